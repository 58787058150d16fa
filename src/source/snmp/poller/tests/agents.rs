//! Agents, firewalls and resolvers with bad habits.

use std::net::SocketAddr;

use proptest::prelude::*;

use super::{
    Network,
    radio::{ERRORED, GEN_ERR, LEVEL, NO_SUCH_NAME, Reply},
};
use crate::{source::snmp::wire::ber::INTEGER, timeline::Cause};

fn after(rows: u32, seconds: i64, habit: impl FnMut(&mut Reply) + 'static) -> Network {
    let mut network = Network::new(rows).habit(habit);
    network.run_until(seconds + 1);
    network
}

/// Whether the first row's samples have a level.
fn has_level(network: &Network, seconds: std::ops::Range<i64>) -> Vec<bool> {
    let samples = network.logs[0].samples(seconds);
    let mut levels: Vec<_> = samples.iter().map(|it| !it.levels.is_empty()).collect();
    levels.dedup();
    levels
}

#[test]
fn an_error_for_the_level_costs_only_the_level_and_only_while_it_lasts() {
    // The agent names the right value, none, or the first.
    for index in [None, Some(0), Some(1)] {
        let network = after(3, 80, move |reply| {
            if (20_000..50_000).contains(&reply.millis) {
                reply.blame(GEN_ERR, |it| it.column == LEVEL && it.row == 1);
                reply.index = index.filter(|_| reply.status != 0).unwrap_or(reply.index);
            }
        });
        network.assert_exact(0..80);
        assert_eq!(has_level(&network, 0..62), [true, false, true], "{index:?}");
        assert!(network.logs.iter().all(|log| log.causes(0..80).is_empty()));
        assert!(network.sent(22..50).filter(|sent| sent.status != 0).count() <= 3);
    }
}

#[test]
fn a_count_that_cannot_be_read_fails_its_own_row_alone() {
    for (status, message) in [(NO_SUCH_NAME, "is missing"), (GEN_ERR, "genErr")] {
        let network =
            after(3, 30, move |it| it.blame(status, |it| (it.column, it.row) == (ERRORED, 2)));
        network.logs[1].assert_down(Cause::Unusable, 0..30);
        let said = network.logs[1].last_message();
        assert!(said.contains("`errored_blocks`") && said.contains(message), "{said}");
        network.logs[0].assert_exact(1, 0..30);
        network.logs[2].assert_exact(3, 0..30);
    }
}

#[test]
fn a_firewall_that_drops_replies_to_the_port_in_use_is_passed_within_15_s() {
    let network = after(2, 60, |reply| reply.is_lost = reply.port == 0 && reply.millis > 20_000);
    network.logs[0].assert_down(Cause::Unreachable, 21..29);
    network.assert_exact(33..60);
    assert_eq!(network.port, 1);
}

#[test]
fn replies_that_bend_the_rules_are_read() {
    let habits: [fn(&mut Reply); 3] = [
        |reply| reply.id &= 0xffff,
        |reply| reply.community = "other",
        |reply| reply.bindings.truncate(1),
    ];
    for habit in habits {
        let network = after(2, 30, habit);
        network.assert_exact(1..30);
        assert!(network.logs.iter().all(|log| log.causes(0..30).is_empty()));
    }
}

#[test]
fn an_agent_that_drops_long_request_ids_is_read_after_ten_seconds() {
    after(2, 60, |reply| reply.is_lost = reply.id > 0x7fff).assert_exact(14..60);
}

#[test]
fn a_reply_that_is_rejected_is_not_reported_as_none() {
    let habits: [(fn(&mut Reply), _); 4] = [
        (|reply| reply.id = -7, "request ID"),
        (|reply| reply.bytes_cut = 3, "no SNMP response"),
        (|reply| reply.bindings.iter_mut().for_each(|it| it.row += 7), "other OIDs"),
        (|reply| reply.bindings.iter_mut().for_each(|it| it.content.clear()), "is empty"),
    ];
    for (habit, message) in habits {
        for log in after(2, 30, habit).logs {
            log.assert_down(Cause::Unusable, 0..30);
            assert!(log.last_message().contains(message), "{}", log.last_message());
        }
    }
}

#[test]
fn a_count_inside_an_opaque_is_read_and_the_largest_integer_is_no_level() {
    let network = after(1, 10, |reply| {
        for binding in &mut reply.bindings {
            (binding.tag, binding.content) = match binding.column {
                LEVEL => (INTEGER, i32::MAX.to_be_bytes().into()),
                _ => (0x44, [&[0x9f, 0x76, 4], &binding.content[..]].concat()),
            };
        }
    });
    network.assert_exact(0..10);
    assert_eq!(has_level(&network, 0..10), [false]);
}

fn address(host: u8) -> SocketAddr {
    ([127, 0, 0, host], 161).into()
}

fn by_name(addresses: &[u8]) -> Network {
    let mut network = Network::with_keys(1, "radio.invalid", |_| String::new());
    network.resolver = Some(Ok(addresses.iter().copied().map(address).collect()));
    network
}

#[test]
fn polling_goes_on_at_the_old_address_while_the_resolver_is_silent_or_fails() {
    for resolver in [None, Some(Err("no such name".into()))] {
        let mut network =
            by_name(&[1]).habit(|reply| reply.is_lost = (70_000..85_000).contains(&reply.millis));
        network.run_until(10);
        network.resolver = resolver;
        network.run_until(201);
        network.assert_exact(0..69);
        network.assert_exact(86..200);
    }
}

#[test]
fn a_name_that_moves_is_followed_though_its_old_address_answers() {
    let mut network = by_name(&[1]);
    network.run_until(10);
    // Another order of the same addresses is no move.
    network.resolver = Some(Ok(vec![address(2), address(1)]));
    network.run_until(100);
    network.resolver = Some(Ok(vec![address(3)]));
    network.run_until(200);
    assert!(network.sent(0..100).all(|sent| sent.to == address(1)));
    assert!(network.sent(162..200).map(|sent| sent.to).take(30).eq([address(3); 30]));
}

#[test]
fn a_name_without_an_address_is_reported_and_tried_again() {
    let mut network = by_name(&[]);
    network.run_until(20);
    network.logs[0].assert_down(Cause::Unreachable, 0..20);
    assert_eq!(network.logs[0].last_message(), "cannot resolve radio.invalid: it has no address");
    network.resolver = Some(Ok(vec![address(1)]));
    network.run_until(41);
    network.assert_exact(27..40);
}

proptest! {
    #![proptest_config(crate::testing::seeded(32))]

    /// Whatever an agent does for a while, nothing torn or of another row is taken, and it is read again after.
    #[test]
    fn any_mixture_of_faults_passes(seed: u64, rows in 1..6_u32) {
        let mut chance = fastrand::Rng::with_seed(seed);
        let network = after(rows, 100, move |reply| match chance.u8(..12) {
            _ if reply.millis > 40_000 => {}
            0 => reply.is_lost = true,
            1 => reply.millis += chance.i64(0..3000),
            2 => (reply.status, reply.index) = (chance.i64(1..19), chance.usize(..9)),
            3 => reply.bindings.truncate(chance.usize(..9)),
            4 => chance.shuffle(&mut reply.bindings),
            5 => reply.bytes_cut = chance.usize(..20),
            6 => reply.id ^= 1 << chance.u8(16..31),
            _ => {}
        });
        for (log, hop) in network.logs.iter().zip(1..) {
            prop_assert_eq!(log.hops(0..100), [hop].into());
        }
        network.assert_exact(70..100);
    }
}
