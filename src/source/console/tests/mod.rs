//! Dialogues with scripted consoles, in simulated time.

mod damage;
mod prompts;

use std::sync::Mutex;

use proptest::prelude::*;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt, DuplexStream},
    time::{sleep, timeout},
};

use super::{line::Stream, *};
use crate::{
    meter::{Failure, Field, Progress, Sample},
    source::Access,
    testing::{config, link, seeded},
    timeline::Instant,
};

impl Stream for DuplexStream {}

/// Each reading, or the cause of its failure.
#[derive(Default)]
struct Heard(Mutex<Vec<Result<Sample, Cause>>>);

impl Sink for Heard {
    fn sample(&self, sample: Sample) -> Progress {
        self.0.lock().unwrap().push(Ok(sample));
        Progress::New
    }

    fn failure(&self, _: Instant, failure: Failure) {
        self.0.lock().unwrap().push(Err(failure.cause));
    }
}

struct Console(DuplexStream);

impl Console {
    async fn say(&mut self, after_ms: u64, text: impl AsRef<[u8]>) {
        sleep(Duration::from_millis(after_ms)).await;
        self.0.write_all(text.as_ref()).await.unwrap();
    }

    async fn line(&mut self) -> String {
        let mut line = Vec::new();
        while line.last() != Some(&b'\r') {
            line.push(self.0.read_u8().await.unwrap());
        }
        String::from_utf8(line).unwrap()
    }
}

/// Runs a session for `drops` directions of a profile with `keys`, or else `key-value`, until `script` ends.
/// It returns what each drop heard, and the failure if the session ended first.
async fn samples(
    keys: &str,
    drops: usize,
    script: impl AsyncFnOnce(Console),
) -> (Vec<Vec<Result<Sample, Cause>>>, Option<Failure>) {
    let profile = if keys.is_empty() { "key-value" } else { "modem" };
    let direction = format!(
        "profile = \"{profile}\"\nblocks_per_second = 1000\nserial = {{ device = \"unused\", user = \"noc\", password = \"s3cret\" }}"
    );
    let table = if keys.is_empty() { String::new() } else { format!("[profile.modem]\n{keys}") };
    let config = config(&(link("hop", &vec![direction.as_str(); drops]) + &table));
    let heard: Vec<Arc<Heard>> = (0..drops).map(|_| Arc::default()).collect();
    let subscriber = |((_, direction), heard): ((_, &crate::config::Direction), &Arc<Heard>)| {
        let Access::Console(receiver) = &direction.source.access else { unreachable!() };
        Subscriber {
            source: direction.source.clone(),
            receiver: receiver.clone(),
            sink: heard.clone(),
        }
    };
    let subscribers: Vec<_> = config.directions().zip(&heard).map(subscriber).collect();
    let (port, (ours, theirs)) = (subscribers[0].receiver.port.clone(), tokio::io::duplex(1 << 16));
    let (_sender, mut subscribers) = watch::channel(subscribers);
    let mut hold = Hold::default();
    let session = Session::new(Connection::new(&port, Box::new(ours), &mut hold));
    let failure = tokio::select! {
        biased;
        () = script(Console(theirs)) => None,
        Err(failure) = session.run(&mut subscribers) => Some(failure),
    };
    (heard.iter().map(|heard| heard.0.lock().unwrap().clone()).collect(), failure)
}

fn errored_blocks(heard: &Result<Sample, Cause>) -> Result<u64, Cause> {
    heard
        .as_ref()
        .map(|sample| sample.reading.value(Field::ErroredBlocks).unwrap())
        .map_err(|cause| *cause)
}

/// The same, with only the errored blocks of each reading.
async fn dialogue(
    keys: &str,
    drops: usize,
    script: impl AsyncFnOnce(Console),
) -> (Vec<Vec<Result<u64, Cause>>>, Option<Failure>) {
    let (heard, failure) = samples(keys, drops, script).await;
    (heard.iter().map(|drop| drop.iter().map(errored_blocks).collect()).collect(), failure)
}

const POLLED: &str = "request = \"stat {index}\\r\"\nerrored_blocks = { pattern = 'EB=(\\w+)', counter = \"per-reading\" }\n";
const LOGIN: &str = "reply_end = '> $'\nlogin = [{ expect = 'login: $', send = \"{user}\\r\" }, { expect = 'word: $', send = \"{password}\\r\" }]\n";

#[tokio::test(start_paused = true)]
async fn a_modem_that_prints_is_read_through_noise_and_half_lines() {
    let lines: [&[u8]; 8] = [
        b"defect=0 blocks=1000 eb=1\r\n",
        b"\x1b[32meb=29\x08 blocks=1000 defect=0\x1b[0m\r",
        b"Dec 21 link monitor restarted\n",
        b"eb=3 blocks=1000\n",
        b"eb=4\xf70 blocks=1000 defect=0\n",
        b"eb=5 blocks=10 eb=6 blocks=1000 defect=0\n",
        b"eb=1,200 blocks=1000 defect=0\n",
        b"eb=7,blocks=1000,defect=0\n",
    ];
    let (heard, _) = dialogue("", 1, async |mut console| {
        // The rest of a line, and a terminal server's backlog.
        for after_ms in [200, 50, 50] {
            console.say(after_ms, "eb=9 blocks=1000 defect=0\n".repeat(7)).await;
        }
        for line in lines.into_iter().chain([&b""[..]]) {
            console.say(1000, line).await;
        }
    })
    .await;
    let broken = Err(Cause::Unusable);
    assert_eq!(heard[0], [Ok(1), Ok(2), broken, broken, broken, broken, Ok(7)]);
}

