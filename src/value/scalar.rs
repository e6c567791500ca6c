//! Reading booleans and numbers from their text, exactly or not at all.

use std::borrow::Cow;
use std::str::FromStr;

use super::Data;

pub(crate) fn boolean(text: &str) -> Option<bool> {
    let is_any = |words: [&str; 4]| words.iter().any(|word| word.eq_ignore_ascii_case(text.trim()));
    if is_any(["true", "1", "yes", "on"]) {
        Some(true)
    } else {
        is_any(["false", "0", "no", "off"]).then_some(false)
    }
}

/// An integer if it is written as one, or else a float.
pub(crate) fn number(text: &str) -> Option<Data> {
    match digits(text) {
        Some(integer) => integer,
        None if text.contains('_') => None,
        None => float(text).map(Data::Float),
    }
}

/// The integer that `text` is, also when written as `12.0` or `1e3`.
pub(crate) fn integer(text: &str) -> Option<Data> {
    if let Ok(small) = text.parse::<i64>() {
        return Some(Data::Integer(small.into()));
    }
    let text = ungrouped(text);
    digits(&text).unwrap_or_else(|| whole_float(text.trim()))
}

/// `10_000` as `10000`, if each `_` stands between two digits.
pub(crate) fn ungrouped(text: &str) -> Cow<'_, str> {
    let is_digit = |c: Option<char>| c.is_some_and(|c| c.is_ascii_hexdigit());
    let is_inside = |(at, _)| {
        is_digit(text[..at].chars().next_back()) && is_digit(text[at + 1..].chars().next())
    };
    if text.contains('_') && text.match_indices('_').all(is_inside) {
        text.replace('_', "").into()
    } else {
        text.into()
    }
}

/// `None` unless `text` is written as an integer; `Some(None)` if that overflows.
fn digits(text: &str) -> Option<Option<Data>> {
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
    let magnitude = u128::from_str_radix(digits, radix).ok();
    Some(if text.starts_with('-') {
        magnitude.and_then(|magnitude| 0_i128.checked_sub_unsigned(magnitude)).map(Data::Integer)
    } else {
        magnitude.map(Data::unsigned)
    })
}

fn whole_float(text: &str) -> Option<Data> {
    text.parse::<f64>().ok()?;
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = whole.to_owned() + fraction;
    if !digits.contains(|c| matches!(c, '1'..='9')) {
        return digits.ends_with('0').then_some(Data::Integer(0));
    }
    let significant = digits.trim_end_matches('0');
    let zeros = digits.len() - significant.len();
    let scale = i64::from(exponent.parse::<i32>().ok()?) + zeros as i64 - fraction.len() as i64;
    // With more digits, a float that a deserializer hands over may already have been rounded.
    let significant = significant.parse::<i128>().ok()?;
    let value = significant.checked_mul(10_i128.checked_pow(scale.try_into().ok()?)?)?;
    (value.unsigned_abs() < 1 << 53 || significant.unsigned_abs() < 10_u128.pow(15))
        .then_some(Data::Integer(value))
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
    (value.into().is_finite() || !text.contains(|c: char| c.is_ascii_digit())).then_some(value)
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
