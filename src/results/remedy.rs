//! The key or the set-up that removes each cause of doubt or unmeasured time.

use serde::Serialize;

use crate::{ledger::Method, timeline::Cause};

/// What stands between a month and a firm verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Obstacle {
    Doubt,
    Unmeasured,
    LateStart,
    Pending,
    NoBlockCount,
}

const OWN_COUNTS: &str = "Use a profile that reads the radio's own ES, SES and UAS.";
const STORED_HISTORY: &str =
    "A profile that reads the radio's stored quarter hours fills such a gap.";
const FASTER_POLLS: &str = "If `poll_interval_seconds` is above 1, lower it.";
const SECOND_BY_SECOND: &str =
    "Read every hop each second, with its blocks, or measure the path itself at its ends.";

/// Whole sentences, with keys and commands between backticks.
pub(super) fn remedy(obstacle: Obstacle, cause: Option<Cause>, method: &Method) -> String {
    let is_log = method.profile.is_none();
    let sentences = match (obstacle, cause) {
        _ if method.is_derived() => vec![for_path(obstacle, cause)],
        (Obstacle::Pending, _) => {
            vec![
                "Let the daemon reach the radio. The month is final with the next reading, or after a day of asking in vain.",
            ]
        }
        (Obstacle::NoBlockCount, _) if is_log => {
            vec!["Give the log a `bbe` or `errored_blocks` column, and state `blocks_per_second`."]
        }
        (Obstacle::NoBlockCount, _) => {
            vec![
                "State `blocks_per_second` for this direction, and use a profile that reads `bbe` or `errored_blocks`.",
            ]
        }
        (Obstacle::LateStart, _) if is_log => vec!["Replay a log that begins with the month."],
        (Obstacle::LateStart, _) => {
            vec!["Nothing needs to change: the next month is monitored from its start."]
        }
        (_, Some(Cause::MaintenanceEdge)) => {
            vec!["Widen the `maintenance` window, so that it begins and ends at a reading."]
        }
        (_, Some(Cause::PeriodEdge)) => vec!["Choose a period that begins and ends at a reading."],
        (Obstacle::Unmeasured, _) if is_log => {
            vec![
                "Replay a log that has a row for all of this time, or agree on a lower `min_coverage`.",
            ]
        }
        (Obstacle::Doubt, _) if is_log => {
            vec![
                "Replay a log with shorter rows, or with the radio's own ES, SES and UAS for all of this time.",
            ]
        }
        (_, None) => {
            vec![
                "Run `g826d check --probe` to see how the radio answers, and keep the daemon running.",
            ]
        }
        (_, Some(cause)) => for_polled_radio(obstacle, cause, method),
    };
    sentences.join(" ")
}

fn for_path(obstacle: Obstacle, cause: Option<Cause>) -> &'static str {
    match (obstacle, cause) {
        (Obstacle::Pending, _) => "The path's month is final soon after those of all its hops.",
        (Obstacle::NoBlockCount, _) => {
            "Every hop must count blocks. The hops' own results say which does not."
        }
        (Obstacle::LateStart, _) => "Every hop must be measured from the start of the month.",
        (_, Some(Cause::SeveralHops)) => SECOND_BY_SECOND,
        (_, Some(Cause::MaintenanceEdge)) => "Widen the path's `maintenance` window.",
        _ => "This comes from a hop. Look for the same time in the hops' own results.",
    }
}

fn for_polled_radio(obstacle: Obstacle, cause: Cause, method: &Method) -> Vec<&'static str> {
    let lacks_own_counts = !method.classified_by_radio && !method.radio_counts;
    let is_silence = obstacle == Obstacle::Doubt && !method.out_of_band;
    let bridge = Some(match lacks_own_counts {
        true => "A profile that reads the radio's own ES, SES and UAS bridges such a gap.",
        false => STORED_HISTORY,
    });
    let sentences = match cause {
        Cause::Unreachable if is_silence => [
            Some(
                "If this radio is not polled over the hop, set `out_of_band = true`. If it is, poll it from its own site.",
            ),
            bridge,
        ],
        Cause::Unreachable => {
            [Some("Mend the way to the radio, or raise `timeout_seconds` if it is slow."), bridge]
        }
        Cause::Refused => [Some("Correct the community, the user or the password."), None],
        Cause::Unusable => {
            [Some("Run `g826d check --probe`, and correct the `profile` or the `index`."), None]
        }
        Cause::NotCounting => [
            Some("Keep the radio's performance monitoring on; `g826d check --probe` says how."),
            None,
        ],
        Cause::Frozen => [
            Some(
                "Use a profile that reads `elapsed` or the radio's own ES, SES and UAS, and see that its performance monitoring stays on.",
            ),
            None,
        ],
        Cause::Reset => [
            Some(
                "See that nobody else clears the radio's counters, and declare planned reboots as `maintenance`.",
            ),
            Some(STORED_HISTORY),
        ],
        Cause::BlocksMissing => [
            Some("Use a profile that reads `elapsed` or the radio's own ES, SES and UAS."),
            method.blocks_per_second.map(|_| "Check that `blocks_per_second` is the radio's rate."),
        ],
        Cause::IntervalTurn => [Some(STORED_HISTORY), Some(FASTER_POLLS)],
        Cause::MonthEnd | Cause::MaintenanceEdge | Cause::PeriodEdge => {
            [Some("Keep the radio in reach at the turn of the month."), Some(FASTER_POLLS)]
        }
        Cause::Clock => [Some("Keep the host's clock right with NTP, from its boot on."), None],
        Cause::Stopped => {
            [Some("Keep the daemon running, and declare planned stops as `maintenance`."), bridge]
        }
        Cause::NewSource => {
            [Some("Change a direction's source inside a `maintenance` window."), None]
        }
        Cause::Defect | Cause::NoReading if lacks_own_counts => [
            Some(OWN_COUNTS),
            Some("Poll each radio from its own site, so that fewer polls are lost."),
        ],
        Cause::Defect | Cause::NoReading => [
            Some("Poll each radio from its own site, so that fewer polls are lost."),
            Some(FASTER_POLLS),
        ],
        Cause::Ceiling => [
            Some(
                "Use a profile whose counters wrap, or clear them before they reach `saturates_at`.",
            ),
            None,
        ],
        Cause::OtherDirection => [
            Some("Remove the other direction's doubt: poll it every second, from its own site."),
            Some(
                "If your contract judges each direction alone, set `availability_mode = \"per-direction\"`.",
            ),
        ],
        Cause::SeveralHops => [Some(SECOND_BY_SECOND), None],
        Cause::RadioCountsMore => [
            Some(
                "The radio sees defects that are shorter than a poll. To judge by its counts, set `classify = \"radio\"` and remove `ses_threshold_blocks`.",
            ),
            None,
        ],
    };
    sentences.into_iter().flatten().collect()
}
