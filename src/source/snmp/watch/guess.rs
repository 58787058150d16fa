//! Guesses from how values move what they are, and drafts a profile.

use std::collections::BTreeMap;

use async_snmp::Value;

use super::{Object, Watched};

/// The most candidates listed of one kind.
const MOST_LISTED: usize = 12;
/// How far a counter that ticks once a second, or is cached, may lag behind a look.
const LAG_SECONDS: f64 = 1.5;
/// Numbers that count seconds from above this are a time of day.
const YEAR_2000: f64 = 946_684_800.0;
/// The fewest stored quarters that a radio keeps, by G.7710.
const FEWEST_QUARTERS: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Behaviour {
    Seconds,
    Clock,
    Blocks {
        per_second: f64,
    },
    /// It fell and went on from near zero, as a count of a quarter hour does.
    Restarted,
    /// It rose, but not steadily.
    Rose,
    Level {
        scale: f64,
    },
}

/// A draft of a profile, with every line a comment.
pub fn draft(watched: &Watched) -> String {
    let behaviours: Vec<_> =
        watched.objects.iter().filter_map(|object| Some((object, behaviour(object)?))).collect();
    let lines = |line: &dyn Fn(&Object, Behaviour) -> Option<String>| -> Vec<String> {
        // What moved is the likelier.
        let (moved, still): (Vec<_>, Vec<_>) = behaviours.iter().partition(|(o, _)| o.has_moved());
        let all = moved.into_iter().chain(still);
        all.filter_map(|&(object, behaviour)| line(object, behaviour)).collect()
    };
    let seconds = lines(&|object, behaviour| {
        let has_turned = numbers(object).windows(2).any(|pair| pair[1].1 < pair[0].1);
        let counter = if has_turned { ", counter = \"interval\"" } else { "" };
        (behaviour == Behaviour::Seconds).then(|| field("elapsed", object, counter))
    });
    let blocks = lines(&|object, behaviour| {
        let Behaviour::Blocks { per_second } = behaviour else { return None };
        Some(format!("{}; about {per_second:.0} a second", field("total_blocks", object, "")))
    });
    let errors = lines(&|object, behaviour| match behaviour {
        Behaviour::Rose => Some(field("errored_blocks", object, "")),
        Behaviour::Restarted => Some(field("es", object, ", counter = \"interval\"")),
        _ => None,
    });
    let levels = lines(&|object, behaviour| {
        let Behaviour::Level { scale } = behaviour else { return None };
        let scale = if scale == 1.0 { String::new() } else { format!(", scale = {scale}") };
        Some(field("receive_level", object, &scale))
    });
    let clocks = lines(&|object, behaviour| {
        (behaviour == Behaviour::Clock).then(|| field("clock", object, ""))
    });
    let steady = behaviours.iter().filter(|(_, behaviour)| {
        matches!(behaviour, Behaviour::Seconds | Behaviour::Blocks { .. })
    });
    let steady: Vec<_> = steady.map(|(object, _)| *object).take(MOST_LISTED).collect();

    let mut text = format!(
        "A GUESS, made from how {} values under {} moved. Nothing here is checked.\n\
         Keep one line for each field, and hold it against the radio's own performance page.\n\
         Then read docs/profiles.md, and run `g826d check --probe`.\n",
        watched.objects.len(),
        watched.subtree
    );
    text.extend(watched.cut_short.iter().map(|why| format!("It was cut short: {why}.\n")));
    text += "\n[profile.my-radio]\n";
    text += &section(
        "These rose by one a second. The radio's uptime does too, and will not do. One under 900 may be a quarter hour's",
        seconds,
    );
    text += &section("These rose steadily, as a count of blocks does", blocks);
    text += &section("These rose now and then, or restarted, as counts of errors do", errors);
    text += &section(
        "These stood still beside a steady one, as errored_blocks, es, ses, bbe and uas do on a clean link",
        neighbours(&watched.objects, &steady),
    );
    text += &section("These lie where a receive level does", levels);
    text += "\n[profile.my-radio.history]\n";
    text += &section(
        "These columns have a row for each of many periods, and none over 900, as es, ses and uas of stored quarter hours do",
        stored_quarters(&watched.objects),
    );
    text += &section("These are the time of day in seconds", clocks);
    text.lines().map(|line| format!("# {line}").trim_end().to_owned() + "\n").collect()
}

fn section(title: &str, mut lines: Vec<String>) -> String {
    let more = lines.len().saturating_sub(MOST_LISTED);
    lines.truncate(MOST_LISTED);
    lines.extend((more > 0).then(|| format!("# And {more} more; narrow them with --subtree.")));
    let end = if lines.is_empty() { ": none." } else { ":" };
    lines.iter().fold(format!("\n# {title}{end}\n"), |text, line| text + line + "\n")
}

fn field(name: &str, object: &Object, keys: &str) -> String {
    let mut seen: Vec<_> = numbers(object).iter().map(|(_, value)| value.to_string()).collect();
    seen.dedup();
    format!("{name} = {{ oid = \"{}\"{keys} }} # {}", object.oid, seen.join(", "))
}

