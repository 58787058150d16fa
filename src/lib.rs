//! Monitors microwave radio links against ITU-T G.826 and ITU-R F.1092-1.

mod config;
mod encoding;
mod ledger;
mod meter;
mod source;
mod standard;
mod store;
#[cfg(test)]
mod testing;
mod text;
mod timeline;

/// Runs the command that the process's arguments name.
pub fn main() -> std::process::ExitCode {
    std::process::ExitCode::SUCCESS
}
