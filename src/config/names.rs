//! The names of links and directions, present and former. History is kept by them.

use std::{collections::HashMap, sync::Arc};

use crate::{profile::KeyError, text::excerpt};

pub const MAX_NAME_CHARS: usize = 200;

/// The names that are taken among all links, or among one link's directions.
pub struct Names {
    /// What is named: a link or a direction.
    what: &'static str,
    /// Each with the present name of its bearer.
    taken: HashMap<Arc<str>, Arc<str>>,
}

impl Names {
    pub fn of(what: &'static str) -> Self {
        Self { what, taken: HashMap::new() }
    }

    /// Takes a name and the `former` ones, if all are free.
    pub fn take(
        &mut self,
        name: Option<&str>,
        former: &[String],
    ) -> Result<(Arc<str>, Vec<Arc<str>>), KeyError> {
        let name: Arc<str> = name
            .filter(|name| !name.trim().is_empty())
            .ok_or_else(|| KeyError::new("name", format!("this {} needs a `name`", self.what)))?
            .into();
        self.claim(&name, &name).map_err(|message| KeyError::new("name", message))?;
        let former: Vec<Arc<str>> = former.iter().map(|former| former.as_str().into()).collect();
        for former in &former {
            self.claim(former, &name).map_err(|message| KeyError::new("former_names", message))?;
        }
        Ok((name, former))
    }

    fn claim(&mut self, name: &Arc<str>, bearer: &Arc<str>) -> Result<(), String> {
        if name.is_empty() || name.trim() != &**name {
            return Err("a name must not be empty, or begin or end with a space".into());
        }
        if name.chars().count() > MAX_NAME_CHARS {
            return Err(format!("a name has at most {MAX_NAME_CHARS} characters"));
        }
        let Some(first) = self.taken.get(name) else {
            self.taken.insert(name.clone(), bearer.clone());
            return Ok(());
        };
        let (what, shown) = (self.what, excerpt(name));
        Err(match (first == name, bearer == name) {
            (true, true) => {
                format!("there is already a {what} called {shown}; give each its own `name`")
            }
            (false, false) => format!("{shown} is already a former name of {}", excerpt(first)),
            (true, false) | (false, true) => format!(
                "{shown} is both the name of a {what} and one of the `former_names` of {}; \
                 a history can go on under only one of them",
                excerpt(if first == name { bearer } else { first })
            ),
        })
    }
}
