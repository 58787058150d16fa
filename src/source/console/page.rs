//! The text that characters and terminal codes leave, with a mark wherever a byte is in doubt.

/// Stands for a byte that cannot be read. A value beside it may have lost a digit.
pub const NOISE: char = char::REPLACEMENT_CHARACTER;
/// Stands for a byte that is known to be damaged. It may have been anything, even a line's end.
pub const DAMAGE: char = '␦';
/// How far the cursor goes back, in bytes. It is wider than any terminal.
const MAX_BEHIND: usize = 512;

/// What came since the last character, and shows only by what stands on either side of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unseen {
    #[default]
    Nothing,
    /// The cursor moved, so the next character does not continue a word.
    Move,
    /// A byte that is not shown, such as XON, which is one bit away from the digit 1.
    Control,
    /// Padding, or what a terminal server makes of a parity error.
    Nul,
}

#[derive(Debug, Default)]
pub struct Page {
    pub text: String,
    /// How many bytes of the text lie at and after the cursor.
    behind: usize,
    unseen: Unseen,
    /// A terminal code has begun, and not yet ended.
    pub in_code: bool,
}

impl Page {
    fn cursor(&self) -> usize {
        self.text.len() - self.behind
    }

    fn previous(&self) -> Option<char> {
        self.text[..self.cursor()].chars().next_back().filter(|c| !matches!(c, '\r' | '\n'))
    }

    /// Puts the cursor at the end of the text, as it must be before any is taken out.
    pub fn settle(&mut self) {
        self.behind = 0;
    }

    pub fn pass(&mut self, unseen: Unseen) {
        match (unseen, self.previous()) {
            (Unseen::Nul, Some(c)) if c.is_alphanumeric() => self.mark(DAMAGE),
            (Unseen::Control, Some('0'..='9')) => self.mark(NOISE),
            _ => self.unseen = self.unseen.max(unseen),
        }
    }

    pub fn mark(&mut self, mark: char) {
        self.settle();
        self.unseen = Unseen::Nothing;
        self.text.push(mark);
    }

    pub fn show(&mut self, c: char) {
        let joins = |before: char| match before {
            '0'..='9' => !c.is_whitespace(),
            _ => before.is_alphanumeric() && c.is_alphanumeric(),
        };
        match (std::mem::take(&mut self.unseen), self.previous()) {
            (Unseen::Nul, before) if before.is_some() || c.is_ascii_digit() => self.mark(DAMAGE),
            _ if matches!(c, '\r' | '\n') => self.settle(),
            (Unseen::Control, _) if c.is_ascii_digit() => self.mark(NOISE),
            (Unseen::Move | Unseen::Control, Some(before)) if joins(before) => self.mark(' '),
            _ => {}
        }
        let cursor = self.cursor();
        let covered = self.text[cursor..].chars().next().map_or(0, char::len_utf8);
        self.text.replace_range(cursor..cursor + covered, c.encode_utf8(&mut [0; 4]));
        self.behind -= covered;
    }

    /// Moves the cursor left. What is printed next covers what is there, but never damage.
    fn back(&mut self, columns: u16) {
        for _ in 0..columns {
            match self.previous() {
                Some(c) if c != DAMAGE && self.behind < MAX_BEHIND => self.behind += c.len_utf8(),
                _ => break,
            }
        }
    }

    fn jump(&mut self) {
        self.settle();
        self.pass(Unseen::Move);
    }

    fn next_line(&mut self) {
        self.show('\r');
        self.show('\n');
    }
}

/// The codes are those of ECMA-48 and the VT100.
impl vte::Perform for Page {
    fn print(&mut self, c: char) {
        if c == '\x7f' { self.pass(Unseen::Control) } else { self.show(c) }
    }

    fn execute(&mut self, byte: u8) {
        match byte {
            0x00 => self.pass(Unseen::Nul),
            0x08 => self.back(1),
            // The bell, shift out and in, XON and XOFF.
            0x07 | 0x0e | 0x0f | 0x11 | 0x13 => self.pass(Unseen::Control),
            _ => self.show(byte.into()),
        }
    }

    fn csi_dispatch(&mut self, parameters: &vte::Params, _: &[u8], _: bool, action: char) {
        self.in_code = false;
        let first = parameters.iter().flatten().next().copied().unwrap_or(0);
        match action {
            'D' => self.back(first.max(1)),
            'E' => self.next_line(),
            'K' if first == 0 => {
                self.text.truncate(self.cursor());
                self.settle();
            }
            // Colours, modes and queries.
            'm' | 'h' | 'l' | 'n' | 'c' => {}
            _ => self.jump(),
        }
    }

    fn esc_dispatch(&mut self, intermediates: &[u8], _: bool, action: u8) {
        self.in_code = false;
        match (intermediates, action) {
            ([], b'D' | b'E') => self.next_line(),
            ([], b'7' | b'8' | b'H' | b'M' | b'c') => self.jump(),
            // Character sets, line sizes, the keypad, and the end of a string.
            ([b'(' | b')' | b'#'], _) | ([], b'=' | b'>' | b'<' | b'\\') => {}
            _ => self.mark(NOISE),
        }
    }

    fn osc_dispatch(&mut self, _: &[&[u8]], ended_by_bell: bool) {
        self.in_code &= !ended_by_bell;
    }
}
