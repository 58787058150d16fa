//! `[[path]]` tables. A path is a link whose directions have hops in place of a source.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use serde::Deserialize;

use super::{
    Link, UnpolledDirection,
    links::LinkReader,
    names::Names,
    node::{Node, Value, WrittenLink},
};
use crate::{
    ledger::{Method, Terms},
    path::{self, Path},
    profile::KeyError,
    text::{excerpt, tidy},
    timeline::DirectionId,
};

/// More than a route across a continent has.
const MAX_HOPS: usize = 250;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default, expecting = "a [[path.direction]] table")]
struct DirectionKeys {
    name: Option<String>,
    former_names: Vec<String>,
    hops: Vec<Vec<String>>,
}

/// The links that a path can run over.
pub struct Hops<'a> {
    /// By their present and former names.
    links: HashMap<&'a str, &'a Link>,
    /// The names of all links as they were written. Those that have a fault are only here.
    written: &'a HashSet<String>,
}

struct Hop<'a> {
    link: &'a Link,
    id: DirectionId,
    terms: &'a Arc<Terms>,
}

struct CheckedDirection<'a> {
    name: Arc<str>,
    former_names: Vec<Arc<str>>,
    hops: Vec<Hop<'a>>,
}

impl<'a> Hops<'a> {
    pub fn new(links: &'a [Link], written: &'a HashSet<String>) -> Self {
        let names = |link: &'a Link| {
            [&link.name].into_iter().chain(&link.former_names).map(move |name| (&**name, link))
        };
        Self { links: links.iter().flat_map(names).collect(), written }
    }

    /// `None` if its link has a fault, which has been told.
    fn find(&self, written: &[String]) -> Result<Option<Hop<'a>>, String> {
        let [link, direction] = written else {
            return Err("a hop is a link and its direction, as in [\"ridge\", \"east\"]".into());
        };
        let link = match self.links.get(link.as_str()) {
            Some(&link) => link,
            None if self.written.contains(link) => return Ok(None),
            None => return Err(format!("there is no link {} to be a hop", excerpt(link))),
        };
        let polled = link.directions.iter().map(|it| (&it.name, &it.former_names));
        let mut names = polled.chain(link.unpolled.iter().map(|it| (&it.name, &it.former_names)));
        let renamed = names.find(|(_, former)| former.iter().any(|old| **old == **direction));
        let wanted = renamed.map_or(direction.as_str(), |(name, _)| name);
        let (name, terms) =
            link.every_direction().find(|(name, _)| ***name == *wanted).ok_or_else(|| {
                let known: Vec<_> = link.every_direction().map(|(name, _)| excerpt(name)).collect();
                let (link, wanted) = (excerpt(&link.name), excerpt(wanted));
                format!("{link} has no direction {wanted}; it has {}", known.join(" and "))
            })?;
        let id = DirectionId { link: link.name.clone(), direction: name.clone() };
        Ok(Some(Hop { link, id, terms }))
    }
}

impl LinkReader<'_> {
    /// `None` if the path has a fault.
    pub fn read_path(&mut self, written: WrittenLink, known: &Hops) -> Option<Link> {
        let WrittenLink { mut table, directions } = written;
        self.templates.apply(&mut table, &mut [], self.faults)?;
        if !(1..=2).contains(&directions.len()) {
            let place = directions.get(2).unwrap_or(&table).place.clone();
            self.faults.at(place, "a path needs one or two [[path.direction]] tables");
            return None;
        }
        let (mut names, mut used) = (Names::of("direction"), HashSet::new());
        let read = |table| self.path_direction(table, known, &mut names, &mut used);
        let directions: Vec<_> = directions.iter().map(read).collect();
        // Its length is not known without its hops, so its other keys would only seem to be wrong.
        let directions = directions.into_iter().collect::<Option<Vec<_>>>()?;

        let length = |direction: &CheckedDirection| {
            direction.hops.iter().map(|hop| hop.link.objectives.length_km()).sum::<Option<f64>>()
        };
        if let Some(length) = directions.iter().filter_map(length).reduce(f64::min) {
            let length = Node::new(table.place.clone(), Value::Float(tidy(length)));
            table.put(&["length_km".into()], length);
        }
        let mut link = self.without_directions(&table)?;
        link.bidirectional &= directions.len() == 2;
        link.joined = link.bidirectional;

        let is_polled =
            |hop: &Hop| hop.link.directions.iter().any(|it| it.name == hop.id.direction);
        let polled = directions.iter().flat_map(|it| &it.hops).all(is_polled);
        let with_terms = |CheckedDirection { name, former_names, hops }| {
            let terms = Arc::new(Terms {
                objectives: link.objectives.clone(),
                method: Method { joined: link.joined, ..method(&hops) },
                min_coverage: self.min_coverage,
            });
            let hop_terms = hops.iter().map(|hop| hop.terms.clone()).collect();
            let unpolled =
                UnpolledDirection { name: name.clone(), former_names, terms: terms.clone() };
            (path::Direction { name, terms, hop_terms }, unpolled)
        };
        let (directions, unpolled) = directions.into_iter().map(with_terms).unzip();
        link.unpolled = unpolled;
        let (name, maintenance) = (link.name.clone(), link.maintenance.clone());
        link.path =
            Some(Arc::new(Path { name, tags: link.tags.clone(), maintenance, directions, polled }));
        Some(link)
    }

    fn path_direction<'a>(
        &mut self,
        table: &Node,
        known: &Hops<'a>,
        names: &mut Names,
        used: &mut HashSet<DirectionId>,
    ) -> Option<CheckedDirection<'a>> {
        let keys = table.read::<DirectionKeys>(self.faults)?;
        let name = self.faults.check(table, names.take(keys.name.as_deref(), &keys.former_names));
        if !(1..=MAX_HOPS).contains(&keys.hops.len()) {
            let message = format!(
                "a path's direction needs `hops`: 1 to {MAX_HOPS} pairs of a link and its \
                 direction, as in [[\"ridge\", \"east\"], [\"harbour\", \"east\"]]"
            );
            self.faults.add(table, KeyError::new("hops", message));
            return None;
        }
        let hop = |(nth, written): (usize, &Vec<String>)| {
            let found = known.find(written).and_then(|hop| match hop {
                Some(hop) if !used.insert(hop.id.clone()) => {
                    Err(format!("the path already runs over {}", excerpt(&hop.id.to_string())))
                }
                hop => Ok(hop),
            });
            let placed = |message| KeyError::new(&nth.to_string(), message).under("hops");
            self.faults.check(table, found.map_err(placed)).flatten()
        };
        let hops: Vec<_> = keys.hops.iter().enumerate().map(hop).collect();
        let (name, former_names) = name?;
        Some(CheckedDirection {
            name,
            former_names,
            hops: hops.into_iter().collect::<Option<_>>()?,
        })
    }
}

