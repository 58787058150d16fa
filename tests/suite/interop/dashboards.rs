//! The Grafana dashboards' queries, on a site's Prometheus and on the central one.
//!
//! Both have their shipped configurations and pace, since the pace decides what a query finds.

use std::fs;

use serde_json::{Value, json};

use super::peers::prometheus::{Prometheus, shipped};
use crate::support::{Demo, project};

/// What the name of each of the demo's links begins with here.
const PREFIX: &str = r#"O'Hare "Zürich" \ "#;
const PATH: &str = "coast";
/// It is a hop of the path.
const HOP: &str = "ridge-harbour";
/// The one link with an availability objective. Its radios show all three levels.
const CONTRACTED: &str = "summit-valley";

/// Those of the demo's links and paths for which a query must find something.
fn subjects(query: &str) -> &'static [&'static str] {
    let has = |words: &[&str]| words.iter().any(|word| query.contains(word));
    if has(&["parameter=\"availability\"", "_level_", "_snr_"]) {
        &[CONTRACTED]
    } else if has(&["hop_link=", "g826_source_"]) {
        &[HOP]
    } else if has(&["g826_path_hop_info"]) {
        &[PATH]
    } else {
        &[HOP, PATH]
    }
}

/// Every query in a dashboard, however its panels are nested.
fn queries(part: &Value) -> Vec<&str> {
    match part {
        Value::Array(parts) => parts.iter().flat_map(queries).collect(),
        Value::Object(parts) => {
            // A variable's `label_values(SELECTOR, label)` is Grafana's, but the selector is not.
            let selector = || {
                let arguments = part["query"].as_str()?.strip_prefix("label_values(")?;
                Some(arguments.rsplit_once(',')?.0)
            };
            let own = part["expr"].as_str().or_else(selector);
            own.into_iter().chain(parts.values().flat_map(queries)).collect()
        }
        _ => Vec::new(),
    }
}

/// A query as Grafana sends it for a short time range, with a data source's default settings.
fn interpolate(query: &str, instance: &str, subject: &str) -> String {
    let (mut query, link) = (query.to_owned(), format!("{PREFIX}{subject}"));
    for (name, value) in [("instance", instance), ("link", &link)] {
        let escaped = value.replace('\\', r"\\").replace('\'', r"\\'");
        query = query.replace(&format!("${{{name}:raw}}"), value);
        query = query.replace(&format!("${name}"), &escaped);
    }
    query.replace("$__rate_interval", "1m").replace("$__interval", "15s").replace("$__range", "1h")
}

#[test]
#[ignore = "needs prometheus and curl"]
fn every_query_returns_data_at_the_site_and_at_the_centre() {
    let demo = Demo::start();
    let daemon = &demo.daemon.address;
    let rename = |label: &str| json!({ "source_labels": [label], "regex": "(.+)", "target_label": label, "replacement": format!("{PREFIX}$1") });
    let renaming =
        format!("    metric_relabel_configs: [{}, {}]\n", rename("link"), rename("hop_link"));
    let changes = [("127.0.0.1:10826", &**daemon), ("\"127.0.0.1:9093\"", "")];
    let site = Prometheus::start(&(shipped("prometheus.yml", &changes) + &renaming));
    site.wait_for_data("count(link:g826_available:min) == sum(instance:g826_links:count)");
    let changes = [("192.0.2.11:9090", site.address()), ("[\"192.0.2.12:9090\"]", "[]")];
    let central = Prometheus::start(&shipped("central.yml", &changes));

    for (prometheus, instance) in [(&site, daemon.clone()), (&central, format!("ridge/{daemon}"))] {
        for file in fs::read_dir(project("config/grafana")).unwrap() {
            let path = file.unwrap().path();
            let dashboard: Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
            let queries = queries(&dashboard);
            assert!(!queries.is_empty(), "{}", path.display());
            for query in queries {
                for subject in subjects(query) {
                    // At each point of a graph, and not only at a lucky one.
                    let query = interpolate(query, &instance, subject);
                    prometheus.wait_for_data(&format!("count_over_time(({query})[1m:15s]) >= 4"));
                }
            }
        }
    }
}
