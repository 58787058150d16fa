//! `/metrics`. It is encoded a piece at a time as the client reads, so a scrape needs little memory.

use std::sync::Arc;

use prometheus::{
    TextEncoder,
    core::Collector,
    process_collector::ProcessCollector,
    proto::{Counter, Gauge, LabelPair, Metric, MetricFamily, MetricType},
};

use crate::{
    ledger::{Assessment, Judgement, Parameter, Verdict},
    levels::Quantity,
    monitor::{DirectionStatus, SourceStatus},
    results::Live,
    standard::State,
    timeline::Cause,
};

const DIRECTIONS_A_PIECE: usize = 50;

/// A direction with its running month and the one before.
struct AssessedDirection {
    status: DirectionStatus,
    month: Assessment,
    previous: Option<Assessment>,
}

impl AssessedDirection {
    /// A path has none.
    fn source(&self) -> Option<&SourceStatus> {
        Some(&self.status.source).filter(|_| !self.status.month.terms.method.is_derived())
    }
}

/// Takes a series' further labels and its value, which is absent where it is undefined.
type Emit<'a> = &'a mut dyn FnMut(&[(&str, &str)], Option<f64>);

enum Series {
    Count(fn(&AssessedDirection) -> i64),
    Value(fn(&AssessedDirection) -> Option<f64>),
    PerParameter(fn(Parameter, Judgement) -> Option<f64>),
    Labelled(fn(&AssessedDirection, Emit)),
}

use Series::{Count, Labelled, PerParameter, Value};

/// A name that ends in `_total` is a counter's.
#[rustfmt::skip]
const FAMILIES: [(&str, &str, Series); 32] = [
    ("g826_available_seconds_total", "Settled seconds of available time.", Count(|s| s.status.totals.available)),
    ("g826_unavailable_seconds_total", "Settled seconds of unavailable time.", Count(|s| s.status.totals.unavailable)),
    ("g826_errored_seconds_total", "Errored seconds (ES).", Count(|s| s.status.totals.errors.es)),
    ("g826_severely_errored_seconds_total", "Severely errored seconds (SES).", Count(|s| s.status.totals.errors.ses)),
    ("g826_background_block_errors_total", "Background block errors (BBE).", Count(|s| s.status.totals.errors.bbe)),
    ("g826_background_blocks_total", "Blocks of available seconds that are not SES.", Count(|s| s.status.totals.background_blocks)),
    ("g826_estimated_seconds_total", "Seconds whose errors were read together and estimated.", Count(|s| s.status.totals.estimated)),
    ("g826_outages_total", "Changes from available to unavailable.", Count(|s| s.status.totals.outages)),
    ("g826_unmeasured_seconds_total", "Seconds of gaps that have ended and could not be filled.", Count(|s| s.status.unmeasured_total)),
    ("g826_month_available_seconds", "Available time of the running month.", Count(|s| s.month.counts.available)),
    ("g826_month_unavailable_seconds", "Unavailable time of the running month.", Count(|s| s.month.counts.unavailable)),
    ("g826_month_errored_seconds", "ES of the running month.", Count(|s| s.month.counts.errors.es)),
    ("g826_month_severely_errored_seconds", "SES of the running month.", Count(|s| s.month.counts.errors.ses)),
    ("g826_month_background_block_errors", "BBE of the running month.", Count(|s| s.month.counts.errors.bbe)),
    ("g826_month_coverage_ratio", "Measured time over the time of the month that has passed.", Value(|s| s.month.coverage)),
    ("g826_month_availability_ratio", "Available over measured time of the running month.", Value(|s| s.month.judgement(Parameter::Availability).ratio)),
    ("g826_month_error_ratio", "ESR, SESR and BBER of the running month so far.", PerParameter(|p, j| j.ratio.filter(|_| p != Parameter::Availability))),
    ("g826_objective_ratio", "The objective.", PerParameter(|_, j| j.objective)),
    ("g826_month_budget_used_ratio", "The running month's count over its budget.", PerParameter(|_, j| j.budget_used())),
    ("g826_month_budget_used_max_ratio", "The same with the doubtful counts added.", PerParameter(|_, j| j.most_budget_used())),
    ("g826_month_verdict", "1 for the running month's verdict, 0 for the others.", Labelled(|s, emit| verdicts(Some(&s.month), &Verdict::OF_RUNNING_MONTH, emit))),
    ("g826_previous_month_verdict", "1 for last month's verdict, 0 for the others.", Labelled(|s, emit| verdicts(s.previous.as_ref(), &Verdict::OF_FINISHED_MONTH, emit))),
    ("g826_available", "1 if the last settled second was available, 0 if unavailable.", Value(|s| s.status.state.map(|state| f64::from(state == State::Available)))),
    ("g826_source_up", "1 if the source has brought something new and usable of late.", Value(|s| s.source().map(|source| source.up.into()))),
    ("g826_last_reading_timestamp_seconds", "When the source last brought something new.", Value(|s| s.status.source.last_reading.map(|at| at.unix() as f64))),
    ("g826_receive_level_dbm", "The receive level.", Value(|s| s.status.source.levels.db(Quantity::Receive))),
    ("g826_transmit_level_dbm", "The transmit level of the same radio, which feeds the other direction.", Value(|s| s.status.source.levels.db(Quantity::Transmit))),
    ("g826_snr_db", "The signal-to-noise ratio.", Value(|s| s.status.source.levels.db(Quantity::Snr))),
    ("g826_source_errors_total", "Reads that failed.", Labelled(source_errors)),
    ("g826_link_info", "How the direction is configured.", Labelled(link_info)),
    ("g826_link_tag", "1 for each of the link's tags.", Labelled(link_tags)),
    ("g826_path_hop_info", "1 for each hop of a path's direction.", Labelled(hop_info)),
];

