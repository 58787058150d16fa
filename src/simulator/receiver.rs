//! One simulated receiver, with the habits of real ones. Time comes in as an argument.

use fastrand::Rng;

use super::{Counters, Habits, Run, Script, counters::is_severe};
use crate::timeline::{Instant, Millis, Second};

/// How long a radio is silent when it reboots.
const BOOT: Millis = Millis::seconds(8);

#[derive(Clone, Copy, Debug, Default, clap::Args)]
#[command(next_help_heading = "Faults", allow_negative_numbers = true)]
pub struct Faults {
    /// The share of replies that are lost
    #[arg(long, value_name = "RATIO", default_value_t = 0.0, value_parser = ratio)]
    pub loss: f64,
    /// Delay each reply by up to this long
    #[arg(long, value_name = "MS", default_value_t = 0)]
    pub delay_ms: u16,
    /// Keep showing the same counts for this long
    #[arg(long, value_name = "SECONDS", default_value_t = 0)]
    pub cache_seconds: u16,
    /// How much faster the radios' clocks run than this host's
    #[arg(long, value_name = "PPM", default_value_t = 0)]
    pub drift_ppm: i16,
    /// Use 32-bit block counters that wrap after half a minute
    #[arg(long)]
    pub wrap: bool,
    /// Reboot this often: 8 s of silence, then counters from zero
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(10..))]
    pub reboot_seconds: Option<u32>,
    #[command(flatten)]
    pub habits: Habits,
}

pub fn ratio(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|ratio| (0.0..=1.0).contains(ratio)).ok_or("a ratio is from 0 to 1")
}

pub struct Receiver {
    pub faults: Faults,
    script: Script,
    run: Run,
    rng: Rng,
    /// When its first second began.
    started: Instant,
    seconds: i64,
    boots: i64,
    counters: Counters,
    /// What it shows, and until when.
    cache: Option<(Counters, Instant)>,
    /// A twin of the other direction's receiver, if this one is polled over the hop.
    hop: Option<Box<Self>>,
}

impl Receiver {
    pub fn new(mut script: Script, faults: Faults, seed: u64, now: Instant) -> Self {
        let (mut rng, run) =
            (Rng::with_seed(seed), script.next().unwrap_or(Run::clean(i64::MAX, 1000)));
        let mut counters = Counters::default();
        (counters.habits, counters.signal) = (faults.habits, run.signal);
        if faults.wrap {
            counters.total_blocks = ((1 << 32) - 30 * run.seen.blocks).max(0);
            counters.errored_blocks = (1 << 32) - 5;
        }
        let started = now + Millis(rng.i64(0..1000));
        Self {
            faults,
            script,
            run,
            rng,
            started,
            seconds: 0,
            boots: 0,
            counters,
            cache: None,
            hop: None,
        }
    }

    /// One whose first second begins at `started`, with `counters` as they then stand.
    #[cfg(test)]
    pub fn starting(self, started: Instant, counters: Counters) -> Self {
        Self { started, counters, ..self }
    }

    /// One that is polled over the hop, whose other direction sees what `other` does.
    pub fn in_band(self, other: Self) -> Self {
        Self { hop: Some(other.into()), ..self }
    }

    pub fn started(&self) -> Instant {
        self.started
    }

    /// Lets its first second begin at `started`, and be the second `time_of_day` by its clock.
    pub fn set_clock(&mut self, started: Instant, time_of_day: Second) {
        (self.started, self.counters.clock) = (started, time_of_day.unix());
    }

    pub fn blocks_per_second(&self) -> i64 {
        self.run.seen.blocks.max(1)
    }

    /// When the second that is under way ends.
    pub fn next_tick(&self) -> Instant {
        self.started
            + Millis(self.seconds + 1) * 1_000_000_000
                / (1_000_000 + i64::from(self.faults.drift_ppm))
    }

    /// Ends the second that is under way, and says what it had.
    pub fn tick(&mut self) -> Run {
        let run = self.run_under_way();
        self.run.seconds -= 1;
        self.seconds += 1;
        self.counters.tick(&Run { signal: run.signal.lower_by(0.5 - self.rng.f64()), ..run });
        run
    }

    /// `None` if a reply is lost, and otherwise how long it takes.
    pub fn reply_delay(&mut self) -> Option<Millis> {
        (self.rng.f64() >= self.faults.loss)
            .then(|| Millis(self.rng.i64(0..=self.faults.delay_ms.into())))
    }

    /// Ends the seconds before `now`, and says what the one that is under way has.
    pub fn run_at(&mut self, now: Instant) -> Run {
        while self.next_tick() <= now {
            // A little short, so that drift cannot carry it too far.
            let seconds = ((now - self.next_tick()).0 / 1100).min(self.run_under_way().seconds - 1);
            self.counters.pass(&self.run, seconds);
            (self.run.seconds, self.seconds) = (self.run.seconds - seconds, self.seconds + seconds);
            self.tick();
        }
        self.run_under_way()
    }

    fn run_under_way(&mut self) -> Run {
        while self.run.seconds <= 0 {
            self.run = self.script.next().unwrap_or(Run::clean(i64::MAX, self.blocks_per_second()));
        }
        self.run
    }

    pub fn clear(&mut self) {
        self.counters.clear();
        self.cache = None;
    }

    /// What it shows at `now`, or `None` while it reboots or the hop carries no poll.
    pub fn counters(&mut self, now: Instant) -> Option<&Counters> {
        let other_is_severe = self.hop.as_mut().map(|other| is_severe(other.run_at(now).seen));
        let run = self.run_at(now);
        if other_is_severe.is_some_and(|severe| severe || is_severe(run.seen)) {
            return None;
        }
        if self.faults.habits.live_defect {
            let ((from, to), into) = (run.without_frame, 1000 - (self.next_tick() - now).0);
            self.counters.defect =
                run.seen.defect && (from.into()..to.into()).contains(&into.max(0));
        }
        if let Some(period) = self.faults.reboot_seconds.map(|seconds| 1000 * i64::from(seconds)) {
            let (boots, since) = ((now - self.started).0 / period, (now - self.started).0 % period);
            if boots > 0 && since < BOOT.0 {
                return None;
            }
            if std::mem::replace(&mut self.boots, boots) != boots {
                self.clear();
                self.counters.clock = 0;
            }
        }
        if self.faults.cache_seconds == 0 {
            return Some(&self.counters);
        }
        self.cache.take_if(|(_, until)| *until <= now);
        let fresh =
            || (self.counters.clone(), now + Millis::seconds(self.faults.cache_seconds.into()));
        Some(&self.cache.get_or_insert_with(fresh).0)
    }
}
