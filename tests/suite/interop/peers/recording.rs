//! Recordings of real equipment. They are other people's, so they are read where they lie.

use std::{collections::BTreeMap, fs, path::PathBuf};

pub fn folder() -> PathBuf {
    let folder = std::env::var_os("G826D_CAPTURES");
    folder.expect("G826D_CAPTURES names the folder of recordings").into()
}

pub fn read(file: &str) -> String {
    let path = folder().join(file);
    fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// The lines of a `.snmprec` file, `OID|tag|value`, in the order of their OIDs.
#[derive(Default)]
pub struct Recording(BTreeMap<Vec<u32>, String>);

fn arcs(oid: &str) -> Vec<u32> {
    oid.split('.').map(|arc| arc.parse().unwrap()).collect()
}

impl Recording {
    pub fn of(radio: &str) -> Self {
        let mut recording = Self::default();
        read(&format!("{radio}.snmprec")).lines().for_each(|line| recording.set(line));
        recording
    }

    pub fn set(&mut self, line: &str) {
        self.0.insert(arcs(line.split('|').next().unwrap()), line.into());
    }

    /// Sets an OCTET STRING that may hold anything.
    pub fn set_text(&mut self, oid: &str, text: &str) {
        let hex: String = text.bytes().map(|byte| format!("{byte:02x}")).collect();
        self.set(&format!("{oid}|4x|{hex}"));
    }

    pub fn remove_under(&mut self, oid: &str) {
        let start = arcs(oid);
        self.0.retain(|oid, _| !oid.starts_with(&start));
    }

    pub fn number(&self, oid: &str) -> i64 {
        self.0[&arcs(oid)].rsplit('|').next().unwrap().replace(',', "").parse().unwrap()
    }

    pub fn text(&self) -> String {
        self.0.values().map(|line| format!("{line}\n")).collect()
    }
}
