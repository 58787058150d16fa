//! Made-up months, and what each format says of them.

use std::sync::Arc;

use serde_json::Value;

use super::{Format, charts::DayMap, summary::Summary};
use crate::{
    ledger::{Books, Episodes, Extent, Method, Objectives, Terms, Verdict},
    monitor::Mark,
    results::{Map, MonthResult, Rank, Report, keep_worst},
    timeline::{
        Basis, Booking, BothResults, Calendar, Cause, Counts, DirectionId, Errors, Month, Span,
        Tally, Zone,
    },
};

fn november() -> Month {
    Calendar::new(Zone::default()).month("2026-11".parse().unwrap())
}

/// One direction's November on a hop that may have 4 SES and 25 UAS.
struct Hop {
    objectives: Objectives,
    method: Method,
    /// In order of time. All other seconds are clean.
    spans: Vec<Span>,
    pending: bool,
}

impl Hop {
    fn with(spans: impl IntoIterator<Item = Span>) -> Self {
        let method = Method {
            profile: Some("saf-cfip".into()),
            source: "SNMPv2c at 192.0.2.7:161".into(),
            counts_blocks: true,
            ..Method::default()
        };
        let objectives = Objectives {
            rate_mbps: Some(2.048),
            stated_allocation: Some(0.0008),
            availability: Some(0.99999),
            ..Objectives::default()
        };
        Self { objectives, method, spans: spans.into_iter().collect(), pending: false }
    }

    fn result(&self, link: &str) -> MonthResult {
        let (calendar, month) = (Calendar::new(Zone::default()), november());
        let objectives = self.objectives.clone();
        let terms = Terms { objectives, method: self.method.clone(), min_coverage: 0.99 };
        let (mut books, mut episodes) =
            (Books::new(terms.into(), Arc::new([])), Episodes::default());
        let mut done = month.start;
        for next in self.spans.iter().map(Some).chain([None]) {
            let seconds = next.map_or(month.end, |span| span.start) - done;
            let clean = (seconds > 0).then(|| Span::clean(done, seconds, 1000 * seconds));
            for span in clean.iter().chain(next) {
                if books.enter(&Booking::Final(*span), &calendar).is_some() {
                    episodes.add(span);
                }
                done = span.end();
            }
        }
        let mut extent = Extent::final_until(month.end, books.monitored_since);
        extent.final_until -= i64::from(self.pending);
        let id = DirectionId { link: link.into(), direction: "east".into() };
        MonthResult::new(id, &books.record(month), extent, Some(episodes), &calendar)
    }

    fn written(&self, format: Format) -> String {
        written(&Report::new(vec![self.result("hop")]), format)
    }

    fn json(&self) -> Value {
        serde_json::from_str::<Value>(&self.written(Format::Json)).unwrap()["results"][0].take()
    }

    /// Each heading with its cell.
    fn csv(&self) -> Vec<(String, String)> {
        let text = self.written(Format::Csv);
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        let (headings, row) = (reader.headers().unwrap().clone(), reader.records().next());
        headings.iter().zip(&row.unwrap().unwrap()).map(|(a, b)| (a.into(), b.into())).collect()
    }

    fn cell(&self, heading: &str) -> String {
        self.csv().into_iter().find(|(name, _)| name == heading).unwrap().1
    }

    #[track_caller]
    fn says(&self, phrases: &[&str]) {
        for format in [Format::Text, Format::Html] {
            let said = as_prose(&self.written(format));
            for phrase in phrases {
                assert!(said.contains(phrase), "{phrase:?} is not in\n{said}");
            }
        }
    }
}