fn verdicts(month: Option<&Assessment>, possible: &[Verdict], emit: Emit) {
    for parameter in Parameter::ALL {
        let Some(actual) = month.and_then(|month| month.judgement(parameter).verdict) else {
            continue;
        };
        for &verdict in possible {
            emit(
                &[("parameter", parameter.name()), ("verdict", verdict.name())],
                Some(f64::from(verdict == actual)),
            );
        }
    }
}

fn source_errors(subject: &AssessedDirection, emit: Emit) {
    let Some(&SourceStatus { errors, .. }) = subject.source() else { return };
    for (cause, count) in [
        (Cause::Refused, errors.refused),
        (Cause::Unreachable, errors.unreachable),
        (Cause::Unusable, errors.unusable),
    ] {
        emit(&[("reason", cause.name())], Some(count as f64));
    }
}

fn link_tags(subject: &AssessedDirection, emit: Emit) {
    for (key, value) in &*subject.status.tags {
        emit(&[("key", key), ("value", value)], Some(1.0));
    }
}

fn hop_info(subject: &AssessedDirection, emit: Emit) {
    for hop in &subject.status.month.terms.method.hops {
        emit(&[("hop_link", &hop.link), ("hop_direction", &hop.direction)], Some(1.0));
    }
}

fn link_info(subject: &AssessedDirection, emit: Emit) {
    let terms = &subject.status.month.terms;
    let [length, rate] = [terms.objectives.length_km(), terms.objectives.rate_mbps]
        .map(|figure| figure.map(|figure| figure.to_string()).unwrap_or_default());
    let classify = match (terms.method.is_derived(), terms.method.classified_by_radio) {
        (true, _) => "hops",
        (_, true) => "radio",
        (_, false) => "blocks",
    };
    let profile = terms.method.profile.as_deref().unwrap_or_default();
    emit(
        &[
            ("profile", profile),
            ("classify", classify),
            ("length_km", &length),
            ("rate_mbps", &rate),
        ],
        Some(1.0),
    );
}

