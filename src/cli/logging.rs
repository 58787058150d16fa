//! The daemon's log: for a terminal, for the journal, or as JSON.

use std::{
    fmt,
    io::{self, IsTerminal},
    os::unix::fs::MetadataExt,
};

use tracing::{Event, Level, Subscriber};
use tracing_subscriber::{
    EnvFilter,
    fmt::{FmtContext, FormatEvent, FormatFields, format::Writer},
    registry::LookupSpan,
};

use super::PlainFormat;

#[derive(clap::Args)]
pub struct LogFlags {
    /// How to write the log; RUST_LOG sets how much
    #[arg(long, env = "G826D_LOG_FORMAT", default_value = "text")]
    log_format: PlainFormat,
}

pub fn start(flags: &LogFlags) {
    // The SNMP library warns of every odd reply, which would be once a second.
    let wanted = std::env::var("RUST_LOG").unwrap_or_default();
    let filter = EnvFilter::builder().parse_lossy(format!("info,async_snmp=off,{wanted}"));
    let log = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(io::stderr)
        .log_internal_errors(false);
    match flags.log_format {
        PlainFormat::Json => log.json().flatten_event(true).init(),
        PlainFormat::Text if writes_to_journal() => {
            log.with_ansi(false).event_format(Journal).init()
        }
        PlainFormat::Text => log.with_ansi(io::stderr().is_terminal()).with_target(false).init(),
    }
}

/// The error that ends a command, in the log's form where there is a log.
pub fn fatal(error: &anyhow::Error) {
    if tracing::enabled!(Level::ERROR) {
        tracing::error!("{error:#}");
    } else {
        super::tell(format_args!("g826d: {error:#}"));
    }
}

/// As systemd.exec(5) describes under `JOURNAL_STREAM`.
fn writes_to_journal() -> bool {
    let stream = std::fs::metadata("/proc/self/fd/2")
        .map(|stderr| format!("{}:{}", stderr.dev(), stderr.ino()));
    stream.is_ok_and(|stream| std::env::var("JOURNAL_STREAM") == Ok(stream))
}

/// The journal has its own time, and takes the priority from a prefix.
struct Journal;

impl<S, N> FormatEvent<S, N> for Journal
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(
        &self,
        context: &FmtContext<S, N>,
        mut writer: Writer,
        event: &Event,
    ) -> fmt::Result {
        let priority = match *event.metadata().level() {
            Level::ERROR => 3,
            Level::WARN => 4,
            Level::INFO => 6,
            _ => 7,
        };
        let mut message = String::new();
        context.format_fields(Writer::new(&mut message), event)?;
        // Each line is an entry of its own.
        message.lines().try_for_each(|line| writeln!(writer, "<{priority}>{line}"))
    }
}
