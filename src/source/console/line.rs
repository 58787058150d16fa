//! Opening a serial device or a terminal server's port.

use std::{
    fmt,
    fs::{File, TryLockError},
    io,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
    time::Duration,
};

use rustix::{
    fs::{Mode, OFlags},
    termios::{self, InputModes, OptionalActions},
};
use serde::Deserialize;
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::TcpStream,
};
use tokio_serial::{
    ClearBuffer, DataBits, Parity, SerialPort, SerialPortBuilder, SerialPortBuilderExt,
    SerialStream, StopBits,
};

use super::wire::Wire;
use crate::{
    meter::Failure,
    source::{Address, Secret},
    text::{excerpt, printable},
};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

/// A line, and who to be on it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Port {
    pub line: Line,
    pub user: Option<String>,
    pub password: Option<Secret>,
}

impl Port {
    /// Console text for a message. A console may echo the password.
    pub fn shown(&self, text: &str) -> String {
        match self.password.as_ref().filter(|password| !password.expose().is_empty()) {
            Some(password) => excerpt(&text.replace(password.expose(), "(secret)")),
            None => excerpt(text),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Line {
    Serial { device: PathBuf, baud: u32, framing: Framing, flow_control: FlowControl },
    Tcp(Address),
}

/// Data bits, parity and stop bits, as in `8N1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(try_from = "String")]
pub struct Framing([u8; 3]);

impl Default for Framing {
    fn default() -> Self {
        Self(*b"8N1")
    }
}

impl TryFrom<String> for Framing {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        match *text.to_ascii_uppercase().as_bytes() {
            [data @ (b'7' | b'8'), parity @ (b'N' | b'E' | b'O'), stop @ (b'1' | b'2')] => {
                Ok(Self([data, parity, stop]))
            }
            _ => Err(
                "framing is 7 or 8 data bits, parity N, E or O, and 1 or 2 stop bits, as in \"8N1\"",
            ),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FlowControl {
    #[default]
    None,
    /// XON and XOFF.
    Software,
    /// RTS and CTS.
    Hardware,
}

pub trait Stream: AsyncRead + AsyncWrite + Unpin + Send + Sync {
    /// Drops what is not sent yet. Closing a serial device would otherwise wait for it.
    fn abandon(&self) {}
}

impl Stream for TcpStream {}

impl Stream for SerialStream {
    fn abandon(&self) {
        let _ = self.clear(ClearBuffer::All);
    }
}

impl Line {
    pub(super) fn wire(&self) -> Wire {
        match self {
            Self::Serial { .. } => Wire::SERIAL,
            Self::Tcp(_) => Wire::NETWORK,
        }
    }

    /// The system's number for a serial device that is there now, whichever name it goes by.
    pub fn device_number(&self) -> Option<u64> {
        let Self::Serial { device, .. } = self else { return None };
        device.metadata().ok().map(|metadata| metadata.rdev()).filter(|&number| number != 0)
    }

    pub async fn open(&self) -> Result<Box<dyn Stream>, Failure> {
        let failure =
            |error: &dyn fmt::Display| Failure::unreachable(format!("cannot open {self}: {error}"));
        match self {
            Self::Tcp(address) => {
                let connect = TcpStream::connect((address.host.as_str(), address.port));
                let stream = tokio::time::timeout(CONNECT_TIMEOUT, connect)
                    .await
                    .map_err(|_| failure(&"no answer"))?;
                Ok(Box::new(stream.map_err(|error| failure(&error))?))
            }
            Self::Serial { device, baud, framing: Framing([data, parity, stop]), flow_control } => {
                let settings = tokio_serial::new(device.to_string_lossy(), *baud)
                    .data_bits(if *data == b'7' { DataBits::Seven } else { DataBits::Eight })
                    .parity(match parity {
                        b'E' => Parity::Even,
                        b'O' => Parity::Odd,
                        _ => Parity::None,
                    })
                    .stop_bits(if *stop == b'2' { StopBits::Two } else { StopBits::One })
                    .flow_control(match flow_control {
                        FlowControl::None => tokio_serial::FlowControl::None,
                        FlowControl::Software => tokio_serial::FlowControl::Software,
                        FlowControl::Hardware => tokio_serial::FlowControl::Hardware,
                    });
                // A USB adapter can take seconds to open, which other radios must not wait for.
                let device = device.clone();
                let opened =
                    tokio::task::spawn_blocking(move || open_serial(&device, settings)).await;
                let stream =
                    opened.map_err(|error| failure(&error))?.map_err(|error| failure(&error))?;
                // Nobody knows when the lines that are waiting were printed.
                stream.abandon();
                Ok(Box::new(stream))
            }
        }
    }
}

fn open_serial(device: &Path, settings: SerialPortBuilder) -> io::Result<SerialStream> {
    // A handle of our own, for the settings that tokio-serial does not offer.
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let handle = File::from(rustix::fs::open(device, flags, Mode::empty())?);
    handle.try_lock().map_err(|error| match error {
        TryLockError::WouldBlock => io::Error::other("another program or direction is using it"),
        TryLockError::Error(error) => error,
    })?;
    handle.unlock()?;

    // This takes the lock, which ends with the process, and also sets the terminal's exclusive
    // mode. That would outlast a kill while anyone else has the port open, and keep us out.
    let stream = settings.open_native_async();
    let shared = termios::ioctl_tiocnxcl(&handle);
    let stream = stream?;
    shared?;

    // Otherwise a damaged byte is dropped without a trace, and 1000 reads as 100.
    let mut modes = termios::tcgetattr(&handle)?;
    modes.input_modes.remove(InputModes::IGNPAR);
    modes.input_modes.insert(InputModes::INPCK | InputModes::PARMRK);
    termios::tcsetattr(&handle, OptionalActions::Now, &modes)?;
    Ok(stream)
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Serial { device, .. } => f.write_str(&printable(&device.to_string_lossy())),
            Self::Tcp(address) => address.fmt(f),
        }
    }
}
