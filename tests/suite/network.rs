//! Links from an inventory: choosing them by tag, and what becomes of their history.

use std::{fs, net::UdpSocket};

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::support::{
    Daemon, Simulator, Site, assert_has, g826d, get, json, stderr, stdout, wait_for, wait_until,
};

/// A single SES breaches these links.
const TEMPLATE: &str = "inventory = \"hops.csv\"
[template.hop]
rate_mbps = 2.048
allocation = 1e-4
direction.profile = \"mni-proteus\"
";

/// Radios that each have 3 SES, soon after they start.
struct Network {
    site: Site,
    radios: Simulator,
}

impl Network {
    fn new() -> Self {
        let site = Site::new(TEMPLATE);
        let play = "time,seconds,errored_blocks\n1800000000,7,0\n1800000007,3,1000\n";
        fs::write(site.path("play.csv"), play).unwrap();
        let flags = ["--kind", "mni-proteus", "--links", "4", "--links-per-agent", "1", "--log"];
        let radios = Simulator::start(flags.into_iter().chain(site.path("play.csv").to_str()));
        Self { site, radios }
    }

    /// Each row is a link's name, its former name, its customer and the number of its radio.
    fn list(&self, rows: &[(&str, &str, &str, usize)]) {
        let links: toml::Table = self.radios.links.parse().unwrap();
        let mut text =
            "link,direction,template,former_names,tags.customer,address,index\n".to_owned();
        for &(name, former, customer, radio) in rows {
            let direction = &links["link"][radio]["direction"][0];
            let (address, index) = (&direction["snmp"]["address"], &direction["index"]);
            text += &format!("{name},east,hop,{former},{customer},{address},{index}\n");
        }
        fs::write(self.site.path("hops.csv"), text).unwrap();
    }

    fn reported(&self, flags: &[&str]) -> Value {
        json(self.site.command(["report"]).args(flags))["results"].take()
    }
}

fn reload(daemon: &Daemon) {
    let reloads = || daemon.process.stderr().matches("reloaded the configuration").count();
    let before = reloads();
    daemon.process.signal(Signal::HUP);
    wait_until("the reload", || reloads() > before);
}

fn links(entries: &Value) -> Vec<&str> {
    let mut names: Vec<_> =
        entries.as_array().unwrap().iter().map(|entry| entry["link"].as_str().unwrap()).collect();
    names.sort_unstable();
    names
}

