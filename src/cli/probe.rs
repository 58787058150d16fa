//! `check --probe`: reads each source for a few seconds, as the daemon would.

use std::{
    collections::{BTreeMap, HashMap},
    fmt,
    sync::{Arc, Mutex, MutexGuard},
    time::Duration,
};

use serde::Serialize;

use crate::{
    config::Config,
    levels::Quantity,
    meter::{Counter, Failure, Field, Meter, Progress, Sample, Setup, StoredQuarter},
    source::{Access, Sink, Source, Tasks, locked, steady_now},
    store::Lock,
    text::grouped,
    timeline::{Cause, Counts, DirectionId, Instant, Millis},
};

/// Enough for a baseline, a second, and the reading that confirms it.
const READINGS: usize = 4;
/// Stored history is not read in the first seconds of a quarter hour.
const HISTORY_WAIT: Millis = Millis::seconds(20);

pub type Probes = HashMap<DirectionId, Probe>;

/// A probe in a word or two, from the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Finding {
    Good,
    NotTried,
    Unsteady,
    Defect,
    Frozen,
    NoReading,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Good => "good",
            Self::NotTried => "not tried",
            Self::Unsteady => "some reads failed",
            Self::Defect => "defect",
            Self::Frozen => "counters stand still",
            Self::NoReading => "no reading",
        })
    }
}

/// What one source showed.
#[derive(Clone, Default, Serialize)]
pub struct Probe {
    /// `None` if it was left alone.
    reachable: Option<bool>,
    error: Option<String>,
    values: BTreeMap<&'static str, u64>,
    defect: Option<bool>,
    receive_level_dbm: Option<f64>,
    transmit_level_dbm: Option<f64>,
    snr_db: Option<f64>,
    advancing: Option<bool>,
    blocks_per_second: Option<i64>,
    round_trip_ms: Option<Millis>,
    last_hour: Option<LastHour>,
}

/// The valid rows of the radio's stored history.
#[derive(Clone, Copy, Serialize)]
struct LastHour {
    rows: usize,
    es: i64,
    ses: i64,
    uas: i64,
}

impl Probe {
    pub fn failed(&self) -> bool {
        self.reachable.is_some() && self.values.is_empty()
    }

    pub fn finding(&self) -> Finding {
        match self {
            Self { reachable: None, .. } => Finding::NotTried,
            _ if self.failed() => Finding::NoReading,
            Self { advancing: Some(false), .. } => Finding::Frozen,
            Self { defect: Some(true), .. } => Finding::Defect,
            Self { error: Some(_), .. } => Finding::Unsteady,
            _ => Finding::Good,
        }
    }

    /// The problem, or else the figures by which to tell that it is the right receiver.
    pub fn detail(&self) -> String {
        let level = self.receive_level_dbm.map(|level| format!("{level} dBm"));
        let rate = self.blocks_per_second.map(|rate| format!("{} blocks a second", grouped(rate)));
        self.error.clone().unwrap_or(level.into_iter().chain(rate).collect::<Vec<_>>().join(", "))
    }

    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let values: Vec<_> =
            self.values.iter().map(|(name, value)| format!("{name} {value}")).collect();
        let yes_or_no = |yes| if yes { "yes" } else { "no" }.to_owned();
        let facts = [
            ("Reachable", Some(self.reachable.map_or("not tried".into(), yes_or_no))),
            ("Problem", self.error.clone()),
            ("Values", Some(values.join(", ")).filter(|values| !values.is_empty())),
            (
                "Defect",
                self.defect.map(|defect| {
                    if defect { "yes: if it lasts, the link is unavailable" } else { "no" }.into()
                }),
            ),
            ("Receive level", self.receive_level_dbm.map(|level| format!("{level} dBm"))),
            ("Transmit level", self.transmit_level_dbm.map(|level| format!("{level} dBm"))),
            ("SNR", self.snr_db.map(|ratio| format!("{ratio} dB"))),
            (
                "Advancing",
                self.advancing
                    .map(|yes| if yes { "yes" } else { "no: the counters stand still" }.into()),
            ),
            (
                "Block rate",
                self.blocks_per_second.map(|rate| format!("{} a second", grouped(rate))),
            ),
            (
                "Stored history",
                self.last_hour.map(|LastHour { rows, es, ses, uas }| match rows {
                    0 => "nothing valid from the last hour, so it cannot fill a gap".into(),
                    _ => format!("{es} ES, {ses} SES and {uas} UAS in the last hour's {rows} rows"),
                }),
            ),
            (
                "Round trip",
                self.round_trip_ms.map(|Millis(ms)| {
                    if ms == 0 { "under 1 ms".into() } else { format!("{ms} ms") }
                }),
            ),
        ];
        facts.into_iter().filter_map(|(label, text)| Some((label, text?))).collect()
    }
}

struct ProbeSink {
    setup: Setup,
    has_defect: bool,
    /// When to stop waiting for it.
    deadline: Instant,
    state: Mutex<ProbeState>,
}

struct ProbeState {
    meter: Meter,
    /// The samples whose counts differ from those before.
    samples: Vec<Sample>,
    probe: Probe,
}

