//! Showing a value that has only `Deserialize`, by what its layers gave.

use std::sync::Arc;

use super::draft::{Content, Draft, Fault, Status};
use super::learned::{Kind, Learned};
use super::wish::{self, Wish, WishKind};
use crate::document::{Expect, Guess, Node, choose};
use crate::key::{Key, Step};
use crate::quirks::DURATION_FIELDS;
use crate::shape::{Guards, is_named_like_secret};
use crate::value::{Data, Entry, scalar};

/// What the type wants at `draft`, as far as that is known.
pub(super) fn wish(draft: &Draft<'_>) -> Wish {
    draft
        .wish
        .filter(|_| draft.is_buffered() || draft.asked.expect.is_none())
        .unwrap_or_else(|| Wish::of_asked(&draft.asked))
}

/// `draft` as listings show it, with all that may be a secret hidden. `key` is where it is.
pub(super) fn of_draft(draft: &Draft<'_>, key: &Key, guards: &Guards) -> Data {
    let is_named =
        guards.in_full(&key.0).iter().filter_map(Step::as_name).any(is_named_like_secret);
    Viewer { guards, steps: key.0.clone() }.value(draft, is_named)
}

struct Viewer<'g> {
    guards: &'g Guards,
    steps: Vec<Step>,
}

impl Viewer<'_> {
    /// `is_named` is true if the key of `draft`, or one above it, is named like a secret.
    fn value(&mut self, draft: &Draft<'_>, is_named: bool) -> Data {
        let wish = wish(draft);
        let data = match (&draft.content, draft.live.last()) {
            (Content::List, _) => {
                return Data::List(
                    self.parts(draft, is_named).into_iter().map(|part| part.value).collect(),
                );
            }
            (Content::Table, _) if wish.expect == Expect::Duration => {
                return Data::table(self.parts(draft, false));
            }
            (Content::Table, _) => return Data::section(self.parts(draft, is_named)),
            (Content::Written(guess), Some(node)) => typed(*node, wish.expect, *guess),
            (Content::Made(Data::Table(_)), Some(node)) => Data::String(node.text().to_owned()),
            (Content::Made(data), _) => data.clone(),
            (Content::Written(_), None) => Data::Null,
        };
        let is_variant =
            matches!(wish.kind, WishKind::Enum | WishKind::Tag) || wish.expect == Expect::Duration;
        // A password in a variable is text, even if nothing tells that from a number.
        let is_untyped_number = wish.expect == Expect::Any
            && data.as_float().is_some()
            && draft.written().is_some_and(Node::is_variable_text);
        let has_text = data.any(&mut |part| matches!(part, Data::String(_)));
        let is_suspect = !is_variant
            && (is_named && (has_text || is_untyped_number)
                || has_text && wish.kind == WishKind::AnyText);
        let has_named_part = data.any(&mut |part| matches!(part, Data::Table(table) if table.entries.iter().any(|own| is_named_like_secret(&own.name))));
        if wish::is_of_secrecy(&draft.asked)
            || (is_suspect || has_named_part) && !self.guards.shows(&self.steps)
        {
            data.concealed()
        } else {
            data
        }
    }

    fn parts(&mut self, draft: &Draft<'_>, is_named: bool) -> Vec<Entry> {
        let mut entries = Vec::new();
        for child in &draft.children {
            let is_unknown = matches!(child.fault.as_deref(), Some(Fault::Unknown { .. }));
            let is_variant = matches!(draft.asked.expect, Some(Expect::Choice(_)));
            if is_unknown
                || !(child.status == Status::Given || child.status == Status::Filler && is_variant)
            {
                continue;
            }
            let step = child.step();
            let aliases = child.field.map_or(&[][..], |field| field.aliases);
            let mut names = [&*child.name]
                .into_iter()
                .chain(step.as_name())
                .chain(child.field.map(|field| field.name));
            let is_named = is_named
                || names.any(is_named_like_secret)
                || aliases.iter().copied().any(is_named_like_secret);
            self.steps.push(step.clone());
            let value = self.value(child, is_named);
            self.steps.pop();
            entries.push(Entry::new(step.as_name().unwrap_or_default().to_owned(), value));
        }
        entries
    }
}

/// The value of `node` to a type that expects this.
fn typed(node: Node<'_>, expect: Expect, guess: Guess) -> Data {
    let text = node.text();
    let data = match expect {
        _ if !node.is_textual() => None,
        Expect::Bool => scalar::boolean(text).map(Data::Bool),
        Expect::Integer { .. } => scalar::integer(text),
        Expect::Float => scalar::number(text),
        Expect::String | Expect::Char | Expect::Datetime => node.scalar(Guess::Nothing),
        Expect::Choice(names) => choose(node, names).map(Data::text),
        Expect::List => node.items().map(|items| Data::List(items.map(Node::to_data).collect())),
        _ if guess == Guess::Natural => None,
        _ if guess == Guess::Eager && text.contains(',') => {
            return typed(node, Expect::List, guess);
        }
        _ => node.scalar(guess),
    };
    data.unwrap_or_else(|| node.to_data())
}

/// A value as its `Serialize` gave it, with each table that merges made a section, and with what is
/// known to be a secret hidden.
pub(super) fn of_serialized(data: Data, learned: Option<&Arc<Learned>>) -> Data {
    let child = |name: Option<&str>| learned.and_then(|learned| learned.child(name));
    match (data, learned.map(|learned| &learned.kind)) {
        (data, _) if learned.is_some_and(|learned| wish::is_of_secrecy(&learned.asked)) => {
            data.concealed()
        }
        (data, Some(Kind::Whole | Kind::RelativePath)) => data,
        (Data::List(items), _) => {
            let item = child(None);
            Data::List(items.into_iter().map(|own| of_serialized(own, item.as_ref())).collect())
        }
        (Data::Table(table), _)
            if table.entries.iter().map(|entry| &*entry.name).eq(DURATION_FIELDS) =>
        {
            Data::Table(table)
        }
        (Data::Table(table), _) => {
            let mut entries = Vec::new();
            for entry in table.entries {
                // `Serialize` writes a field by its own name.
                if let Some(field) = learned.and_then(|learned| learned.field(&entry.name)) {
                    field.learn_own_name(&entry.name);
                }
                let value = of_serialized(entry.value, child(Some(&entry.name)).as_ref());
                entries.push(Entry::new(entry.name, value));
            }
            Data::section(entries)
        }
        (data, _) => data,
    }
}