#[test]
fn a_breach_outlives_renames_and_tags_choose_its_links() {
    let (network, breach) =
        (Network::new(), json!({ "ses": 3, "sesr": { "verdict": "breached" } }));
    network.list(&[("a", "", "Port", 0), ("b", "", "Port", 1), ("c", "", "Rail & Road", 2)]);
    let mut daemon = network.site.run();
    let served =
        |daemon: &Daemon, path: &str| serde_json::from_str::<Value>(&daemon.get(path)).unwrap();
    let live = |daemon: &Daemon, link: &str| {
        served(daemon, &format!("/api/v1/months?link={link}"))["results"][0].take()
    };
    wait_for("the SES", || daemon.results().iter().all(|it| it["ses"] == 3).then_some(()));

    assert_eq!(links(&served(&daemon, "/api/v1/months?tag=customer=Port")["results"]), ["a", "b"]);
    assert_eq!(links(&served(&daemon, "/api/v1/status?link=a&link=c")["links"]), ["a", "c"]);
    let page = daemon.get("/?tag=customer%3DRail+%26+Road");
    assert!(page.contains("name=c") && !page.contains("name=a"), "{page}");
    let refusals = ["/report?tag=customer=Nobody", "/?link=d", "/report?tag=customer"];
    assert_eq!(refusals.map(|path| get(&daemon.address, path).unwrap().0), [404, 404, 400]);
    assert_eq!(daemon.metric("g826_link_tag", &["link=\"c\"", "value=\"Rail & Road\""]), Some(1.0));
    let status = ["status", "--tag", "customer=Port", "--address", &daemon.address];
    assert_eq!(links(&json(&mut network.site.command(status))["links"]), ["a", "b"]);

    // One is renamed as it should be, one without its former name, and one is retired.
    network.list(&[("a2", "a", "Port", 0), ("b2", "", "Port", 1)]);
    let warning = "the link \"b2\" is new, and reads the same radio as \"b\"";
    assert!(stderr(&mut network.site.command(["check"]), 0).contains(warning));
    reload(&daemon);
    assert_eq!(daemon.process.stderr().matches("reads the same radio").count(), 1);
    assert_has(&live(&daemon, "a2"), &breach, "a2");
    assert_eq!(live(&daemon, "b2")["ses"], 0);
    let retired = stdout(&mut network.site.command(["report", "--tag", "customer=Rail & Road"]));
    assert!(retired.contains("retired on") && !retired.contains("running"), "{retired}");

    // The warning is heeded late, and the other link gets a new radio.
    wait_until("b2 has a history of its own", || live(&daemon, "b2")["available_seconds"] != 0);
    network.list(&[("a2", "a", "Port", 3), ("b2", "b", "Port", 1)]);
    reload(&daemon);
    assert_has(&live(&daemon, "b2"), &breach, "b2");
    assert!(daemon.process.end(Signal::TERM).success());
    assert!(
        stdout(&mut network.site.command(["report", "--link", "a2"])).contains("radio swapped")
    );

    // A rename holds while the daemon is stopped, and when it starts.
    network.list(&[("a3", "a;a2", "Port", 3), ("b2", "", "Port", 1)]);
    assert_eq!(links(&network.reported(&[])), ["a3", "b2", "c"]);
    assert_has(&network.reported(&["--link", "a3"])[0], &breach, "a3, stored");
    let last = live(&network.site.run(), "a3");
    assert_has(&last, &breach, "a3");
    let changes = last["change_list"].as_array().unwrap().iter().map(|change| &change["kind"]);
    assert_eq!(changes.collect::<Vec<_>>(), ["name", "source", "name"]);
}

#[test]
fn discovered_rows_are_an_inventory_that_can_be_probed() {
    let Network { site, radios } = Network::new();
    let silent = UdpSocket::bind("127.0.0.1:0").unwrap();
    let silent = silent.local_addr().unwrap().to_string();
    let addresses =
        radios.links.split("address = \"").skip(1).filter_map(|it| it.split('"').next());
    let list: String = addresses.chain([&*silent]).map(|it| format!("{it} # a mast\r\n")).collect();
    fs::write(site.path("radios.txt"), list).unwrap();

    let mut discover = g826d(["discover", "--format", "csv", "--addresses"]);
    let found = discover.arg(site.path("radios.txt")).output().unwrap();
    let said = String::from_utf8(found.stderr).unwrap();
    assert!(said.starts_with(&silent) && said.contains("1 of 5 addresses"), "{said}");
    assert_eq!(found.status.code(), Some(1));

    let rows = String::from_utf8(found.stdout).unwrap().replace(",,,mni", ",hop,,mni");
    fs::write(site.path("hops.csv"), format!("{rows}dead,east,hop,,,{silent}\n")).unwrap();
    let probed = site.command(["check", "--probe"]).output().unwrap();
    let probed = String::from_utf8(probed.stdout).unwrap();
    let summary: Vec<_> = probed.lines().skip_while(|line| !line.starts_with("Link ")).collect();
    assert!(
        summary[1..9].iter().all(|line| line.contains("-primary ") && !line.contains("no reading")),
        "{probed}"
    );
    assert!(summary[9].starts_with("dead ") && summary[9].contains("no reading"), "{probed}");
    assert!(probed.ends_with("Links: 5, directions: 9.\n"), "{probed}");
}
