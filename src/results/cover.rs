//! Who a report is from and for, and what it may show them.

use crate::{config::Reports, timeline::Tags};

#[derive(Clone, Debug, Default)]
pub struct Cover {
    pub sender: Option<String>,
    pub recipient: Option<String>,
    pub addresses: Addresses,
}

/// Whether the radios' management addresses are shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Addresses {
    #[default]
    Hidden,
    Shown,
}

impl Cover {
    /// A report is for a customer if all of its links are theirs.
    pub fn of<'a>(links: impl Iterator<Item = &'a Tags>, reports: &Reports) -> Self {
        let key = reports.recipient_tag();
        let mut customers = links.map(|tags| tags.get(&key));
        let first = customers.next().flatten();
        Self {
            sender: reports.sender.clone(),
            recipient: first.filter(|_| customers.all(|other| other == first)).cloned(),
            addresses: Addresses::Hidden,
        }
    }
}
