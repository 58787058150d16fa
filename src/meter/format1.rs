//! Reads the checkpoint that a store of format 1 holds, so that an upgrade loses no second.

use serde::Deserialize;
use serde_json::{Value, from_value, json};

use super::{
    Classify, Lane, Meter, Reading, Setup,
    blocks::Blocks,
    counters::Counters,
    direction::Feed,
    lines::Lines,
    stretch::{Moved, Stretch},
};
use crate::timeline::{Counts, Instant};

#[derive(Deserialize)]
struct Shown {
    at: Instant,
    counts: Counts,
}

/// The meter and the lane of a checkpoint whose source had `setup`.
pub fn resume(checkpoint: &Value, setup: &Setup) -> Option<(Meter, Lane)> {
    Some((meter(&checkpoint["reader"], setup)?, lane(&checkpoint["lane"])?))
}

fn meter(reader: &Value, setup: &Setup) -> Option<Meter> {
    let mut meter = Meter::taking_over(setup, from_value(reader["placer"]["next"].clone()).ok()?);
    if let Some(lines) = reader["kind"].get("Lines") {
        meter.by_blocks.feed = Feed::Lines(Lines::due_at(from_value(lines["due"].clone()).ok()?));
        meter.by_blocks.blocks = Blocks::at(lines["rate"].as_i64());
        return Some(meter);
    }
    let counters = &reader["kind"]["Counters"];
    let reading = |value: &Value| from_value::<Reading>(value.clone()).ok();
    // The sums of counters that clear on reading say nothing after a restart.
    let clears = counters["sums"].as_array()?.iter().any(|sum| sum != 0);
    let Some(baseline) = reading(&counters["baseline"]).filter(|_| !clears) else {
        return Some(meter);
    };
    match setup.classify {
        Classify::Blocks => {
            meter.by_blocks.feed = Feed::Counters(Counters::resume(baseline, None));
            meter.by_blocks.blocks = Blocks::at(counters["classifier"]["Blocks"]["rate"].as_i64());
        }
        Classify::Radio => {
            let window = counters["classifier"]["Radio"]["window"].as_array()?;
            let last = window.last().and_then(|last| from_value(last.clone()).ok());
            meter.by_radio.counters = Counters::resume(baseline, last.map(unsettled));
        }
    }
    if let Some(held) = reading(&counters["held"]["reading"]) {
        meter.read(setup, &held);
    }
    Some(meter)
}

/// The radio's counts from the last settled second on.
fn unsettled(Shown { at, counts }: Shown) -> Stretch {
    let Counts { errors, unavailable: uas, background_blocks, .. } = counts;
    let (es, ses, bbe) = (errors.es, errors.ses, errors.bbe);
    let moved = Moved { es, ses, uas, bbe, background_blocks, ..Moved::default() };
    Stretch { moved: moved.at_least_zero(), ..Stretch::new(at, counts.measured().max(0)) }
}

fn lane(old: &Value) -> Option<Lane> {
    let each = |list: &Value, convert: fn(&Value) -> Option<Value>| {
        list.as_array()?.iter().map(convert).collect::<Option<Vec<_>>>()
    };
    let runs = old["settler"]["runs"]
        .as_array()
        .map(|runs| json!({ "kind": runs.first(), "harsh": runs.get(1) }));
    let provisional = each(&old["provisional"], span)?;
    let end = |span: &Value| Some(span["start"].as_i64()? + span["seconds"].as_i64()?);
    let booked_until = provisional.last().map_or(old["final_until"].as_i64(), end)?;
    let pending = each(&old["settler"]["pending"], pending)?;
    from_value(json!({
        "fed_until": old["fed_until"],
        "settler": { "runs": runs, "pending": pending, "cause": "no_reading" },
        "settled": each(&old["settled"], span)?,
        "other_down": each(&old["imposed"], other_down)?,
        "final_until": old["final_until"],
        "in_outage": old["in_outage"],
        "provisional": provisional,
        "booked_until": booked_until,
    }))
    .ok()
}

fn span(old: &Value) -> Option<Value> {
    let mut span = old.as_object()?.clone();
    let gap = old["basis"].get("Gap");
    span.insert("cause".into(), gap.map_or(json!("no_reading"), |gap| gap["cause"].clone()));
    span.extend(gap.map(|_| ("basis".into(), json!("Gap"))));
    Some(span.into())
}

fn pending(old: &Value) -> Option<Value> {
    let seconds =
        if old["span"]["basis"] == "Classified" { 0 } else { old["span"]["seconds"].as_i64()? };
    let uas = |state: &Value| match state.as_str() {
        Some("Available") => json!({ "Decided": 0 }),
        Some(_) => json!({ "Decided": seconds }),
        None => json!({ "Open": { "if_available": 0, "if_unavailable": seconds } }),
    };
    let (kind, harsh) = (uas(&old["states"][0]), uas(&old["states"][1]));
    Some(json!({ "span": span(&old["span"])?, "kind": kind, "harsh": harsh }))
}

fn other_down(time: &Value) -> Option<Value> {
    let (start, end) = (time["start"].as_i64()?, time["end"].as_i64()?);
    let seconds = end - start;
    Some(
        json!({ "start": start, "end": end, "least": seconds, "most": seconds, "hides_errors": true }),
    )
}
