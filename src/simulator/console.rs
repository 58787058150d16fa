//! Simulated consoles on pseudo-terminals.

use std::io;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_serial::{SerialPort, SerialStream};

use super::{Counters, Receiver};
use crate::source::{instant, steady_now};

/// Our end of a new pseudo-terminal, the other end, and the key that names it. The other end
/// must be kept open, or ours fails whenever nobody reads.
fn pseudo_terminal() -> io::Result<(SerialStream, SerialStream, String)> {
    let (ours, theirs) = SerialStream::pair()?;
    let device =
        theirs.name().ok_or_else(|| io::Error::other("the pseudo-terminal has no name"))?;
    Ok((ours, theirs, format!("serial = {{ device = \"{device}\", baud = 9600 }}\n")))
}

pub fn key_value_modem(mut receiver: Receiver) -> io::Result<String> {
    let (mut port, other_end, keys) = pseudo_terminal()?;
    tokio::spawn(async move {
        let _open = other_end;
        receiver.run_at(steady_now());
        loop {
            let (due, delay) = (receiver.next_tick(), receiver.reply_delay());
            tokio::time::sleep_until(instant(due + delay.unwrap_or_default())).await;
            let seen = receiver.tick().seen;
            if delay.is_some() && receiver.counters(due).is_some() {
                let line = format!(
                    "eb={} blocks={} defect={}\r\n",
                    seen.errored_blocks,
                    seen.blocks,
                    u8::from(seen.defect)
                );
                // Like a real line, it does not wait for a reader.
                let _ = port.try_write(line.as_bytes());
            }
        }
    });
    Ok(keys)
}

/// A router with a T1 port for each receiver.
pub fn router(mut receivers: Vec<Receiver>) -> io::Result<Vec<String>> {
    let (mut port, other_end, keys) = pseudo_terminal()?;
    let keys = (0..receivers.len()).map(|nth| format!("index = \"0/0/{nth}\"\n{keys}")).collect();
    tokio::spawn(async move {
        let (_open, mut command) = (other_end, String::new());
        while let Ok(byte) = port.read_u8().await {
            if byte != b'\r' {
                command.extend((command.len() < 100).then_some(char::from(byte)));
                continue;
            }
            let (command, now) = (std::mem::take(&mut command), steady_now());
            let ports = receivers
                .iter_mut()
                .enumerate()
                .map(|(nth, receiver)| Some(controller(nth, receiver.counters(now)?)));
            let Some((ports, delay)) =
                ports.collect::<Option<String>>().zip(receivers[0].reply_delay())
            else {
                continue;
            };
            tokio::time::sleep(delay.as_std()).await;
            let output = if command.starts_with("show controller") { &ports } else { "" };
            let _ = port.write_all(format!("{command}\r\n{output}simulated#").as_bytes()).await;
        }
    });
    Ok(keys)
}

fn controller(nth: usize, counters: &Counters) -> String {
    let (state, signal) = if counters.defect { ("down", "Failure") } else { ("up", "Clear") };
    let (elapsed, own) = (counters.seconds_into(900), counters.period(900, 0).unwrap_or_default());
    format!(
        "T1 0/0/{nth} is {state}.\r\n  LOS State:{signal}\r\n  Data in current interval ({elapsed} seconds elapsed):\r\n     \
         {} Errored Secs, {} Severely Err Secs, {} Unavail Secs\r\n",
        own.es, own.ses, own.uas
    )
}
