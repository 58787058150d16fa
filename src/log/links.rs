//! The links and directions that a log names.

use std::collections::HashMap;

use super::{heading::End, series::Part};
use crate::table::{clock::Stamp, shown};

/// The most links in one run of `replay`.
const MAX_LINKS: usize = 100_000;

#[derive(Debug)]
pub struct Link {
    pub name: Option<String>,
    /// One or two, in order of first appearance.
    pub directions: Vec<Direction>,
}

#[derive(Debug)]
pub struct Direction {
    pub name: Option<String>,
    pub(super) parts: Vec<Part>,
    /// The last time that the latest table gave for it.
    pub(super) last_stamp: Option<Stamp>,
}

impl Link {
    /// Its directions are the near and the far end, as one terminal reports them.
    pub fn is_seen_from_one_end(&self) -> bool {
        self.directions.iter().all(|direction| direction.name.as_deref().is_some_and(is_an_end))
    }
}

/// Whether a direction's name says only that it is the near or the far end.
pub fn is_an_end(name: &str) -> bool {
    End::named(name).is_some()
}

/// The places of a link, and of a direction within it.
#[derive(Clone, Copy, Debug)]
pub struct Address {
    pub link: usize,
    pub direction: usize,
}

/// The links for which other names, or no name, stand.
pub type Aliases = HashMap<Option<String>, String>;

#[derive(Debug, Default)]
pub struct Links {
    pub aliases: Aliases,
    /// In order of first appearance.
    pub all: Vec<Link>,
    places: HashMap<Option<String>, usize>,
}

impl Links {
    pub fn direction(&mut self, Address { link, direction }: Address) -> &mut Direction {
        &mut self.all[link].directions[direction]
    }

    /// Finds a direction, or adds it.
    pub fn address(
        &mut self,
        link: Option<String>,
        name: Option<String>,
        mut warn: impl FnMut(&str),
    ) -> Result<Address, String> {
        let link = self.aliases.get(&link).cloned().or(link);
        let link = *self.places.entry(link).or_insert_with_key(|name| {
            self.all.push(Link { name: name.clone(), directions: Vec::new() });
            self.all.len() - 1
        });
        if link >= MAX_LINKS {
            return Err(format!(
                "the log has over {MAX_LINKS} links; check --column link, or split it"
            ));
        }
        let directions = &mut self.all[link].directions;
        if let Some(direction) = directions.iter().position(|known| known.name == name) {
            return Ok(Address { link, direction });
        }
        let known: Vec<_> = directions.iter().map(|known| known.name.as_deref()).collect();
        match (&known[..], name.as_deref()) {
            ([], _) => {}
            ([None], _) | (_, None) => {
                return Err("some rows name a direction and some do not; name it in all".into());
            }
            ([Some(first)], Some(name)) if first.to_lowercase() == name.to_lowercase() => {
                warn(
                    "two directions differ only in letter case; if they are one, spell them alike",
                );
            }
            ([_], _) => {}
            (_, Some(name)) => {
                let known: Vec<_> = known.into_iter().flatten().map(shown).collect();
                return Err(format!(
                    "{} is a third direction, after {}; \
                     name the column that tells the links apart with --column link=HEADER",
                    shown(name),
                    known.join(" and ")
                ));
            }
        }
        directions.push(Direction { name, parts: Vec::new(), last_stamp: None });
        Ok(Address { link, direction: directions.len() - 1 })
    }
}

/// One name from several cells, without a terminal's name where its port's starts with it too.
pub fn joined_name(parts: &[String]) -> Option<String> {
    let is_repeated = |place: usize| {
        let is_word = parts[place].chars().any(char::is_alphabetic);
        let within = |other: &String| {
            other.split(|c: char| !c.is_alphanumeric()).collect::<Vec<_>>().join(" ")
        };
        let (part, later) = (format!(" {} ", within(&parts[place])), &parts[place + 1..]);
        is_word && later.iter().any(|other| format!(" {} ", within(other)).contains(&part))
    };
    let kept = (0..parts.len()).filter(|&place| !parts[place].is_empty() && !is_repeated(place));
    Some(kept.map(|place| &*parts[place]).collect::<Vec<_>>().join(" "))
        .filter(|name| !name.is_empty())
}

/// Takes off the apostrophe with which `export` keeps a spreadsheet from seeing a formula.
pub fn unprotected(name: &str) -> &str {
    let rest = name.strip_prefix('\'');
    rest.filter(|rest| rest.starts_with(['=', '+', '-', '@', '\''])).unwrap_or(name)
}
