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
    Play { runs: &[(12, 2)], truth: Counts { es: 12, bbe: 24, ..Counts::NONE } };

/// It lasts until a step of the clock at its start has been followed.
pub const LONG_DRIZZLE: Play =
    Play { runs: &[(75, 2)], truth: Counts { es: 75, bbe: 150, ..Counts::NONE } };

/// An outage, and while it ends errors on both sides of the threshold.
pub const FADE: Play = Play {
    runs: &[(11, 1000), (3, 5), (2, 0), (4, 1), (1, 299), (1, 300), (1, 400)],
    truth: Counts { es: 10, ses: 2, bbe: 318, unavailable_seconds: 11, outages: 1 },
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
