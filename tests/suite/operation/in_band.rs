//! A far end that is polled over the hop, and so falls silent in just the seconds that count.

use std::fs;

use super::rig::wait_for_all;
use crate::support::{Simulator, Site};

/// The near end has 5 SES, and the far end 3 SES and 4 ES with 7 BBE each. Then only the far end
/// loses its signal, for 12 s.
const PLAY: &str = "time,seconds,direction,errored_blocks
1800000000,8,east,0
1800000008,5,east,1000
1800000000,6,west,0
1800000006,4,west,7
1800000010,3,west,500
1800000013,5,west,0
1800000018,12,west,1000
";

#[test]
fn the_metrics_have_the_true_counts_of_both_ends() {
    let site = Site::new("");
    let log = site.path("play.csv");
    fs::write(&log, PLAY).unwrap();
    let kinds = ["--kind", "ericsson-tn", "--kind", "mni-proteus"];
    let radios =
        Simulator::start(kinds.into_iter().chain(["--in-band", "--log", log.to_str().unwrap()]));
    site.configure(&radios.links);
    let daemon = site.run();
    wait_for_all(&daemon, "g826_unavailable_seconds_total", |seconds| seconds > 0.0);
    wait_for_all(&daemon, "g826_available", |available| available == 1.0);
    wait_for_all(&daemon, "g826_available_seconds_total", |seconds| seconds > 20.0);

    for link in ["ericsson-tn-1", "mni-proteus-2"] {
        for (direction, truth, is_silenced) in
            [("east", [5, 5, 0, 12], false), ("west", [7, 3, 28, 12], true)]
        {
            let labels = format!("link=\"{link}\",direction=\"{direction}\"");
            let metric = |name: &str, more: &str| daemon.metric(name, &[&labels, more]).unwrap();
            let counts = [
                "errored_seconds",
                "severely_errored_seconds",
                "background_block_errors",
                "unavailable_seconds",
            ]
            .map(|name| metric(&format!("g826_month_{name}"), "") as i64);
            assert_eq!(counts, truth, "{labels}");
            for parameter in ["\"esr\"", "\"sesr\"", "\"bber\""] {
                let [least, most] = ["used", "used_max"]
                    .map(|name| metric(&format!("g826_month_budget_{name}_ratio"), parameter));
                assert_eq!(least, most, "{labels} has doubt in its {parameter}");
            }
            let lost_polls = metric("g826_source_errors_total", "\"unreachable\"");
            assert!(lost_polls >= 10.0 || !is_silenced, "{labels} lost only {lost_polls} polls");
        }
    }
}
