//! Text as editors and spreadsheets save it.

use std::{
    borrow::Cow,
    io::{self, Cursor, Read},
};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// How much of a file's start is looked at to tell its encoding.
const SNIFFED_BYTES: usize = 1024;

/// A file's text.
#[derive(Debug, PartialEq, Eq)]
pub struct Decoded {
    pub text: String,
    /// The bytes were no Unicode, and were taken for windows-1252.
    pub guessed_code_page: bool,
}

/// Decodes a whole file: by its byte-order mark, else as UTF-16, UTF-8 or windows-1252.
pub fn decode(bytes: &[u8]) -> Decoded {
    let (text, guessed_code_page) = match marked(bytes).or_else(|| unmarked_utf16(bytes)) {
        Some(encoding) => (encoding.decode_with_bom_removal(bytes).0, false),
        None => utf8_or_code_page(bytes),
    };
    Decoded { text: text.into_owned(), guessed_code_page }
}

/// Reads bytes as UTF-8, or else as windows-1252, and says whether it came to that.
pub fn utf8_or_code_page(bytes: &[u8]) -> (Cow<'_, str>, bool) {
    match str::from_utf8(bytes) {
        Ok(text) => (text.into(), false),
        Err(_) => (WINDOWS_1252.decode_without_bom_handling(bytes).0, true),
    }
}

/// Turns a stream into UTF-8 where it shows its encoding or one is `stated`. Any other stream
/// passes unchanged, for [`utf8_or_code_page`] to read the parts that matter.
pub fn transcode<'a>(
    mut input: impl Read + 'a,
    stated: Option<&'static Encoding>,
) -> io::Result<Box<dyn Read + 'a>> {
    let mut head = Vec::new();
    input.by_ref().take(SNIFFED_BYTES as u64).read_to_end(&mut head)?;
    let encoding = marked(&head).or(stated).or_else(|| unmarked_utf16(&head));
    let whole = Cursor::new(head).chain(input);
    Ok(match encoding {
        Some(_) => Box::new(DecodeReaderBytesBuilder::new().encoding(encoding).build(whole)),
        None => Box::new(whole),
    })
}

fn marked(bytes: &[u8]) -> Option<&'static Encoding> {
    Encoding::for_bom(bytes).map(|(encoding, _)| encoding)
}

/// Our files are mostly ASCII, which in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (pairs, _) = bytes[..bytes.len().min(SNIFFED_BYTES)].as_chunks::<2>();
    [(UTF_16LE, 1), (UTF_16BE, 0)].into_iter().find_map(|(encoding, high)| {
        let ascii = pairs.iter().filter(|pair| pair[high] == 0 && pair[1 - high] != 0);
        (ascii.count() * 3 > pairs.len()).then_some(encoding)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "name = \"Zürich–Säntis\"\r\n";

    #[test]
    fn every_form_of_unicode_gives_the_same_text() {
        for text in [TEXT.to_owned(), format!("\u{feff}{TEXT}")] {
            let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.into_bytes(), little, big] {
                assert_eq!(decode(&bytes), Decoded { text: TEXT.into(), guessed_code_page: false });
                assert_eq!(io::read_to_string(transcode(&bytes[..], None).unwrap()).unwrap(), TEXT);
            }
        }
    }

    #[test]
    fn a_code_page_is_a_guess() {
        let decoded = decode(b"name = \"Z\xfcrich\x96S\xe4ntis\"\r\n");
        assert_eq!(decoded, Decoded { text: TEXT.into(), guessed_code_page: true });
    }
}
