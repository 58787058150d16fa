//! A count as it grew through the month, against its budget.

use std::fmt::Write;

use super::{DIRECTIONS, HEIGHT, Shape, Tick, TimeAxis, axis::round_step};
use crate::{
    ledger::{Judgement, Parameter},
    results::{Slots, Sum},
    text::{budget, grouped},
    timeline::Counts,
};

pub struct Growth {
    pub unit: &'static str,
    pub least: Vec<Shape>,
    /// Of each direction that has doubt. It may leave the plot at its top.
    pub most: Vec<Shape>,
    pub ticks: Vec<Tick>,
    /// The smaller of the directions' budgets.
    pub limit: Option<Tick>,
}

impl Growth {
    /// Each direction comes with its counts outside maintenance.
    pub fn new(
        parameter: Parameter,
        directions: &[(Judgement, &Slots<Sum>)],
        axis: &TimeAxis,
    ) -> Self {
        let allowed = directions.iter().filter_map(|(it, _)| it.budget).reduce(f64::min);
        let counts = directions.iter().map(|(judgement, _)| judgement.count as f64);
        let top = 1.05 * counts.chain(allowed).fold(1.0, f64::max);
        let step = round_step(top, 4.0);
        let steps = (top / step).ceil();
        let share = |count: f64| (1.0 - count / (steps * step)).max(0.0);
        let line = |slots: &Slots<Sum>, count: &dyn Fn(&Counts) -> i64| {
            let (mut path, mut total, mut end) = (format!("M0 {HEIGHT}"), 0_i64, axis.time.start);
            for (time, Sum { counts, .. }) in slots.iter() {
                if count(&counts) != 0 {
                    total = total.saturating_add(count(&counts));
                    let (x, y) = (axis.x(time.start), HEIGHT * share(total as f64));
                    let _ = write!(path, "H{x:.1}V{y:.1}");
                }
                end = time.end;
            }
            format!("{path}H{:.1}", axis.x(end))
        };
        let (mut least, mut most) = (Vec::new(), Vec::new());
        for ((judgement, slots), class) in directions.iter().zip(DIRECTIONS) {
            least.push(Shape { class, path: line(slots, &|counts| parameter.count(counts)) });
            if judgement.doubtful > 0 {
                let with_doubt = |counts: &Counts| {
                    parameter.count(&Counts { errors: counts.most_errors(), ..*counts })
                };
                most.push(Shape { class, path: line(slots, &with_doubt) });
            }
        }
        let tick = |nth| Tick::new(share(nth as f64 * step), short(nth * step as i64));
        Self {
            unit: parameter.unit(),
            least,
            most,
            ticks: (0..=steps as i64).map(tick).collect(),
            limit: allowed.map(|allowed| Tick::new(share(allowed), budget(allowed))),
        }
    }
}

/// A round number in few characters.
fn short(number: i64) -> String {
    let mut units = [(1_000_000_000, "G"), (1_000_000, "M"), (1000, "k")].into_iter();
    match units.find(|&(size, _)| number >= size) {
        Some((size, unit)) => format!("{}{unit}", number as f64 / size as f64),
        None => grouped(number),
    }
}
