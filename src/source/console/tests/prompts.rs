//! Banners, log messages and boot loaders around the prompts.

use super::*;

#[tokio::test(start_paused = true)]
async fn a_log_message_right_after_a_prompt_does_not_hide_it() {
    for ignore in [r"\r\n%LOG.*\r\n", r"^%LOG.*\r\n", "%LOG.*"] {
        let keys = format!("{POLLED}{LOGIN}ignore = '{ignore}'");
        let (heard, _) = dialogue(&keys, 1, async |mut console| {
            for (text, answer) in [
                ("login: ", "noc\r"),
                ("Password: ", "s3cret\r"),
                ("> ", "stat 0\r"),
                ("EB=7\r\n> ", "stat 0\r"),
            ] {
                console.say(10, format!("{text}\r\n%LOG EB=9\r\n")).await;
                assert_eq!(console.line().await, answer, "{ignore}");
            }
        })
        .await;
        assert_eq!(heard[0], [Ok(7)], "{ignore}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_last_login_banner_is_no_refusal() {
    for stall_ms in [1, 20, 500] {
        let (heard, failure) = dialogue(&format!("{POLLED}{LOGIN}"), 1, async |mut console| {
            for prompt in ["login: ", "Password: "] {
                console.say(10, prompt).await;
                console.line().await;
            }
            console.say(10, "\r\nLast login: ").await;
            console.say(stall_ms, "Mon Dec 21 on ttyS0\r\n> ").await;
            assert_eq!(console.line().await, "stat 0\r");
            // Nor is the same in a reply.
            console.say(10, "Last login: ").await;
            console.say(stall_ms, "today\r\nEB=7\r\n> ").await;
            assert_eq!(console.line().await, "stat 0\r");
        })
        .await;
        assert_eq!((&heard[0][..], failure), (&[Ok(7)][..], None), "{stall_ms}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_terminal_server_that_turns_us_away_is_quoted() {
    for keys in ["", POLLED, &format!("{POLLED}{LOGIN}")] {
        let (_, failure) = dialogue(keys, 1, async |mut console| {
            console.say(0, "Port already in use\r\n").await;
            drop(console);
            std::future::pending().await
        })
        .await;
        let message = failure.unwrap().message;
        assert!(message.ends_with("after it said \"Port already in use\""), "{message}");
    }
}

const BOOT: &str = "boot = { begins = 'U-Boot|any key', ends = 'login: $', seconds = 90 }\n";

impl Console {
    async fn assert_nothing_comes(&mut self, seconds: u64) {
        let key = timeout(Duration::from_secs(seconds), self.0.read_u8()).await;
        assert!(key.is_err(), "it sent {key:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn nothing_is_sent_from_a_boot_until_its_end() {
    let (heard, failure) = dialogue(&format!("{POLLED}{LOGIN}{BOOT}"), 1, async |mut console| {
        for errored in [3, 4] {
            for prompt in ["login: ", "Password: ", "> "] {
                console.say(10, prompt).await;
                console.line().await;
            }
            console.say(10, format!("EB={errored}\r\n> ")).await;
            console.say(300, "\r\nU-Boot 2019.07\r\nHit any key to stop autoboot: 3").await;
            console.assert_nothing_comes(60).await;
        }
    })
    .await;
    assert_eq!((heard[0].iter().flatten().collect::<Vec<_>>(), failure), (vec![&3, &4], None));
    assert!(heard[0].contains(&Err(Cause::Unreachable)));
}

#[tokio::test(start_paused = true)]
async fn a_boot_that_is_under_way_at_opening_holds_requests_for_its_seconds() {
    let (_, failure) = dialogue(&format!("{POLLED}{BOOT}"), 1, async |mut console| {
        console.say(900, "Hit any key to stop autoboot: 2").await;
        console.assert_nothing_comes(89).await;
        assert_eq!(timeout(Duration::from_secs(3), console.line()).await.unwrap(), "stat 0\r");
    })
    .await;
    assert_eq!(failure, None);
}
