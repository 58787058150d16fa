//! Events and their causes, on made-up hops and on real ones.

mod bursts;
mod causes;
mod real_levels;

use crate::{
    standard::{Observation, SesThreshold},
    timeline::{Second, Span},
};

fn errored(start: Second, seconds: i64, errored_blocks: i64) -> Span {
    let seen = Observation { errored_blocks, blocks: 1000, defect: false };
    Span::observed(start, seconds, seen, SesThreshold::default())
}