fn written(report: &Report, format: Format) -> String {
    let mut out = Vec::new();
    report.write(format, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

/// The words of a report, without markup or line ends.
fn as_prose(report: &str) -> String {
    let markup = regex::Regex::new("(?s)<style>.*</style>|<[^>]*>").unwrap();
    let text = markup.replace_all(report, " ").replace("&#39;", "'").replace("&#34;", "\"");
    text.replace('`', " ").split_whitespace().collect::<Vec<_>>().join(" ")
}

fn totals(after: i64, seconds: i64, cause: Cause, counts: Counts) -> Span {
    let counts = Counts { available: seconds - counts.unavailable, ..counts };
    Span { cause, ..Span::new(november().start + after, seconds, Basis::Joined, counts) }
}

fn silence(after: i64, seconds: i64) -> Span {
    totals(
        after,
        seconds,
        Cause::Unreachable,
        Counts { doubtful_uas: seconds, ..Counts::default() },
    )
}

fn outage(after: i64, seconds: i64) -> Span {
    let counts = Counts { unavailable: seconds, outages: 1, ..Counts::default() };
    totals(after, seconds, Cause::NoReading, counts)
}

#[test]
fn doubtful_unavailable_time_shows_as_a_range() {
    let hop = Hop::with([outage(3600, 12), silence(7200, 27)]);
    // 39 and 12 of 2,592,000 s are 0.001505 % and 0.000463 %.
    hop.says(&["12 to 39 UAS", "99.99849 to 99.99953 %"]);
    assert_eq!(hop.cell("doubtful_uas"), "27");
    assert_eq!(Mark::of(&silence(0, 27).counts, 27), Mark::MaybeUnavailable);
}

#[test]
fn an_uncertain_month_names_its_stretches_and_the_key_that_removes_them() {
    let errored = Counts { doubtful: Errors { es: 3, ses: 0, bbe: 9 }, ..Counts::default() };
    let harmless = totals(9000, 5, Cause::Reset, errored);
    let mut hop = Hop::with([silence(3600, 11), silence(7200, 27), harmless]);
    hop.says(&[
        "Up to 38 UAS are doubtful, in 2 stretches, the largest from 2026-11-01 02:00:00 UTC",
        "out_of_band = true",
        "poll it from its own site",
    ]);
    let advice = hop.json()["advice"].take();
    assert_eq!(advice.as_array().unwrap().len(), 1, "the reset decides nothing: {advice}");
    assert_eq!([&advice[0]["obstacle"], &advice[0]["cause"]], ["doubt", "unreachable"]);
    assert!(hop.cell("advice").contains("`out_of_band = true`"));

    hop.method.out_of_band = true;
    assert!(!hop.written(Format::Text).contains("out_of_band"));
}

#[test]
fn doubt_that_decides_nothing_gets_no_advice() {
    let result = Hop::with([silence(3600, 11)]).json();
    assert_eq!(result["availability"]["verdict"], "met");
    assert_eq!(result["advice"], Value::Array(Vec::new()));
}

#[test]
fn too_little_coverage_is_traced_to_its_causes_largest_first() {
    let gap = |after, hours: i64, cause| Span::gap(november().start + after, 3600 * hours, cause);
    let hop = Hop::with([
        gap(0, 2, Cause::NoReading),
        gap(86_400, 1, Cause::Refused),
        gap(200_000, 9, Cause::Stopped),
    ]);
    hop.says(&["9 h went unmeasured", "Keep the daemon running", "Monitoring began 2 h into"]);
    let advice = hop.json()["advice"].take();
    let seconds: Vec<_> = advice.as_array().unwrap().iter().map(|it| &it["seconds"]).collect();
    assert_eq!(seconds, [32_400, 7200, 3600]);
}

#[test]
fn a_pending_month_and_one_without_blocks_say_what_they_wait_for() {
    let mut hop = Hop { pending: true, ..Hop::with([]) };
    hop.method.counts_blocks = false;
    hop.says(&["its last readings are not in", "final with the next reading", "blocks_per_second"]);
    assert_eq!(hop.cell("sesr_reason"), "pending");
}

#[test]
fn a_radio_that_flatters_itself_is_seen() {
    let hop = |radio_ses| {
        let both = BothResults {
            radio: Tally { es: 9, ses: radio_ses, uas: 0 },
            blocks: Tally { es: 9, ses: 7, uas: 0 },
            blocks_doubtful: Tally { es: 0, ses: 1, uas: 0 },
        };
        let errors = Errors { es: 9, ses: radio_ses, bbe: 2 };
        let counts = Counts { errors, both, ..Counts::default() };
        let mut hop = Hop::with([totals(60, 9, Cause::NoReading, counts)]);
        (hop.method.radio_counts, hop.method.classified_by_radio) = (true, true);
        hop
    };
    hop(2).says(&[
        "9 ES, 2 SES, 0 UAS",
        "9 ES, 7 to 8 SES, 0 UAS",
        "disagree: the radio counts 5 SES fewer than its blocks show",
    ]);
    hop(9).says(&["disagree: the radio counts 1 SES more than its blocks allow"]);
    assert!(!hop(8).written(Format::Text).contains("disagree"));
    let cells = ["radio_ses", "blocks_ses", "results_disagree"].map(|name| hop(2).cell(name));
    assert_eq!(cells, ["2", "7", "true"]);
}

#[test]
fn the_cells_of_a_month_with_720_gaps_fit_a_spreadsheet() {
    let gap = |hour: i64| Span::gap(november().start + 3600 * hour + 60, 5, Cause::Unreachable);
    let hop = Hop::with((0..720).map(gap));
    assert!(hop.csv().iter().all(|(_, cell)| cell.len() <= 32_767));
    let gaps = hop.cell("gap_list");
    let left_out: usize = gaps.rsplit(' ').nth(1).unwrap().parse().unwrap();
    assert_eq!(gaps.matches("unreachable").count() + left_out, 720);
    assert_eq!(hop.cell("lists_complete"), "false");
    assert_eq!(Hop::with((0..500).map(gap)).cell("lists_complete"), "true");
}

fn severe(after: i64, ses: i64) -> Span {
    let errors = Errors { es: ses, ses, bbe: 0 };
    totals(after, ses, Cause::NoReading, Counts { errors, ..Counts::default() })
}

/// A hop without an objective for availability, which was down for half of the month.
fn half_down() -> Hop {
    let mut hop = Hop::with([outage(60, 15 * 86_400)]);
    hop.objectives.availability = None;
    hop
}

#[test]
fn links_rank_by_breach_then_by_time_unavailable() {
    let hops = [
        ("clean", Hop::with([])),
        ("errored", Hop::with([severe(60, 3)])),
        ("blip", Hop::with([outage(60, 10)])),
        ("half-down", half_down()),
        ("breached", Hop::with([severe(60, 5)])),
    ];
    let mut results: Vec<_> = hops.iter().map(|(name, hop)| hop.result(name)).collect();
    keep_worst(&mut results, 4);
    let names: Vec<_> = results.iter().map(|result| &*result.link).collect();
    assert_eq!(names, ["breached", "half-down", "blip", "errored"]);
    assert!(Rank { down_now: true, ..Rank::default() } > Rank::of(&results[0].judgements()));

    let said = as_prose(&written(&Report::new(results), Format::Html));
    let outcome =
        "Of 4 links, 3 met their objectives and 1 breached an objective; 2 were unavailable";
    assert!(said.contains(outcome) && said.contains("half-down met while up 15 d"), "{said}");
}

#[test]
fn one_error_early_in_a_month_does_not_shout() {
    let tone = |ses| {
        let mut result = Hop::with([severe(60, ses)]).result("hop");
        result.sesr.verdict = Some(Verdict::AtRisk);
        Summary::of_results(&[&result]).tone
    };
    assert_eq!([tone(1), tone(3)], ["early", "at_risk"]);
}

#[test]
fn a_report_names_only_the_objectives_that_were_applied() {
    let mut hop = Hop::with([]);
    assert!(hop.written(Format::Html).contains("F.1092-1"));
    hop.objectives = Objectives { availability: Some(0.9999), ..Objectives::default() };
    let said = as_prose(&hop.written(Format::Html));
    assert!(said.contains("hop met its objective,"), "{said}");
    assert!(
        ["F.1092", "ESR", "BBER", "192.0.2.7"].iter().all(|word| !said.contains(word)),
        "{said}"
    );
}

#[test]
fn the_map_shows_an_outage_and_a_doubt_on_their_days() {
    let mut map = Map::of(november().start..november().end).unwrap();
    map.add(Span::clean(november().start, 3600, 0));
    map.add(outage(3600, 12));
    map.add(silence(86_400 + 7200, 27));
    let days = DayMap::new(&map, &Zone::default());
    let shapes: Vec<_> = days.shapes.iter().map(|shape| (shape.class, &shape.path[..6])).collect();
    // A quarter hour is 4 wide, and a day 9 high.
    assert_eq!(shapes[1..], [("maybe-unavailable", "M32 17"), ("unavailable", "M16 8h")]);
}
