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

#[cfg(feature = "schemars")]
pub(crate) fn duration_pattern() -> String {
    let units: Vec<&str> = TIMES.iter().flat_map(|(names, _)| *names).copied().collect();
    format!(r"^ *([0-9]+(\.[0-9]+)? *({}) *)+$", units.join("|"))
}

/// The number and the unit that `text` starts with, and the rest.
fn quantity(text: &str) -> (&str, &str, &str) {
    let (number, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let rest = rest.trim_start();
    let (unit, rest) = rest.split_at(rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len()));
    (number, unit, rest.trim_start())
}

/// The decimal `number` times `unit`, if that is a whole number.
fn times(number: &str, unit: u128) -> Option<u128> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, "0"));
    let (scale, whole) =
        (10_u128.checked_pow(fraction.len().try_into().ok()?)?, whole.parse::<u128>().ok()?);
    let part = fraction.parse::<u128>().ok()?.checked_mul(unit).filter(|part| part % scale == 0)?;
    whole.checked_mul(unit)?.checked_add(part / scale)
}

pub(crate) fn duration(text: &str) -> Option<Duration> {
    let (mut rest, mut nanos) = (text.trim(), None);
    while !rest.is_empty() {
        let (number, name, after) = quantity(rest);
        let (_, unit) = TIMES.iter().find(|(names, _)| names.contains(&name))?;
        (rest, nanos) = (after, Some(times(number, *unit)?.checked_add(nanos.unwrap_or(0))?));
    }
    Some(Duration::new((nanos? / SECOND).try_into().ok()?, (nanos? % SECOND) as u32))
}

/// `nanos` as [`duration`] reads it.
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

/// `10M` is refused: some programs take it for a power of 1000, and others of 1024.
pub(crate) fn size(text: &str) -> Option<u128> {
    let (number, unit, "") = quantity(text.trim()) else { return None };
    let power = |prefix| Some(b"kmgtpe".iter().position(|own| *own == prefix)? as u32 + 1);
    let unit = match *unit.to_ascii_lowercase().as_bytes() {
        [] | [b'b'] => 1,
        [prefix, b'b'] => 1000_u128.pow(power(prefix)?),
        [prefix, b'i'] | [prefix, b'i', b'b'] => 1024_u128.pow(power(prefix)?),
        _ => return None,
    };
    times(number, unit)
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
