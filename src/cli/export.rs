//! `export`: a month's evidence.

use std::{io::Write, ops::Range};

use anyhow::{Result, ensure};

use super::{ConfigFlag, period::PeriodFlags, report::archive_of, tell};
use crate::{
    config::{Secrets, Selection},
    daemon::wall_now,
    evidence::{Detail, export, export_path},
    ledger::{MonthRecord, Window},
    results::stored::JudgedBy,
    standard::Route,
    text::{excerpt, tidy},
    timeline::{MonthId, Zone},
};

#[derive(clap::Args)]
pub struct Flags {
    #[command(flatten)]
    config: ConfigFlag,
    /// The month, such as 2026-11
    #[arg(long, conflicts_with = "from", required_unless_present = "from")]
    month: Option<MonthId>,
    #[command(flatten)]
    period: PeriodFlags,
    /// The link or path
    #[arg(long, value_name = "NAME")]
    link: String,
    /// Only this direction, where renaming has left a link with more than two; repeat it for both
    #[arg(long, value_name = "NAME")]
    direction: Vec<String>,
}

pub fn run(flags: &Flags, out: &mut impl Write) -> Result<()> {
    let config = flags.config.load(Secrets::None)?;
    let selection = Selection { links: vec![flags.link.clone()], tags: Vec::new() };
    let archive = archive_of(&config, &selection, wall_now().second())?;
    let (calendar, newest) = (&archive.calendar, archive.newest().unwrap_or_default());
    let month = flags.month.map_or(calendar.month_at(newest), |id| calendar.month(id));
    let period = flags.period.period(calendar, newest)?;
    let (name, period_flags) = match period.clone() {
        Some(Range { start, end }) => (
            "that period".into(),
            format!(" --from {} --to {}", start.timestamp(), end.timestamp()),
        ),
        None => (month.id.to_string(), String::new()),
    };
    let (time, mut directions) = (period.unwrap_or(month.start..month.end), Vec::new());
    for subject in archive.subjects_of(Some(&flags.link)) {
        if flags.direction.is_empty()
            || flags.direction.iter().any(|name| **name == *subject.id.direction)
        {
            directions.extend(
                archive
                    .period_record(subject, time.clone(), JudgedBy::OwnObjectives)?
                    .map(|record| (subject, record)),
            );
        }
    }
    ensure!(
        directions.iter().any(|(_, record)| record.counts.measured() > 0),
        "nothing was measured in {name}"
    );
    ensure!(
        directions.len() <= 2,
        "the link had {} directions in {name}; choose one or two with --direction",
        directions.len()
    );
    let is_path = directions[0].1.terms.method.is_derived();
    let detail = match is_path {
        true => export_path(&archive, &config, &directions, out)?,
        false => export(&archive, &directions, out)?,
    };
    if detail == Detail::Booked {
        tell(
            "warning: what was measured would not give the report's counts by itself, so every row is written as it was booked",
        );
    }
    let records: Vec<_> = directions.iter().map(|(_, record)| record).collect();
    let replay_flags = replay_flags(&records, calendar.zone_at(time.start));
    // Only a configuration can say which hops make a path.
    let replay_flags = replay_flags.filter(|_| !is_path || detail == Detail::Booked);
    tell(format_args!(
        "To recompute {name}: g826d replay LOG {}{period_flags}",
        replay_flags.unwrap_or(format!("--config FILE --link {}", excerpt(&flags.link)))
    ));
    Ok(())
}

/// The flags that judge the log as the month was judged, if flags alone can.
fn replay_flags(records: &[&MonthRecord], zone: &Zone) -> Option<String> {
    let terms = &records.first()?.terms;
    let (objectives, threshold) = (&terms.objectives, terms.method.ses_threshold_blocks);
    let number = |figure: Option<f64>| figure.map(|figure| tidy(figure).to_string());
    let unusual = |figure: Option<f64>, usual| number(figure.filter(|&figure| figure != usual));
    let route = objectives.route;
    let windows = records[0].windows.iter().map(|Window { planned, .. }| {
        ("maintenance", Some(format!("{}/{}", planned.from.timestamp(), planned.to.timestamp())))
    });
    let flags = [
        ("allocation", number(objectives.stated_allocation)),
        ("allocation-per-km", number(objectives.per_km.map(|part| part.allocation))),
        ("length-km", number(objectives.length_km())),
        ("country-role", route.map(|route| route.country_role.to_string())),
        ("block-allowance-ratio", unusual(route.map(|route| route.block_allowance_ratio), 1.0)),
        (
            "reference-length-km",
            unusual(route.map(|route| route.reference_length_km), Route::REFERENCE_LENGTH_KM),
        ),
        ("min-length-km", number(objectives.min_length_km())),
        ("section-length-km", number(route.and_then(|route| route.section_length_km))),
        ("rate-mbps", number(objectives.rate_mbps)),
        ("designed-before-1996", objectives.designed_before_1996.then(String::new)),
        ("end-to-end", Some(objectives.stated_end_to_end.to_string()).filter(|it| !it.is_empty())),
        ("esr-objective", number(objectives.stated.esr)),
        ("sesr-objective", number(objectives.stated.sesr)),
        ("bber-objective", number(objectives.stated.bber)),
        ("availability-objective", number(objectives.availability)),
        (
            "availability-mode",
            (records.len() == 2 && !terms.method.joined).then(|| "per-direction".into()),
        ),
        ("ses-threshold-blocks", Option::<i64>::from(threshold).map(|blocks| blocks.to_string())),
        ("min-coverage", number(Some(terms.min_coverage))),
        ("timezone", Some(zone.name().into())),
    ];
    let flags = flags
        .into_iter()
        .chain(windows)
        .filter_map(|(flag, value)| Some(format!("--{flag} {}", value?).trim_end().to_owned()));
    let suffice =
        records.iter().all(|record| record.terms.method.ses_threshold_blocks == threshold);
    suffice.then(|| flags.collect::<Vec<_>>().join(" "))
}
