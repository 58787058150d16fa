//! SIGHUP. What each kind of change does to the counts is tested in `src/daemon/tests/reloads.rs`.

use std::fs;

use rustix::process::Signal;

use super::rig::{
    BLOCK_RADIO, EVERY_KIND, MODEM, Rig, logged,
    play::{CALM, DRIZZLE},
    reload, wait_for_flag,
};
use crate::support::wait_until;

const RELOADED: &str = "g826d_config_last_reload_successful";

#[test]
fn unchanged_directions_lose_no_second() {
    let rig = Rig::new(EVERY_KIND, &DRIZZLE);
    let others = Rig::new(&[MODEM, BLOCK_RADIO], &CALM);
    let ours = &rig.radios.links;
    let daemon = rig.site.run();
    let longer = "timezone = \"Pacific/Honolulu\"\n".to_owned()
        + &ours.replace("length_km = 50", "length_km = 60");
    let more = others.radios.links.clone() + ours;
    for keys in [ours, &more, &longer].into_iter().cycle() {
        rig.site.configure(keys);
        reload(&daemon);
        if keys == &longer && rig.age() > DRIZZLE.seconds() {
            break;
        }
    }
    let months = rig.played(&daemon);
    assert!(months.iter().all(|month| month.timezone == "Pacific/Honolulu"), "{months:#?}");
    let unchanged = months.iter().filter(|month| ours.contains(&month.link));
    assert_eq!(unchanged.inspect(|month| month.assert_whole(DRIZZLE.truth)).count(), 6);
    assert_eq!(logged(&daemon, "source is down"), 0);
}

#[test]
fn a_wrong_file_leaves_the_old_configuration_running() {
    let rig = Rig::new(&[BLOCK_RADIO, MODEM], &DRIZZLE);
    let (daemon, path) = (rig.site.run(), rig.site.path("g826d.toml"));
    let right = fs::read_to_string(&path).unwrap();
    for (wrong, error) in [
        (Some(right.replace("length_km", "lenght_km")), "lenght_km"),
        (Some(right.replace("\"state\"", "\"elsewhere\"")), "needs a restart"),
        (Some("[[link".into()), "line 1"),
        (None, "cannot read the configuration"),
    ] {
        wrong.map_or_else(|| fs::remove_file(&path), |text| fs::write(&path, text)).unwrap();
        daemon.process.signal(Signal::HUP);
        wait_for_flag(&daemon, RELOADED, false);
        wait_until(error, || logged(&daemon, error) > 0);

        fs::write(&path, &right).unwrap();
        reload(&daemon);
        assert_eq!(daemon.metric(RELOADED, &[]), Some(1.0));
    }
    fs::write(&path, "wrong").unwrap();
    daemon.process.signal(Signal::HUP);
    rig.played(&daemon).iter().for_each(|month| month.assert_whole(DRIZZLE.truth));
}
