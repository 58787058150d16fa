//! Paths against examples that were worked by hand, and against a brute-force truth.

mod examples;
mod truth;

use fastrand::Rng;

use self::truth::{Seconds, View};
use super::{Derivation, Hop};
use crate::{
    ledger::Method,
    testing::DECEMBER,
    timeline::{Booking, Calendar, Counts, Second, Span, Zone},
};

const LENGTH: usize = 400;
/// So that a month ends in every run.
const START: Second = Second::from_unix(DECEMBER.unix() - 250);
const END: Second = Second::from_unix(START.unix() + LENGTH as i64);

fn hop(spans: Vec<Span>) -> Hop {
    let mut hop = Hop::new(&Method { counts_blocks: true, ..Method::default() });
    hop.spans = spans;
    hop
}

/// Each direction's final bookings, where the evidence is known up to each of `steps` in turn.
fn derive(hops: &[Vec<Hop>], steps: &[Second]) -> Vec<Vec<Span>> {
    let mut booked = vec![Vec::new(); hops.len()];
    let mut books = |direction: usize, booking, _: &Calendar| {
        if let Booking::Final(span) = booking {
            booked[direction].push(span);
        }
    };
    let calendar = Calendar::new(Zone::default());
    let mut derivation = Derivation::new(hops.len(), hops.len() == 2, calendar, START);
    for &known in steps {
        // As the store gives it: totals whole, and like seconds cut.
        let time = derivation.needs_from()..known;
        let cut = |span: &Span| match span.is_uniform() {
            true => span.within(time.clone()),
            false => Some(*span),
        };
        let so_far = |whole: &Hop| hop(whole.during(time.clone()).filter_map(cut).collect());
        let hops: Vec<Vec<_>> = hops.iter().map(|hops| hops.iter().map(so_far).collect()).collect();
        derivation.advance(&hops, known, &mut books);
    }
    derivation.finish(hops, END, &mut books);
    booked
}

fn total(spans: &[Span]) -> Counts {
    spans.iter().map(|span| span.counts).sum()
}

/// ES, SES, BBE and UAS.
fn least(counts: Counts) -> [i64; 4] {
    [counts.errors.es, counts.errors.ses, counts.errors.bbe, counts.unavailable]
}

fn most(counts: Counts) -> [i64; 4] {
    let errors = counts.most_errors();
    [errors.es, errors.ses, errors.bbe, counts.most_unavailable()]
}

/// A path in weather, with what really happened on it and what its hops show.
struct Run {
    seconds: Vec<Seconds>,
    unavailable: Vec<bool>,
    hops: Vec<Vec<Hop>>,
}

impl Run {
    /// Each hop is seen in one or two of `views`, or else in all of them by turns.
    fn new(rng: &mut Rng, directions: usize, views: &[View]) -> Self {
        let (mut seconds, mut hops) = (Vec::new(), Vec::new());
        for _ in 0..directions {
            let of_hops: Vec<_> =
                (0..rng.usize(1..=4)).map(|_| truth::weather(rng, LENGTH)).collect();
            seconds.push(truth::through(&of_hops, rng));
            let seen = |seconds: &Seconds| {
                let mut pick = || views[rng.usize(..views.len())];
                let (usual, rare) = (pick(), pick());
                let mixes = [&[usual][..], &[usual, usual, usual, usual, rare], views];
                hop(truth::evidence(seconds, START, mixes[rng.usize(..3)], rng))
            };
            hops.push(of_hops.iter().map(seen).collect());
        }
        let each: Vec<_> = seconds.iter().map(|seconds| truth::unavailable(seconds)).collect();
        let unavailable = (0..LENGTH).map(|nth| each.iter().any(|down| down[nth])).collect();
        Self { seconds, unavailable, hops }
    }

    fn truth_of(&self, direction: usize, span: &Span) -> [i64; 4] {
        let time = (span.start - START) as usize..(span.end() - START) as usize;
        least(truth::count(&self.seconds[direction][time.clone()], &self.unavailable[time]))
    }
}

const ACCOUNTED_FOR: [View; 5] = [
    View::EachSecond,
    View::TotalOfBlocks,
    View::OwnCounts,
    View::OwnCountsEachSecond,
    View::DoubtedOwnCounts,
];

fn steps(rng: &mut Rng) -> Vec<Second> {
    let mut steps: Vec<_> =
        (0..rng.usize(..30)).map(|_| START + rng.i64(..).rem_euclid(END - START)).collect();
    steps.sort();
    steps
}

