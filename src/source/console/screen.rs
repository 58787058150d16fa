//! A console's bytes as the text that a terminal would show.

use std::ops::Range;

use regex::Regex;

use super::{
    page::{DAMAGE, NOISE, Page, Unseen},
    wire::{Symbol, Wire},
};

const ESC: u8 = 0x1b;

/// What has come in and is not yet taken.
pub struct Screen {
    wire: Wire,
    /// It gets only ASCII, since it would swallow noise inside a code without a trace.
    codes: vte::Parser,
    page: Page,
    /// The start of a character in UTF-8.
    partial: Vec<u8>,
    /// The other end speaks Telnet, in which a NUL follows each lone carriage return.
    telnet: bool,
    last_byte: u8,
    /// The letters that are also read in Latin-1. Any other lone byte over 127 is noise.
    pub letters: String,
    /// Text was dropped, so what follows has no beginning.
    pub overflowed: bool,
}

impl Default for Screen {
    fn default() -> Self {
        Self::new(Wire::NETWORK)
    }
}

impl Screen {
    /// The longest reply.
    pub const MAX_BYTES: usize = 256 * 1024;

    pub(super) fn new(wire: Wire) -> Self {
        let (codes, page, partial, letters) = Default::default();
        Self { wire, codes, page, partial, telnet: false, last_byte: 0, letters, overflowed: false }
    }

    pub fn push(&mut self, bytes: &[u8]) {
        if self.text().len() > Self::MAX_BYTES {
            self.clear();
            self.overflowed = true;
        }
        for &byte in bytes {
            match self.wire.take(byte) {
                None => {}
                Some(Symbol::Byte(0)) if self.telnet && self.last_byte == b'\r' => {}
                Some(Symbol::Byte(byte @ ..0x80)) => self.push_ascii(byte),
                Some(Symbol::Byte(byte)) => self.push_other(byte),
                Some(Symbol::Command) => {
                    self.telnet = true;
                    self.page.pass(Unseen::Control);
                }
                Some(Symbol::Damaged) => {
                    self.give_up_character();
                    self.give_up_code();
                    self.page.mark(DAMAGE);
                }
            }
            self.last_byte = byte;
        }
    }

    fn push_ascii(&mut self, byte: u8) {
        self.give_up_character();
        // Noise that looks like the start of a code must not swallow the lines that follow.
        if matches!(byte, b'\r' | b'\n') {
            self.give_up_code();
        }
        self.codes.advance(&mut self.page, &[byte]);
        self.page.in_code |= byte == ESC;
    }

    fn push_other(&mut self, byte: u8) {
        self.give_up_code();
        let continues = byte < 0xc0;
        if !continues {
            self.give_up_character();
        }
        self.partial.push(byte);
        match str::from_utf8(&self.partial) {
            Ok(character) => {
                character.chars().for_each(|c| self.page.show(c));
                self.partial.clear();
            }
            Err(error) if error.error_len().is_some() => self.give_up_character(),
            Err(_) => {}
        }
    }

    /// The bytes that wait are no UTF-8.
    fn give_up_character(&mut self) {
        for letter in self.partial.drain(..).map(char::from) {
            self.page.show(if self.letters.contains(letter) { letter } else { NOISE });
        }
    }

    fn give_up_code(&mut self) {
        if std::mem::take(&mut self.page.in_code) {
            self.codes = vte::Parser::default();
            self.page.mark(NOISE);
        }
    }

    pub fn text(&self) -> &str {
        &self.page.text
    }

    fn take(&mut self, range: Range<usize>) -> String {
        self.page.settle();
        self.page.text.drain(range).collect()
    }

    pub fn take_all(&mut self) -> String {
        self.take(0..self.text().len())
    }

    pub fn clear(&mut self) {
        self.take_all();
        self.overflowed = false;
    }

    /// Takes the text up to the end of the first match of `end`.
    pub fn take_through(&mut self, end: &Regex) -> Option<String> {
        let end = end.find(self.text()).filter(|found| !found.is_empty())?.end();
        Some(self.take(0..end))
    }

    /// Removes the first match, and says whether there was one.
    pub fn remove(&mut self, pattern: &Regex) -> bool {
        let found = pattern.find(self.text()).map(|found| found.range());
        found.map(|range| self.take(range)).is_some()
    }

    /// Drops the echo of `request` and everything before it, and says whether it has come.
    pub fn drop_echo(&mut self, request: &str) -> bool {
        let request = request.trim();
        let ends = self.text().match_indices(request).map(|(start, _)| start + request.len());
        let end = ends
            .into_iter()
            .find(|&end| !request.is_empty() && self.text()[end..].starts_with(['\r', '\n']));
        end.map(|end| self.take(0..end)).is_some()
    }
}
