//! The flags that say who a report is from and for.

use crate::{config::Reports, results::Cover, timeline::Tags};

#[derive(clap::Args)]
pub struct CoverFlags {
    /// Who the HTML report is from [default: `sender` of the configuration]
    #[arg(long, value_name = "NAME")]
    sender: Option<String>,
    /// Who it is for [default: the customer whose tag all its links have]
    #[arg(long, value_name = "NAME")]
    recipient: Option<String>,
}

impl CoverFlags {
    pub fn cover<'a>(&self, links: impl Iterator<Item = &'a Tags>, reports: &Reports) -> Cover {
        let usual = Cover::of(links, reports);
        Cover {
            sender: self.sender.clone().or(usual.sender),
            recipient: self.recipient.clone().or(usual.recipient),
            ..usual
        }
    }
}
