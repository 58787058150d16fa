//! Under which name a history goes on.

use std::{collections::HashMap, sync::Arc};

use super::Config;
use crate::timeline::DirectionId;

/// The present name for each former one.
#[derive(Default)]
pub struct Renames {
    links: HashMap<Arc<str>, Arc<str>>,
    /// By the link's present name and the direction's former one.
    directions: HashMap<DirectionId, Arc<str>>,
}

impl Renames {
    pub fn of(config: &Config) -> Self {
        let mut renames = Self::default();
        for link in &config.links {
            let of_link =
                link.former_names.iter().map(|former| (former.clone(), link.name.clone()));
            renames.links.extend(of_link);
            let polled = link.directions.iter().map(|it| (&it.name, &it.former_names));
            let unpolled = link.unpolled.iter().map(|it| (&it.name, &it.former_names));
            for (name, former_names) in polled.chain(unpolled) {
                let id = |former: &Arc<str>| DirectionId {
                    link: link.name.clone(),
                    direction: former.clone(),
                };
                renames.directions.extend(former_names.iter().map(|it| (id(it), name.clone())));
            }
        }
        renames
    }

    /// What `id` is called now, if that is something else. A link takes all its directions along,
    /// also those that are no longer configured.
    pub fn present(&self, id: &DirectionId) -> Option<DirectionId> {
        let link = self.links.get(&id.link).unwrap_or(&id.link).clone();
        let mut present = DirectionId { link, direction: id.direction.clone() };
        if let Some(direction) = self.directions.get(&present) {
            present.direction = direction.clone();
        }
        (present != *id).then_some(present)
    }
}
