//! A link's tags and the changes of its life, in words.

use super::{Table, remarks::when};
use crate::{
    results::{Addresses, Change, MonthResult},
    store::ChangeKind,
    timeline::Tags,
};

/// `customer=Port; region=north`.
pub fn tags(tags: &Tags) -> String {
    tags.iter().map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>().join("; ")
}

/// What stands in place of "running" or "finished" for the month in which monitoring ended.
pub fn retirement(result: &MonthResult) -> Option<String> {
    let since = result.retired_since.filter(|&since| since < result.month_end)?;
    Some(format!("retired on {}", when(result, since)))
}

pub fn changes(result: &MonthResult, addresses: Addresses) -> Table {
    let row = |Change { at, kind, was, became }: &Change| {
        let what = match kind {
            ChangeKind::Name => "renamed",
            ChangeKind::Source => "radio swapped",
        };
        let hidden = *kind == ChangeKind::Source && addresses == Addresses::Hidden;
        let [was, became] = [was, became].map(|it| if hidden { "-".into() } else { it.clone() });
        vec![when(result, *at), what.into(), was, became]
    };
    Table::new(&["When", "What", "From", "To"], result.change_list.iter().map(row))
}
