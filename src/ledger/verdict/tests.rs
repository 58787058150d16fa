use super::*;
use crate::{
    ledger::{Books, Maintenance, Method, Objectives, Terms},
    standard::{Observation, SesThreshold},
    timeline::{Booking, Calendar, Span, Zone},
};

/// A November of a 50 km hop, which may have 10.368 SES: `ses` of them from second 1000 on,
/// `down` unavailable seconds at its end, and nothing measured in the `unmeasured` before.
fn november(ses: i64, down: i64, unmeasured: i64, maintenance: Option<[i64; 2]>) -> Assessment {
    let calendar = Calendar::new(Zone::default());
    let month = calendar.month("2026-11".parse().unwrap());
    let objectives = Objectives {
        rate_mbps: Some(2.048),
        stated_allocation: Some(0.002),
        availability: Some(0.9999),
        ..Objectives::default()
    };
    let terms = Terms { objectives, method: Method::default(), min_coverage: 0.99 };
    let planned = maintenance.map(|[from, to]| Maintenance {
        from: month.start + from,
        to: month.start + to,
        reason: String::new(),
    });
    let mut books = Books::new(terms.into(), planned.into_iter().collect());
    let seen = Observation { errored_blocks: 0, blocks: 1000, defect: true };
    let severe = |start, seconds| Span::observed(start, seconds, seen, SesThreshold::default());
    for span in [
        Span::clean(month.start, 1000, 1),
        severe(month.start + 1000, ses),
        Span::clean(month.start + 1000 + ses, month.seconds() - 1000 - ses - unmeasured - down, 1),
        severe(month.end - down, down).unavailable(),
    ] {
        books.enter(&Booking::Final(span), &calendar);
    }
    Assessment::of(&books.record(month), Extent::final_until(month.end, books.monitored_since))
}

#[test]
fn maintenance_leaves_both_the_month_and_its_counts() {
    assert_eq!(
        november(11, 0, 0, None).judgement(Parameter::Sesr).verdict,
        Some(Verdict::Breached)
    );
    let month = november(11, 0, 0, Some([-900, 1800]));
    let sesr = month.judgement(Parameter::Sesr);
    assert_eq!((sesr.count, sesr.verdict), (0, Some(Verdict::Met)));
    assert_eq!((month.maintenance_seconds, month.coverage), (1800, Some(1.0)));
    assert!((sesr.budget.unwrap() - 4e-6 * 2_590_200.0).abs() < 1e-9);
}

#[test]
fn availability_has_a_budget_of_unavailable_seconds() {
    let verdict = |down| november(0, down, 0, None).judgement(Parameter::Availability).verdict;
    assert_eq!([259, 260].map(verdict), [Some(Verdict::Met), Some(Verdict::Breached)]);
}

#[test]
fn a_count_inside_the_budget_with_a_ratio_outside_the_objective_is_uncertain() {
    let unavailability = november(0, 259, 20_000, None).judgement(Parameter::Availability);
    assert_eq!(unavailability.verdict, Some(Verdict::Uncertain));
    assert_eq!(unavailability.reason, Some(Reason::LowCoverage));
}

#[test]
fn bber_has_no_verdict_without_blocks() {
    let bber = november(0, 0, 0, None).judgement(Parameter::Bber);
    assert_eq!((bber.ratio, bber.verdict, bber.reason), (None, None, Some(Reason::NoBlockCount)));
}
