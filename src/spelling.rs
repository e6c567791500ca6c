//! When two spellings are one name, and which name was probably meant.
//!
//! It uses no other module.

/// A name of more bytes than this is no typo, and comparing it would be slow.
const LONGEST_TYPO: usize = 256;

/// The candidate closest to `name`, if one is close. Case, `-` and `_` make no difference.
pub(crate) fn nearest<T: AsRef<str>>(
    name: &str,
    candidates: impl IntoIterator<Item = T>,
) -> Option<T> {
    let mut search = Nearest::new(name)?;
    let mut best = None;
    for candidate in candidates {
        if search.is_nearer(candidate.as_ref()) {
            best = Some(candidate);
        }
    }
    best
}

/// The position of the [`nearest`] candidate.
pub(crate) fn position_of_nearest(name: &str, candidates: &[String]) -> Option<usize> {
    let near = nearest(name, candidates)?;
    candidates.iter().position(|candidate| candidate == near)
}

/// The part of [`nearest`] that is not compiled for each type of candidates.
struct Nearest {
    /// The name, folded.
    name: String,
    /// The distance to beat.
    distance: usize,
}

impl Nearest {
    fn new(name: &str) -> Option<Self> {
        if name.len() > LONGEST_TYPO {
            return None;
        }
        let name = fold(name);
        let length = name.chars().count();
        // One edit in three characters is allowed, but never so many that nothing of the name is left.
        let allowed = (length / 3).clamp(1, 3);
        Some(Self { name, distance: (allowed + 1).min(length) })
    }

    /// Whether `candidate` is nearer than all before it. If so, it is the one to beat.
    fn is_nearer(&mut self, candidate: &str) -> bool {
        let distance = strsim::osa_distance(&self.name, &fold(candidate));
        let is_nearer = distance < self.distance;
        self.distance = self.distance.min(distance);
        is_nearer
    }
}

/// Whether `name` is so close to `own` that it is hardly a name in its own right. Names that differ
/// only in their digits are not, and neither are short ones.
pub(crate) fn is_slip(name: &str, own: &str) -> bool {
    let name = fold_without_digits(name);
    let own = fold_without_digits(own);
    if own.len() < 5 || name.len() > LONGEST_TYPO {
        return false;
    }
    let allowed = if own.len() >= 16 { 2 } else { 1 };
    (1..=allowed).contains(&strsim::osa_distance(&name, &own))
}

fn fold_without_digits(name: &str) -> String {
    fold(name).replace(|c: char| c.is_ascii_digit(), "")
}

/// `name` in lower case, without the `-` and `_` between its words.
pub(crate) fn fold(name: &str) -> String {
    let mut folded = String::with_capacity(name.len());
    for (at, c) in name.char_indices() {
        if at == 0 || !matches!(c, '-' | '_') {
            folded.extend(c.to_lowercase());
        }
    }
    folded
}

/// `name` in lower case with `_` for `-`. Unlike [`fold`], it keeps every byte at its offset.
pub(crate) fn snake(name: &str) -> String {
    name.to_ascii_lowercase().replace('-', "_")
}

/// The name of a file or an argument, as a variable would spell it.
pub(crate) fn as_variable(name: &str) -> String {
    name.replace('.', "__").replace('-', "_")
}

/// What is left of `name` after `key`. Case makes no difference, any punctuation in `key` may be
/// written `_`, and so may the boundary between two words of `camelCase`.
#[inline]
pub(crate) fn strip_name<'n>(name: &'n str, key: &str) -> Option<&'n str> {
    let rest = match first_difference(name.as_bytes(), key.as_bytes()) {
        // This rules out most keys at once: no other spelling explains a different letter or digit.
        Some((own, expected)) if own.is_ascii_alphanumeric() && expected.is_ascii() => {
            return None;
        }
        None if name.get(..key.len())?.eq_ignore_ascii_case(key) => &name[key.len()..],
        _ => strip_respelt(name, key)?,
    };
    // The key has to end where a word of the name does.
    (rest.is_empty() || rest.starts_with('_')).then_some(rest)
}

