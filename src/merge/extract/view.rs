//! Showing a value that has only `Deserialize`, by what its layers gave.

use std::sync::Arc;

use super::draft::{Content, Draft, Status};
use super::learned::{Kind, Learned};
use super::wish::{self, Wish, WishKind};
use crate::document::{Expect, Guess, Node, choose};
use crate::key::{Key, Step};
use crate::quirks::DURATION_FIELDS;
use crate::shape::{Guards, is_named_like_secret};
use crate::value::{Data, Entry, scalar};

/// What the type wants at `draft`, as far as that is known.
pub(super) fn wish(draft: &Draft<'_>) -> Wish {
    match draft.wish {
        Some(wish) if draft.is_buffered() || draft.asked.expect.is_none() => wish,
        _ => Wish::of_asked(&draft.asked),
    }
}

/// `draft` as listings show it, with all that may be a secret hidden. `key` is where it is.
pub(super) fn of_draft(draft: &Draft<'_>, key: &Key, guards: &Guards) -> Data {
    let mut is_named = false;
    for step in &guards.in_full(&key.0) {
        is_named |= is_step_named_like_secret(step);
    }
    Viewer { guards, steps: key.0.clone() }.value(draft, is_named)
}

struct Viewer<'g> {
    guards: &'g Guards,
    /// The key of the value that is being shown.
    steps: Vec<Step>,
}

impl Viewer<'_> {
    /// `is_named` is true if the key of `draft`, or one above it, is named like a secret.
    fn value(&mut self, draft: &Draft<'_>, is_named: bool) -> Data {
        let wish = wish(draft);
        let data = match (&draft.content, draft.live.last()) {
            (Content::List, _) => {
                let mut items = Vec::with_capacity(draft.children.len());
                for part in self.parts(draft, is_named) {
                    items.push(part.value);
                }
                return Data::List(items);
            }
            (Content::Table, _) if wish.expect == Expect::Duration => {
                return Data::table(self.parts(draft, false));
            }
            (Content::Table, _) => return Data::section(self.parts(draft, is_named)),
            (Content::Written(guess), Some(node)) => typed(*node, wish.expect, *guess),
            // A table that we made of a text, such as a duration, is shown as that text.
            (Content::Made(Data::Table(_)), Some(node)) => Data::String(node.text().to_owned()),
            (Content::Made(data), _) => data.clone(),
            (Content::Written(_), None) => Data::Null,
        };
        // `Layers::shown` lifts a guess, but not what the type itself says.
        let is_guessed =
            may_be_secret(draft, &data, wish, is_named) || data.any(&mut has_secret_key);
        if wish::is_of_secrecy(&draft.asked) || (is_guessed && !self.guards.shows(&self.steps)) {
            return data.concealed();
        }
        data
    }

    /// The children of `draft` that a layer gave and the type knows.
    fn parts(&mut self, draft: &Draft<'_>, is_named: bool) -> Vec<Entry> {
        let mut entries = Vec::new();
        for child in &draft.children {
            let is_bare_variant = child.status == Status::Filler && draft.is_choice();
            if child.is_unknown() || (child.status != Status::Given && !is_bare_variant) {
                continue;
            }
            let step = child.step();
            let is_named = is_named || is_step_named_like_secret(&step) || has_secret_name(child);
            self.steps.push(step.clone());
            let value = self.value(child, is_named);
            self.steps.pop();
            entries.push(Entry::new(step.as_name().unwrap_or_default().to_owned(), value));
        }
        entries
    }
}

/// Whether `data`, the value of `draft`, may be a secret by the name of its key or by its type.
fn may_be_secret(draft: &Draft<'_>, data: &Data, wish: Wish, is_named: bool) -> bool {
    if matches!(wish.kind, WishKind::Enum | WishKind::Tag) || wish.expect == Expect::Duration {
        return false;
    }
    if data.any(&mut |part| matches!(part, Data::String(_))) {
        return is_named || wish.kind == WishKind::AnyText;
    }
    // A password in a variable is text, even if nothing tells that from a number.
    is_named
        && wish.expect == Expect::Any
        && data.as_float().is_some()
        && matches!(draft.written(), Some(node) if node.is_variable_text())
}

/// Whether `data` is a table with a key that is named like a secret.
fn has_secret_key(data: &Data) -> bool {
    let Data::Table(table) = data else { return false };
    table.entries.iter().any(|entry| is_named_like_secret(&entry.name))
}

fn is_step_named_like_secret(step: &Step) -> bool {
    matches!(step.as_name(), Some(name) if is_named_like_secret(name))
}

/// Whether the key of `draft` as it was written, or any name of its field, is named like a secret.
fn has_secret_name(draft: &Draft<'_>) -> bool {
    if is_named_like_secret(&draft.name) {
        return true;
    }
    let Some(field) = draft.field else { return false };
    is_named_like_secret(field.name) || field.aliases.iter().any(|name| is_named_like_secret(name))
}

/// The value of `node` to a type that expects this.
fn typed(node: Node<'_>, expect: Expect, guess: Guess) -> Data {
    if node.is_textual()
        && let Some(data) = parsed(node, expect, guess)
    {
        return data;
    }
    node.to_data()
}

/// What the text of `node` means to a type that expects this. It is `None` if it stands as it is.
fn parsed(node: Node<'_>, expect: Expect, guess: Guess) -> Option<Data> {
    let text = node.text();
    match expect {
        Expect::Bool => Some(Data::Bool(scalar::boolean(text)?)),
        Expect::Integer { .. } => scalar::integer(text),
        Expect::Float => scalar::number(text),
        Expect::String | Expect::Char | Expect::Datetime => node.scalar(Guess::Nothing),
        Expect::Choice(names) => Some(Data::text(choose(node, names)?)),
        Expect::List => {
            let mut items = Vec::new();
            for item in node.items()? {
                items.push(item.to_data());
            }
            Some(Data::List(items))
        }
        _ => match guess {
            Guess::Natural => None,
            Guess::Eager if text.contains(',') => parsed(node, Expect::List, guess),
            _ => node.scalar(guess),
        },
    }
}

/// A value as its `Serialize` gave it, with each table that merges made a section, and with what is
/// known to be a secret hidden.
pub(super) fn of_serialized(data: Data, learned: Option<&Arc<Learned>>) -> Data {
    if let Some(learned) = learned {
        if wish::is_of_secrecy(&learned.asked) {
            return data.concealed();
        }
        if matches!(learned.kind, Kind::Whole | Kind::RelativePath) {
            return data;
        }
    }
    match data {
        Data::List(items) => {
            let item_type = learned.and_then(|learned| learned.child(None));
            let mut shown = Vec::with_capacity(items.len());
            for item in items {
                shown.push(of_serialized(item, item_type.as_ref()));
            }
            Data::List(shown)
        }
        Data::Table(table) if !is_duration(&table.entries) => {
            let mut entries = Vec::new();
            for entry in table.entries {
                let mut entry_type = None;
                if let Some(learned) = learned {
                    // `Serialize` writes a field by its own name.
                    if let Some(field) = learned.field(&entry.name) {
                        field.learn_own_name(&entry.name);
                    }
                    entry_type = learned.child(Some(&entry.name));
                }
                let value = of_serialized(entry.value, entry_type.as_ref());
                entries.push(Entry::new(entry.name, value));
            }
            Data::section(entries)
        }
        data => data,
    }
}

fn is_duration(entries: &[Entry]) -> bool {
    let [first, second] = entries else { return false };
    [&*first.name, &*second.name] == DURATION_FIELDS
}
