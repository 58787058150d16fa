//! How many requests an agent gets, how large, and when.

use tokio::sync::oneshot;

use super::{
    Network,
    radio::{ELAPSED, TOO_BIG, oid},
};
use crate::{
    source::snmp::{poller::Errand, wire::Operation},
    timeline::Cause,
};

#[test]
fn a_shelf_takes_one_request_a_second() {
    let mut network = Network::new(8);
    network.run_until(601);
    network.assert_exact(0..600);
    // Now and then a poll comes before the tick, and is repeated.
    assert!((600..=630).contains(&network.sent(0..600).count()));
}

#[test]
fn a_large_shelf_is_read_in_whole_rows_whose_replies_fit_a_frame() {
    let mut network = Network::new(40).habit(|reply| assert!(reply.encode().len() < 1472));
    network.radio.latency = 300;
    network.run_until(61);
    network.assert_exact(5..60);
    assert!(network.sent.iter().all(|sent| sent.values % 7 == 0));
    assert!(network.sent(30..60).count() <= 30 * 7);
}

#[test]
fn too_big_above_four_values_at_300_ms_is_learnt_once() {
    let mut network = Network::new(4).habit(|reply| {
        reply.status = if reply.bindings.len() > 4 { TOO_BIG } else { 0 };
    });
    network.radio.latency = 300;
    network.run_until(301);
    network.assert_exact(10..300);
    assert!(network.sent(10..300).all(|sent| sent.status == 0 && sent.values == 4));
    assert!(network.sent(10..300).count() <= 290 * 4 * 2 + 40);
}

#[test]
fn the_largest_request_that_works_is_found() {
    let mut network = Network::new(8).habit(|reply| {
        reply.status = if reply.bindings.len() > 30 { TOO_BIG } else { 0 };
    });
    network.run_until(61);
    network.assert_exact(1..60);
    assert!(network.sent(5..60).all(|sent| sent.values == 28));
}

#[test]
fn an_agent_that_drops_large_requests_without_a_word_is_read() {
    for (rows, most) in [(8, 15), (1, 4), (1, 1)] {
        let mut network =
            Network::new(rows).habit(move |reply| reply.is_lost = reply.bindings.len() > most);
        network.run_until(3000);
        for (log, hop) in network.logs.iter().zip(1..) {
            assert_eq!(log.hops(20..30), [hop].into(), "{most} values");
            assert!(log.samples(30..3000).len() >= 2940, "{most} values");
        }
        network.assert_exact(1200..2990);
    }
}

#[test]
fn requests_do_not_pile_up_behind_a_stall() {
    let mut network = Network::new(4);
    (network.radio.work, network.radio.stall) = (200, 20_000..24_000);
    network.run_until(61);
    network.assert_exact(26..60);
    assert!(network.longest_queue() <= 6, "{}", network.longest_queue());
    // A reading that lay in the queue is not dated back to when it was sent.
    for sample in network.logs[0].samples(0..60) {
        let second = sample.reading.value(crate::meter::Field::Elapsed).unwrap() as i64 - 1000;
        assert!(sample.reading.at.millis() > 1000 * second, "{sample:?}");
    }
}

#[test]
fn an_agent_that_is_slower_than_the_time_out_is_not_buried_and_the_message_says_so() {
    let mut network = Network::new(4);
    network.radio.work = 1500;
    network.run_until(600);
    assert!(network.longest_queue() <= 3, "{}", network.longest_queue());
    let failures = crate::source::locked(&network.logs[0].failures);
    assert!(failures.iter().any(|(_, it)| it.message.contains("raise `timeout_seconds`")));
}

#[test]
fn a_silent_shelf_gets_one_small_request_a_second_and_every_row_knows() {
    let mut network =
        Network::new(20).habit(|reply| reply.is_lost = (20_000..80_000).contains(&reply.millis));
    network.run_until(101);
    assert!(network.sent(25..75).count() <= 51);
    assert!(network.sent(25..75).all(|sent| sent.values == 7));
    for log in &network.logs {
        (22..78).step_by(2).for_each(|from| log.assert_down(Cause::Unreachable, from..from + 2));
    }
    network.assert_exact(82..100);
}

#[test]
fn polls_that_are_lost_by_chance_are_repeated_within_the_second() {
    let mut chance = fastrand::Rng::with_seed(826);
    let mut network = Network::new(8).habit(move |reply| reply.is_lost = chance.f64() < 0.05);
    network.run_until(2000);
    for (log, hop) in network.logs.iter().zip(1..) {
        let mut read: Vec<_> = log.samples(0..2000).iter().map(|it| it.reading.counts).collect();
        read.dedup();
        assert!(read.len() >= 1990, "{}", read.len());
        assert_eq!(log.hops(0..2000), [hop].into());
    }
    assert!(network.sent.len() < 2600, "{}", network.sent.len());
}

#[test]
fn a_row_that_the_agent_never_answers_does_not_blind_the_others() {
    let mut network = Network::new(4).habit(|reply| {
        reply.is_lost = reply.millis > 10_000 && reply.bindings.iter().any(|it| it.row == 2);
    });
    network.run_until(121);
    network.logs[1].assert_down(Cause::Unreachable, 11..120);
    for hop in [1, 3, 4] {
        network.logs[hop - 1].assert_exact(hop as u64, 20..120);
    }
}

#[test]
fn errands_go_one_at_a_time_between_the_polls_and_delay_none() {
    let polls = |errands| {
        let mut network = Network::new(2);
        network.radio.work = 150;
        network.run_until(10);
        let ask = |_| {
            let (to, answer) = oneshot::channel();
            let errand =
                Errand::for_client(Operation::Get, &[oid(ELAPSED, 1), oid(ELAPSED, 9)], to);
            network.poller.add_errand(errand, network.now());
            answer
        };
        let answers: Vec<_> = (0..errands).map(ask).collect();
        network.run_until(60);
        for mut answer in answers {
            assert_eq!(answer.try_recv().unwrap().unwrap().varbinds.len(), 2);
        }
        assert_eq!(network.longest_queue(), 1);
        network.logs[0].samples(0..60)
    };
    assert_eq!(polls(50), polls(0));
}

#[test]
fn a_reload_disturbs_no_row_that_stays() {
    let mut network = Network::new(3);
    network.radio.latency = 400;
    network.run_until(10);
    while network.replies.is_empty() {
        network.millis += 1;
        network.step();
    }
    let mut again = Network::new(3);
    again.poller.rows.remove(0);
    network.poller.set_rows(again.poller.rows);
    network.run_until(21);
    assert_eq!(network.logs[0].samples(12..20), []);
    for hop in [2, 3] {
        network.logs[hop - 1].assert_exact(hop as u64, 2..20);
        assert!(network.logs[hop - 1].causes(0..20).is_empty());
    }
}
