//! Radios with a console: on a serial line, or behind a terminal server.

mod connection;
mod line;
mod login;
mod page;
mod receiver;
mod screen;
mod session;
#[cfg(test)]
mod tests;
mod wire;

use std::{sync::Arc, time::Duration};

pub use line::{FlowControl, Framing, Line, Port};
pub use receiver::{Patterns, Receiver};
pub use screen::Screen;
use tokio::sync::watch;

use self::{
    connection::{Connection, Hold},
    session::Session,
};
use super::{Sink, Source, steady_now};
use crate::{meter::Failure, timeline::Cause};

const FIRST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(8);
/// Long enough not to get an account locked by trying a wrong password.
const PAUSE_AFTER_REFUSAL: Duration = Duration::from_secs(60);

/// A direction that is read over a port.
#[derive(Clone)]
pub struct Subscriber {
    pub source: Source,
    pub receiver: Arc<Receiver>,
    pub sink: Arc<dyn Sink>,
}

/// Reads a port for ever, for all its directions. They can change while it stays open.
pub async fn serve(port: Port, mut subscribers: watch::Receiver<Vec<Subscriber>>) {
    let (mut pause, mut hold) = (FIRST_PAUSE, Hold::default());
    loop {
        let began = tokio::time::Instant::now();
        let Err(failure) = match port.line.open().await {
            Ok(stream) => {
                Session::new(Connection::new(&port, stream, &mut hold)).run(&mut subscribers).await
            }
            Err(failure) => Err(failure),
        };
        fail_all(&subscribers.borrow(), &failure);
        if began.elapsed() > LONGEST_PAUSE {
            pause = FIRST_PAUSE;
        }
        tokio::time::sleep(if failure.cause == Cause::Refused {
            PAUSE_AFTER_REFUSAL
        } else {
            pause
        })
        .await;
        pause = (2 * pause).min(LONGEST_PAUSE);
    }
}

fn fail_all(subscribers: &[Subscriber], failure: &Failure) {
    subscribers
        .iter()
        .for_each(|subscriber| subscriber.sink.failure(steady_now(), failure.clone()));
}
