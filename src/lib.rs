//! Monitors microwave radio links against ITU-T G.826 and ITU-R F.1092-1.
//!
//! The product is the `g826d` command, and [`main`] is the whole of the library's interface.
//! `docs/architecture.md` explains the modules.

mod acceptance;
mod cli;
mod config;
mod daemon;
mod events;
mod evidence;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzz;
mod http;
mod ledger;
mod levels;
mod log;
mod meter;
mod monitor;
mod path;
mod profile;
mod render;
mod results;
mod simulator;
mod source;
mod standard;
mod store;
mod table;
#[cfg(test)]
mod testing;
mod text;
mod timeline;

/// Runs the command that the process's arguments name.
///
/// The exit status is 0 if it is done, whatever the verdict, 1 if it failed, and 2 for wrong usage.
pub fn main() -> std::process::ExitCode {
    cli::main()
}
