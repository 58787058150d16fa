//! Some seconds of all hops, added up into the path's.

use std::ops::Range;

use super::hop::{Blocks, Hop, Shown};
use crate::{
    standard::{Observation, TEN_SECONDS},
    timeline::{Basis, Cause, Counts, Errors, Second, Severity, Span},
};

/// Block rates that differ by less than this are the same rate, read by different clocks.
const SAME_RATE: f64 = 0.02;

/// Who knows the path's unavailable time in a piece.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Availability {
    /// The hops' radios have counted it, and no SES can have added to it.
    AsTheRadiosCounted,
    /// The ten-second rule must find it.
    Open,
}

pub(super) struct Piece {
    start: Second,
    pub seconds: i64,
    pub hops: Vec<Shown>,
    /// The most seconds that are SES only by the errored blocks of several hops together.
    pub joint_ses: i64,
}

impl Piece {
    pub fn of(hops: &[Hop], time: Range<Second>) -> Self {
        let hops = hops.iter().map(|hop| hop.shows(time.clone())).collect();
        let piece = Self { start: time.start, seconds: time.end - time.start, hops, joint_ses: 0 };
        Self { joint_ses: piece.most_joint_ses(), ..piece }
    }

    pub fn most_severe(&self) -> i64 {
        self.sum(Shown::most_severe) + self.joint_ses
    }

    pub fn into_span(mut self, availability: Availability) -> Span {
        let all = self.seconds;
        let (least_uas, most_uas) = (self.max(|hop| hop.least_uas), self.sum(|hop| hop.most_uas));
        let unmeasured = self.sum(|hop| hop.unmeasured).min(all);
        if unmeasured < all && availability == Availability::AsTheRadiosCounted {
            let counts = self.counts(most_uas.min(all), |hop| most_uas - hop.most_uas);
            return self.span(Basis::Classified, counts);
        }
        // Taken for SES with no place in their total, the radios' UAS would no longer be sure.
        if least_uas > 0 || (1..all).contains(&unmeasured) || (1..all).contains(&most_uas) {
            let most = self.most_uas(unmeasured);
            return self.span(Basis::Classified, self.counts(most, |hop| most - hop.least_uas));
        }
        self.hops.iter_mut().for_each(|hop| *hop = hop.before_the_ten_second_rule(all));
        let counts = self.counts(0, |_| 0);
        let Counts { errors, doubtful, background_blocks, .. } = counts;
        let basis = match (errors.ses, doubtful.ses) {
            (sure, _) if sure == all => Basis::Estimate(Severity::Sure),
            _ if unmeasured == all => Basis::Gap,
            (0, 0) if !counts.has_errors() => Basis::Clean { blocks: background_blocks / all },
            (0, 0) if all == 1 && errors.bbe > 0 && !doubtful.any() => {
                let (errored_blocks, blocks) = (errors.bbe, background_blocks);
                let seen = Observation { errored_blocks, blocks, defect: false };
                Basis::Errored { seen, severe: false }
            }
            (0, 0) => Basis::Estimate(Severity::No),
            _ => Basis::Estimate(Severity::Maybe),
        };
        self.span(basis, counts)
    }

    fn span(&self, basis: Basis, counts: Counts) -> Span {
        let mut span = Span::new(self.start, self.seconds, basis, counts);
        if counts.most_errors().bbe > 0 && !matches!(basis, Basis::Errored { .. }) {
            span.most_bbe_each = Some(self.most_bbe_each());
        }
        if counts.has_doubt() || counts.measured() < self.seconds {
            let unmeasured = self.hops.iter().find(|hop| hop.unmeasured > 0);
            let of_a_hop =
                self.hops.iter().fold(Cause::default(), |cause, hop| cause.or(hop.cause));
            span.cause = unmeasured.map_or(of_a_hop.or(Cause::SeveralHops), |hop| hop.cause);
        }
        span
    }

