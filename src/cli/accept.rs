//! `accept`: the bringing-into-service test.

use std::io::Write;

use anyhow::{Context, Result};
use clap::ValueEnum;

use super::{ConfigFlag, cover::CoverFlags, period, report::archive_of};
use crate::{
    acceptance::Test,
    config::{Secrets, Selection},
    daemon::wall_now,
    ledger::Objectives,
    render::write_json,
    standard::TestFactors,
    text::excerpt,
};

#[derive(clap::Args)]
pub struct Flags {
    #[command(flatten)]
    config: ConfigFlag,
    /// The link
    #[arg(long, value_name = "NAME")]
    link: String,
    /// The start of the test, such as 2026-11-03T14:00; without Z or an offset, in the configured
    /// time zone
    #[arg(long, value_name = "TIME")]
    from: String,
    /// How long it lasts, such as 0.25, 2, 24 or 168
    #[arg(long, default_value = "24")]
    hours: Hours,
    #[command(flatten)]
    factors: FactorFlags,
    /// How to print the record
    #[arg(long, default_value = "text")]
    format: Format,
    #[command(flatten)]
    cover: CoverFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
    Html,
}

/// The length of a test.
#[derive(Clone, Copy)]
pub struct Hours {
    seconds: i64,
}

impl std::str::FromStr for Hours {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let hours = text.parse().ok().filter(|hours| (0.01..=8784.0).contains(hours));
        let hours: f64 = hours.ok_or("a test lasts from 0.01 hours to a year, as in 24 or 0.25")?;
        Ok(Self { seconds: (3600.0 * hours).round() as i64 })
    }
}

#[derive(clap::Args)]
pub struct FactorFlags {
    /// What the link's objectives are multiplied by to give a test's APO
    #[arg(long, value_name = "FACTOR", value_parser = factor)]
    #[arg(default_value_t = TestFactors::USUAL.reference_factor)]
    reference_factor: f64,
    /// What APO is divided by to give BISPO
    #[arg(long, value_name = "FACTOR", value_parser = factor)]
    #[arg(default_value_t = TestFactors::USUAL.bispo_divisor)]
    bispo_divisor: f64,
}

fn factor(text: &str) -> Result<f64, &'static str> {
    let factor = text.parse().ok().filter(|factor| (0.001..=1000.0).contains(factor));
    factor.ok_or("a factor is a number from 0.001 to 1000")
}

impl FactorFlags {
    pub fn test(&self, objectives: &Objectives, hours: Hours) -> Result<Test> {
        let Self { reference_factor, bispo_divisor } = *self;
        Test::new(objectives, hours.seconds, TestFactors { reference_factor, bispo_divisor })
            .context(
                "a test's limits follow from the ESR and SESR objectives, and the link has neither",
            )
    }
}

pub fn run(flags: &Flags, out: &mut impl Write) -> Result<()> {
    let selection = Selection { links: vec![flags.link.clone()], ..Selection::default() };
    let config = flags.config.load(Secrets::None)?;
    let archive = archive_of(&config, &selection, wall_now().second())?;
    let from = period::time("--from", &flags.from, &archive.calendar)?;
    let configured = || archive.subjects.iter().filter(|subject| subject.terms.is_some());
    let (link, terms) = configured()
        .find_map(|subject| Some((subject.id.link.clone(), subject.terms.as_ref()?)))
        .with_context(|| {
            format!("the link {} is not configured to be polled", excerpt(&flags.link))
        })?;
    let test = flags.factors.test(&terms.objectives, flags.hours)?;
    let mut record = archive.acceptance(link, configured(), &terms.objectives, test, from)?;
    record.cover = flags.cover.cover(configured().map(|subject| &*subject.tags), &config.reports);
    Ok(match flags.format {
        Format::Text => record.write_text(out),
        Format::Json => write_json(&record, out),
        Format::Html => record.write_html(out),
    }?)
}
