//! Trials whose mishaps fall together in a way that few seeds give.

use super::{SOURCES, Source};

fn source(name: &str) -> Source {
    SOURCES.iter().find(|(it, _)| *it == name).unwrap().1
}

#[test]
fn a_garbage_bbe_as_an_outage_begins_invents_no_errors() {
    let trial = source("own_counts_without_elapsed").short_trial(14_005_142);
    trial.check(&trial.run());
}

#[test]
fn seconds_that_are_taken_back_where_the_day_may_have_turned_count_once() {
    let trial = source("own_counts_by_day_without_elapsed").short_trial(14_005_067);
    trial.check(&trial.run());
}