#[tokio::test(start_paused = true)]
async fn a_reply_is_found_among_echo_pager_and_log_messages() {
    let keys = POLLED.replace("\"per-reading\"", "\"per-reading\", radix = 16")
        + "reply_end = '> $'\npager = { expect = '--More--', send = \"\\r\" }\nignore = '\\n%LOG.*\\n'\n";
    let (heard, _) = dialogue(&keys, 1, async |mut console| {
        assert_eq!(console.line().await, "stat 0\r");
        console.say(10, "stat 0\r\nRx\n--More--").await;
        assert_eq!(console.line().await, "\r");
        console.say(10, "\x08\x08\x08EB=1\n%LOG EB=7\nF\n> ").await;
        console.line().await;
        console.say(10, "EB=FFFF\n> ").await;
        console.line().await;
    })
    .await;
    assert_eq!(heard[0], [Ok(0x1f), Ok(0xffff)]);
}

#[tokio::test(start_paused = true)]
async fn near_and_far_end_come_from_one_request() {
    let keys = "request = \"stat\\r\"\nerrored_blocks = { pattern = 'EB{index}=(\\d+)' }";
    let (heard, _) = dialogue(keys, 2, async |mut console| {
        console.line().await;
        console.say(10, "EB0=4 EB1=5\r").await;
        assert!(timeout(Duration::from_millis(900), console.line()).await.is_err());
    })
    .await;
    assert_eq!(heard, [[Ok(4)], [Ok(5)]]);
}

#[tokio::test(start_paused = true)]
async fn a_late_reply_is_never_taken_for_another_drops() {
    for late_ms in (1050..6000).step_by(50) {
        let (heard, _) = dialogue(POLLED, 2, async |mut console| {
            assert_eq!(console.line().await, "stat 0\r");
            let (mut requests, mut replies) = tokio::io::split(console.0);
            let (sender, mut due) = tokio::sync::mpsc::unbounded_channel();
            let reply = |after_ms, text: &'static str| {
                let sender = sender.clone();
                tokio::spawn(async move {
                    sleep(Duration::from_millis(after_ms)).await;
                    sender.send(text)
                });
            };
            reply(late_ms, "EB=666\r");
            let answer = async {
                loop {
                    tokio::select! {
                        byte = requests.read_u8() => if byte.unwrap() == b'1' { reply(80, "EB=1\r") },
                        Some(text) = due.recv() => replies.write_all(text.as_bytes()).await.unwrap(),
                    }
                }
            };
            let _ = timeout(Duration::from_secs(10), answer).await;
        })
        .await;
        assert!(
            heard[0].iter().all(Result::is_err) && !heard[1].contains(&Ok(666)),
            "{late_ms}: {heard:?}"
        );
        assert!(
            heard[1].iter().filter(|&&heard| heard == Ok(1)).count() >= 4,
            "{late_ms}: {heard:?}"
        );
    }
}

#[tokio::test(start_paused = true)]
async fn it_logs_in_after_opening_and_when_the_prompt_comes_back() {
    let (heard, failure) = dialogue(&format!("{POLLED}{LOGIN}"), 1, async |mut console| {
        for errored in [3, 4] {
            console.say(10, "\r\nlogin: ").await;
            assert_eq!(console.line().await, "noc\r");
            console.say(10, "Password: ").await;
            assert_eq!(console.line().await, "s3cret\r");
            console.say(10, "Welcome\r\n> ").await;
            assert_eq!(console.line().await, "stat 0\r");
            console.say(10, format!("EB={errored}\r\n> ")).await;
            console.line().await;
        }
    })
    .await;
    assert_eq!((heard[0].iter().flatten().collect::<Vec<_>>(), failure), (vec![&3, &4], None));
}

#[tokio::test(start_paused = true)]
async fn a_wrong_password_is_a_refusal_that_does_not_show_it() {
    let (_, failure) = dialogue(&format!("{POLLED}{LOGIN}"), 1, async |mut console| {
        for prompt in ["login: ", "Password: ", "s3cret\r\nLogin incorrect\r\nlogin: "] {
            console.say(10, prompt).await;
            console.line().await;
        }
    })
    .await;
    assert!(failure.is_some_and(
        |failure| failure.cause == Cause::Refused && !failure.message.contains("s3cret")
    ));
}

#[tokio::test(start_paused = true)]
async fn a_line_that_never_ends_is_unusable_and_what_follows_is_read() {
    let (heard, _) = dialogue("", 1, async |mut console| {
        console.say(500, vec![b'x'; 4 << 20]).await;
        console.say(0, " eb=9 blocks=1000 defect=0\neb=1 blocks=1000 defect=0\n").await;
        console.say(1000, "").await;
    })
    .await;
    assert_eq!(
        (heard[0][0], heard[0].iter().flatten().collect::<Vec<_>>()),
        (Err(Cause::Unusable), vec![&1])
    );
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn any_bytes_in_any_pieces_give_the_same_screen(
        pieces in prop::collection::vec(prop_oneof![any::<Vec<u8>>(), "(eb|blocks|defect)=[0-9,]{0,25}[ \r\x1b\x08]".prop_map(Vec::from)], 0..12),
    ) {
        let (mut whole, mut in_pieces) = (Screen::default(), Screen::default());
        whole.push(&pieces.concat());
        pieces.iter().for_each(|piece| in_pieces.push(piece));
        prop_assert_eq!(whole.text(), in_pieces.text());
        crate::fuzz::console(&pieces.concat());
    }
}
