//! How to ask a console for one receiver's counts, and how to find them in the reply.

use std::{collections::HashMap, sync::Arc};

use regex::Regex;

use super::{Port, screen::NOISE};
use crate::{
    meter::{Failure, Sample},
    profile::{Item, Profile, Role, Step, Value, decode, fill, pattern},
    text::excerpt,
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

pub struct Receiver {
    pub port: Port,
    pub login: Vec<Prompt>,
    /// `None` for a modem that prints by itself.
    pub request: Option<String>,
    pub reply_end: Arc<Regex>,
    /// Replies end with a prompt of the profile's, not with any line.
    has_prompt: bool,
    pub pager: Option<Prompt>,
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

    /// Whether the console shows the login's first prompt.
    pub fn logged_out(&self, text: &str) -> bool {
        let first_prompt = self.login.iter().find_map(|step| step.expect.as_ref());
        // A set-up step may wait for the same prompt that ends every reply.
        first_prompt.is_some_and(|prompt| prompt.is_match(text))
            && !(self.has_prompt && self.reply_end.is_match(text))
    }

    /// `None` for text that has none of the receiver's counts, such as a log message.
    pub fn read(&self, reply: &str) -> Option<Result<Sample, Failure>> {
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
                self.shown(text)
            ))));
        }
        Some(decode(&self.items, values, |_| format!("in {}", self.shown(text))))
    }

    /// Console text for a message. A console may echo the password.
    pub fn shown(&self, text: &str) -> String {
        match self.port.password.as_ref().filter(|password| !password.expose().is_empty()) {
            Some(password) => excerpt(&text.replace(password.expose(), "(secret)")),
            None => excerpt(text),
        }
    }
}

fn value<'a>(pattern: &Regex, text: &'a str) -> Value<'a> {
    let Some(groups) = pattern.captures(text) else { return Value::Missing };
    let found = groups.get(1).unwrap_or(groups.get_match());
    // Noise beside a value may have been one of its digits.
    let noisy = text[..found.start()].ends_with(NOISE) || text[found.end()..].starts_with(NOISE);
    if noisy && groups.len() > 1 { Value::Missing } else { Value::Text(found.as_str().into()) }
}
