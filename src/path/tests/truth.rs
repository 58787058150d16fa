//! Hops whose every second is known, what their radios show of them, and the path's true counts.
//! Nothing here uses the code under test, or the ten-second rule of `standard`.

use fastrand::Rng;

use crate::{
    meter::bounds_of_errored_blocks,
    standard::{Observation, SesThreshold},
    timeline::{Basis, Cause, Counts, Errors, Second, Span},
};

pub const BLOCKS: i64 = 1000;
pub const THRESHOLD: i64 = 300;

/// The errored blocks of each second.
pub type Seconds = Vec<i64>;

/// Fades of the lengths at which the ten-second rule turns, between calm times of any length.
pub fn weather(rng: &mut Rng, length: usize) -> Seconds {
    let (mut seconds, calmest) = (vec![0; 12], [6, 14, 60, 400][rng.usize(..4)]);
    while seconds.len() < length {
        seconds.extend(vec![0; rng.usize(..calmest)]);
        let (blocks, longest) = match rng.u8(..6) {
            0 => (1..20, 5),
            1 => (100..THRESHOLD, 5),
            2 => (0..2 * THRESHOLD, 12),
            3 => (THRESHOLD..BLOCKS, 3),
            4 => (THRESHOLD..BLOCKS, 9),
            _ => (BLOCKS..BLOCKS + 1, 25),
        };
        seconds.extend((0..rng.usize(1..=longest)).map(|_| rng.i64(blocks.clone())));
    }
    seconds.truncate(length - 12);
    seconds.resize(length, 0);
    seconds
}

/// The errored blocks of different hops may be the same blocks, or all different ones.
pub fn through(hops: &[Seconds], rng: &mut Rng) -> Seconds {
    let second = |nth| {
        let each = hops.iter().map(|hop: &Seconds| hop[nth]);
        let (largest, sum) = (each.clone().max().unwrap(), each.sum());
        [largest, sum, rng.i64(largest..=sum)][rng.usize(..3)]
    };
    (0..hops[0].len()).map(second).collect()
}

/// G.826, annex A, by looking ahead from each second.
pub fn unavailable(seconds: &[i64]) -> Vec<bool> {
    let mut down = false;
    let state = |nth| {
        let ten = seconds.get(nth..nth + 10);
        down ^=
            ten.is_some_and(|ten: &[i64]| ten.iter().all(|&blocks| (blocks >= THRESHOLD) != down));
        down
    };
    (0..seconds.len()).map(state).collect()
}

pub fn count(seconds: &[i64], unavailable: &[bool]) -> Counts {
    let mut counts = Counts::default();
    for (&blocks, &down) in seconds.iter().zip(unavailable) {
        if down {
            counts.unavailable += 1;
            continue;
        }
        let severe = blocks >= THRESHOLD;
        let bbe = if severe { 0 } else { blocks };
        counts.available += 1;
        counts.background_blocks += if severe { 0 } else { BLOCKS };
        counts.errors = counts.errors + Errors { es: (blocks > 0).into(), ses: severe.into(), bbe };
    }
    counts
}

/// How some seconds of a hop were read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    EachSecond,
    TotalOfBlocks,
    OwnCounts,
    OwnCountsEachSecond,
    /// Own counts that may have missed something.
    DoubtedOwnCounts,
    /// As booked, with unavailable time that may be the other direction's.
    Joined,
    Silent,
    Blind,
}

/// A hop's evidence, in stretches that are each seen in one of `views`.
pub fn evidence(seconds: &[i64], start: Second, views: &[View], rng: &mut Rng) -> Vec<Span> {
    let (down, longest) = (unavailable(seconds), [4, 15, 90][rng.usize(..3)]);
    let (mut spans, mut from) = (Vec::<Span>::new(), 0);
    while from < seconds.len() {
        let to = seconds.len().min(from + rng.usize(1..=longest));
        let at = |nth: usize| start + nth as i64;
        let own = |from: usize, to: usize| {
            let counts = count(&seconds[from..to], &down[from..to]);
            Span::new(at(from), (to - from) as i64, Basis::Classified, counts)
        };
        let (all, total) = ((to - from) as i64, own(from, to));
        let seen = match views[rng.usize(..views.len())] {
            // Monitoring begins with a reading.
            View::Silent if from == 0 => vec![total],
            View::EachSecond => (from..to).map(|nth| observed(at(nth), 1, seconds[nth])).collect(),
            View::TotalOfBlocks => {
                let errored = seconds[from..to].iter().sum();
                let threshold = SesThreshold::ThirtyPercent;
                let span = bounds_of_errored_blocks(errored, all * BLOCKS, all, threshold);
                vec![Span { start: at(from), ..span }]
            }
            View::OwnCounts => vec![total],
            View::OwnCountsEachSecond => (from..to).map(|nth| own(nth, nth + 1)).collect(),
            View::DoubtedOwnCounts => {
                let (mut span, missed) = (total.doubted(), rng.i64(0..=total.counts.unavailable));
                span.counts.unavailable -= missed;
                span.counts.available += missed;
                span.counts.doubtful_uas = missed;
                span.counts.background_blocks = span.counts.available * BLOCKS;
                vec![span]
            }
            View::Joined => vec![if rng.bool() { total } else { total.unavailable() }.as_joined()],
            View::Silent => {
                let anything = Errors { es: all, ses: all, bbe: all * (THRESHOLD - 1) };
                let span = Span::doubtful_gap(at(from), all, Cause::Unreachable, anything);
                vec![Span { most_bbe_each: Some(THRESHOLD - 1), ..span }]
            }
            View::Blind if rng.bool() => vec![Span::gap(at(from), all, Cause::Stopped)],
            View::Blind => Vec::new(),
        };
        for span in seen {
            if !spans.last_mut().is_some_and(|last| last.absorb(&span)) {
                spans.push(span);
            }
        }
        from = to;
    }
    spans
}

pub fn observed(start: Second, seconds: i64, errored_blocks: i64) -> Span {
    let seen = Observation { errored_blocks, blocks: BLOCKS, defect: false };
    Span::observed(start, seconds, seen, SesThreshold::ThirtyPercent)
}
