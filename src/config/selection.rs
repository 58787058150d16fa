//! Tags, and which links a command or a request is about.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
    str::FromStr,
};

use super::names::MAX_NAME_CHARS;
use crate::{
    profile::{KeyError, Literal},
    text::excerpt,
    timeline::Tags,
};

/// Each is a series in Prometheus.
const MAX_TAGS: usize = 32;

pub(super) fn check_tags(written: &BTreeMap<String, Literal>) -> Result<Tags, KeyError> {
    if written.len() > MAX_TAGS {
        return Err(KeyError::new("tags", format!("a link has at most {MAX_TAGS} `tags`")));
    }
    let fits =
        |text: &str| text.trim() == text && (1..=MAX_NAME_CHARS).contains(&text.chars().count());
    let tags = written.iter().map(|(key, value)| match value.to_string() {
        value if fits(key) && fits(&value) && !key.contains('=') => Ok((key.to_lowercase(), value)),
        _ => {
            let message = format!(
                "a tag's key and its value each have 1 to {MAX_NAME_CHARS} characters and no space \
                 at either end, and the key has no ="
            );
            Err(KeyError::new(key, message).under("tags"))
        }
    });
    tags.collect()
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tag {
    pub key: String,
    pub value: String,
}

impl FromStr for Tag {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (key, value) =
            text.split_once('=').ok_or("a tag is a key and a value, as in customer=NAME")?;
        Ok(Self { key: key.trim().to_lowercase(), value: value.trim().into() })
    }
}

impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}={}", self.key, self.value)
    }
}

// Which links are chosen: all of them, unless it names some or asks for tags.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct Selection {
    /// Only this link; repeat it for more
    #[arg(long = "link", value_name = "NAME")]
    pub links: Vec<String>,
    /// Only links with this tag; repeat a key to allow several values, or add keys to narrow it
    #[arg(long = "tag", value_name = "KEY=VALUE")]
    pub tags: Vec<Tag>,
}

/// A selection names what is not there. It says what there is.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct NotFound(String);

impl Selection {
    /// Drops the `items` of the links that are not chosen. `link_of` gives an item's link and tags.
    pub fn narrow<T>(
        &self,
        items: &mut Vec<T>,
        link_of: fn(&T) -> (&str, &Tags),
    ) -> Result<(), NotFound> {
        self.check(items.iter().map(link_of))?;
        items.retain(|item| {
            let (link, tags) = link_of(item);
            self.includes(link, tags)
        });
        Ok(())
    }

    /// The keys and values that ask a route for the same links.
    pub fn as_query(&self) -> Vec<(&'static str, String)> {
        let links = self.links.iter().map(|name| ("link", name.clone()));
        links.chain(self.tags.iter().map(|tag| ("tag", tag.to_string()))).collect()
    }

    pub fn includes(&self, link: &str, tags: &Tags) -> bool {
        let has = |wanted: &Tag| tags.get(&wanted.key) == Some(&wanted.value);
        let has_one_of = |key| self.tags.iter().any(|wanted| wanted.key == key && has(wanted));
        (self.links.is_empty() || self.links.iter().any(|name| name == link))
            && self.tags.iter().all(|wanted| has_one_of(wanted.key.as_str()))
    }

    /// Refuses a name or tag that none of the `known` links has, so that a slip of the pen does not
    /// quietly leave a link out.
    pub fn check<'a>(
        &self,
        known: impl Iterator<Item = (&'a str, &'a Tags)> + Clone,
    ) -> Result<(), NotFound> {
        let names = known.clone().map(|(name, _)| name);
        if let Some(name) = self.links.iter().find(|name| names.clone().all(|it| it != *name)) {
            let others = some_of(names.map(String::from));
            return Err(NotFound(format!("there is no link {}{others}", excerpt(name))));
        }
        let tags = known.clone().flat_map(|(_, tags)| tags);
        for wanted in &self.tags {
            if !tags.clone().any(|tag| tag == (&wanted.key, &wanted.value)) {
                let key_is_known = tags.clone().any(|(key, _)| *key == wanted.key);
                let near = tags.filter(|(key, _)| !key_is_known || **key == wanted.key);
                let others = some_of(near.map(|(key, value)| format!("{key}={value}")));
                let wanted = excerpt(&wanted.to_string());
                return Err(NotFound(format!("no link has the tag {wanted}{others}")));
            }
        }
        if !self.tags.is_empty() && !known.clone().any(|(name, tags)| self.includes(name, tags)) {
            return Err(NotFound("no link fits all of the names and tags at once".into()));
        }
        Ok(())
    }
}

/// The end of a sentence that says what there is.
fn some_of(known: impl Iterator<Item = String>) -> String {
    const SHOWN: usize = 10;
    let known: BTreeSet<_> = known.collect();
    let more = if known.len() > SHOWN { " and more" } else { "" };
    let shown: Vec<_> = known.iter().take(SHOWN).map(|it| excerpt(it)).collect();
    match shown.is_empty() {
        true => ", nor any other".into(),
        false => format!("; there are {}{more}", shown.join(", ")),
    }
}
