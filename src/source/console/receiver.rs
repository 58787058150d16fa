//! How to ask a console for one receiver's counts, and how to find them in the reply.

use std::{collections::HashMap, sync::Arc};

use regex::Regex;

use super::{
    Port, Screen,
    page::{DAMAGE, NOISE},
};
use crate::{
    meter::{Failure, Sample},
    profile::{Item, Profile, Role, Step, Value, decode, fill, pattern},
    timeline::Millis,
};

/// Compiled patterns, which the directions of one profile mostly share.
#[derive(Default)]
pub struct Patterns(HashMap<String, Arc<Regex>>);

impl Patterns {
    fn get(&mut self, text: String) -> Result<Arc<Regex>, String> {
        if let Some(regex) = self.0.get(&text) {
            return Ok(regex.clone());
        }
        let regex = Arc::new(pattern(&text)?);
        self.0.insert(text, regex.clone());
        Ok(regex)
    }
}

pub struct Prompt {
    pub expect: Option<Arc<Regex>>,
    /// It may still hold `{user}` and `{password}`.
    pub send: String,
}

/// How to tell that the equipment is booting, when a key would stop its boot loader.
#[derive(Clone)]
pub struct Boot {
    pub begins: Arc<Regex>,
    pub ends: Option<Arc<Regex>>,
    pub longest: Millis,
}

pub struct Receiver {
    pub port: Port,
    pub login: Vec<Prompt>,
    /// `None` for a modem that prints by itself.
    pub request: Option<String>,
    pub reply_end: Arc<Regex>,
    /// Replies end with a prompt of the profile's, not with any line.
    has_prompt: bool,
    pub pager: Option<Prompt>,
    pub boot: Option<Boot>,
    /// Those beyond ASCII that the profile looks for.
    pub letters: String,
    ignore: Option<Arc<Regex>>,
    section: Option<Arc<Regex>>,
    items: Arc<[Item]>,
    /// Of each item.
    patterns: Vec<Arc<Regex>>,
}

impl Receiver {
    /// `index` gives the value of a placeholder.
    pub fn new(
        port: Port,
        profile: &Profile,
        items: Arc<[Item]>,
        index: &dyn Fn(&str) -> Option<String>,
        cache: &mut Patterns,
    ) -> Result<Self, String> {
        let mut compile = |flags: &str, text: &str| {
            cache.get(
                flags.to_owned()
                    + &fill(text, |name| index(name).map(|value| regex::escape(&value)))?,
            )
        };
        let mut prompt = |step: &Step| {
            let later =
                |name: &str| matches!(name, "user" | "password").then(|| format!("{{{name}}}"));
            Ok::<_, String>(Prompt {
                expect: step.expect.as_ref().map(|text| compile("", text)).transpose()?,
                send: fill(&step.send, |name| later(name).or_else(|| index(name)))?,
            })
        };
        Ok(Self {
            port,
            login: profile.login.iter().flatten().map(&mut prompt).collect::<Result<_, _>>()?,
            pager: profile.pager.as_ref().map(prompt).transpose()?,
            request: profile.request.as_ref().map(|text| fill(text, index)).transpose()?,
            reply_end: compile("", profile.reply_end.as_deref().unwrap_or(r"[\r\n]+"))?,
            boot: match &profile.boot {
                Some(boot) => Some(Boot {
                    begins: compile("", &boot.begins)?,
                    ends: boot.ends.as_ref().map(|text| compile("", text)).transpose()?,
                    longest: Millis::seconds(boot.seconds.into()),
                }),
                None => None,
            },
            letters: letters(profile),
            has_prompt: profile.reply_end.is_some(),
            ignore: profile.ignore.as_ref().map(|text| compile("(?m)", text)).transpose()?,
            section: profile.section.as_ref().map(|text| compile("(?m)", text)).transpose()?,
            patterns: items
                .iter()
                .map(|item| compile("(?m)", &item.place))
                .collect::<Result<_, _>>()?,
            items,
        })
    }

