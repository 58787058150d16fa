//! Whether a direction's source is up, and why not.

use tracing::{debug, info, warn};

use super::{SourceStatus, status::LastError};
use crate::{
    levels::Levels,
    meter::{Failure, Progress},
    source::Timing,
    timeline::{Cause, DirectionId, Instant, Millis},
};

pub struct SourceWatch {
    pub status: SourceStatus,
    timing: Timing,
    /// When it last brought something new, or else when watching began.
    last_new: Instant,
    /// When it was last tried, with whatever outcome.
    last_tried: Instant,
    /// What has kept it from bringing something new.
    obstacle: Option<String>,
    logged_down: bool,
}

impl SourceWatch {
    pub fn new(timing: Timing, now: Instant) -> Self {
        let status = SourceStatus::default();
        Self { status, timing, last_new: now, last_tried: now, obstacle: None, logged_down: false }
    }

    /// Starts over. The error counts stay, since they must never fall.
    pub fn restart(&mut self, timing: Timing, now: Instant) {
        let status = SourceStatus { errors: self.status.errors, ..SourceStatus::default() };
        *self = Self { status, ..Self::new(timing, now) };
    }

    pub fn retime(&mut self, timing: Timing) {
        self.timing = timing;
    }

    pub fn shift(&mut self, step: Millis) {
        self.last_new += step;
        self.last_tried += step;
    }

    pub fn sample(&mut self, id: &DirectionId, at: Instant, progress: Progress, levels: Levels) {
        self.last_tried = at;
        self.status.levels = levels;
        match progress {
            Progress::New => {
                (self.status.up, self.status.last_reading) = (true, Some(at.second()));
                (self.last_new, self.obstacle) = (at, None);
                if std::mem::take(&mut self.logged_down) {
                    info!(link = &*id.link, direction = &*id.direction, "source is up");
                }
            }
            Progress::Still => self.obstacle = None,
            Progress::Impossible => self.failure(id, at, Failure::impossible()),
        }
    }

    pub fn failure(&mut self, id: &DirectionId, at: Instant, failure: Failure) {
        debug!(link = &*id.link, direction = &*id.direction, "{failure}");
        self.last_tried = at;
        match failure.cause {
            Cause::Refused => self.status.errors.refused += 1,
            Cause::Unreachable => self.status.errors.unreachable += 1,
            Cause::Unusable | Cause::NotCounting => self.status.errors.unusable += 1,
            _ => {}
        }
        self.status.last_error =
            Some(LastError { at: at.second(), message: failure.message.as_str().into() });
        self.obstacle = Some(failure.message);
        if self.status.last_reading.is_none() {
            self.go_down(id, at);
        }
    }

    pub fn tick(&mut self, id: &DirectionId, now: Instant) {
        if now - self.last_new > (self.timing.poll_interval * 3).max(Millis::seconds(10)) {
            self.go_down(id, now);
        }
    }

    fn go_down(&mut self, id: &DirectionId, now: Instant) {
        (self.status.up, self.status.levels) = (false, Levels::default());
        let waiting = if self.status.last_reading.is_some() {
            "its counters stand still"
        } else {
            "no reading yet"
        };
        if self.obstacle.is_none() {
            self.status.last_error = Some(LastError { at: now.second(), message: waiting.into() });
        }
        if !std::mem::replace(&mut self.logged_down, true) {
            let cause = self.obstacle.as_deref().unwrap_or(waiting);
            warn!(link = &*id.link, direction = &*id.direction, "source is down: {cause}");
        }
    }

    /// When it was last tried, if it has been since watching began.
    pub fn last_tried(&self) -> Option<Instant> {
        (self.status.last_reading.is_some() || self.logged_down).then_some(self.last_tried)
    }

    /// Whether it is still being tried. A radio that is down is no fault of the daemon's.
    pub fn is_polled(&self, now: Instant) -> bool {
        now - self.last_tried
            <= Millis::seconds(90) + self.timing.poll_interval + self.timing.timeout * 4
    }
}
