//! Which variant of an enum a text names.

use super::Node;
use crate::spelling;

/// The one of `names` that `node` spells. Untyped text may spell it in another case, as `very-slow`
/// does `VerySlow`, unless that fits several names.
pub(crate) fn choose<'n>(node: Node<'_>, names: &[&'n str]) -> Option<&'n str> {
    let text = if node.is_untyped() { node.text().trim() } else { node.text() };
    for name in names {
        if *name == text {
            return Some(name);
        }
    }
    if !node.is_untyped() {
        return None;
    }
    let folded = spelling::fold(text);
    let mut alike = None;
    for name in names {
        if spelling::fold(name) != folded {
            continue;
        }
        if alike.is_some() {
            return None;
        }
        alike = Some(*name);
    }
    alike
}
