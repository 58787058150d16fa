//! Known errors for the radios to play, with what the rules make of them.

use super::Counts;

/// Clean seconds before each play, in which the daemon starts and takes its baseline.
pub const LEAD: i64 = 10;

pub struct Play {
    /// So many seconds with so many of their 1000 blocks errored.
    pub runs: &'static [(i64, i64)],
    pub truth: Counts,
}

pub const CALM: Play = Play { runs: &[], truth: Counts::NONE };

/// No second is clean, so none can be lost or repeated unseen.
pub const DRIZZLE: Play =
    Play { runs: &[(15, 2)], truth: Counts { es: 15, bbe: 30, ..Counts::NONE } };

/// It lasts until a step of the clock at its start has been followed.
pub const LONG_DRIZZLE: Play =
    Play { runs: &[(75, 2)], truth: Counts { es: 75, bbe: 150, ..Counts::NONE } };

/// Errors on both sides of the threshold, and then an outage.
pub const FADE: Play = Play {
    runs: &[(3, 5), (1, 0), (2, 400), (2, 0), (4, 1), (1, 300), (1, 299), (2, 0), (12, 1000)],
    truth: Counts { es: 11, ses: 3, bbe: 318, unavailable_seconds: 12, outages: 1 },
};

pub const OUTAGE: Play = Play {
    runs: &[(28, 1000)],
    truth: Counts { unavailable_seconds: 28, outages: 1, ..Counts::NONE },
};

/// More SES than 50 km may have in a month.
pub const BREACH: Play = Play {
    runs: &[(7, 1000), (3, 0), (7, 1000)],
    truth: Counts { es: 14, ses: 14, ..Counts::NONE },
};

impl Play {
    pub fn seconds(&self) -> i64 {
        LEAD + self.runs.iter().map(|(seconds, _)| seconds).sum::<i64>()
    }

    /// As `simulate --log` reads it, which looks only at the distances between the times.
    pub fn log(&self) -> String {
        let (mut log, mut time) = ("time,seconds,errored_blocks\n".to_owned(), 1_800_000_000);
        for (seconds, errored_blocks) in [(LEAD, 0)].iter().chain(self.runs) {
            log += &format!("{time},{seconds},{errored_blocks}\n");
            time += seconds;
        }
        log
    }
}