    /// Whether the text shows a prompt, which log messages may have followed.
    pub fn shows(&self, prompt: &Regex, text: &str) -> bool {
        let before_messages = |ignore: &Arc<Regex>| {
            let cleaned = ignore.replace_all(text, "");
            cleaned.len() < text.len()
                && (prompt.is_match(&cleaned)
                    || prompt.is_match(cleaned.trim_end_matches(['\r', '\n'])))
        };
        prompt.is_match(text) || self.ignore.as_ref().is_some_and(before_messages)
    }

    /// Takes the first whole reply off the screen.
    pub fn take_reply(&self, screen: &mut Screen) -> Option<String> {
        screen.take_through(&self.reply_end).or_else(|| {
            let ended = !screen.text().is_empty() && self.shows(&self.reply_end, screen.text());
            ended.then(|| screen.take_all())
        })
    }

    /// Whether the console shows the login's first prompt.
    pub fn logged_out(&self, text: &str) -> bool {
        let first_prompt = self.login.iter().find_map(|step| step.expect.as_ref());
        // A set-up step may wait for the same prompt that ends every reply.
        first_prompt.is_some_and(|prompt| self.shows(prompt, text))
            && !(self.has_prompt && self.shows(&self.reply_end, text))
    }

    /// `None` for text that has none of the receiver's counts, such as a log message.
    pub fn read(&self, reply: &str) -> Option<Result<Sample, Failure>> {
        let outcome = self.read_counts(reply)?;
        // Damage anywhere spoils the reply: it may be in the very word that names a defect.
        Some(match reply.lines().find(|line| line.contains(DAMAGE)) {
            Some(line) => Err(Failure::unusable(format!(
                "a byte was damaged in {}; check the cable, `baud` and `framing`",
                self.port.shown(line)
            ))),
            None => outcome,
        })
    }

    fn read_counts(&self, reply: &str) -> Option<Result<Sample, Failure>> {
        let cleaned =
            self.ignore.as_ref().map_or(reply.into(), |ignore| ignore.replace_all(reply, ""));
        let text = match &self.section {
            Some(section) => section
                .captures(&cleaned)
                .and_then(|groups| groups.get(1).or(groups.get(0)))?
                .as_str(),
            None => &cleaned,
        };
        let values: Vec<_> = self.patterns.iter().map(|pattern| value(pattern, text)).collect();
        let has_count = |(item, value): (&Item, &Value)| {
            matches!(item.role, Role::Count(_)) && *value != Value::Missing
        };
        if !self.items.iter().zip(&values).any(has_count) {
            return None;
        }
        let twice = |(item, pattern): (&Item, &Arc<Regex>)| {
            matches!(item.role, Role::Count(_)) && pattern.find_iter(text).nth(1).is_some()
        };
        if self.request.is_none() && self.items.iter().zip(&self.patterns).any(twice) {
            return Some(Err(Failure::unusable(format!(
                "two lines ran into one: {}",
                self.port.shown(text)
            ))));
        }
        Some(decode(&self.items, values, |_| format!("in {}", self.port.shown(text))))
    }
}

fn value<'a>(pattern: &Regex, text: &'a str) -> Value<'a> {
    let Some(groups) = pattern.captures(text) else { return Value::Missing };
    let found = groups.get(1).unwrap_or(groups.get_match());
    let noisy = text[..found.start()].ends_with(may_be_damaged)
        || text[found.end()..].starts_with(may_be_damaged)
        || found.as_str().contains(NOISE);
    if noisy && groups.len() > 1 { Value::Missing } else { Value::Text(found.as_str().into()) }
}

/// Whether a character beside a value may have been one of its digits.
fn may_be_damaged(c: char) -> bool {
    let (digit_less_one_bit, table_border) = ('\x10'..='\x19', '─'..='╿');
    digit_less_one_bit.contains(&c) || !(c.is_ascii() || table_border.contains(&c))
}

/// The letters beyond ASCII that a profile spells out, in both cases.
fn letters(profile: &Profile) -> String {
    let written = toml::to_string(profile).unwrap_or_default();
    let letters = written.chars().filter(|c| !c.is_ascii());
    letters.flat_map(|c| c.to_lowercase().chain(c.to_uppercase()).chain([c])).collect()
}
