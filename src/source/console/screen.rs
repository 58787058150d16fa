//! A console's bytes as the text that a terminal would show.

use regex::Regex;

/// Stands for a byte that is not ASCII, so that noise cannot join two numbers or end one.
pub const NOISE: char = char::REPLACEMENT_CHARACTER;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Escape {
    #[default]
    None,
    /// After ESC.
    Begun,
    /// After ESC `[`, until a letter.
    Control,
    /// After ESC `]`, until BEL, ESC or the end of the line.
    Command,
}

/// What has come in and is not yet taken.
#[derive(Debug, Default)]
pub struct Screen {
    text: String,
    escape: Escape,
    /// Text was dropped, so what follows has no beginning.
    pub overflowed: bool,
}

impl Screen {
    /// The longest reply.
    pub const MAX_BYTES: usize = 256 * 1024;

    pub fn push(&mut self, bytes: &[u8]) {
        if self.text.len() > Self::MAX_BYTES {
            self.text.clear();
            self.overflowed = true;
        }
        for &byte in bytes {
            self.escape = match (self.escape, byte) {
                (_, 0x1b) => Escape::Begun,
                (Escape::None, _) | (_, b'\r' | b'\n') => {
                    self.show(byte);
                    Escape::None
                }
                (Escape::Begun, b'[') => Escape::Control,
                (Escape::Begun, b']') => Escape::Command,
                (Escape::Begun, 0x20..=0x2f) | (Escape::Control, 0x20..=0x3f) => self.escape,
                (Escape::Command, _) if byte != 0x07 => Escape::Command,
                _ => Escape::None,
            };
        }
    }

    fn show(&mut self, byte: u8) {
        match byte {
            // Padding, the bell, XON and XOFF.
            0x00 | 0x07 | 0x11 | 0x13 => {}
            0x08 | 0x7f if self.text.ends_with(['\r', '\n']) => {}
            0x08 | 0x7f => drop(self.text.pop()),
            0x80.. => self.text.push(NOISE),
            _ => self.text.push(byte.into()),
        }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.overflowed = false;
    }

    /// Takes the text up to the end of the first match of `end`.
    pub fn take_through(&mut self, end: &Regex) -> Option<String> {
        let end = end.find(&self.text).filter(|found| !found.is_empty())?.end();
        Some(self.text.drain(..end).collect())
    }

    /// Removes the first match, and says whether there was one.
    pub fn remove(&mut self, pattern: &Regex) -> bool {
        let found = pattern.find(&self.text).map(|found| found.range());
        found.map(|range| self.text.replace_range(range, "")).is_some()
    }

    /// Drops the echo of `request` and everything before it, and says whether it has come.
    pub fn drop_echo(&mut self, request: &str) -> bool {
        let request = request.trim();
        let ends = self.text.match_indices(request).map(|(start, _)| start + request.len());
        let end = ends
            .into_iter()
            .find(|&end| !request.is_empty() && self.text[end..].starts_with(['\r', '\n']));
        end.map(|end| drop(self.text.drain(..end))).is_some()
    }
}
