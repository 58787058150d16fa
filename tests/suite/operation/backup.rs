//! `backup`, and putting one back.

use std::{
    fs::{self, Permissions},
    os::unix::fs::PermissionsExt,
    path::Path,
};

use rustix::process::Signal;

use super::rig::{MODEM, Month, Rig, logged, play::DRIZZLE, stop};
use crate::support::{Site, project, stderr, stdout, wait_until};

const STORE: &str = "state/g826d.sqlite";

/// A site with no links, whose store is a copy of `file`.
fn restored(file: &Path) -> Site {
    let site = Site::new("");
    fs::create_dir(site.path("state")).unwrap();
    fs::copy(file, site.path(STORE)).unwrap();
    site
}

fn old_site() -> Site {
    restored(&project("tests/fixtures/store-1.sqlite"))
}

/// A daemon starts on the backup, and finds the counts of the old site in it.
#[track_caller]
fn assert_holds_november(backup: &Path) {
    let site = restored(backup);
    stop(site.run());
    let months = Month::reported(&mut site.command(["report", "--month", "2026-11"]));
    assert_eq!(months.iter().map(|month| month.counts.bbe).collect::<Vec<_>>(), [15; 6]);
}

#[test]
fn a_running_store_is_copied_again_and_again() {
    let rig = Rig::new(&[MODEM], &DRIZZLE);
    let (daemon, backup) = (rig.site.run(), rig.site.path("backup.sqlite"));
    wait_until("a backup has all the errors", || {
        stdout(rig.site.command(["backup"]).arg(&backup));
        let copy = restored(&backup);
        copy.configure(&rig.radios.links);
        let months = Month::reported(&mut copy.command(["report"]));
        months.len() == 2 && months.iter().all(|month| month.counts == DRIZZLE.truth)
    });
    rig.played(&daemon).iter().for_each(|month| month.assert_whole(DRIZZLE.truth));
    assert_eq!(logged(&daemon, "ERROR"), 0);
}

#[test]
fn someone_who_may_only_read_the_store_can_copy_it_after_a_stop_or_a_crash() {
    let set_mode = |path: &Path, mode| fs::set_permissions(path, Permissions::from_mode(mode));
    // A kill in the first commit can leave a log that has only its header of 32 bytes.
    for (end, log_bytes) in [(Signal::TERM, None), (Signal::KILL, None), (Signal::KILL, Some(32))] {
        let (site, folder) = (old_site(), tempfile::tempdir().unwrap());
        let mut daemon = site.run();
        let log = site.path("state/g826d.sqlite-wal");
        wait_until("it has a log", || {
            log_bytes.is_none() || log.metadata().is_ok_and(|it| it.len() > 32)
        });
        daemon.process.end(end);
        if let Some(bytes) = log_bytes {
            fs::File::options().write(true).open(log).unwrap().set_len(bytes).unwrap();
        }
        for file in fs::read_dir(site.path("state")).unwrap() {
            set_mode(&file.unwrap().path(), 0o444).unwrap();
        }
        set_mode(&site.path("state"), 0o555).unwrap();
        set_mode(folder.path(), 0o777).unwrap();
        // SQLite tries such a log for ten seconds, so once will do there.
        for _ in 0..if log_bytes.is_some() { 1 } else { 2 } {
            stdout(site.unprivileged(["backup", "backup.sqlite"]).current_dir(&folder));
        }
        set_mode(&site.path("state"), 0o755).unwrap();
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1, "it leaves only the backup");
        assert_holds_november(&folder.path().join("backup.sqlite"));
    }
}

#[test]
fn a_store_is_copied_before_its_upgrade_and_keeps_its_format() {
    let site = old_site();
    stdout(site.command(["backup"]).arg(site.path("backup.sqlite")));
    let backup = rusqlite::Connection::open(site.path("backup.sqlite")).unwrap();
    assert_eq!(backup.pragma_query_value(None, "user_version", |row| row.get(0)), Ok(1));
    assert_holds_november(&site.path("backup.sqlite"));
}

#[test]
fn nothing_but_an_earlier_backup_is_replaced() {
    let site = old_site();
    for (target, reason) in [
        (STORE, "the store itself"),
        ("state/../state/g826d.sqlite-wal", "the store itself"),
        ("g826d.toml", "no earlier backup"),
        ("state", "not a file"),
        ("no-such-folder/backup.sqlite", "No such file"),
    ] {
        let before = fs::read(site.path(target)).unwrap_or_default();
        let said = stderr(site.command(["backup", target]).current_dir(&site.folder), 1);
        assert!(said.contains(target) && said.contains(reason), "{said}");
        assert!(fs::read(site.path(target)).unwrap_or_default() == before, "{target}");
    }
}

#[test]
fn a_damaged_store_does_not_replace_a_good_backup() {
    let (site, page) = (old_site(), 4096);
    let mut backup = site.command(["backup"]);
    stdout(backup.arg(site.path("backup.sqlite")));
    let mut store = fs::read(site.path(STORE)).unwrap();
    store[page..].fill(0xff);
    fs::write(site.path(STORE), store).unwrap();
    assert!(stderr(&mut backup, 1).contains("is damaged"));
    assert_holds_november(&site.path("backup.sqlite"));
}
