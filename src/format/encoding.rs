//! Bytes to text. Nothing is guessed: what is not UTF-8 has to say so with a byte order mark.

use crate::problem::{DiagnosticKind, Problem, Spot};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Encoding {
    Utf8,
    Utf16 { is_big_endian: bool },
}

/// Bytes that are not text in an encoding that we read.
pub(crate) struct Undecodable {
    /// The text before the fault.
    pub(crate) start: String,
    pub(crate) problem: Problem,
}

impl Encoding {
    /// The encoding that the byte order mark names, or UTF-8 if there is none.
    pub(crate) fn of(bytes: &[u8]) -> Self {
        match bytes {
            [0xff, 0xfe, ..] => Self::Utf16 { is_big_endian: false },
            [0xfe, 0xff, ..] => Self::Utf16 { is_big_endian: true },
            _ => Self::Utf8,
        }
    }

    #[cfg(feature = "edit")]
    pub(crate) fn encode(self, text: &str) -> Vec<u8> {
        let Self::Utf16 { is_big_endian } = self else { return text.into() };
        let mut bytes = Vec::with_capacity(2 * text.len());
        for unit in text.encode_utf16() {
            let pair = if is_big_endian { unit.to_be_bytes() } else { unit.to_le_bytes() };
            bytes.extend_from_slice(&pair);
        }
        bytes
    }
}

/// The text, with its byte order mark if it has one.
pub(crate) fn decode(bytes: Vec<u8>) -> Result<String, Undecodable> {
    // One mark of UTF-32 starts with a mark of UTF-16, so this test comes first.
    if matches!(bytes[..], [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..]) {
        return Err(fault(String::new(), "this file is UTF-32"));
    }
    if let Encoding::Utf16 { is_big_endian } = Encoding::of(&bytes) {
        return decode_utf16(&bytes, is_big_endian);
    }
    // An ASCII character with a zero byte beside it.
    if matches!(bytes[..], [0, 1..=0x7f, ..] | [1..=0x7f, 0, ..]) {
        return Err(fault(String::new(), "this file seems to be UTF-16 without a byte order mark"));
    }
    match String::from_utf8(bytes) {
        Ok(text) => Ok(text),
        Err(error) => {
            let start = &error.as_bytes()[..error.utf8_error().valid_up_to()];
            let sentence = "this is not UTF-8: the file has a stray byte here, or was saved in a \
                            legacy code page such as Windows-1252";
            Err(fault(String::from_utf8_lossy(start).into_owned(), sentence))
        }
    }
}

/// `text` without the end mark of DOS, and without the NUL bytes that pad a file after a crash.
/// A file of nothing but NUL bytes has lost all that it had, so those stay and make it an error.
pub(crate) fn without_padding(text: &str) -> &str {
    let body = text.trim_end_matches(['\0', '\u{1a}']);
    if body.is_empty() && text.contains('\0') { text } else { body }
}

fn decode_utf16(bytes: &[u8], is_big_endian: bool) -> Result<String, Undecodable> {
    const STRAY_BYTE: &str = "this file starts as UTF-16, but has a stray byte here";
    let (pairs, odd_byte) = bytes.as_chunks::<2>();
    let to_unit = if is_big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
    let mut text = String::with_capacity(pairs.len());
    for decoded in char::decode_utf16(pairs.iter().copied().map(to_unit)) {
        match decoded {
            Ok(c) => text.push(c),
            Err(_) => return Err(fault(text, STRAY_BYTE)),
        }
    }
    if !odd_byte.is_empty() {
        return Err(fault(text, STRAY_BYTE));
    }
    Ok(text)
}

/// A fault just after the text `start`. Offsets do not count the byte order mark.
fn fault(start: String, sentence: &str) -> Undecodable {
    let offset = start.strip_prefix('\u{feff}').unwrap_or(&start).len();
    let problem = Problem::new(DiagnosticKind::Encoding, sentence)
        .at(Spot::text(offset..offset))
        .help("save the file as UTF-8");
    Undecodable { start, problem }
}
