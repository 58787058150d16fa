//! `report --into`: a month's reports as files, each written once, when it is final.

use std::{
    collections::BTreeMap,
    fs::{self, Permissions},
    io::{BufWriter, Write},
    os::unix::fs::PermissionsExt,
    path::Path,
};

use anyhow::{Context, Result, ensure};

use super::tell;
use crate::{
    render::Format,
    results::{
        Report,
        stored::{Archive, ReportedDirection},
    },
    text::printable,
    timeline::Month,
};

pub struct Filing<'a> {
    pub folder: &'a Path,
    pub month: Month,
    pub format: Format,
    /// The key of the tag that names a link's customer.
    pub recipient_tag: String,
}

impl Filing<'_> {
    /// One report of all links, and one for each customer. A fault in one stops no other.
    pub fn run(
        &self,
        archive: &Archive,
        report_on: impl Fn(&[&ReportedDirection]) -> Result<Report>,
        out: &mut impl Write,
    ) -> Result<()> {
        fs::create_dir_all(self.folder)
            .with_context(|| format!("cannot make {}", self.folder.display()))?;
        let mut parts: BTreeMap<Option<&String>, Vec<_>> = BTreeMap::new();
        for subject in &archive.subjects {
            parts.entry(None).or_default().push(subject);
            if let Some(customer) = subject.tags.get(&self.recipient_tag) {
                parts.entry(Some(customer)).or_default().push(subject);
            }
        }
        let mut failed = 0;
        for (customer, subjects) in parts {
            let suffix =
                customer.map(|name| format!("-{}", in_file_name(name))).unwrap_or_default();
            let name = format!("{}{suffix}.{}", self.month.id, self.format.extension());
            let path = self.folder.join(name);
            let outcome = match subjects.iter().find(|subject| !self.is_final(subject)) {
                _ if path.exists() => Ok("is there already".into()),
                Some(late) => {
                    Ok(format!("waits for the last readings of {}", printable(&late.id.link)))
                }
                None => report_on(&subjects).and_then(|report| self.write(&report, &path)),
            };
            match outcome {
                Ok(outcome) => writeln!(out, "{} {outcome}", path.display())?,
                Err(error) => {
                    tell(format_args!("cannot write {}: {error:#}", path.display()));
                    failed += 1;
                }
            }
        }
        ensure!(failed == 0, "{failed} of the reports could not be written");
        Ok(())
    }

    fn is_final(&self, subject: &ReportedDirection) -> bool {
        let extent = subject.extent;
        let was_monitored = extent.monitored_since.is_some_and(|since| since < self.month.end);
        extent.final_until >= self.month.end || !was_monitored
    }

    /// Whole or not at all, since a file that exists is never written again.
    fn write(&self, report: &Report, path: &Path) -> Result<String> {
        if report.results.is_empty() {
            return Ok(format!("is not needed: nothing was monitored in {}", self.month.id));
        }
        let by_umask = Permissions::from_mode(0o666);
        let file = tempfile::Builder::new().permissions(by_umask).tempfile_in(self.folder)?;
        let mut buffer = BufWriter::new(file.as_file());
        report.write(self.format, &mut buffer)?;
        buffer.into_inner().map_err(|error| error.into_error())?.sync_all()?;
        file.persist_noclobber(path)?;
        Ok("is written".into())
    }
}

/// No two names give the same text, and none leads out of the folder.
fn in_file_name(name: &str) -> String {
    let written = |c: char| match c {
        ' ' => "_".to_owned(),
        _ if c.is_alphanumeric() || matches!(c, '-' | '.') => c.into(),
        _ => c.to_string().bytes().map(|byte| format!("%{byte:02X}")).collect(),
    };
    name.chars().map(written).collect()
}
