//! The parts of a chart that lead to a closer view.

use super::{Anchor, View};
use crate::{render::charts::TimeAxis, timeline::Second};

/// Closer than this, there is nothing more to see.
const CLOSEST_SECONDS: i64 = 120;

/// Its margins are in per cent of the chart.
pub struct Zoom {
    pub left: String,
    pub right: String,
    pub to: Anchor,
}

/// Days in a long view, and otherwise the round times that cut it into a few dozen parts.
pub fn zooms(link: &str, axis: &TimeAxis) -> Vec<Zoom> {
    if axis.seconds() <= CLOSEST_SECONDS {
        return Vec::new();
    }
    let by_day = axis.seconds() > 2 * 86_400;
    let mut edges = axis.round_times(if by_day { 2 } else { (axis.seconds() / 60).clamp(2, 25) });
    edges.insert(0, axis.time.start);
    edges.push(axis.time.end);
    edges.dedup();
    let zoom = |pair: &[Second]| {
        let (start, end) = (pair[0], pair[1]);
        let (view, text) = match by_day {
            true => (View::Day(axis.date(start)), axis.written(start, "%A %-d %B")),
            false => {
                let [from, to] = [start, end].map(|time| axis.written(time, "%T"));
                (View::of(start..end), format!("{from} to {to}"))
            }
        };
        let [left, right] =
            [axis.share(start), 1.0 - axis.share(end)].map(|share| format!("{:.2}", 100.0 * share));
        Zoom { left, right, to: Anchor { text, href: view.address(link) } }
    };
    edges.windows(2).map(zoom).collect()
}