/// The time in seconds and the value of each look.
fn numbers(object: &Object) -> Vec<(f64, f64)> {
    let numbers =
        object.looks.iter().map(|look| Some((look.at.millis() as f64 / 1e3, look.number()?)));
    numbers.collect::<Option<_>>().unwrap_or_default()
}

fn behaviour(object: &Object) -> Option<Behaviour> {
    let numbers = numbers(object);
    let all_within = |range: std::ops::RangeInclusive<f64>| {
        !numbers.is_empty() && numbers.iter().all(|(_, value)| range.contains(value))
    };
    for scale in [1.0, 0.1, 0.01] {
        if all_within(-99.9 / scale..=-20.0 / scale) {
            return Some(Behaviour::Level { scale });
        }
    }
    if !object.has_moved() || !all_within(0.0..=f64::MAX) {
        return None;
    }
    let wraps = matches!(object.looks[0].value, Value::Counter32(_));
    let step = |pair: &[(f64, f64)]| {
        let [(then, before), (now, after)] = [pair[0], pair[1]];
        let has_wrapped = wraps && after < before && before > 2f64.powi(31);
        (now - then, after - before + if has_wrapped { 2f64.powi(32) } else { 0.0 })
    };
    let steps: Vec<_> = numbers.windows(2).map(step).collect();
    let (time, rise) = steps.iter().fold((0.0, 0.0), |sum, step| (sum.0 + step.0, sum.1 + step.1));
    let runs_at =
        |rate: f64| steps.iter().all(|(time, rise)| (rise / rate - time).abs() <= LAG_SECONDS);
    let turns =
        steps.iter().all(|(time, rise)| (rise.rem_euclid(900.0) - time).abs() <= LAG_SECONDS);
    let falls = steps.iter().filter(|(_, rise)| *rise < 0.0).count();
    if runs_at(1.0) || turns && all_within(0.0..=900.0) {
        Some(if all_within(YEAR_2000..=f64::MAX) { Behaviour::Clock } else { Behaviour::Seconds })
    } else if matches!(object.looks[0].value, Value::TimeTicks(_)) {
        None
    } else if rise / time >= 100.0 && runs_at(rise / time) {
        Some(Behaviour::Blocks { per_second: rise / time })
    } else if falls == 0 {
        Some(Behaviour::Rose)
    } else {
        let near_zero = numbers.windows(2).any(|pair| pair[1].1 < pair[0].1 / 10.0);
        (falls == 1 && near_zero).then_some(Behaviour::Restarted)
    }
}

/// The counts that stand still in the same row or group as one of `steady`.
fn neighbours(objects: &[Object], steady: &[&Object]) -> Vec<String> {
    let is_beside = |object: &Object, other: &Object| {
        let (arcs, others) = (object.oid.arcs(), other.oid.arcs());
        let differing: Vec<_> =
            (0..arcs.len()).filter(|&nth| arcs.get(nth) != others.get(nth)).collect();
        // The last arc is a row's index, and the column comes shortly before it.
        arcs.len() == others.len()
            && matches!(differing[..], [nth] if (2..=4).contains(&(arcs.len() - nth)))
    };
    let stands = |object: &&Object| {
        !object.has_moved() && object.looks[0].number().is_some_and(|value| value >= 0.0)
    };
    let beside = objects.iter().filter(stands).filter(|o| steady.iter().any(|s| is_beside(o, s)));
    beside.map(|object| field("errored_blocks", object, "")).collect()
}

/// Columns whose last arc counts up from 0 or 1 without a hole.
fn stored_quarters(objects: &[Object]) -> Vec<String> {
    let mut columns: BTreeMap<&[u32], Vec<(u32, Option<f64>)>> = BTreeMap::new();
    for object in objects {
        if let Some((&row, column)) = object.oid.arcs().split_last() {
            columns.entry(column).or_default().push((row, object.looks[0].number()));
        }
    }
    let line = |(column, rows): (&[u32], Vec<(u32, Option<f64>)>)| {
        let values: Vec<f64> = rows.iter().map(|(_, value)| *value).collect::<Option<_>>()?;
        let (first, last) = (rows.first()?.0, rows.last()?.0);
        let is_run =
            first <= 1 && last >= FEWEST_QUARTERS && (last - first) as usize + 1 == rows.len();
        let is_index = rows.iter().all(|&(row, value)| value == Some(row.into()));
        let most = values.iter().copied().fold(0.0, f64::max);
        let arcs: Vec<_> = column.iter().map(u32::to_string).collect();
        (is_run && !is_index && values.iter().all(|value| (0.0..=900.0).contains(value))).then(
            || {
                let oid = arcs.join(".");
                format!(
                    "es = {{ oid = \"{oid}.{{row}}\" }} # rows {first} to {last}, at most {most}"
                )
            },
        )
    };
    columns.into_iter().filter_map(line).collect()
}
