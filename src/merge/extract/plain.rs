//! The ordinary load, which takes one reading and no probe.
//!
//! The layers are merged by the plain rule, and the type reads the result. That is the answer unless
//! the layers or the type turn out to need more, and then the whole way is taken.

use super::combine::Merger;
use super::draft::{Content, Draft};
use super::review::surely_fits;
use super::site::{Check, Read, Site};
use crate::document::{Asked, Expect, Guess, Manner, Node, ValueKind};
use crate::layer::Layer;
use crate::quirks;

/// Returns whether `read` made the value, and there is nothing to warn of.
pub(super) fn read(
    check: Check,
    inputs: &[Node<'_>],
    layers: &[Layer],
    read: &mut Read<'_>,
) -> bool {
    let mut draft = Merger::new(layers).root(inputs.to_vec(), None);
    if inputs.is_empty() || !is_plain(&draft) {
        return false;
    }
    let site = Site::new(check, &[]);
    let outcome = site.read(&draft, read);
    let mut replaced = Vec::new();
    if !outcome.passes()
        || !was_read_plainly(&draft, &outcome.asked, &mut Vec::new(), &mut replaced)
    {
        return false;
    }
    if !replaced.is_empty() {
        draft.note(&outcome.asked);
    }
    replaced.iter().all(|(path, node)| takes(&site, &draft, path, *node))
}

/// Whether the layers give it in a way that means the same to any type.
fn is_plain(draft: &Draft<'_>) -> bool {
    let needs_type = |node: &Node<'_>| {
        node.is_null()
            || node.edits_items()
            || node.edits_list()
            || node.is_untyped() && node.entries().is_some()
    };
    let mixes_kinds = !draft.replaced.is_empty()
        && draft.replaced.iter().chain(&draft.live).any(|node| node.kind == ValueKind::Table);
    !mixes_kinds
        && !draft.live.iter().chain(&draft.replaced).any(needs_type)
        && draft.children.iter().all(is_plain)
}

/// Whether the type read all of `draft` in sight, and in a way for which the plain rule is right.
/// `replaced` gets the lower values that only the type can judge, each with its path.
fn was_read_plainly<'a>(
    draft: &Draft<'a>,
    asked: &[Asked],
    path: &mut Vec<usize>,
    replaced: &mut Vec<(Vec<usize>, Node<'a>)>,
) -> bool {
    let own = &asked[draft.slot.get() as usize];
    if !matches!(own.manner, Manner::Plain | Manner::Tuple) || own.name == quirks::FIGMENT_PATH {
        return false;
    }
    if let Some(node) = draft.written().filter(|node| node.is_textual()) {
        let is_in_doubt = match own.expect {
            Some(Expect::Integer { .. }) => node.doubt_as_integer().is_some(),
            Some(Expect::List) => {
                node.doubt_as_list().is_some()
                    || node.any_items().any(|item| item.doubt_as_integer().is_some())
            }
            Some(Expect::Any) => node.is_variable_text() && !draft.replaced.is_empty(),
            _ => false,
        };
        if is_in_doubt {
            return false;
        }
    }
    for node in draft.replaced.iter().filter(|node| !surely_fits(**node, own)) {
        replaced.push((path.clone(), *node));
    }
    for (position, child) in draft.children.iter().enumerate() {
        // Two spellings of a number or of a variant are one key.
        let is_text_key = !draft.is_table()
            || asked[child.slot.get() as usize - 1].expect == Some(Expect::String);
        path.push(position);
        if !(is_text_key || draft.live.len() == 1 && draft.children.len() == 1)
            || !was_read_plainly(child, asked, path, replaced)
        {
            return false;
        }
        path.pop();
    }
    true
}

/// Whether the type takes `node` at `path`, and passes over nothing in it.
fn takes<'a>(site: &Site<'a>, draft: &Draft<'a>, path: &[usize], node: Node<'a>) -> bool {
    if let Some((position, rest)) = path.split_first() {
        return takes(&site.inside(draft, *position), &draft.children[*position], rest, node);
    }
    let outcome = site.attempt(&Draft {
        content: Content::Written(Guess::Natural),
        live: vec![node],
        ..Draft::default()
    });
    outcome.passes()
        && outcome
            .asked
            .iter()
            .all(|asked| matches!(asked.manner, Manner::Plain | Manner::Tuple | Manner::Identifier))
}
