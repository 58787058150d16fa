//! The examples of `docs/paths.md`, and their like. Each second has 1000 blocks.

use std::ops::Range;

use super::{
    END, START, derive, hop, least, most, total,
    truth::{BLOCKS, observed},
};
use crate::{
    path::{Hop, Part, PathTime},
    standard::{Observation, SesThreshold},
    timeline::{Basis, Cause, Counts, Errors, Span},
};

/// A hop that is clean but for `spans`.
fn clean_but(spans: &[Span]) -> Hop {
    let (mut all, mut from) = (Vec::new(), START);
    for &span in spans {
        all.extend((from < span.start).then(|| observed(from, span.start - from, 0)));
        all.push(span);
        from = span.end();
    }
    all.push(observed(from, END - from, 0));
    hop(all)
}

fn errored(seconds: Range<i64>, blocks: i64) -> Span {
    observed(START + seconds.start, seconds.end - seconds.start, blocks)
}

fn ses(seconds: Range<i64>) -> Span {
    errored(seconds, BLOCKS)
}

/// What a radio counted in the first 200 seconds.
fn own_counts(errors: Errors, unavailable: i64) -> Span {
    let available = 200 - unavailable;
    let background_blocks = (available - errors.ses) * BLOCKS;
    let counts = Counts { available, unavailable, errors, background_blocks, ..Counts::default() };
    Span::new(START, 200, Basis::Classified, counts)
}

fn path(a: &[Span], b: &[Span]) -> Counts {
    total(&derive(&[vec![clean_but(a), clean_but(b)]], &[])[0])
}

#[test]
fn six_ses_on_one_hop_and_six_on_the_next_are_an_outage() {
    let counts = path(&[ses(0..6)], &[ses(6..12)]);
    assert_eq!((least(counts), most(counts), counts.outages), ([0, 0, 0, 12], [0, 0, 0, 12], 1));
}

#[test]
fn an_ses_on_another_hop_prolongs_an_outage() {
    let counts = path(&[ses(0..10)], &[ses(15..16)]);
    assert_eq!((least(counts), most(counts), counts.outages), ([0, 0, 0, 16], [0, 0, 0, 16], 1));
}

#[test]
fn a_second_is_counted_once_however_many_hops_it_hit() {
    let counts = path(&[ses(20..23)], &[ses(20..23)]);
    assert_eq!((least(counts), most(counts)), ([3, 3, 0, 0], [3, 3, 0, 0]));
}

#[test]
fn errored_blocks_lie_between_the_largest_and_the_sum() {
    let counts = path(&[errored(20..21, 100)], &[errored(20..21, 150)]);
    assert_eq!((least(counts), most(counts)), ([1, 0, 150, 0], [1, 0, 250, 0]));
    // The second is an SES, which has no BBE, or else it has at most 299.
    let counts = path(&[errored(20..21, 200)], &[errored(20..21, 150)]);
    assert_eq!((least(counts), most(counts)), ([1, 0, 0, 0], [1, 1, 299, 0]));
}

#[test]
fn an_unmeasured_hop_leaves_the_path_unmeasured_unless_another_has_ses() {
    let gap = Span::gap(START + 20, 100, Cause::Stopped);
    let counts = path(&[gap], &[errored(30..31, 5)]);
    assert_eq!((counts.measured(), least(counts), most(counts)), (300, [0; 4], [1, 0, 5, 0]));
    let counts = path(&[gap], &[ses(50..70)]);
    assert_eq!((counts.measured(), counts.unavailable), (320, 20));
}

#[test]
fn totals_give_bounds_and_hide_no_outage_of_another_hop() {
    let few = |es, bbe| own_counts(Errors { es, ses: 0, bbe }, 0);
    let counts = path(&[few(3, 30)], &[few(5, 20)]);
    assert_eq!((least(counts), most(counts)), ([5, 0, 30, 0], [8, 0, 50, 0]));
    let counts = path(&[few(3, 30)], &[ses(50..90)]);
    assert_eq!((counts.unavailable, counts.doubtful_uas), (40, 0));
    let counts = path(&[few(3, 30)], &[own_counts(Errors::NONE, 31)]);
    assert_eq!((counts.unavailable, counts.doubtful_uas), (31, 0));
}

#[test]
fn a_faster_hop_s_blocks_are_not_all_sure_blocks_of_the_path() {
    let fast = |start, seconds, errored_blocks| {
        let seen = Observation { errored_blocks, blocks: 8 * BLOCKS, defect: false };
        Span::observed(START + start, seconds, seen, SesThreshold::ThirtyPercent)
    };
    let fast = hop(vec![fast(0, 20, 0), fast(20, 1, 80), fast(21, 379, 0)]);
    let counts = total(&derive(&[vec![fast, clean_but(&[])]], &[])[0]);
    assert_eq!((least(counts), most(counts)), ([1, 0, 10, 0], [1, 0, 80, 0]));
    assert_eq!(counts.background_blocks, 400 * BLOCKS);
}

#[test]
fn a_hop_s_part_leaves_out_maintenance_and_turns_ses_in_an_outage_into_uas() {
    let (maintenance, outage) = (START + 100..START + 200, START..START + 12);
    let time = PathTime::new(START..END, &[maintenance], &[outage]);
    let mut part = Part::default();
    let hop = clean_but(&[ses(0..6), errored(8..9, 7), ses(40..42), errored(98..103, 5)]);
    hop.spans.iter().for_each(|span| part.add(span, &time));
    assert_eq!(part, Part { es: 4, ses: 2, bbe: 10, uas: 6 });
}