/// Holds every booked span against the truth of its own seconds.
fn assert_sound(seeds: u64, directions: usize, views: &[View]) {
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let run = Run::new(rng, directions, views);
        for (direction, spans) in derive(&run.hops, &steps(rng)).iter().enumerate() {
            assert_eq!(spans.iter().map(|span| span.seconds).sum::<i64>(), END - START);
            for span in spans {
                let (truth, counts) = (run.truth_of(direction, span), span.counts);
                let mut most = most(counts);
                if views.contains(&View::Blind) {
                    // No bound is claimed for time that was not measured, or blocks not counted.
                    let all_blocks = truth::BLOCKS * (counts.available - counts.errors.ses);
                    most[2] =
                        if counts.background_blocks < all_blocks { i64::MAX } else { most[2] };
                    most = if counts.measured() < span.seconds { [i64::MAX; 4] } else { most };
                }
                let within = |nth: usize| (least(counts)[nth]..=most[nth]).contains(&truth[nth]);
                assert!((0..4).all(within), "seed {seed}: {truth:?} is outside {span:?}");
                assert!(<[i64; Counts::LEN]>::from(counts).iter().all(|&count| count >= 0));
            }
        }
    }
}

#[test]
fn the_truth_lies_within_the_bounds_however_the_hops_were_read() {
    assert_sound(1000, 1, &[&ACCOUNTED_FOR[..], &[View::Silent]].concat());
    assert_sound(500, 1, &[View::OwnCounts, View::OwnCountsEachSecond]);
}

#[test]
fn the_truth_lies_within_the_bounds_of_both_directions_together() {
    assert_sound(500, 2, &[&ACCOUNTED_FOR[..], &[View::Silent]].concat());
}

#[test]
fn blind_time_and_joined_totals_make_nothing_sure_that_did_not_happen() {
    assert_sound(1000, 1, &[&ACCOUNTED_FOR[..], &[View::Joined, View::Blind]].concat());
}

#[test]
fn the_bounds_do_not_depend_on_how_often_the_evidence_is_read() {
    let views = [&ACCOUNTED_FOR[..], &[View::Silent, View::Blind]].concat();
    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        let run = Run::new(rng, 1 + seed as usize % 2, &views);
        let bounds = |booked: Vec<Vec<Span>>| -> Vec<_> {
            let totals = booked.iter().map(|spans| total(spans));
            totals.map(|all| (least(all), most(all), all.available, all.outages)).collect()
        };
        let in_steps = bounds(derive(&run.hops, &steps(rng)));
        assert_eq!(in_steps, bounds(derive(&run.hops, &[])), "seed {seed}");
    }
}

#[test]
fn hops_that_are_read_each_second_leave_doubt_only_where_their_blocks_meet() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let mut hops = [truth::weather(rng, LENGTH), truth::weather(rng, LENGTH)];
        let [first, second] = &mut hops;
        for (&a, b) in first.iter().zip(second) {
            *b = if a > 0 && a.max(*b) < truth::THRESHOLD { 0 } else { *b };
        }
        let path = truth::through(&hops, rng);
        let truth = truth::count(&path, &truth::unavailable(&path));
        let views = [View::EachSecond, View::OwnCountsEachSecond];
        let seen = |seconds: &Seconds| {
            hop(truth::evidence(seconds, START, &[views[seed as usize % 2]], rng))
        };
        let counts = total(&derive(&[hops.iter().map(seen).collect()], &[])[0]);
        assert_eq!((least(counts), most(counts)), (least(truth), least(truth)), "seed {seed}");
        assert_eq!(counts.background_blocks, truth.background_blocks, "seed {seed}");
    }
}

#[test]
fn a_path_whose_other_hops_are_clean_has_the_totals_of_its_one_bad_hop() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let seconds = truth::weather(rng, 250);
        let mut bad = truth::evidence(&seconds, START, &[View::OwnCounts], rng);
        let views = [View::OwnCounts, View::EachSecond];
        let clean = truth::evidence(&[0; LENGTH], START, &views, rng);
        bad.push(truth::observed(DECEMBER, END - DECEMBER, 0));
        let own = least(total(&bad));
        let counts = total(&derive(&[vec![hop(clean), hop(bad)]], &steps(rng))[0]);
        assert_eq!((least(counts), most(counts)), (own, own), "seed {seed}");
    }
}