/// The whole text, in pieces.
pub fn encode(live: Live) -> impl Iterator<Item = prometheus::Result<String>> + Send {
    let (own, running) = (own_metrics(&live), live.running_month());
    let assess = |status: DirectionStatus| {
        // Directions reach a new month one by one. Until then, theirs is the month before last.
        let previous = status.previous_month.as_ref().filter(|it| it.month.end == running.start);
        let previous = previous.map(|record| status.assess(record));
        AssessedDirection { month: status.assess(&status.month), previous, status }
    };
    let subjects: Arc<[AssessedDirection]> = live.directions.into_iter().map(assess).collect();
    let pieces = FAMILIES.iter().flat_map(move |(name, help, series)| {
        let (subjects, mut first) = (subjects.clone(), true);
        let mut family = [family(name, help, Vec::new())];
        (0..subjects.len()).step_by(DIRECTIONS_A_PIECE).filter_map(move |from| {
            let piece = &subjects[from..subjects.len().min(from + DIRECTIONS_A_PIECE)];
            rewrite(family[0].mut_metric(), name, series, piece);
            if family[0].get_metric().is_empty() {
                return None;
            }
            // A family's HELP and TYPE lines may come only once.
            let heading = if std::mem::take(&mut first) { 0 } else { 2 };
            Some(TextEncoder.encode_to_string(&family).map(|mut text| {
                text.drain(..text.split_inclusive('\n').take(heading).map(str::len).sum::<usize>());
                text
            }))
        })
    });
    pieces.chain([TextEncoder.encode_to_string(&own)])
}

/// Writes over the piece before, whose labels are mostly the same.
fn rewrite(metrics: &mut Vec<Metric>, name: &str, series: &Series, subjects: &[AssessedDirection]) {
    let mut written = 0;
    for subject in subjects {
        let names =
            [("link", &*subject.status.id.link), ("direction", &*subject.status.id.direction)];
        let emit: Emit = &mut |labels, value| {
            let Some(value) = value else { return };
            if written == metrics.len() {
                metrics.push(Metric::default());
            }
            set(&mut metrics[written], name, names.iter().chain(labels), value);
            written += 1;
        };
        match series {
            Count(count) => emit(&[], Some(count(subject) as f64)),
            Value(value) => emit(&[], value(subject)),
            Labelled(series) => series(subject, emit),
            PerParameter(value) => Parameter::ALL.into_iter().for_each(|parameter| {
                emit(
                    &[("parameter", parameter.name())],
                    value(parameter, subject.month.judgement(parameter)),
                );
            }),
        }
    }
    metrics.truncate(written);
}

fn own_metrics(live: &Live) -> Vec<MetricFamily> {
    let gauge = |name, help, labels: &[(&str, &str)], value| {
        let mut metric = Metric::default();
        set(&mut metric, name, labels.iter(), value);
        family(name, help, vec![metric])
    };
    let mut families = vec![
        gauge(
            "g826d_build_info",
            "The daemon's version.",
            &[("version", env!("CARGO_PKG_VERSION"))],
            1.0,
        ),
        gauge(
            "g826d_month_start_timestamp_seconds",
            "When the running month began.",
            &[],
            live.running_month().start.unix() as f64,
        ),
        gauge(
            "g826d_store_healthy",
            "1 if counts are reaching the disk.",
            &[],
            live.health.store.into(),
        ),
        gauge(
            "g826d_clock_healthy",
            "1 if the host's clock agrees with the daemon's time.",
            &[],
            live.health.clock.into(),
        ),
        gauge(
            "g826d_config_last_reload_successful",
            "0 if the last reload was refused.",
            &[],
            live.health.last_reload.into(),
        ),
    ];
    families.extend(ProcessCollector::for_self().collect());
    families
}

fn is_counter(name: &str) -> bool {
    name.ends_with("_total")
}

fn family(name: &str, help: &str, metrics: Vec<Metric>) -> MetricFamily {
    let mut family = MetricFamily::default();
    family.set_name(name.into());
    family.set_help(help.into());
    family.set_field_type(if is_counter(name) { MetricType::COUNTER } else { MetricType::GAUGE });
    family.set_metric(metrics);
    family
}

/// The series of a family all have the same label names, so those are set once.
fn set<'a>(
    metric: &mut Metric,
    name: &str,
    labels: impl Iterator<Item = &'a (&'a str, &'a str)> + Clone,
    value: f64,
) {
    if metric.get_label().is_empty() {
        let named = |&(name, _): &(&str, &str)| {
            let mut pair = LabelPair::default();
            pair.set_name(name.into());
            pair
        };
        metric.set_label(labels.clone().map(named).collect());
    }
    for (pair, &(_, value)) in metric.mut_label().iter_mut().zip(labels) {
        if pair.value() != value {
            pair.set_value(value.into());
        }
    }
    if is_counter(name) {
        let mut counter = Counter::default();
        counter.set_value(value);
        metric.set_counter(counter);
    } else {
        let mut gauge = Gauge::default();
        gauge.set_value(value);
        metric.set_gauge(gauge);
    }
}
