//! Running the binary, and asking it things.

mod daemon;
mod ports;
mod process;
mod simulator;

use std::{
    path::{Path, PathBuf},
    process::{Command, Output},
    time::{Duration, Instant},
};

pub use daemon::{Daemon, Demo, Site};
pub use ports::{free_address, free_port};
pub use process::Process;
use serde_json::Value;
pub use simulator::Simulator;

pub const BINARY: &str = env!("CARGO_BIN_EXE_g826d");

/// The keys of a 50 km E1 link, which may have 10 SES a month.
pub const E1_50_KM: &str = "length_km = 50\nrate_mbps = 2.048\ncountry_role = \"intermediate\"\n";

pub fn g826d<'a>(arguments: impl IntoIterator<Item = &'a str>) -> Command {
    let mut command = Command::new(BINARY);
    command.args(arguments).env_remove("RUST_LOG");
    command
}

/// A file of the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn output(command: &mut Command) -> Output {
    command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"))
}

/// The standard output of a command that must succeed.
#[track_caller]
pub fn stdout(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = output(command);
    let [stdout, stderr] =
        [stdout, stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(status.success(), "{command:?}: {status}\n{stdout}\n{stderr}");
    stdout
}

/// The standard error of a command that must end with `code`.
#[track_caller]
pub fn stderr(command: &mut Command, code: i32) -> String {
    let output = output(command);
    let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(code), "{command:?}\n{stderr}");
    stderr
}

/// What a g826d command prints with `--format json`.
#[track_caller]
pub fn json(command: &mut Command) -> Value {
    serde_json::from_str(&stdout(command.args(["--format", "json"]))).unwrap()
}

/// Asks until there is an answer. The limit only ends a test that has failed.
#[track_caller]
pub fn wait_for<T>(what: &str, mut answer: impl FnMut() -> Option<T>) -> T {
    let limit = Instant::now() + Duration::from_secs(180);
    loop {
        if let Some(answer) = answer() {
            return answer;
        }
        assert!(Instant::now() < limit, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(200));
    }
}

#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    wait_for(what, || holds().then_some(()));
}

/// The status and the body of a plain HTTP GET, or `None` if nothing answers.
pub fn get(address: &str, path: &str) -> Option<(u16, String)> {
    use std::io::{Read, Write};
    let mut stream = std::net::TcpStream::connect(address).ok()?;
    // Version 1.0 gets the body without chunks.
    stream.write_all(format!("GET {path} HTTP/1.0\r\nHost: {address}\r\n\r\n").as_bytes()).ok()?;
    let mut reply = String::new();
    stream.read_to_string(&mut reply).ok()?;
    let (head, body) = reply.split_once("\r\n\r\n")?;
    Some((head.split(' ').nth(1)?.parse().ok()?, body.into()))
}

/// `got` may have more keys than `want`.
#[track_caller]
pub fn assert_has(got: &Value, want: &Value, place: &str) {
    match (want, got.as_f64()) {
        (Value::Object(want), _) => {
            for (key, want) in want {
                let got = got.get(key).unwrap_or_else(|| panic!("{place} has no {key}"));
                assert_has(got, want, &format!("{place}.{key}"));
            }
        }
        (Value::Number(want), Some(got)) if want.is_f64() => {
            let want = want.as_f64().unwrap();
            assert!((got - want).abs() <= 1e-6 * want, "{place} is {got}, not {want}");
        }
        _ => assert_eq!(got, want, "{place}"),
    }
}