/// The first bytes of `name` and `key` that differ in more than the bit of an ASCII letter's case.
#[inline]
fn first_difference(name: &[u8], key: &[u8]) -> Option<(u8, u8)> {
    const ALL_BUT_CASE: u8 = !0x20;
    // The first eight bytes are compared at once. The lowest bit that differs is in the first such byte.
    let mut same = 0;
    if let (Some(own), Some(expected)) = (name.first_chunk(), key.first_chunk()) {
        let difference = u64::from_le_bytes(*own) ^ u64::from_le_bytes(*expected);
        same = (difference & u64::from_le_bytes([ALL_BUT_CASE; 8])).trailing_zeros() as usize / 8;
    }
    for (&own, &expected) in name[same..].iter().zip(&key[same..]) {
        if (own ^ expected) & ALL_BUT_CASE != 0 {
            return Some((own, expected));
        }
    }
    None
}

/// The slow way of [`strip_name`], character by character.
fn strip_respelt<'n>(name: &'n str, key: &str) -> Option<&'n str> {
    let mut rest = name;
    let mut previous = None;
    for expected in key.chars() {
        if let Some(previous) = previous
            && is_word_boundary(previous, expected)
        {
            rest = rest.strip_prefix('_').unwrap_or(rest);
        }
        let mut chars = rest.chars();
        if !stands_for(chars.next()?, expected) {
            return None;
        }
        rest = chars.as_str();
        previous = Some(expected);
    }
    Some(rest)
}

/// Whether a new word starts between two characters of a key, as in `maxSize` or `http2`.
fn is_word_boundary(previous: char, next: char) -> bool {
    let starts_number = next.is_numeric() && !previous.is_numeric();
    previous.is_alphanumeric() && (next.is_uppercase() || starts_number)
}

/// Whether `found` in a name may stand for `expected` in a key.
fn stands_for(found: char, expected: char) -> bool {
    found.eq_ignore_ascii_case(&expected)
        || (!expected.is_ascii() && found.to_lowercase().eq(expected.to_lowercase()))
        || (found == '_' && !expected.is_alphanumeric())
}

/// The keys that a part of a variable's name may spell, in each of serde's cases.
pub(crate) fn key_spellings(name: &str) -> Vec<String> {
    let snake = name.to_lowercase();
    let mut camel = String::new();
    let mut pascal = String::new();
    for (position, word) in snake.split('_').enumerate() {
        let capital = capitalized(word);
        camel.push_str(if position == 0 { word } else { &capital });
        pascal.push_str(&capital);
    }
    let kebab = snake.replace('_', "-");
    let upper_snake = name.to_uppercase();
    let upper_kebab = upper_snake.replace('_', "-");
    let mut spellings = vec![snake, kebab, camel, pascal, upper_kebab, upper_snake];
    spellings.dedup();
    spellings
}

/// `word` with its first letter in upper case, if that is ASCII.
fn capitalized(word: &str) -> String {
    let (first, rest) = word.split_at_checked(1).unwrap_or(("", word));
    first.to_uppercase() + rest
}

/// `name` in each of serde's cases, and all that one slip of a finger makes of it: two characters
/// swapped, or one left out, added or replaced.
pub(crate) fn slips(name: &str) -> Vec<String> {
    let mut slips = key_spellings(&name.replace('-', "_"));
    for offset in 0..=name.len() {
        let Some((before, after)) = name.split_at_checked(offset) else { continue };
        let mut chars = after.chars();
        let first = chars.next();
        let after_first = chars.as_str();
        if let (Some(first), Some(second)) = (first, chars.next()) {
            slips.push(format!("{before}{second}{first}{}", chars.as_str()));
        }
        slips.push(format!("{before}{after_first}"));
        for c in "abcdefghijklmnopqrstuvwxyz_-".chars() {
            slips.push(format!("{before}{c}{after}"));
            slips.push(format!("{before}{c}{after_first}"));
        }
    }
    slips
}
