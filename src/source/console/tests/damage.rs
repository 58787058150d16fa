//! Damaged bytes and terminal codes. A reading is right, or there is none.

use super::*;
use crate::source::console::{page::DAMAGE, wire::Wire};

const LINE: &[u8] = b"eb=170 blocks=1000 defect=1\r\n";

fn shown(wire: Wire, bytes: &[u8]) -> String {
    let mut screen = Screen::new(wire);
    screen.push(bytes);
    screen.text().into()
}

/// What a modem with this profile is heard to say in one line.
async fn read(keys: &str, line: &[u8]) -> Vec<Result<Sample, Cause>> {
    let (heard, _) = samples(keys, 1, async |mut console| {
        console.say(1000, line).await;
        console.say(1000, "").await;
    })
    .await;
    heard.concat()
}

#[tokio::test(start_paused = true)]
async fn no_damaged_byte_changes_a_reading() {
    // These patterns take what they find, where those of `key-value` want a proper end.
    let keys = "errored_blocks = { pattern = 'eb=(\\d+)', counter = \"per-reading\" }\n\
                total_blocks = { pattern = 'blocks=(\\d+)', counter = \"per-reading\" }\n\
                defect = { pattern = 'defect=1' }";
    let digit = |at: usize| LINE[at].is_ascii_digit() && at < 20;
    let mut lines = vec![LINE.to_vec()];
    for at in 0..LINE.len() - 2 {
        // As a terminal server passes it on, and as the serial driver marks it.
        let mut forms = vec![vec![0], vec![0xff, 0, LINE[at] ^ 1]];
        if digit(at) {
            forms.extend([vec![LINE[at] | 0x80], vec![LINE[at] & !0x20], vec![0x1b], vec![0x7f]]);
        }
        lines.extend(forms.iter().map(|form| [&LINE[..at], form, &LINE[at + 1..]].concat()));
    }
    // `ESC 7` is a true code, and without parity nothing tells it from damage.
    lines.retain(|line| !line.windows(2).any(|pair| pair == b"\x1b7"));
    let (heard, _) = samples(keys, 1, async |mut console| {
        for line in lines.iter().chain([&LINE.to_vec(), &Vec::new()]) {
            console.say(1000, line).await;
        }
    })
    .await;
    let read: Vec<_> = heard[0].iter().flatten().map(|sample| &sample.reading).collect();
    assert_eq!(read.len(), 2, "only the first line and the last are whole: {read:?}");
    for reading in read {
        let counts = [Field::ErroredBlocks, Field::TotalBlocks].map(|field| reading.value(field));
        assert_eq!((counts, reading.defect), ([Some(170), Some(1000)], true));
    }
}

#[tokio::test(start_paused = true)]
async fn padding_and_codes_leave_the_count_that_a_terminal_shows() {
    let keys = "errored_blocks = { pattern = 'eb=│?(\\d+)', counter = \"per-reading\" }";
    for line in [
        "eb=7\x1b[5;40H41 C\r\n",
        "eb=7\x1b[12C41 C\r\n",
        "eb=7\x1b7\x1b[1;70H41 C\x1b8\r\n",
        "eb=\x1b[5;40H7\r\n",
        "eb=7\x1bE",
        "eb=7\x1bD",
        "eb=7\x1b[E",
        "eb=19\x1b[2D7\x1b[K\r\n",
        "eb=7\x08\r\n",
        "\0\0\0eb=7\r\0\0\n",
        "\x1b]0;modem\x07\x1b(Beb=\x1b[1m7\x1b[0m\r\n",
        "\x1bPnoise that begins a string\r\neb=7\r\n",
        "eb=│7│ 41 °C\r\n",
    ] {
        let heard = read(keys, line.as_bytes()).await;
        let counts: Vec<_> = heard.iter().map(errored_blocks).collect();
        assert_eq!(counts, [Ok(7)], "{line:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn letters_beyond_ascii_match_in_utf_8_and_latin_1() {
    let counts = "errored_blocks = { pattern = 'eb=(\\d+)', counter = \"per-reading\" }\n";
    let by_word = format!("{counts}defect = {{ pattern = 'Défaut' }}");
    let by_value = format!("{counts}defect = {{ pattern = 'État: (\\w+)', unless = [\"bon\"] }}");
    for (keys, line, defect) in [
        (&by_word, "eb=0 Défaut\n".as_bytes(), Ok(true)),
        (&by_word, b"eb=0 D\xe9faut\n", Ok(true)),
        (&by_word, b"eb=0 41 \xb0C\n", Ok(false)),
        (&by_word, b"eb=1\xe90\n", Err(())),
        (&by_value, "eb=0 État: dégradé\n".as_bytes(), Ok(true)),
        (&by_value, b"eb=0 \xc9tat: bon\n", Ok(false)),
        (&by_value, b"eb=0 \xc9tat: b\xefn\n", Err(())),
    ] {
        let heard = read(keys, line).await;
        let read = heard.iter().flatten().next().map(|sample| sample.reading.defect);
        assert_eq!(read.ok_or(()), defect, "{}", line.escape_ascii());
    }
}

#[test]
fn telnet_commands_are_not_text() {
    // WILL ECHO, DO BINARY, and RFC 2217's modem state with an FF in it.
    let commands = b"\xff\xfb\x01\xff\xfd\x00\xff\xfa\x2c\x6b\xff\xff\xff\xf0";
    let text = shown(Wire::NETWORK, &[&commands[..], b"eb=7\r\x0012\r\n"].concat());
    assert_eq!(text, "eb=7\r12\r\n");
    assert_eq!(shown(Wire::NETWORK, b"1\xff00"), format!("1{DAMAGE}0"));
}

#[tokio::test]
async fn a_serial_port_marks_damaged_bytes_whatever_its_framing() {
    use rustix::termios::{InputModes, tcgetattr};
    use tokio_serial::{SerialPort, SerialStream};

    for framing in ["8N1", "7E1"] {
        let (mut modem, far_end) = SerialStream::pair().unwrap();
        let device = std::path::PathBuf::from(far_end.name().unwrap());
        let line = Line::Serial {
            device: device.clone(),
            baud: 9600,
            framing: framing.to_owned().try_into().unwrap(),
            flow_control: FlowControl::None,
        };
        let mut stream = line.open().await.unwrap();
        let flags = rustix::fs::OFlags::NOCTTY;
        let handle = rustix::fs::open(device, flags, rustix::fs::Mode::empty()).unwrap();
        let modes = tcgetattr(handle).unwrap().input_modes;
        assert!(modes.contains(InputModes::INPCK | InputModes::PARMRK), "{modes:?}");
        assert!(!modes.intersects(InputModes::IGNPAR | InputModes::IGNBRK | InputModes::ISTRIP));

        // A pseudo-terminal damages nothing, but it doubles a true FF as the marking demands.
        modem.write_all(b"\xffa").await.unwrap();
        let mut bytes = [0; 3];
        stream.read_exact(&mut bytes).await.unwrap();
        assert_eq!(shown(line.wire(), &bytes), "\u{fffd}a");

        let second = line.open().await.err().unwrap();
        assert!(second.message.contains("another program"), "{}", second.message);
    }
}
