//! Durations and sizes as people write them, read exactly or not at all.

use std::fmt::Write;
use std::time::Duration;

const SECOND: u128 = 1_000_000_000;

/// In nanoseconds, largest first. Months and years have no fixed length, and `M` is not a minute.
const TIMES: [(&[&str], u128); 8] = [
    (&["w", "week", "weeks"], 7 * 86_400 * SECOND),
    (&["d", "day", "days"], 86_400 * SECOND),
    (&["h", "hr", "hrs", "hour", "hours"], 3600 * SECOND),
    (&["m", "min", "mins", "minute", "minutes"], 60 * SECOND),
    (&["s", "sec", "secs", "second", "seconds"], SECOND),
    (&["ms", "msec", "millis", "millisecond", "milliseconds"], 1_000_000),
    (&["us", "µs", "usec", "micros", "microsecond", "microseconds"], 1000),
    (&["ns", "nsec", "nanos", "nanosecond", "nanoseconds"], 1),
];

pub(crate) const DURATION: &str = "a duration with units, such as `30s`, `1h 30m` or `250ms`";
pub(crate) const SIZE: &str = "a number of bytes, or a size such as `10MB` or `1.5 GiB`";

/// What [`size`] reads, for a JSON Schema.
#[cfg(feature = "schemars")]
pub(crate) const SIZE_PATTERN: &str =
    r"^ *[0-9]+(\.[0-9]+)? *([bB]|[kKmMgGtTpPeE]([bB]|[iI][bB]?))? *$";

/// What [`duration`] reads, for a JSON Schema.
#[cfg(feature = "schemars")]
pub(crate) fn duration_pattern() -> String {
    let mut units: Vec<&str> = Vec::new();
    for (names, _) in TIMES {
        units.extend_from_slice(names);
    }
    format!(r"^ *([0-9]+(\.[0-9]+)? *({}) *)+$", units.join("|"))
}

/// A number and its unit, as in `1.5 h`. Either may be empty.
struct Quantity<'t> {
    number: &'t str,
    unit: &'t str,
}

/// The quantity that `text` starts with, and the rest.
fn split_quantity(text: &str) -> (Quantity<'_>, &str) {
    let number_end = text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
    let (number, rest) = text.split_at(number_end);
    let rest = rest.trim_start();
    let unit_end = rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len());
    let (unit, rest) = rest.split_at(unit_end);
    (Quantity { number, unit }, rest.trim_start())
}

/// The decimal `number` times `factor`, if that is a whole number.
fn multiply(number: &str, factor: u128) -> Option<u128> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, "0"));
    let denominator = 10_u128.checked_pow(fraction.len().try_into().ok()?)?;
    let numerator = fraction.parse::<u128>().ok()?.checked_mul(factor)?;
    if numerator % denominator != 0 {
        return None;
    }
    whole.parse::<u128>().ok()?.checked_mul(factor)?.checked_add(numerator / denominator)
}

/// The sum of one or more quantities, as in `1h 30m`.
pub(crate) fn duration(text: &str) -> Option<Duration> {
    let mut rest = text.trim();
    if rest.is_empty() {
        return None;
    }
    let mut nanos: u128 = 0;
    while !rest.is_empty() {
        let (quantity, after) = split_quantity(rest);
        nanos = nanos.checked_add(multiply(quantity.number, nanos_in(quantity.unit)?)?)?;
        rest = after;
    }
    let seconds = u64::try_from(nanos / SECOND).ok()?;
    Some(Duration::new(seconds, (nanos % SECOND) as u32))
}

fn nanos_in(unit: &str) -> Option<u128> {
    for (names, nanos) in &TIMES {
        if names.contains(&unit) {
            return Some(*nanos);
        }
    }
    None
}

/// `nanos` as [`duration`] reads it. The largest unit that is written is the day.
pub(crate) fn write_duration(mut nanos: u128) -> String {
    let mut text = String::new();
    for (names, unit) in &TIMES[1..] {
        if nanos >= *unit {
            let _ = write!(text, " {}{}", nanos / unit, names[0]);
            nanos %= unit;
        }
    }
    text.strip_prefix(' ').unwrap_or("0s").to_owned()
}

/// A number of bytes. `10M` is refused: some programs take it for a power of 1000, and others of 1024.
pub(crate) fn size(text: &str) -> Option<u128> {
    let (quantity, rest) = split_quantity(text.trim());
    if !rest.is_empty() {
        return None;
    }
    let factor = match *quantity.unit.to_ascii_lowercase().as_bytes() {
        [] | [b'b'] => 1,
        [prefix, b'b'] => 1000_u128.pow(power_of(prefix)?),
        [prefix, b'i'] | [prefix, b'i', b'b'] => 1024_u128.pow(power_of(prefix)?),
        _ => return None,
    };
    multiply(quantity.number, factor)
}

/// The power of 1000 or of 1024 that the first letter of a unit stands for.
fn power_of(prefix: u8) -> Option<u32> {
    match prefix {
        b'k' => Some(1),
        b'm' => Some(2),
        b'g' => Some(3),
        b't' => Some(4),
        b'p' => Some(5),
        b'e' => Some(6),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use humantime_serde::re::humantime;

    use super::*;

    #[test]
    fn durations_read_as_humantime_reads_them_and_are_written_back() {
        for text in ["30s", "1h 30m", "1h30m", "250ms", "2 days", "1.5s", "3w 1ns", "0s"] {
            let read = duration(text).unwrap();
            assert_eq!(Ok(read), humantime::parse_duration(text));
            assert_eq!(duration(&write_duration(read.as_nanos())), Some(read));
        }
    }

    #[test]
    fn what_humantime_would_misread_is_refused() {
        for text in ["1 5s", "5M", "0"] {
            assert!(humantime::parse_duration(text).is_ok() && duration(text).is_none(), "{text}");
        }
        for text in ["", "s", "-1s", "1.s", ".5s", "0.1ns", "1e3s", "99999999999999999999h"] {
            assert_eq!(duration(text), None, "{text}");
        }
    }

    #[test]
    fn sizes_are_exact() {
        assert_eq!(
            ["10MB", "1.5 GiB", "7", "9007199254740993 b"].map(size),
            [10_000_000, 3 << 29, 7, (1 << 53) + 1].map(Some)
        );
        assert_eq!(["10M", "0.1 KiB", "1 MB 1 B", "-1", "MB", "1 XB"].map(size), [None; 6]);
    }
}
