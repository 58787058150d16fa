//! The daemon: sources, monitors, store and HTTP, wired together.
//!
//! One thread polls and counts, one writes the store, and one serves HTTP, so that neither a slow
//! disk nor a slow client can delay a poll.

mod control;
mod counting;
mod notify;
mod panics;
mod paths;
mod renames;
mod restore;
mod state;
#[cfg(test)]
mod tests;
mod writer;

use std::{
    net::{SocketAddr, TcpListener},
    path::{Path, PathBuf},
    sync::{Arc, atomic::Ordering::Relaxed},
    time::{Duration, SystemTime},
};

use anyhow::{Context, Result, ensure};
use tokio::{
    signal::unix::{SignalKind, signal},
    task::JoinSet,
    time::MissedTickBehavior,
};
use tracing::{error, info, warn};

pub use self::control::request_reload;
use self::{
    control::Control,
    counting::Counting,
    restore::{Restored, restore},
    state::{DaemonState, LinkSet},
};
use crate::{
    config::{Config, Secrets},
    http::{Guard, Server},
    results::lost_histories,
    source::steady_now,
    store::{Lock, Store},
    timeline::{Calendar, Instant},
};

/// The host's clock.
pub fn wall_now() -> Instant {
    let since_epoch = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    Instant::from_millis(since_epoch.as_millis() as i64)
}

/// Runs until SIGTERM or SIGINT. `on_ready` gets the address that it listens on.
pub fn run(
    path: &Path,
    control_socket: Option<&Path>,
    on_ready: impl FnOnce(SocketAddr),
) -> Result<()> {
    panics::end_the_process();
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .max_blocking_threads(64)
        .build()?;
    let outcome = runtime.block_on(async {
        // Before anything slow, since each of these would otherwise kill the process.
        let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
        let mut hangup = signal(SignalKind::hangup())?;
        let mut daemon = Daemon::start(path)?;
        let control = Control::listen(control_socket)?;
        daemon.announce(&format!("g826d {} is listening on {}", env!("CARGO_PKG_VERSION"), daemon.server.address()));
        on_ready(daemon.server.address());

        let mut ticks = tokio::time::interval(Duration::from_secs(1));
        ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
        let (mut reloads, mut caller) = (JoinSet::new(), None);
        loop {
            tokio::select! {
                _ = ticks.tick() => daemon = daemon.tick()?,
                _ = hangup.recv(), if reloads.is_empty() => drop(reloads.spawn_blocking(daemon.prepare_reload())),
                calling = control.caller(), if reloads.is_empty() => {
                    caller = Some(calling);
                    reloads.spawn_blocking(daemon.prepare_reload());
                }
                Some(prepared) = reloads.join_next() => {
                    let outcome = daemon.reload(prepared?);
                    caller.take().into_iter().for_each(|caller| caller.answer(&outcome));
                }
                _ = terminate.recv() => break,
                _ = interrupt.recv() => break,
            }
        }
        notify::stopping();
        daemon.counting.stop().context("the last counts could not be stored")?;
        info!("stopped; all counts are stored");
        Ok(())
    });
    // A name lookup that hangs must not hold up the exit.
    runtime.shutdown_background();
    outcome
}

struct Daemon {
    path: PathBuf,
    config: Config,
    lock: Arc<Lock>,
    state: Arc<DaemonState>,
    server: Server,
    counting: Counting,
}

/// A new configuration, with all that is slow to get for it.
struct Reload {
    config: Config,
    guard: Guard,
    calendar: Calendar,
    /// `None` if links must first be renamed in the store.
    restored: Option<Restored>,
}

impl Daemon {
    fn start(path: &Path) -> Result<Self> {
        let mut config = Config::load(path, Secrets::All)?;
        let guard = Guard::new(&config.http)?;
        let lock = Arc::new(Lock::take(&config.state_dir)?);
        config.warnings.extend(lost_histories(&Store::snapshot(lock.folder())?, &config)?);
        let listener = TcpListener::bind(config.listen)
            .with_context(|| format!("cannot listen on {}", config.listen))?;
        let state = Arc::new(DaemonState::new(
            LinkSet::new(Calendar::new(config.zone.clone())),
            config.state_dir.clone(),
        ));
        let counting = Counting::start(&config, &lock, &state)?;
        let server = Server::spawn(listener, guard, state.clone())?;
        Ok(Self { path: path.into(), config, lock, state, server, counting })
    }

    fn announce(&self, what: &str) {
        self.config.warnings.iter().for_each(|warning| warn!("{warning}"));
        let (links, directions) = (
            self.config.links.iter().filter(|it| it.path.is_none()).count(),
            self.config.directions().count(),
        );
        info!(links, directions, "{what}");
        notify::ready(&format!("links: {links}, directions: {directions}"));
    }

    fn tick(mut self) -> Result<Self> {
        let Some((leap, seconds)) = self.counting.tick() else { return Ok(self) };
        if self.state.store_failing.load(Relaxed) {
            return Ok(self);
        }
        if Store::snapshot(self.lock.folder())?.measured_during(leap)? {
            self.counting.clock.forget_leap();
            return Ok(self);
        }
        warn!(
            "the host's clock had leapt ahead and is put right; moving what was counted since back by {seconds} s"
        );
        self.counting.stop()?;
        self.lock.open()?.redate(leap, seconds, &self.state.link_set().calendar)?;
        self.counting = Counting::start(&self.config, &self.lock, &self.state)?;
        Ok(self)
    }

    fn prepare_reload(&self) -> impl FnOnce() -> Result<Reload> + use<> {
        notify::reloading();
        let (path, state, listen) = (self.path.clone(), self.state.clone(), self.config.listen);
        move || {
            let mut config = Config::load(&path, Secrets::All)?;
            let same = config.listen == listen && config.state_dir == state.state_dir;
            ensure!(
                same,
                "{}: a change of `listen` or `state_dir` needs a restart",
                path.display()
            );
            let (link_set, now) = (state.link_set(), state.time(steady_now()));
            let calendar = link_set.calendar_for(&config, now);
            let (store, running) = (Store::snapshot(&state.state_dir)?, link_set.ids());
            config.warnings.extend(lost_histories(&store, &config)?);
            let restored = match renames::are_due(&store, &running, &config)? {
                true => None,
                false => Some(restore(&store, &config, &running, &calendar, now)?),
            };
            Ok(Reload { guard: Guard::new(&config.http)?, config, calendar, restored })
        }
    }

    fn reload(&mut self, prepared: Result<Reload>) -> Result<()> {
        let outcome = prepared.and_then(|reload| self.take_over(reload));
        self.state.reload_failed.store(outcome.is_err(), Relaxed);
        match &outcome {
            Ok(()) => self.announce("reloaded the configuration"),
            Err(failure) => {
                error!("reload failed, so the old configuration goes on: {failure:#}");
                notify::ready("the last reload failed; see the log");
            }
        }
        outcome
    }

    fn take_over(&mut self, Reload { config, guard, calendar, restored }: Reload) -> Result<()> {
        let restored = match restored {
            Some(restored) => restored,
            None => renames::at_reload(&self.counting.writer, &self.state, &config, &calendar)?,
        };
        self.counting.configure(&config, calendar, restored);
        self.counting.writer.hurry();
        self.server.set_guard(guard);
        self.config = config;
        Ok(())
    }
}
