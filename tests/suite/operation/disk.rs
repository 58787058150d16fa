//! Disks that are full or read-only.

use std::{
    fs::{self, File},
    io::{self, ErrorKind},
    path::PathBuf,
    process::Command,
};

use rustix::process::Signal;

use super::rig::{CLASSIFYING_RADIO, MODEM, Rig, logged, play::DRIZZLE, reload, wait_for_flag};
use crate::support::{Daemon, Site, stdout, wait_until};

const STORE_HEALTHY: &str = "g826d_store_healthy";

/// A small tmpfs as a site's `state_dir`.
struct Disk(PathBuf);

impl Disk {
    fn mount(site: &Site) -> Self {
        let folder = site.path("state");
        fs::create_dir(&folder).unwrap();
        stdout(Command::new("mount").args(["-t", "tmpfs", "-o", "size=2m", "tmpfs"]).arg(&folder));
        Self(folder)
    }

    fn fill(&self) {
        let filler = File::options().create(true).append(true).open(self.0.join("filler"));
        let end = io::copy(&mut io::repeat(0), &mut filler.unwrap()).unwrap_err();
        assert_eq!(end.kind(), ErrorKind::StorageFull);
    }

    /// Again and again, since a store that is closed gives back the room of its log.
    fn fill_under(&self, daemon: &Daemon) {
        let mut failing = 0;
        wait_until("the store fails for good", || {
            self.fill();
            failing = if daemon.metric(STORE_HEALTHY, &[]) == Some(0.0) { failing + 1 } else { 0 };
            failing > 10
        });
    }

    /// The kernel refuses `ro` at instants when a file is open for writing.
    fn remount(&self, options: &str) {
        let mut mount = Command::new("mount");
        mount.args(["-o", &format!("remount,{options}")]).arg(&self.0);
        wait_until("the disk is remounted", || mount.output().unwrap().status.success());
    }

    fn repair(&self) {
        self.remount("rw,size=16m");
    }
}

impl Drop for Disk {
    fn drop(&mut self) {
        let _ = Command::new("umount").arg("--lazy").arg(&self.0).status();
    }
}

/// The play is counted while the disk fails, and stored as soon as it works.
fn assert_rides_out(rig: &Rig, disk: &Disk, daemon: Daemon) {
    rig.played(&daemon).iter().for_each(|month| assert_eq!(month.counts, DRIZZLE.truth));
    assert_eq!(daemon.metric("g826_month_errored_seconds", &[]), Some(DRIZZLE.truth.es as f64));
    assert_eq!(daemon.metric(STORE_HEALTHY, &[]), Some(0.0));
    for page in ["/", "/report", "/-/healthy"] {
        daemon.get(page);
    }
    reload(&daemon);

    disk.repair();
    wait_for_flag(&daemon, STORE_HEALTHY, true);
    wait_until("each failure is logged, and its end", || {
        logged(&daemon, "counting goes on in memory") == logged(&daemon, "the store works again")
    });
    drop(daemon);
    rig.report().iter().for_each(|month| month.assert_whole(DRIZZLE.truth));
}

#[test]
#[ignore = "needs root, to mount a tmpfs"]
fn a_disk_that_fills_loses_no_count() {
    let rig = Rig::new(&[CLASSIFYING_RADIO, MODEM], &DRIZZLE);
    let disk = Disk::mount(&rig.site);
    let daemon = rig.site.run();
    disk.fill_under(&daemon);
    assert_rides_out(&rig, &disk, daemon);
}

#[test]
#[ignore = "needs root, to mount a tmpfs"]
fn a_disk_that_turns_read_only_loses_no_count() {
    let rig = Rig::new(&[CLASSIFYING_RADIO, MODEM], &DRIZZLE);
    let disk = Disk::mount(&rig.site);
    let daemon = rig.site.run();
    // Only a store that has failed is ever closed, which the remount needs.
    disk.fill_under(&daemon);
    disk.remount("ro,size=16m");
    assert_rides_out(&rig, &disk, daemon);
}

/// After `end`, the daemon starts on a disk that `spoil` has been at.
fn assert_starts_after(end: Signal, spoil: impl Fn(&Disk)) {
    let rig = Rig::new(&[CLASSIFYING_RADIO], &DRIZZLE);
    let disk = Disk::mount(&rig.site);
    let mut daemon = rig.site.run();
    wait_until("errors are stored", || rig.report().iter().all(|month| month.counts.es > 0));
    daemon.process.end(end);
    spoil(&disk);
    assert!(rig.report().iter().all(|month| month.counts.es > 0));
    assert_rides_out(&rig, &disk, rig.site.run());
}

#[test]
#[ignore = "needs root, to mount a tmpfs"]
fn it_starts_on_a_full_disk_after_a_stop() {
    assert_starts_after(Signal::TERM, Disk::fill);
}

#[test]
#[ignore = "needs root, to mount a tmpfs"]
fn it_starts_on_a_full_disk_after_a_crash() {
    assert_starts_after(Signal::KILL, Disk::fill);
}

#[test]
#[ignore = "needs root, to mount a tmpfs"]
fn it_starts_on_a_read_only_disk_after_a_stop() {
    assert_starts_after(Signal::TERM, |disk| disk.remount("ro"));
}

#[test]
#[ignore = "needs root, to mount a tmpfs"]
fn it_starts_on_a_read_only_disk_after_a_crash() {
    assert_starts_after(Signal::KILL, |disk| disk.remount("ro"));
}

#[test]
#[ignore = "needs root, to mount a tmpfs"]
fn a_stop_that_cannot_store_its_counts_fails() {
    let rig = Rig::new(&[MODEM], &DRIZZLE);
    let disk = Disk::mount(&rig.site);
    let mut daemon = rig.site.run();
    disk.fill_under(&daemon);
    assert_eq!(daemon.process.end(Signal::TERM).code(), Some(1));
    assert_eq!(logged(&daemon, "the last counts could not be stored"), 1);
}
