//! The commands, one to a file.

mod accept;
mod backup;
mod check;
mod cover;
mod demo;
mod discover;
mod events;
mod export;
mod filing;
mod generate;
mod logging;
mod objectives;
mod period;
mod probe;
mod replay;
mod report;
mod simulate;
mod status;
mod survey;
mod watch;

use std::{
    io::{self, BufWriter, Write},
    path::PathBuf,
    process::ExitCode,
};

use anyhow::Result;
use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::{
    config::{self, Config, Secrets},
    profile::KeyError,
};

const CONTROL_SOCKET: &str = "G826D_CONTROL_SOCKET";

/// Monitors microwave radio links against ITU-T G.826 and ITU-R F.1092-1
#[derive(Parser)]
#[command(name = "g826d", version, max_term_width = 100, after_help = "Start with `g826d demo`.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run the real daemon on simulated radios, with no set-up
    Demo(demo::Flags),
    /// Run the daemon
    Run {
        #[command(flatten)]
        config: ConfigFlag,
        #[command(flatten)]
        log: logging::LogFlags,
        /// A Unix socket to make, through which `reload` reaches the daemon
        #[arg(long, value_name = "PATH", env = CONTROL_SOCKET)]
        control_socket: Option<PathBuf>,
    },
    /// Have the running daemon read its configuration again, and fail if it refuses
    Reload {
        /// The socket that the daemon was given
        #[arg(long, value_name = "PATH", env = CONTROL_SOCKET, default_value = "/run/g826d/control")]
        control_socket: PathBuf,
    },
    /// Check a configuration, and print each link's objectives and budgets
    Check(check::Flags),
    /// Work out a link's objectives and budgets
    Objectives(objectives::Flags),
    /// Judge a recorded log
    Replay(Box<replay::Flags>),
    /// Find radios' profiles and receivers, and print TOML to paste or rows for the inventory
    Discover(discover::Flags),
    /// Show the running daemon's links, worst first
    Status(status::Flags),
    /// Print a month's report, whether or not the daemon runs
    Report(report::Flags),
    /// List the errors and outages of a month, each with its likely cause
    Events(events::Flags),
    /// Judge a link's bringing-into-service test, and print its record
    Accept(accept::Flags),
    /// Print a month's evidence, as a log that `replay` reads
    Export(export::Flags),
    /// Copy the store to one file, whether or not the daemon runs
    Backup(backup::Flags),
    /// Run simulated radios on loopback and pseudo-terminals, and print a configuration for them
    Simulate(simulate::Flags),
    /// Write the manual pages and shell completions, for a package
    #[command(hide = true)]
    Generate { folder: PathBuf },
}

#[derive(Args)]
struct ConfigFlag {
    /// The configuration file
    #[arg(long = "config", value_name = "FILE", default_value = config::DEFAULT_PATH)]
    path: PathBuf,
}

impl ConfigFlag {
    fn load(&self, secrets: Secrets) -> Result<Config> {
        Ok(Config::load(&self.path, secrets)?)
    }
}

#[derive(Args)]
struct FormatFlag {
    /// How to print the result
    #[arg(long, default_value = "text")]
    format: PlainFormat,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum PlainFormat {
    Text,
    Json,
}

impl FormatFlag {
    fn is_json(&self) -> bool {
        self.format == PlainFormat::Json
    }
}

/// Flags that make no sense, alone or together.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Usage(String);

/// The same message, with the keys written as flags.
impl From<KeyError> for Usage {
    fn from(error: KeyError) -> Self {
        let as_flag = |(text, nth): (&str, usize)| match nth % 2 {
            0 => text.to_owned(),
            _ => format!("--{}", text.replace('_', "-")),
        };
        Self(error.message.split('`').zip(0..).map(as_flag).collect())
    }
}

/// A line on standard error. One that cannot be written is no reason to fail.
fn tell(line: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub fn main() -> ExitCode {
    let command = Cli::parse().command;
    let mut out = BufWriter::new(io::stdout());
    let outcome = run(command, &mut out);
    let Err(error) = out.flush().map_err(Into::into).and(outcome) else { return ExitCode::SUCCESS };
    // As in `g826d report | head`.
    if error
        .downcast_ref::<io::Error>()
        .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
    {
        return ExitCode::SUCCESS;
    }
    logging::fatal(&error);
    ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
}

fn run(command: Command, out: &mut impl Write) -> Result<()> {
    match command {
        Command::Demo(flags) => demo::run(&flags, out),
        Command::Run { config, log, control_socket } => {
            logging::start(&log);
            crate::daemon::run(&config.path, control_socket.as_deref(), |_| {})
        }
        Command::Reload { control_socket } => crate::daemon::request_reload(&control_socket),
        Command::Check(flags) => check::run(&flags, out),
        Command::Objectives(flags) => objectives::run(flags, out),
        Command::Replay(flags) => replay::run(&flags, out),
        Command::Discover(flags) => discover::run(&flags, out),
        Command::Status(flags) => status::run(&flags, out),
        Command::Report(flags) => report::run(&flags, out),
        Command::Events(flags) => events::run(&flags, out),
        Command::Accept(flags) => accept::run(&flags, out),
        Command::Export(flags) => export::run(&flags, out),
        Command::Backup(flags) => backup::run(&flags),
        Command::Simulate(flags) => simulate::run(&flags, out),
        Command::Generate { folder } => generate::run(&folder),
    }
}

/// Runs a command's I/O.
fn block_on<T>(work: impl Future<Output = T>) -> io::Result<T> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome = runtime.block_on(work);
    runtime.shutdown_background();
    Ok(outcome)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_commands_are_well_defined() {
        <super::Cli as clap::CommandFactory>::command().debug_assert();
    }
}
