//! Paths of five hops, with two directions each, spread evenly over all links.

use std::fmt::Write;

pub const PATHS: usize = 200;
const HOPS: usize = 5;

/// The `[[path]]` tables over `links`, which are `[[link]]` tables with two directions each.
pub fn over(links: &str) -> String {
    let config: toml::Table = links.parse().unwrap();
    let links = config["link"].as_array().unwrap();
    let mut text = String::new();
    for nth in 0..PATHS {
        let first = nth * (links.len() - HOPS) / (PATHS - 1);
        let terms =
            "rate_mbps = 2.048\ncountry_role = \"intermediate\"\ntags = { kind = \"path\" }";
        writeln!(text, "[[path]]\nname = \"path-{nth:03}\"\n{terms}").unwrap();
        for (place, name) in ["there", "back"].into_iter().enumerate() {
            let hop = |link: &toml::Value| {
                format!("[{}, {}]", link["name"], link["direction"][place]["name"])
            };
            let hops: Vec<_> = links[first..first + HOPS].iter().map(hop).collect();
            let hops = hops.join(", ");
            writeln!(text, "[[path.direction]]\nname = \"{name}\"\nhops = [{hops}]").unwrap();
        }
    }
    text
}