impl ProbeSink {
    fn state(&self) -> MutexGuard<'_, ProbeState> {
        locked(&self.state)
    }

    fn is_done(&self) -> bool {
        let readings = self.state().samples.len();
        if readings > 0 && self.wants_history().is_some() {
            return steady_now() > self.deadline + HISTORY_WAIT;
        }
        readings >= READINGS || steady_now() > self.deadline
    }

    fn outcome(&self) -> Probe {
        let (ProbeState { meter, samples, probe }, setup) = (&mut *self.state(), &self.setup);
        let (Some(first), Some(last)) = (samples.first(), samples.last()) else {
            return Probe {
                error: probe.error.clone().or(Some("nothing came in time".into())),
                ..probe.clone()
            };
        };
        let moved = |field| last.reading.value(field)?.checked_sub(first.reading.value(field)?);
        let by_radio =
            || moved(Field::BackgroundBlocks)?.checked_div(moved(Field::Elapsed)?)?.try_into().ok();
        let mut spans = meter.outlook(setup, last.reading.at);
        spans.retain(|span| !span.counts.has_doubt());
        let counted: Counts = spans.iter().map(|span| span.counts).sum();
        let by_blocks =
            counted.background_blocks.checked_div(counted.available - counted.errors.ses);
        Probe {
            values: Field::ALL
                .into_iter()
                .filter_map(|field| Some((field.name(), last.reading.value(field)?)))
                .collect(),
            defect: self.has_defect.then_some(last.reading.defect),
            receive_level_dbm: last.levels.db(Quantity::Receive),
            transmit_level_dbm: last.levels.db(Quantity::Transmit),
            snr_db: last.levels.db(Quantity::Snr),
            advancing: (samples.len() > 1 || !setup.blind_to_freezing())
                .then_some(samples.len() > 1),
            blocks_per_second: by_blocks.filter(|_| setup.has_total()).or_else(by_radio),
            ..probe.clone()
        }
    }
}

impl Sink for ProbeSink {
    fn sample(&self, sample: Sample) -> Progress {
        let ProbeState { meter, samples, probe } = &mut *self.state();
        let round_trip = steady_now() - sample.reading.at;
        probe.reachable = Some(true);
        probe.round_trip_ms = (!self.setup.prints).then_some(round_trip);
        let differs =
            samples.last().is_none_or(|last| last.reading.counts != sample.reading.counts);
        if differs || self.setup.has_any(Counter::PerReading) {
            samples.push(sample);
        }
        let progress = meter.read(&self.setup, &sample.reading);
        if progress == Progress::Impossible {
            probe.error = Some(Failure::impossible().message);
        }
        progress
    }

    fn wants_history(&self) -> Option<Millis> {
        let wanted = self.setup.has_history && self.state().probe.last_hour.is_none();
        wanted.then_some(Millis::seconds(3600))
    }

    fn history(&self, quarters: Vec<StoredQuarter>) {
        let sum = |field| quarters.iter().filter_map(|quarter| quarter.counts[field]).sum();
        let [es, ses, uas] = [Field::Es, Field::Ses, Field::Uas].map(sum);
        self.state().probe.last_hour = Some(LastHour { rows: quarters.len(), es, ses, uas });
    }

    fn failure(&self, at: Instant, failure: Failure) {
        let ProbeState { meter, probe, .. } = &mut *self.state();
        meter.miss(&self.setup, at, failure.cause);
        probe.reachable = probe.reachable.max(Some(failure.cause != Cause::Unreachable));
        probe.error = Some(failure.message);
    }
}

/// Probes all directions that have a source, side by side.
pub async fn probe(config: &Config) -> Probes {
    let (daemon_runs, now) = (Lock::is_held(&config.state_dir), steady_now());
    let listen = |source: &Source, has_defect| {
        // A second reader would take seconds away from the daemon.
        let only_one_reader = matches!(source.access, Access::Console(_))
            || source.setup.has_any(Counter::PerReading);
        let mut source = source.clone();
        source.timing.poll_interval = Millis::seconds(1);
        let probe = Probe { reachable: Some(false), ..Probe::default() };
        let state = ProbeState {
            meter: Meter::new(&source.setup, now.second()),
            samples: Vec::new(),
            probe,
        };
        let deadline = now + Millis::seconds(5) + source.timing.timeout;
        let sink =
            ProbeSink { setup: source.setup, has_defect, deadline, state: Mutex::new(state) };
        (!(daemon_runs && only_one_reader)).then(|| (source, Arc::new(sink)))
    };
    let sinks = config.directions().map(|(_, direction)| {
        let profile =
            direction.terms.method.profile.as_ref().and_then(|name| config.profiles.get(name));
        listen(&direction.source, profile.is_some_and(|profile| profile.defect.is_some()))
    });
    let sinks: Vec<_> = sinks.collect();

    let mut tasks = Tasks::new();
    tasks.read(
        sinks
            .iter()
            .flatten()
            .zip(0..)
            .map(|((source, sink), nth)| (nth, source, sink.clone() as Arc<dyn Sink>)),
    );
    while !sinks.iter().flatten().all(|(_, sink)| sink.is_done()) {
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    let left_alone = Probe {
        error: Some("the running daemon must be its only reader; see `g826d status`".into()),
        ..Probe::default()
    };
    let outcomes =
        sinks.iter().map(|it| it.as_ref().map_or(left_alone.clone(), |(_, sink)| sink.outcome()));
    config.directions().map(|(link, direction)| link.id_of(direction)).zip(outcomes).collect()
}
