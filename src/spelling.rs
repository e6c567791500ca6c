//! When two spellings are one name, and which name was probably meant.

/// The candidate closest to `name`, if one is close. Case, `-` and `_` make no difference.
pub(crate) fn nearest<T: AsRef<str>>(
    name: &str,
    candidates: impl IntoIterator<Item = T>,
) -> Option<T> {
    let (mut search, mut best) = (Nearest::new(name)?, None);
    for candidate in candidates {
        if search.is_nearer(candidate.as_ref()) {
            best = Some(candidate);
        }
    }
    best
}

/// The same, as a position.
pub(crate) fn position_of_nearest(name: &str, candidates: &[String]) -> Option<usize> {
    let near = nearest(name, candidates)?;
    candidates.iter().position(|candidate| candidate == near)
}

struct Nearest {
    name: String,
    /// The distance to beat.
    distance: usize,
}

impl Nearest {
    fn new(name: &str) -> Option<Self> {
        // A name this long is no typo, and comparing it would be slow.
        let name = fold(Some(name).filter(|name| name.len() <= 256)?);
        let length = name.chars().count();
        Some(Self { name, distance: ((length / 3).clamp(1, 3) + 1).min(length) })
    }

    fn is_nearer(&mut self, candidate: &str) -> bool {
        let distance = strsim::osa_distance(&self.name, &fold(candidate));
        let is_nearer = distance < self.distance;
        self.distance = self.distance.min(distance);
        is_nearer
    }
}

/// Whether `name` is so close to `own` that it is hardly a name in its own right.
pub(crate) fn is_slip(name: &str, own: &str) -> bool {
    let [name, own] = [name, own].map(|text| fold(text).replace(|c: char| c.is_ascii_digit(), ""));
    let allowed =
        if own.len() < 5 || name.len() > 256 { 0 } else { 1 + usize::from(own.len() >= 16) };
    allowed > 0 && (1..=allowed).contains(&strsim::osa_distance(&name, &own))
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
    // Most keys are ruled out by the first byte that differs in more than the bit of its case.
    let rest = match first_difference(name.as_bytes(), key.as_bytes()) {
        Some((own, expected)) if own.is_ascii_alphanumeric() && expected.is_ascii() => {
            return None;
        }
        None if name.get(..key.len())?.eq_ignore_ascii_case(key) => &name[key.len()..],
        _ => strip_respelt(name, key)?,
    };
    (rest.is_empty() || rest.starts_with('_')).then_some(rest)
}

#[inline]
fn first_difference(name: &[u8], key: &[u8]) -> Option<(u8, u8)> {
    let differs = |own: u64, expected: u64| (own ^ expected) & u64::from_le_bytes([!0x20; 8]);
    let same = match (name.first_chunk(), key.first_chunk()) {
        (Some(own), Some(expected)) => {
            differs(u64::from_le_bytes(*own), u64::from_le_bytes(*expected)).trailing_zeros()
                as usize
                / 8
        }
        _ => 0,
    };
    let pairs = name[same..].iter().copied().zip(key[same..].iter().copied());
    { pairs }.find(|&(own, expected)| differs(own.into(), expected.into()) != 0)
}

fn strip_respelt<'n>(name: &'n str, key: &str) -> Option<&'n str> {
    let mut rest = name;
    let mut previous = None;
    for expected in key.chars() {
        let starts_word = previous.is_some_and(|previous: char| {
            previous.is_alphanumeric()
                && (expected.is_uppercase() || expected.is_numeric() && !previous.is_numeric())
        });
        let mut chars = rest.strip_prefix('_').filter(|_| starts_word).unwrap_or(rest).chars();
        let found = chars.next()?;
        let is_same = found.eq_ignore_ascii_case(&expected)
            || !expected.is_ascii() && found.to_lowercase().eq(expected.to_lowercase());
        if !(is_same || found == '_' && !expected.is_alphanumeric()) {
            return None;
        }
        (rest, previous) = (chars.as_str(), Some(expected));
    }
    Some(rest)
}

/// The keys that a part of a variable's name may spell, in each of serde's cases.
pub(crate) fn key_spellings(name: &str) -> Vec<String> {
    let snake = name.to_lowercase();
    let capitalized = |word: &str| {
        let (first, rest) = word.split_at_checked(1).unwrap_or(("", word));
        first.to_uppercase() + rest
    };
    let (first, rest) = snake.split_once('_').unwrap_or((&snake, ""));
    let rest: String = rest.split('_').map(capitalized).collect();
    let upper = name.to_uppercase();
    let (camel, pascal) = (format!("{first}{rest}"), capitalized(first) + &rest);
    let mut spellings =
        vec![snake.clone(), snake.replace('_', "-"), camel, pascal, upper.replace('_', "-"), upper];
    spellings.dedup();
    spellings
}

/// All that one slip of a finger makes of `name`.
pub(crate) fn slips(name: &str) -> Vec<String> {
    let mut slips = key_spellings(&name.replace('-', "_"));
    for at in (0..=name.len()).filter(|at| name.is_char_boundary(*at)) {
        let (before, after) = name.split_at(at);
        let mut chars = after.chars();
        let (first, rest) = (chars.next(), chars.as_str());
        if let Some((first, second)) = first.zip(chars.next()) {
            slips.push(format!("{before}{second}{first}{}", chars.as_str()));
        }
        slips.push(format!("{before}{rest}"));
        for c in "abcdefghijklmnopqrstuvwxyz_-".chars() {
            slips.push(format!("{before}{c}{after}"));
            slips.push(format!("{before}{c}{rest}"));
        }
    }
    slips
}
