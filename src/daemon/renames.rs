//! Carries histories over to the names that the configuration gives them now.

use std::collections::HashSet;

use anyhow::{Context, Result, ensure};
use tracing::{info, warn};

use super::{
    restore::{Restored, restore},
    state::{DaemonState, LinkSet, SharedLink},
    writer::WriterThread,
};
use crate::{
    config::{Config, Renames},
    http::Daemon,
    source::{locked, steady_now},
    store::{self, Carried, Lock, Store},
    text::excerpt,
    timeline::{Calendar, DirectionId, Instant, Second},
};

/// Whether the store or a running direction still has a former name.
pub fn are_due(store: &Store, running: &HashSet<DirectionId>, config: &Config) -> Result<bool> {
    let (renames, stored) = (Renames::of(config), store.directions()?);
    Ok(stored.iter().map(|it| &it.id).chain(running).any(|id| renames.present(id).is_some()))
}

/// Before anything runs.
pub fn at_start(lock: &Lock, config: &Config, now: Second, calendar: &Calendar) -> Result<()> {
    if are_due(&Store::snapshot(lock.folder())?, &HashSet::new(), config)? {
        let renames = Renames::of(config);
        log(&lock.open()?.rename(|id| renames.present(id), now, calendar)?);
    }
    Ok(())
}

/// The renamed directions are written out, taken from the running ones, and picked up again under
/// their new names. The others go on as they are. Polling waits meanwhile, so nothing comes between.
pub fn at_reload(
    writer: &WriterThread,
    state: &DaemonState,
    config: &Config,
    calendar: &Calendar,
) -> Result<Restored> {
    ensure!(state.health().store, "links cannot be renamed while the store is failing");
    let (link_set, now) = (state.link_set(), state.time(steady_now()));
    let renames = Renames::of(config);
    let has_former_name = |link: &&SharedLink| {
        locked(link).directions.iter().any(|direction| renames.present(&direction.id).is_some())
    };
    link_set.monitors().filter(has_former_name).for_each(|link| locked(link).pause());
    let carry = |store: &Store| carry_over(store, &link_set, config, calendar, now);
    writer.with_all_written(state, carry).context("links cannot be renamed")
}

/// Everything in `link_set` must be in the store. Nothing changes if this fails.
pub fn carry_over(
    store: &Store,
    link_set: &LinkSet,
    config: &Config,
    calendar: &Calendar,
    now: Instant,
) -> Result<Restored, store::Error> {
    let renames = Renames::of(config);
    let (carried, running, restored) = store.atomically(|| {
        let carried = store.rename(|id| renames.present(id), now.second(), calendar)?;
        let mut running = link_set.ids();
        for Carried { from, to, .. } in carried.iter().filter(|it| it.moved) {
            running.remove(from);
            running.remove(to);
        }
        let restored = restore(store, config, &running, calendar, now)?;
        Ok((carried, running, restored))
    })?;
    for link in link_set.monitors() {
        let mut link = locked(link);
        let ids: Vec<_> = link.directions.iter().map(|direction| direction.id.clone()).collect();
        ids.iter()
            .filter(|id| !running.contains(id))
            .for_each(|id| drop(link.remove(&id.direction)));
    }
    link_set.paths.iter().for_each(|path| path.end_if_renamed(&carried));
    log(&carried);
    Ok(restored)
}

fn log(carried: &[Carried]) {
    for Carried { from, to, moved } in carried {
        let (link, direction, from) = (&*to.link, &*to.direction, excerpt(&from.to_string()));
        match moved {
            true => info!(link, direction, "renamed: the history of {from} goes on here"),
            false => warn!(
                link,
                direction,
                "the history of {from} stays under that name, since both names were measured at \
                 the same time; take it out of `former_names`"
            ),
        }
    }
}
