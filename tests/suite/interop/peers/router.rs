//! The console of a Cisco router, which shows the recorded `show controllers`.

use std::{io, time::Instant};

use regex::{Captures, Regex};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_serial::SerialStream;

use super::{recording, terminal::Terminal};

pub const USER: &str = "monitor";
pub const PASSWORD: &str = "c0nsole-password";
const PAGE_LINES: usize = 23;
const LOG_MESSAGE: &str =
    "\r\n*Mar  1 00:07:09.123: %SYS-5-CONFIG_I: Configured from console by admin on vty0\r\n";

pub fn start() -> Terminal {
    let recording = recording::read("cisco-show-controller-t1.txt");
    Terminal::start(async |port| Router { port, recording, booted: Instant::now() }.run().await)
}

struct Router {
    port: SerialStream,
    recording: String,
    booted: Instant,
}

impl Router {
    async fn run(mut self) -> io::Result<()> {
        self.log_in().await?;
        loop {
            match self.ask("ridge-rtr>", true).await?.as_str() {
                "" => {}
                "show controllers" => self.show_controllers().await?,
                // That includes `terminal length 0`, so the pager stays on.
                _ => self.print("Command authorization failed.\r\n").await?,
            }
        }
    }

    async fn log_in(&mut self) -> io::Result<()> {
        self.ask("Press RETURN to get started.\r\n", false).await?;
        self.print("\r\nUser Access Verification\r\n\r\n").await?;
        loop {
            let user = self.ask("Username: ", true).await?;
            if user.is_empty() {
                continue;
            }
            if self.ask("Password: ", false).await? == PASSWORD && user == USER {
                return Ok(());
            }
            self.print("% Login invalid\r\n\r\n").await?;
        }
    }

    async fn show_controllers(&mut self) -> io::Result<()> {
        // A log message lands inside a count.
        let text = self.counts_now().replacen(" Errored", &format!(" Err{LOG_MESSAGE}ored"), 1);
        for (nth, line) in text.lines().enumerate() {
            if nth > 0 && nth % PAGE_LINES == 0 {
                self.print(" --More-- ").await?;
                let key = self.port.read_u8().await?;
                self.print(&format!("{0}         {0}", "\x08".repeat(9))).await?;
                if key != b' ' {
                    break;
                }
            }
            self.print(&format!("{line}\r\n")).await?;
        }
        Ok(())
    }

    /// Every port's interval runs on, and so do the unavailable seconds of the one that has any.
    fn counts_now(&self) -> String {
        let seconds = self.booted.elapsed().as_secs();
        let running = Regex::new(r"\b([1-9]\d\d)( seconds elapsed| Unavail Secs)").unwrap();
        let advance = |found: &Captures| {
            format!("{}{}", found[1].parse::<u64>().unwrap() + seconds, &found[2])
        };
        running.replace_all(&self.recording, advance).into()
    }

    async fn ask(&mut self, prompt: &str, echo: bool) -> io::Result<String> {
        self.print(prompt).await?;
        let mut line = String::new();
        loop {
            match self.port.read_u8().await? {
                b'\r' => return self.print("\r\n").await.map(|()| line),
                key => {
                    line.push(key.into());
                    if echo {
                        self.port.write_u8(key).await?;
                    }
                }
            }
        }
    }

    async fn print(&mut self, text: &str) -> io::Result<()> {
        self.port.write_all(text.as_bytes()).await
    }
}
