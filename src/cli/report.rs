//! `report`: a month's results, from the store.

use std::{collections::BTreeSet, io::Write};

use anyhow::{Result, anyhow, ensure};

use super::ConfigFlag;
use crate::{
    config::Secrets,
    daemon::wall_now,
    render::Format,
    results::{
        Report,
        stored::{Archive, ConfiguredDirection, JudgedBy},
    },
    store::Store,
    text::excerpt,
    timeline::{Calendar, MonthId, Second},
};

#[derive(clap::Args)]
pub struct Flags {
    #[command(flatten)]
    config: ConfigFlag,
    /// The month, such as 2026-11 [default: the running one]
    #[arg(long)]
    month: Option<MonthId>,
    /// Only this link
    #[arg(long, value_name = "NAME")]
    link: Option<String>,
    /// Judge a finished month anew, by the objectives that are configured now
    #[arg(long)]
    current_objectives: bool,
    /// How to print the report
    #[arg(long, default_value = "text")]
    format: Format,
}

pub fn run(flags: &Flags, out: &mut impl Write) -> Result<()> {
    let (link, now) = (flags.link.as_deref(), wall_now().second());
    let archive = open_archive(&flags.config, link, now)?;
    let newest =
        archive.subjects_of(link).map(|subject| subject.extent.booked_until).max().unwrap_or(now);
    let month =
        flags.month.map_or(archive.calendar.month_at(newest), |id| archive.calendar.month(id));
    let judged_by = if flags.current_objectives {
        JudgedBy::CurrentObjectives
    } else {
        JudgedBy::OwnObjectives
    };
    let results = archive.results(link, month, judged_by)?;
    ensure!(!results.is_empty(), "nothing was monitored in {}", month.id);
    let current_objectives =
        flags.current_objectives && results.iter().any(|result| result.finished);
    Ok(Report { current_objectives, ..Report::new(results) }.write(flags.format, out)?)
}

/// The store of a configuration, which must know `link`.
pub fn open_archive(config: &ConfigFlag, link: Option<&str>, now: Second) -> Result<Archive> {
    let config = config.load(Secrets::None)?;
    let store = Store::snapshot(&config.state_dir)?;
    let calendar = store.calendar()?.unwrap_or(Calendar::new(config.zone.clone()));
    let configured = config.directions().map(|(link, direction)| ConfiguredDirection {
        id: link.id_of(direction),
        terms: direction.terms.clone(),
        maintenance: link.maintenance.clone(),
        settling_seconds: (direction.source.timing.poll_interval * 3).whole_seconds(),
    });
    let archive = Archive::of_store(store, calendar, configured.collect(), now)?;
    match link {
        Some(name) if archive.subjects_of(link).next().is_none() => {
            Err(no_such_link(name, archive.subjects.iter().map(|subject| &*subject.id.link)))
        }
        _ => Ok(archive),
    }
}

pub fn no_such_link<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> anyhow::Error {
    const SHOWN: usize = 10;
    let known: BTreeSet<_> = known.collect();
    let more = if known.len() > SHOWN { " and more" } else { "" };
    let shown: Vec<_> = known.into_iter().take(SHOWN).map(excerpt).collect();
    match shown.is_empty() {
        true => anyhow!("there is no link {}, nor any other", excerpt(name)),
        false => {
            anyhow!("there is no link {}; there are {}{more}", excerpt(name), shown.join(", "))
        }
    }
}
