//! Equipment on a pseudo-terminal.

use std::{io, sync::mpsc, thread, time::Duration};

use tokio::{io::AsyncWriteExt, sync::oneshot};
use tokio_serial::{SerialPort, SerialStream};

pub struct Terminal {
    pub device: String,
    /// Dropping it switches the equipment off.
    _power: oneshot::Sender<()>,
}

impl Terminal {
    pub fn start(
        equipment: impl AsyncFnOnce(SerialStream) -> io::Result<()> + Send + 'static,
    ) -> Self {
        let ((power, switched_off), (name, device)) = (oneshot::channel(), mpsc::channel());
        let run = move || async move {
            // The far end stays open, or the line would hang up whenever nobody reads it.
            let (near, far) = SerialStream::pair().unwrap();
            name.send(far.name().unwrap()).unwrap();
            tokio::select! {
                outcome = equipment(near) => outcome.unwrap(),
                _ = switched_off => {}
            }
        };
        thread::spawn(|| {
            tokio::runtime::Builder::new_current_thread()
                .enable_all()
                .build()
                .unwrap()
                .block_on(run());
        });
        Self { device: device.recv().unwrap(), _power: power }
    }

    /// A modem that prints a line a second: those that it is sent, and otherwise clean ones.
    pub fn modem() -> (Self, mpsc::Sender<&'static str>) {
        let (script, lines) = mpsc::channel();
        let terminal = Self::start(async move |mut port| {
            let mut clock = tokio::time::interval(Duration::from_secs(1));
            loop {
                clock.tick().await;
                let line = lines.try_recv().unwrap_or(CLEAN_LINE);
                port.write_all(format!("{line}\r\n").as_bytes()).await?;
            }
        });
        (terminal, script)
    }
}

pub const CLEAN_LINE: &str = "eb=0 blocks=1000 defect=0";
