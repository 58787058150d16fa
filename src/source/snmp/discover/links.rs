//! Puts a radio's rows together into links.

use regex::Regex;

use super::{Link, Row};
use crate::profile::{Discovery, expand};

/// A row is one direction of its own hop, unless the profile pairs it with another.
pub fn group(mut rows: Vec<Row>, mut far_rows: Vec<Row>, hints: &Discovery) -> Vec<Link> {
    set_legs_aside(&mut rows, hints);
    let pairs = [hints.pairs.clone(), pairs_by_name(&rows, hints)].concat();
    let has = |index: &String| rows.iter().any(|row| row.index == *index);
    let pairs: Vec<_> = pairs.into_iter().filter(|pair| pair.iter().all(has)).collect();
    let (mut seconds, firsts): (Vec<_>, Vec<_>) =
        rows.into_iter().partition(|row| pairs.iter().any(|[_, second]| *second == row.index));
    let take = |rows: &mut Vec<Row>, index: &String| {
        rows.iter().position(|row| row.index == *index).map(|nth| rows.remove(nth))
    };
    let mut links = Vec::new();
    for near in firsts {
        let pair = pairs.iter().find(|[first, _]| *first == near.index);
        let far = pair.and_then(|[_, second]| take(&mut seconds, second));
        let far = far.or_else(|| take(&mut far_rows, &near.index));
        links.push(link([near].into_iter().chain(far).collect()));
    }
    links.extend(seconds.into_iter().map(|row| link(vec![row])));
    links
}

fn link(rows: Vec<Row>) -> Link {
    Link { set_aside: rows.iter().find_map(|row| row.set_aside.clone()), rows }
}

/// Objectives apply after a protection switch, so the legs of a protected hop are not judged.
fn set_legs_aside(rows: &mut [Row], hints: &Discovery) {
    let Some(protected) = &hints.protected else { return };
    let Ok(pattern) = Regex::new(&protected.pattern) else { return };
    let names: Vec<String> = rows.iter().filter_map(|row| row.name.clone()).collect();
    for hop in names {
        for leg in expand(&pattern, &hop, &protected.legs) {
            for row in rows.iter_mut().filter(|row| row.name.as_ref() == Some(&leg)) {
                row.set_aside = Some(format!("a leg of the protected hop {hop}"));
            }
        }
    }
}

/// The indexes of a near and a far row whose names agree in the patterns' groups, where no third
/// row does.
fn pairs_by_name(rows: &[Row], hints: &Discovery) -> Vec<[String; 2]> {
    let Some(ends) = &hints.pair_by_name else { return Vec::new() };
    let keyed = |pattern: &str| {
        let pattern = Regex::new(pattern).ok();
        let key = |row: &Row| {
            let groups = pattern.as_ref()?.captures(row.name.as_deref()?)?;
            let key: Vec<_> = groups.iter().skip(1).flatten().map(|group| group.as_str()).collect();
            Some((key.join("\n"), row.index.clone()))
        };
        rows.iter().filter(|row| row.set_aside.is_none()).filter_map(key).collect::<Vec<_>>()
    };
    let (near, far) = (keyed(&ends.near), keyed(&ends.far));
    let only = |rows: &[(String, String)], key: &String| {
        let mut fitting = rows.iter().filter(|(other, _)| other == key);
        fitting.next().filter(|_| fitting.next().is_none()).map(|(_, index)| index.clone())
    };
    near.iter().filter_map(|(key, _)| Some([only(&near, key)?, only(&far, key)?])).collect()
}
