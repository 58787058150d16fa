//! Rows that move to another index.

use super::{
    Network,
    radio::{NAME, NO_SUCH_NAME, PROFILE},
};
use crate::{testing, timeline::Cause};

/// Two named hops, which are at other indexes from second 20 on.
fn renumbered(hops: &[(u32, u32)], more_keys: &str) -> Network {
    let keys = |row| format!("row_name = \"hop {row}\"\n{more_keys}");
    let mut network = Network::with_keys(2, "127.0.0.1", keys);
    network.run_until(20);
    network.assert_exact(0..19);
    network.radio.hops = hops.iter().copied().collect();
    network
}

#[test]
fn two_hops_that_trade_their_indexes_each_keep_their_own_counts() {
    let mut network = renumbered(&[(1, 2), (2, 1)], "");
    network.run_until(61);
    network.assert_exact(23..60);
    for (log, hop) in network.logs.iter().zip(1..) {
        assert_eq!(log.hops(0..60), [hop].into());
        assert_eq!(log.causes(0..60), [Cause::Unusable.name()].into());
    }
    assert!(network.sent(30..60).count() <= 32, "the name costs no request of its own");
}

#[test]
fn a_hop_that_cannot_be_followed_stops_and_says_why() {
    for (hops, keys, finding) in [
        (&[(1, 7), (2, 2)][..], "", "no row has that name"),
        (&[(1, 7), (2, 2), (3, 1), (4, 1)], "", "rows 3 and 4 both have that name"),
        (&[(1, 7), (2, 2), (3, 1)], "indexes = { slot = 2 }", "it is now row 3"),
    ] {
        let mut network = renumbered(hops, keys);
        network.run_until(601);
        network.logs[0].assert_down(Cause::Unusable, 21..600);
        let message = network.logs[0].last_message();
        let start = format!("row 1 is \"hop 7\", but `row_name` is \"hop 1\"; {finding}");
        assert!(message.starts_with(&start), "{message}");
        network.logs[1].assert_exact(2, 0..600);
        assert!(network.sent(300..600).count() < 650, "the searches grow rare");
    }
}

#[test]
fn a_level_under_another_index_is_given_up_when_the_hop_moves() {
    let mut network = renumbered(&[(1, 2), (2, 1)], "indexes = { port = 1 }");
    network.run_until(41);
    network.assert_exact(23..40);
    assert!(network.logs[0].samples(0..19).iter().all(|sample| !sample.levels.is_empty()));
    assert!(network.logs[0].samples(23..40).iter().all(|sample| sample.levels.is_empty()));
}

#[test]
fn a_hop_that_appears_only_some_time_after_the_reboot_is_found() {
    let mut network = renumbered(&[], "");
    network.run_until(30);
    network.radio.hops = [(1, 1), (17, 2)].into();
    network.run_until(61);
    network.logs[0].assert_exact(1, 31..60);
    network.logs[1].assert_exact(2, 40..60);
}

#[test]
fn a_column_of_names_that_an_snmpv1_agent_lacks_does_no_harm() {
    let mut network = Network::with_keys(2, "127.0.0.1", |row| format!("row_name = \"hop {row}\""))
        .habit(|reply| reply.blame(NO_SUCH_NAME, |it| it.column == NAME - 1));
    network.run_until(31);
    network.assert_exact(0..30);
    assert!(network.sent(1..30).all(|sent| sent.status == 0));
}

#[test]
fn a_row_name_that_cannot_be_checked_is_refused() {
    let refusal = |keys: String| {
        let folder = tempfile::tempdir().unwrap();
        let text = testing::link("hop", &[&keys]) + &PROFILE.replace("discover", "# discover");
        testing::load(&folder, text).err().unwrap().to_string()
    };
    let named = |profile, name| format!("{}\nrow_name = {name:?}", testing::snmp(profile));
    assert!(refusal(named("shelf", "hop 1")).contains("give it `discover.name_oids`"));
    assert!(refusal(named("ericsson-tn", " ")).contains("`row_name` is empty"));
}
