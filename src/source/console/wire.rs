//! What a line adds to a console's bytes: the serial driver's marks, and Telnet's commands.

/// Begins a mark of the serial driver (termios `PARMRK`), and a Telnet command (RFC 854's IAC).
const ESCAPE: u8 = 0xff;
const SUBNEGOTIATION_END: u8 = 240;
const SUBNEGOTIATION: u8 = 250;
/// RFC 2217's longest message is a server's name. One that goes on for longer was noise.
const MAX_SUBNEGOTIATION: u8 = 200;

/// What came over the line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    Byte(u8),
    /// A byte with a parity or framing error, or a break.
    Damaged,
    /// A Telnet command. None is answered: a server then stays in its plain mode.
    Command,
}

#[derive(Clone, Copy, Debug)]
pub enum Wire {
    Serial(Mark),
    Network(Telnet),
}

/// The driver sends FF 00 before a damaged byte, and doubles a true FF.
#[derive(Clone, Copy, Debug)]
pub enum Mark {
    None,
    Begun,
    BeforeDamage,
}

#[derive(Clone, Copy, Debug)]
pub enum Telnet {
    Data,
    Command,
    Option,
    Subnegotiation { length: u8, escaped: bool },
}

impl Wire {
    pub const SERIAL: Self = Self::Serial(Mark::None);
    pub const NETWORK: Self = Self::Network(Telnet::Data);

    pub fn take(&mut self, byte: u8) -> Option<Symbol> {
        let symbol;
        match self {
            Self::Serial(mark) => (*mark, symbol) = mark.next(byte),
            Self::Network(telnet) => (*telnet, symbol) = telnet.next(byte),
        }
        symbol
    }
}

impl Mark {
    fn next(self, byte: u8) -> (Self, Option<Symbol>) {
        match (self, byte) {
            (Self::None, ESCAPE) => (Self::Begun, None),
            (Self::None, _) | (Self::Begun, ESCAPE) => (Self::None, Some(Symbol::Byte(byte))),
            (Self::Begun, 0) => (Self::BeforeDamage, None),
            (Self::Begun | Self::BeforeDamage, _) => (Self::None, Some(Symbol::Damaged)),
        }
    }
}

impl Telnet {
    fn next(self, byte: u8) -> (Self, Option<Symbol>) {
        match (self, byte) {
            (Self::Data, ESCAPE) => (Self::Command, None),
            (Self::Data, _) | (Self::Command, ESCAPE) => (Self::Data, Some(Symbol::Byte(byte))),
            (Self::Command, SUBNEGOTIATION) => {
                (Self::Subnegotiation { length: 0, escaped: false }, None)
            }
            (Self::Command, 251..) => (Self::Option, None),
            (Self::Command, SUBNEGOTIATION_END..)
            | (Self::Option, _)
            | (Self::Subnegotiation { escaped: true, .. }, SUBNEGOTIATION_END) => {
                (Self::Data, Some(Symbol::Command))
            }
            // Noise on a raw port.
            (Self::Command, _) | (Self::Subnegotiation { length: MAX_SUBNEGOTIATION, .. }, _) => {
                (Self::Data, Some(Symbol::Damaged))
            }
            (Self::Subnegotiation { length, escaped }, _) => {
                let escaped = !escaped && byte == ESCAPE;
                (Self::Subnegotiation { length: length + 1, escaped }, None)
            }
        }
    }
}
