//! The part of the Basic Encoding Rules that SNMP uses (RFC 3417, section 8).

pub const INTEGER: u8 = 0x02;
pub const OCTET_STRING: u8 = 0x04;
pub const NULL: u8 = 0x05;
pub const OBJECT_IDENTIFIER: u8 = 0x06;
pub const SEQUENCE: u8 = 0x30;

/// Reads one element after another. Each method gives `None` if the bytes are not as it expects.
#[derive(Clone, Copy)]
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    /// The next element's tag and content.
    pub fn any(&mut self) -> Option<(u8, &'a [u8])> {
        let (&[tag, first], rest) = self.0.split_first_chunk()?;
        let (length, rest) = match first {
            ..=0x7f => (first.into(), rest),
            0x81..=0x84 => {
                let (bytes, rest) = rest.split_at_checked(usize::from(first & 0x7f))?;
                (bytes.iter().fold(0, |length, &byte| length << 8 | usize::from(byte)), rest)
            }
            _ => return None,
        };
        let (content, rest) = rest.split_at_checked(length)?;
        self.0 = rest;
        Some((tag, content))
    }

    pub fn content(&mut self, wanted: u8) -> Option<&'a [u8]> {
        self.any().and_then(|(tag, content)| (tag == wanted).then_some(content))
    }

    pub fn sequence(&mut self) -> Option<Self> {
        self.content(SEQUENCE).map(Self)
    }

    pub fn octets(&mut self) -> Option<&'a [u8]> {
        self.content(OCTET_STRING)
    }

    pub fn integer(&mut self) -> Option<i64> {
        signed(self.content(INTEGER)?)?.try_into().ok()
    }
}

/// `None` if there are no bytes, or more than any of SNMP's types could need.
pub fn unsigned(content: &[u8]) -> Option<i128> {
    let number = || content.iter().fold(0, |number, &byte| number << 8 | i128::from(byte));
    (1..=12).contains(&content.len()).then(number)
}

pub fn signed(content: &[u8]) -> Option<i128> {
    let number = unsigned(content)?;
    Some(if content[0] < 0x80 { number } else { number - (1 << (8 * content.len())) })
}

/// Appends an element whose content `fill` appends.
pub fn nest(out: &mut Vec<u8>, tag: u8, fill: impl FnOnce(&mut Vec<u8>)) {
    out.extend([tag, 0]);
    let start = out.len();
    fill(out);
    let length = out.len() - start;
    if length < 0x80 {
        out[start - 1] = length as u8;
        return;
    }
    let bytes = &length.to_be_bytes()[length.leading_zeros() as usize / 8..];
    out[start - 1] = 0x80 | bytes.len() as u8;
    out.extend_from_slice(bytes);
    out.copy_within(start..start + length, start + bytes.len());
    out[start..][..bytes.len()].copy_from_slice(bytes);
}

pub fn write(out: &mut Vec<u8>, tag: u8, content: &[u8]) {
    nest(out, tag, |out| out.extend_from_slice(content));
}

pub fn write_integer(out: &mut Vec<u8>, number: i64) {
    let sign_bits = number.leading_zeros().max(number.leading_ones()) as usize;
    write(out, INTEGER, &number.to_be_bytes()[(sign_bits - 1) / 8..]);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_and_integers_take_the_fewest_bytes() {
        for (length, head) in
            [(127, &[4, 127][..]), (128, &[4, 0x81, 128]), (256, &[4, 0x82, 1, 0])]
        {
            let (content, mut out) = ((0..=255).take(length).collect::<Vec<u8>>(), Vec::new());
            write(&mut out, OCTET_STRING, &content);
            assert_eq!(out, [head, &content].concat());
            assert_eq!(Reader(&out).octets(), Some(&content[..]));
            assert_eq!(Reader(&out[..out.len() - 1]).octets(), None);
        }
        for (number, bytes) in
            [(0, &[2, 1, 0][..]), (128, &[2, 2, 0, 128]), (-129, &[2, 2, 0xff, 0x7f])]
        {
            let mut out = Vec::new();
            write_integer(&mut out, number);
            assert_eq!((&out[..], Reader(bytes).integer()), (bytes, Some(number)));
        }
    }
}
