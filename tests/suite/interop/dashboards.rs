//! The Grafana dashboards' queries, on a Prometheus that scrapes the demo.

use std::fs;

use serde_json::Value;

use super::peers::prometheus::{Prometheus, site_configuration};
use crate::support::{Demo, project};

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

#[test]
#[ignore = "needs prometheus and curl"]
fn every_query_returns_data() {
    let demo = Demo::start();
    let prometheus = Prometheus::start(&site_configuration(&demo.daemon.address, None));
    let variables = [
        ("$instance", demo.daemon.address.as_str()),
        // The one link with an availability objective.
        ("$link", "summit-valley"),
        ("$__rate_interval", "1m"),
        ("$__interval", "15s"),
        ("$__range", "1h"),
    ];
    for file in fs::read_dir(project("config/grafana")).unwrap() {
        let path = file.unwrap().path();
        let dashboard: Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
        let queries = queries(&dashboard);
        assert!(!queries.is_empty(), "{}", path.display());
        for query in queries {
            let fill = |query: String, (name, value): &(&str, &str)| query.replace(name, value);
            prometheus.wait_for_data(&variables.iter().fold(query.into(), fill));
        }
    }
}
