//! Reloading with an answer. A signal has none, so `systemctl reload` could never fail.
//!
//! Whoever connects to the socket asks for a reload, and is told [`DONE`] or why it was refused.

use std::{
    fs,
    io::{Read, Write},
    os::unix::{fs::FileTypeExt, net::UnixStream},
    path::Path,
    time::Duration,
};

use anyhow::{Context, Result, bail};
use tokio::net::UnixListener;

const DONE: &str = "reloaded";
/// Less than systemd allows, so that the message is ours.
const PATIENCE: Duration = Duration::from_secs(80);

/// The daemon's end. Without a path, nobody ever calls.
pub struct Control(Option<UnixListener>);

pub struct Caller(UnixStream);

impl Control {
    pub fn listen(path: Option<&Path>) -> Result<Self> {
        let listen = |path: &Path| {
            // One that was left by the last run.
            if path.symlink_metadata().is_ok_and(|file| file.file_type().is_socket()) {
                fs::remove_file(path)?;
            }
            UnixListener::bind(path)
        };
        let listener = path.map(|path| {
            listen(path).with_context(|| format!("cannot listen on {}", path.display()))
        });
        listener.transpose().map(Self)
    }

    pub async fn caller(&self) -> Caller {
        let Some(listener) = &self.0 else { return std::future::pending().await };
        loop {
            match listener.accept().await.and_then(|(stream, _)| stream.into_std()) {
                Ok(stream) => return Caller(stream),
                // Out of file descriptors, most likely.
                Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
            }
        }
    }
}

impl Caller {
    /// It does not block, and a caller that has gone needs no answer.
    pub fn answer(mut self, outcome: &Result<()>) {
        let _ = match outcome {
            Ok(()) => write!(self.0, "{DONE}"),
            Err(refusal) => write!(self.0, "{refusal:#}"),
        };
    }
}

/// Has the daemon at `socket` reload, and waits for the outcome.
pub fn request_reload(socket: &Path) -> Result<()> {
    let mut answer = String::new();
    let asked = UnixStream::connect(socket).and_then(|mut daemon| {
        daemon.set_read_timeout(Some(PATIENCE))?;
        daemon.read_to_string(&mut answer)
    });
    asked.with_context(|| format!("no daemon answers on {}", socket.display()))?;
    match &*answer {
        DONE => Ok(()),
        "" => bail!("the daemon stopped before it had reloaded"),
        refusal => bail!("the daemon goes on with its old configuration: {refusal}"),
    }
}
