//! Reading booleans and numbers from their text, exactly or not at all.

use std::borrow::Cow;
use std::str::FromStr;

use super::Data;

pub(crate) fn boolean(text: &str) -> Option<bool> {
    let text = text.trim();
    for (yes, no) in [("true", "false"), ("1", "0"), ("yes", "no"), ("on", "off")] {
        if text.eq_ignore_ascii_case(yes) {
            return Some(true);
        }
        if text.eq_ignore_ascii_case(no) {
            return Some(false);
        }
    }
    None
}

/// An integer if it is written as one, or else a float.
pub(crate) fn number(text: &str) -> Option<Data> {
    if let Some(literal) = IntegerLiteral::of(text) {
        return literal.value();
    }
    if text.contains('_') {
        return None;
    }
    Some(Data::Float(float(text)?))
}

/// The integer that `text` is, also when written as `12.0` or `1e3`.
pub(crate) fn integer(text: &str) -> Option<Data> {
    if let Ok(small) = text.parse::<i64>() {
        return Some(Data::Integer(small.into()));
    }
    let text = ungrouped(text);
    match IntegerLiteral::of(&text) {
        Some(literal) => literal.value(),
        None => whole_float(text.trim()),
    }
}

/// `10_000` as `10000`, if each `_` stands between two digits.
pub(crate) fn ungrouped(text: &str) -> Cow<'_, str> {
    if !text.contains('_') {
        return Cow::Borrowed(text);
    }
    let bytes = text.as_bytes();
    for at in 0..bytes.len() {
        if bytes[at] == b'_' && !is_between_digits(bytes, at) {
            return Cow::Borrowed(text);
        }
    }
    Cow::Owned(text.replace('_', ""))
}

fn is_between_digits(bytes: &[u8], at: usize) -> bool {
    let is_inside = at > 0 && at + 1 < bytes.len();
    is_inside && bytes[at - 1].is_ascii_hexdigit() && bytes[at + 1].is_ascii_hexdigit()
}

/// Text that is written as an integer, such as `-12` or `0xff`, however large.
struct IntegerLiteral<'t> {
    is_negative: bool,
    radix: u32,
    digits: &'t str,
}

impl<'t> IntegerLiteral<'t> {
    fn of(text: &'t str) -> Option<Self> {
        let text = text.trim();
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (radix, digits) = match unsigned.split_at_checked(2) {
            Some(("0x", digits)) => (16, digits),
            Some(("0o", digits)) => (8, digits),
            Some(("0b", digits)) => (2, digits),
            _ => (10, unsigned),
        };
        if digits.is_empty() || !digits.chars().all(|c| c.is_digit(radix)) {
            return None;
        }
        Some(Self { is_negative: text.starts_with('-'), radix, digits })
    }

    /// `None` if it does not fit in 128 bits.
    fn value(&self) -> Option<Data> {
        let magnitude = u128::from_str_radix(self.digits, self.radix).ok()?;
        if self.is_negative {
            return Some(Data::Integer(0_i128.checked_sub_unsigned(magnitude)?));
        }
        Some(Data::unsigned(magnitude))
    }
}

/// The integer that a float such as `1.5e1` is. It works on the digits, so nothing is rounded.
fn whole_float(text: &str) -> Option<Data> {
    // This only checks the syntax.
    text.parse::<f64>().ok()?;
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = whole.to_owned() + fraction;
    // Without another digit than 0, it is zero, or else a word such as `inf`.
    if !digits.contains(|c| matches!(c, '1'..='9')) {
        return if digits.ends_with('0') { Some(Data::Integer(0)) } else { None };
    }

    // The value is `significant` times ten to the power of `scale`.
    let significant = digits.trim_end_matches('0');
    let zeros = digits.len() - significant.len();
    let scale = i64::from(exponent.parse::<i32>().ok()?) + zeros as i64 - fraction.len() as i64;
    // A negative scale leaves a fraction.
    let scale = u32::try_from(scale).ok()?;
    let significant = significant.parse::<i128>().ok()?;
    let value = significant.checked_mul(10_i128.checked_pow(scale)?)?;

    // A float keeps each integer below 2^53, and any 15 digits. Beyond both, one that a
    // deserializer hands over may already have been rounded.
    let is_exact = value.unsigned_abs() < 1 << 53 || significant.unsigned_abs() < 10_u128.pow(15);
    if is_exact { Some(Data::Integer(value)) } else { None }
}

/// Refuses a finite number that is too large for `F`, which Rust would read as infinity.
pub(crate) fn float<F: FromStr + Copy + Into<f64>>(text: &str) -> Option<F> {
    let text = ungrouped(text.trim());
    let Ok(value) = text.parse::<F>() else {
        return match text.to_ascii_lowercase().as_str() {
            yaml @ (".inf" | "+.inf" | "-.inf" | ".nan") => yaml.replace('.', "").parse().ok(),
            _ => None,
        };
    };
    let has_overflowed = !value.into().is_finite() && text.contains(|c: char| c.is_ascii_digit());
    if has_overflowed { None } else { Some(value) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_floats_are_integers() {
        let read = |text| integer(text).map(|data| data.to_text());
        for (text, value) in [
            ("12.0", "12"),
            ("1e3", "1000"),
            ("1e18", "1000000000000000000"),
            ("1_000", "1000"),
            ("1.5e1", "15"),
            ("120e-1", "12"),
            ("-0.0", "0"),
            (" 0x10 ", "16"),
        ] {
            assert_eq!(read(text).as_deref(), Some(value), "{text}");
        }
        for text in [
            "12.5",
            "12.0000000000000000001",
            "1e-400",
            "1e40",
            "9007199254740993.0",
            "1__0",
            "_1",
            "nan",
            "inf",
            "",
            "-",
            "0x",
            "+-1",
        ] {
            assert_eq!(read(text), None, "{text}");
        }
    }

    #[test]
    fn overflow_is_not_infinity() {
        assert_eq!(float::<f32>("1e39"), None);
        assert_eq!(float::<f64>("1e999"), None);
        assert_eq!(float::<f64>("-.inf"), Some(f64::NEG_INFINITY));
    }
}
