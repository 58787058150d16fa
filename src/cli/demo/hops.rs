//! The demo's hops, and what happens to each.

use std::iter::once;

use crate::simulator::{
    Climate, Radios, Run, Script, Spell,
    Trouble::{Interference, Multipath, Rain},
};

const HOUR: i64 = 3600;
/// In which the daemon starts.
const FIRST_CLEAN_SECONDS: i64 = 6;
const BY_BLOCKS: &str = "classify = \"blocks\"\n";

pub struct Hop {
    /// The link is named after its two ends.
    pub ends: [&'static str; 2],
    pub length_km: u32,
    pub more_keys: &'static str,
    pub kinds: [&'static str; 2],
    pub direction_keys: &'static str,
    pub radios: Radios,
    /// Of its past.
    pub climate: Climate,
    pub seed: u64,
    /// What it has lost for good in the last days.
    pub sunk_db: f64,
    /// What happens once the daemon runs.
    spell: Option<Spell>,
    pub story: &'static str,
}

pub const HOPS: [Hop; 4] = [
    Hop {
        ends: ["ridge", "harbour"],
        length_km: 105,
        more_keys: "frequency_ghz = 6\n",
        kinds: ["saf-integra-b", "key-value"],
        direction_keys: BY_BLOCKS,
        radios: Radios { blocks: 8000, power_control_db: 0.0 },
        climate: Climate { troubles: &[Multipath], mean_calm_seconds: 30 * HOUR, deepest_db: 34.6 },
        seed: 1,
        sunk_db: 4.0,
        spell: None,
        story: "stays healthy, though its level sank some days ago",
    },
    Hop {
        ends: ["summit", "valley"],
        length_km: 58,
        more_keys: "frequency_ghz = 11\navailability_objective = 0.9999\ntags.customer = \"Railway\"\n",
        kinds: ["mni-proteus"; 2],
        direction_keys: BY_BLOCKS,
        radios: Radios { blocks: 8000, power_control_db: 8.0 },
        climate: Climate {
            troubles: &[Rain, Rain, Multipath],
            mean_calm_seconds: 45 * HOUR,
            deepest_db: 43.0,
        },
        seed: 2,
        sunk_db: 0.0,
        spell: Some(Spell { trouble: Rain, seconds: 60, depth_db: 50.0, direction: 0 }),
        story: "loses its signal in a shower: an outage",
    },
    Hop {
        ends: ["lake", "tower"],
        length_km: 12,
        more_keys: "frequency_ghz = 23\n",
        kinds: ["saf-cfip"; 2],
        direction_keys: BY_BLOCKS,
        radios: Radios { blocks: 2000, power_control_db: 0.0 },
        climate: Climate {
            troubles: &[Rain, Interference],
            mean_calm_seconds: 50 * HOUR,
            deepest_db: 34.5,
        },
        seed: 3,
        sunk_db: 0.0,
        spell: Some(Spell { trouble: Interference, seconds: 4, depth_db: 37.0, direction: 0 }),
        story: "has 4 SES from interference where its month allows 2: a breach",
    },
    Hop {
        ends: ["island", "port"],
        length_km: 74,
        more_keys: "frequency_ghz = 7.5\n",
        kinds: ["dragonwave-quantum"; 2],
        direction_keys: "",
        radios: Radios { blocks: 8000, power_control_db: 0.0 },
        climate: Climate { troubles: &[Multipath], mean_calm_seconds: 12 * HOUR, deepest_db: 35.2 },
        seed: 4,
        sunk_db: 0.0,
        spell: Some(Spell { trouble: Multipath, seconds: 20, depth_db: 35.0, direction: 0 }),
        story: "has one more of its many multipath fades",
    },
];

/// A circuit over two of the hops, with a cable between them.
pub const PATH: &str = r#"
[[path]]
name = "coast"
rate_mbps = 2.048
country_role = "intermediate"
direction = [
    { name = "eastward", hops = [["ridge-harbour", "to-harbour"], ["island-port", "to-port"]] },
    { name = "westward", hops = [["island-port", "to-island"], ["ridge-harbour", "to-ridge"]] },
]
"#;

impl Hop {
    pub fn name(&self) -> String {
        self.ends.join("-")
    }

    /// What a direction's receiver sees from now on.
    pub fn script(&self, direction: usize) -> Script {
        let &Self { radios, seed, sunk_db, .. } = self;
        let mild = Climate { mean_calm_seconds: HOUR / 2, deepest_db: 33.0, ..self.climate };
        let runs = once([Run::clean(FIRST_CLEAN_SECONDS, radios.blocks); 2])
            .chain(self.spell.into_iter().flat_map(move |spell| radios.through(spell, seed)))
            .chain(radios.weather(mild, seed))
            .map(move |runs| runs[direction]);
        Box::new(runs.map(move |run| Run { signal: run.signal.lower_by(sunk_db), ..run }))
    }
}
