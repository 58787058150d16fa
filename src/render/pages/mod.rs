//! The daemon's pages. Their templates escape all text.

mod link;
mod status;
mod view;
mod window;
mod zoom;

pub use status::{Listing, status};
pub use view::View;

use self::window::Window;
use crate::{
    monitor::Recent,
    results::{Live, stored::Archive},
    text::local_time,
    timeline::MonthId,
};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// `archive` has the directions of `link` alone. `recent` gives a direction's last 15 minutes.
pub fn link(
    live: &Live,
    archive: &Archive,
    link: &str,
    view: View,
    recent: impl Fn(&str) -> Option<Recent>,
) -> anyhow::Result<String> {
    let window = match view {
        View::Month(choice) => return link::month(live, archive, link, live.month(choice), recent),
        View::Day(day) => Window::day(day, link, archive)?,
        View::Event(at) => Window::event(at, link, archive)?,
        View::Between(from, to) => Window::between(from, to, link, archive),
    };
    window.page(live, archive, link)
}

/// What every page shows around its content.
struct Frame {
    now: String,
    problems: Vec<&'static str>,
}

impl Frame {
    fn new(live: &Live) -> Self {
        let zone = live.calendar.zone(live.calendar.month_at(live.now).id);
        Self { now: local_time(live.now, zone), problems: live.health.problems() }
    }
}

/// A link to another page.
#[derive(Clone)]
struct Anchor {
    text: String,
    href: String,
}

/// The kept months just before and after `month`.
fn neighbours(kept: &[MonthId], month: MonthId) -> [Option<MonthId>; 2] {
    let kept = kept.iter().copied();
    [kept.clone().filter(|&id| id < month).max(), kept.filter(|&id| id > month).min()]
}

/// Text as the value of a query's parameter.
fn encoded(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b'-' | b'.' | b'_' | b'~' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    text.bytes().map(escape).collect()
}
