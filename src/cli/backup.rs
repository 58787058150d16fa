//! `backup`: a copy of the store.

use std::path::PathBuf;

use anyhow::Result;

use super::ConfigFlag;
use crate::{config::Secrets, store::Store};

#[derive(clap::Args)]
pub struct Flags {
    /// Where to write the copy; an earlier backup of that name is replaced
    file: PathBuf,
    #[command(flatten)]
    config: ConfigFlag,
}

pub fn run(flags: &Flags) -> Result<()> {
    let config = flags.config.load(Secrets::None)?;
    Ok(Store::back_up(&config.state_dir, &flags.file)?)
}
