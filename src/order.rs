//! One stable sort for all types. The standard library's is compiled anew for each comparison,
//! at several kilobytes a time.
//!
//! It uses no other module.

use std::cmp::Ordering;

/// Compares the items at two positions.
type Compare<'c> = &'c dyn Fn(usize, usize) -> Ordering;

/// The positions up to `length`, in the order of their items. Equal items keep their order.
pub(crate) fn positions(length: usize, compare: Compare<'_>) -> Vec<usize> {
    let mut positions: Vec<usize> = (0..length).collect();
    positions.sort_unstable_by(|&left, &right| compare(left, right).then(left.cmp(&right)));
    positions
}

/// A stable sort. Only the loop that swaps the items is compiled for each type.
pub(crate) fn sort<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    for (left, right) in swaps(items.len(), &|left, right| compare(&items[left], &items[right])) {
        items.swap(left, right);
    }
}

/// The pairs of positions to swap, one after the other, in order to sort the items.
fn swaps(length: usize, compare: Compare<'_>) -> Vec<(usize, usize)> {
    let mut swaps = Vec::new();
    if (1..length).all(|next| compare(next - 1, next).is_le()) {
        return swaps;
    }
    // For each place, where the item that belongs there is. A place that is done names itself.
    let mut sources = positions(length, compare);
    for start in 0..length {
        // The item from `start` is handed along its cycle, until it comes to its own place.
        let mut place = start;
        loop {
            let source = sources[place];
            sources[place] = place;
            if source == start || source == place {
                break;
            }
            swaps.push((place, source));
            place = source;
        }
    }
    swaps
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_agrees_with_the_standard_sort_on_all_short_lists() {
        for code in 0..4_u32.pow(7) {
            let keys = (0..7).map(|place| (code / 4_u32.pow(place) % 4, place));
            let (mut ours, mut standard): (Vec<_>, Vec<_>) = keys.map(|key| (key, key)).unzip();
            super::sort(&mut ours, |left, right| left.0.cmp(&right.0));
            standard.sort_by_key(|(key, _)| *key);
            assert_eq!(ours, standard);
        }
    }
}
