//! Bytes to text. Nothing is guessed: what is not UTF-8 has to say so with a byte order mark.

use crate::problem::{DiagnosticKind, Problem, Spot};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Encoding {
    Utf8,
    Utf16 { is_big_endian: bool },
}

pub(crate) struct Undecodable {
    /// The text before the fault.
    pub(crate) start: String,
    pub(crate) problem: Problem,
}

impl Encoding {
    pub(crate) fn of(bytes: &[u8]) -> Self {
        match bytes {
            [0xff, 0xfe, ..] => Self::Utf16 { is_big_endian: false },
            [0xfe, 0xff, ..] => Self::Utf16 { is_big_endian: true },
            _ => Self::Utf8,
        }
    }

    #[cfg(feature = "edit")]
    pub(crate) fn encode(self, text: &str) -> Vec<u8> {
        match self {
            Self::Utf8 => text.into(),
            Self::Utf16 { is_big_endian } => text
                .encode_utf16()
                .flat_map(if is_big_endian { u16::to_be_bytes } else { u16::to_le_bytes })
                .collect(),
        }
    }
}

/// The text, with its byte order mark if it has one.
pub(crate) fn decode(bytes: Vec<u8>) -> Result<String, Undecodable> {
    match (Encoding::of(&bytes), &bytes[..]) {
        (_, [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..]) => {
            Err(fault(String::new(), "this file is UTF-32"))
        }
        (Encoding::Utf16 { is_big_endian }, _) => utf16(&bytes, is_big_endian),
        (_, [0, 1..=0x7f, ..] | [1..=0x7f, 0, ..]) => {
            Err(fault(String::new(), "this file seems to be UTF-16 without a byte order mark"))
        }
        _ => String::from_utf8(bytes).map_err(|error| {
            let start = &error.as_bytes()[..error.utf8_error().valid_up_to()];
            let sentence = "this is not UTF-8: the file has a stray byte here, or was saved in a \
                            legacy code page such as Windows-1252";
            fault(String::from_utf8_lossy(start).into_owned(), sentence)
        }),
    }
}

/// `text` without the end mark of DOS, and without the NUL bytes that pad a file after a crash.
/// A file of nothing but NUL bytes has lost all that it had, so those stay and make it an error.
pub(crate) fn without_padding(text: &str) -> &str {
    let body = text.trim_end_matches(['\0', '\u{1a}']);
    if body.is_empty() && text.contains('\0') { text } else { body }
}

fn utf16(bytes: &[u8], is_big_endian: bool) -> Result<String, Undecodable> {
    let (pairs, odd) = bytes.as_chunks::<2>();
    let units = pairs.iter().copied().map(if is_big_endian {
        u16::from_be_bytes
    } else {
        u16::from_le_bytes
    });
    let mut text = String::with_capacity(pairs.len());
    let is_valid = char::decode_utf16(units).all(|unit| unit.map(|c| text.push(c)).is_ok());
    if is_valid && odd.is_empty() {
        Ok(text)
    } else {
        Err(fault(text, "this file starts as UTF-16, but has a stray byte here"))
    }
}

fn fault(start: String, sentence: &str) -> Undecodable {
    let offset = start.strip_prefix('\u{feff}').unwrap_or(&start).len();
    let problem = Problem::new(DiagnosticKind::Encoding, sentence)
        .at(Spot::text(offset..offset))
        .help("save the file as UTF-8");
    Undecodable { start, problem }
}
