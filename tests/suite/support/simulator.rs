//! `g826d simulate`, with the links that it prints.

use std::process::Command;

use super::{Process, g826d};

pub struct Simulator {
    _process: Process,
    /// The `[[link]]` tables that read its radios.
    pub links: String,
}

impl Simulator {
    pub fn start<'a>(flags: impl IntoIterator<Item = &'a str>) -> Self {
        Self::spawn(g826d(["simulate"]).args(flags))
    }

    pub fn spawn(command: &mut Command) -> Self {
        let mut process = Process::spawn(command);
        let text = process.wait_for("the configuration", |process| {
            Some(process.stdout()).filter(|text| text.contains("# End"))
        });
        Self { links: text[text.find("[[link]]").unwrap()..].into(), _process: process }
    }
}
