//! What one direction's levels did during an event.

use std::ops::Range;

use crate::{
    levels::{Decibels, Ends, Point, Quantity, Resolution, Usual},
    timeline::Second,
};

/// Anything less is within what a dry hop does in a day.
pub const LEAST_FADE: Decibels = Decibels::whole(3);
/// How far before and after an event its fade is followed.
pub const FOLLOWED_SECONDS: i64 = 12 * 3600;
/// A level is read at another instant than the errors that it goes with.
const MARGIN_SECONDS: i64 = 2;
/// Levels that are read less often say nothing about the time between them.
const SLOWEST_READINGS_SECONDS: i64 = 120;

#[derive(Clone, Copy, Debug)]
pub struct Fade {
    /// At its deepest, with what power control made up for.
    pub depth: Decibels,
    /// How long it stayed deeper than a third of that.
    pub seconds: i64,
    /// The deepest that the opposite direction faded meanwhile. A radio behind a fading hop can
    /// show the same old level for minutes, so the event's own seconds would not do.
    pub opposite: Decibels,
    /// Most of the depth came from one reading to the next, a second or two later.
    pub sudden: bool,
    /// The level is missing for part of the event, so the fade may have been deeper.
    pub partly_unseen: bool,
    /// How far the usual level was itself under that of the months before.
    pub sunk: Decibels,
    pub transmitter_fell: Decibels,
    pub snr_fell: Decibels,
}

/// The fade during one point of the receive level.
#[derive(Clone, Copy)]
struct Step {
    start: Second,
    end: Second,
    deepest: Decibels,
    mean: Decibels,
}

impl Fade {
    /// `None` if there is no level for that time.
    pub fn during(ends: Ends, event: Range<Second>) -> Option<Self> {
        let usual = ends.usual(event.start)?;
        let time = event.start - MARGIN_SECONDS..event.end + MARGIN_SECONDS;
        let peak = steps(ends, usual, time.clone())
            .into_iter()
            .max_by_key(|step| (step.deepest, step.mean))?;
        let depth = peak.deepest.max(Decibels::ZERO);
        let fell = |points: Vec<Point>, quantity, usual: Option<Decibels>| {
            let least = points.iter().filter_map(|point| Some(point.get(quantity)?.least)).min();
            usual.zip(least).map(|(usual, least)| usual - least).unwrap_or_default()
        };
        let far = ends.transmitter.map(|far| far.finest(time.clone(), Resolution::Second));
        let near = ends.receiver.finest(time.clone(), Resolution::Second);
        let former = ends.former(event.start);
        let faded =
            if depth < LEAST_FADE { peak.start..peak.start } else { extent(ends, usual, peak) };
        let opposite = ends.opposite().and_then(|opposite| {
            let steps = steps(opposite, opposite.usual(event.start)?, faded.clone());
            steps.iter().map(|step| step.deepest).max()
        });
        Some(Self {
            depth,
            seconds: faded.end - faded.start,
            opposite: opposite.unwrap_or_default(),
            sudden: is_sudden(ends, event.start, depth),
            partly_unseen: is_partly_unseen(ends, event),
            sunk: former
                .map(|former| former.fade(usual.receive, usual.transmit))
                .unwrap_or_default(),
            transmitter_fell: fell(far.unwrap_or_default(), Quantity::Transmit, usual.transmit),
            snr_fell: fell(near, Quantity::Snr, usual.snr),
        })
    }
}

fn steps(ends: Ends, usual: Usual, time: Range<Second>) -> Vec<Step> {
    let far = ends.transmitter.map(|far| far.finest(time.clone(), Resolution::Second));
    let far = far.unwrap_or_default();
    let step = |point: &Point| {
        let receive = point.get(Quantity::Receive)?;
        let meanwhile = far[far.partition_point(|far| far.end() <= point.start)..]
            .iter()
            .take_while(|far| far.start < point.end())
            .filter_map(|far| far.get(Quantity::Transmit));
        let transmit = meanwhile.max_by_key(|transmit| transmit.most);
        // The mean of a whole minute says little about the part that single readings leave of it.
        let is_rest = point.seconds % Resolution::Minute.seconds() != 0;
        let mean = if is_rest { receive.most } else { receive.mean };
        Some(Step {
            start: point.start,
            end: point.end(),
            deepest: usual.fade(receive.least, transmit.map(|transmit| transmit.most)),
            mean: usual.fade(mean, transmit.map(|transmit| transmit.mean)),
        })
    };
    ends.receiver.finest(time, Resolution::Second).iter().filter_map(step).collect()
}

/// The time around `peak` in which the fade was deeper than a third of it.
fn extent(ends: Ends, usual: Usual, peak: Step) -> Range<Second> {
    let edge = Decibels::from_tenths(peak.deepest.tenths() / 3).max(LEAST_FADE);
    if peak.mean < edge {
        // It was over within a small part of that minute.
        return peak.start..peak.start + 1;
    }
    let around = steps(ends, usual, peak.start - FOLLOWED_SECONDS..peak.end + FOLLOWED_SECONDS);
    let (before, after) = around.split_at(around.partition_point(|step| step.start < peak.start));
    let is_faded = |step: &&Step| step.mean >= edge;
    let start =
        before.iter().rev().take_while(is_faded).last().map_or(peak.start, |step| step.start);
    let end = after.iter().take_while(is_faded).last().map_or(peak.end, |step| step.end);
    start..end
}

fn is_sudden(ends: Ends, start: Second, depth: Decibels) -> bool {
    let readings = ends.receiver.during(Resolution::Second, start - 10..start + 10);
    readings.array_windows().any(|[before, after]| {
        let levels = before.get(Quantity::Receive).zip(after.get(Quantity::Receive));
        let fell = levels.map(|(before, after)| before.mean - after.mean).unwrap_or_default();
        after.start - before.start <= MARGIN_SECONDS && fell.db() >= 0.75 * depth.db()
    })
}

/// Whether readings of the level are missing, by the pace at which they came before.
fn is_partly_unseen(ends: Ends, event: Range<Second>) -> bool {
    let quarters = ends.receiver.during(Resolution::Quarter, event.start - 3600..event.end);
    let readings = quarters.iter().map(|quarter| quarter.readings).max().unwrap_or(0);
    let pace = (Resolution::Quarter.seconds() / i64::from(readings.max(1))).max(1);
    let longest_wait = (3 * pace).max(30);
    let singles = ends.receiver.during(Resolution::Second, event.clone());
    let times = singles.iter().map(|reading| reading.start);
    let times: Vec<_> = [event.start].into_iter().chain(times).chain([event.end]).collect();
    let has_hole = times.array_windows().any(|&[a, b]| b - a > longest_wait);
    // A log's direction keeps no single readings for the errors of the other one.
    let quarters = ends.receiver.during(Resolution::Quarter, event.clone());
    let Range { start, end } = event;
    let spanned = Resolution::Quarter.floor(end - 1) - Resolution::Quarter.floor(start);
    let read: i64 = quarters.iter().map(|quarter| pace * i64::from(quarter.readings)).sum();
    let unread = spanned + Resolution::Quarter.seconds() - read;
    pace > SLOWEST_READINGS_SECONDS
        || singles.iter().any(|reading| reading.get(Quantity::Receive).is_none())
        || has_hole && (!singles.is_empty() || unread > longest_wait)
}