    /// The path's counts, if at most `most_uas` of its seconds were unavailable. `hiding` says how
    /// many of those can have been available to a hop, and so take its errors out of the count.
    fn counts(&self, most_uas: i64, hiding: impl Fn(&Shown) -> i64) -> Counts {
        let (all, unavailable) = (self.seconds, self.max(|hop| hop.least_uas));
        let most_severe = self.most_severe();
        let sure_of = |hop: &Shown| {
            let hidden = hiding(hop);
            let severe_elsewhere = most_severe - hop.most_severe();
            let lost = hop.most_bbe_each.saturating_mul(hidden + severe_elsewhere);
            let left = hop.least - Errors { es: hidden, ses: hidden, bbe: lost };
            let left = left.zip(Errors::NONE, i64::max);
            Errors { bbe: self.as_blocks_of_the_path(left.bbe, hop), ..left }
        };
        let mut least = self.hops.iter().map(sure_of).fold(Errors::NONE, |a, b| a.zip(b, i64::max));
        let room = all - unavailable;
        let most = Errors {
            es: self.sum(|hop| hop.most.es).min(room),
            ses: (self.sum(|hop| hop.most.ses) + self.joint_ses).min(room),
            bbe: self
                .most_bbe_each()
                .saturating_mul(room - least.ses)
                .min(self.sum(|hop| hop.most.bbe)),
        };
        // An SES on one hop is an SES of the path, whatever another hop left unmeasured.
        let available = match least.ses == room {
            true => room,
            false => (room - self.sum(|hop| hop.unmeasured)).max(0),
        };
        if available < room {
            least = Errors::NONE;
        }
        let least = least.zip(most, i64::min);
        let blocks = self.rate().unwrap_or(0.0) * (available - least.ses) as f64;
        Counts {
            available,
            unavailable,
            doubtful_uas: (most_uas - unavailable).max(0),
            estimated: self.sum(|hop| hop.estimated).min(available + unavailable),
            background_blocks: blocks.round() as i64,
            errors: least,
            doubtful: most - least,
            ..Counts::default()
        }
    }

    /// The most UAS that the hops' outages and SES can make between them. Up to nine other seconds
    /// are unavailable after each outage, after each SES, and after the seconds before the piece.
    fn most_uas(&self, unmeasured: i64) -> i64 {
        // Blind time is unmeasured, not doubtful, but it casts doubt on the seconds beside it.
        let unknown = if unmeasured < self.seconds { unmeasured } else { 0 };
        let ses = self.sum(|hop| hop.most.ses) + self.joint_ses + unknown;
        // An outage lasts ten seconds, unless the piece begins in it.
        let outages = self.sum(|hop| hop.most_uas / TEN_SECONDS + i64::from(hop.most_uas > 0));
        let bridged = (TEN_SECONDS - 1) * (outages + ses + 1);
        (self.sum(|hop| hop.most_uas) + ses + bridged).min(self.seconds)
    }

    fn most_joint_ses(&self) -> i64 {
        let errored = |hop: &Shown| (hop.most.es - hop.least.ses).max(0);
        let all_errored = self.sum(errored);
        let shared = (all_errored - self.max(errored)).min(all_errored / 2);
        let uncounted = |hop: &Shown| errored(hop) > 0 && hop.blocks == Blocks::Uncounted;
        match self.threshold().filter(|_| !self.hops.iter().any(uncounted)) {
            Some(threshold) if self.sum(|hop| hop.most_bbe_each) < threshold => 0,
            Some(threshold) => shared.min(self.sum(|hop| hop.most.bbe) / threshold),
            None => shared,
        }
    }

    /// More than the threshold allows would be an SES, unless one hop had as many by itself.
    fn most_bbe_each(&self) -> i64 {
        let below_ses = self.threshold().map_or(i64::MAX, |threshold| threshold - 1);
        self.sum(|hop| hop.most_bbe_each).min(below_ses.max(self.max(|hop| hop.most_bbe_each)))
    }

    /// The path carries no more blocks than its slowest hop.
    fn rate(&self) -> Option<f64> {
        let all_count = self.hops.iter().all(|hop| hop.blocks != Blocks::Uncounted);
        self.counted().map(|(per_second, _)| per_second).reduce(f64::min).filter(|_| all_count)
    }

    fn threshold(&self) -> Option<i64> {
        self.counted().map(|(_, threshold)| threshold).min()
    }

    fn counted(&self) -> impl Iterator<Item = (f64, i64)> {
        self.hops.iter().filter_map(|hop| match hop.blocks {
            Blocks::Counted { per_second, threshold } => Some((per_second, threshold)),
            Blocks::None | Blocks::Uncounted => None,
        })
    }

    /// Several blocks of a faster hop may lie in one of the path's.
    fn as_blocks_of_the_path(&self, bbe: i64, hop: &Shown) -> i64 {
        match (hop.blocks, self.rate()) {
            (Blocks::Counted { per_second, .. }, Some(rate)) => {
                let in_one = (per_second / rate - SAME_RATE).ceil() as i64;
                bbe / in_one + i64::from(bbe % in_one > 0)
            }
            _ => 0,
        }
    }

    fn sum(&self, count: impl Fn(&Shown) -> i64) -> i64 {
        self.hops.iter().map(count).fold(0, i64::saturating_add)
    }

    fn max(&self, count: impl Fn(&Shown) -> i64) -> i64 {
        self.hops.iter().map(count).max().unwrap_or(0)
    }
}
