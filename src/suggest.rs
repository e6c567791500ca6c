//! The name that was probably meant.

/// The candidate closest to `name`, if one is close. Case, `-` and `_` make no difference.
pub(crate) fn nearest<T: AsRef<str>>(
    name: &str,
    candidates: impl IntoIterator<Item = T>,
) -> Option<T> {
    // A name this long is no typo, and comparing it would be slow.
    let name = fold(Some(name).filter(|name| name.len() <= 256)?);
    let allowed = (name.chars().count() / 3).clamp(1, 3);
    let scored = candidates
        .into_iter()
        .map(|candidate| (strsim::osa_distance(&name, &fold(candidate.as_ref())), candidate));
    let close =
        scored.filter(|(distance, _)| *distance <= allowed && *distance < name.chars().count());
    close.min_by_key(|(distance, _)| *distance).map(|(_, candidate)| candidate)
}

/// `name` in lower case, without the `-` and `_` between its words.
pub(crate) fn fold(name: &str) -> String {
    let is_joint = |at: usize, c: char| at > 0 && matches!(c, '-' | '_');
    name.char_indices()
        .filter(|(at, c)| !is_joint(*at, *c))
        .flat_map(|(_, c)| c.to_lowercase())
        .collect()
}