fn method(hops: &[Hop]) -> Method {
    let methods = || hops.iter().map(|hop| &hop.terms.method);
    Method {
        source: "its hops".into(),
        hops: hops.iter().map(|hop| hop.id.clone()).collect(),
        counts_blocks: methods().all(|method| method.counts_blocks),
        blind_to_freezing: methods().any(|method| method.blind_to_freezing),
        ..Method::default()
    }
}

#[cfg(test)]
mod tests {
    use tempfile::TempDir;

    use crate::testing::{config, link, load};

    const PATH: &str = r#"
        [[path]]
        name = "coast"
        rate_mbps = 2.048
        country_role = "intermediate"
        [[path.direction]]
        name = "east"
        hops = [
            ["a", "d0"],
            ["b", "d1"],
        ]
    "#;

    /// The path, and after it two links of 50 km that are not polled.
    fn with_links(path: &str) -> String {
        let links = link("a", &["", ""]) + &link("b", &["", ""]);
        path.to_owned() + &links.replace("index =", "#")
    }

    #[test]
    fn a_path_is_as_long_as_its_hops_unless_it_says_otherwise() {
        let length = |path: &str| config(&with_links(path)).links[2].objectives.length_km();
        assert_eq!(length(PATH), Some(100.0));
        assert_eq!(length(&PATH.replace("rate_mbps", "length_km = 130\nrate_mbps")), Some(130.0));
    }

    #[test]
    fn a_hop_may_be_given_by_a_former_name() {
        let renamed = "name = \"c\"\nformer_names = [\"b\"]";
        let config = config(&with_links(PATH).replace("name = \"b\"", renamed));
        let path = config.links[2].path.as_ref().unwrap();
        assert_eq!(path.hops().map(ToString::to_string).collect::<Vec<_>>(), ["a/d0", "c/d1"]);
        assert!(!path.polled);
    }

    #[test]
    fn a_fault_is_told_once_and_with_its_line() {
        for (good, bad, line, says) in [
            (r#"["b", "d1"]"#, r#"["c", "d1"]"#, 10, r#"there is no link "c""#),
            (r#"["b", "d1"]"#, r#"["coast", "east"]"#, 10, r#"there is no link "coast""#),
            (r#"["b", "d1"]"#, r#"["b", "up"]"#, 10, r#"no direction "up"; it has "d0" and "d1""#),
            (r#"["b", "d1"]"#, r#"["a", "d0"]"#, 10, r#"already runs over "a/d0""#),
            (r#"["b", "d1"]"#, r#"["b"]"#, 10, "a link and its direction"),
            (r#"name = "coast""#, r#"name = "a""#, 3, r#"already a link called "a""#),
            (r#"name = "east""#, "", 6, "needs a `name`"),
            ("rate_mbps = 2.048", "", 2, "needs `rate_mbps`"),
            ("length_km = 50", "length_km = -1", 14, "above 0"),
        ] {
            let text = with_links(PATH).replacen(good, bad, 1);
            let said = load(&TempDir::new().unwrap(), text).err().expect(bad).to_string();
            assert!(said.contains(says) && said.contains(&format!("line {line}:")), "{said}");
            assert_eq!(said.lines().count(), 1, "{said}");
        }
    }
}
