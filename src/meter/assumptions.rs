//! What the bounds take for granted about radios. `docs/counting.md` lists the same for users.
//!
//! Two assumptions have no figure: counters tell the truth, and a reset shows, because some count
//! falls or the radio's own clock starts again.

use crate::timeline::Millis;

/// A receiver that loses its frame needs at least this long to find it again.
pub const SHORTEST_LOSS_OF_FRAME: Millis = Millis(250);

/// The lowest modulation carries at least one in so many of the blocks of the highest.
pub const MODULATION_RANGE: i64 = 64;

/// A block rate that holds for this many seconds comes from the modulation, not from lost frames.
pub const STEADY_SECONDS: i64 = 3;

/// An agent shows its counts at most this many seconds after the radio has them.
pub const LONGEST_CACHE: i64 = 30;

/// A finished quarter hour or day shows, and no longer changes, this many seconds after its end.
pub const LATEST_FINISHED_PERIOD: i64 = 15;

/// The radio's clock and the host's differ by at most one second in this many.
pub const CLOCK_TOLERANCE: i64 = 10_000;

/// A radio that does not show how far its quarter hour has got turns it this close to the host's.
pub const QUARTER_TOLERANCE: Millis = Millis::seconds(60);

/// With less than this between two answers, no whole second went unwatched.
pub const SHORTEST_SILENCE: Millis = Millis(1900);
