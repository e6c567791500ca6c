//! Showing a value that has only `Deserialize`, by what its layers gave.

use crate::document::{Expect, Guess, Node, choose};
use crate::key::Step;
use crate::layer::Layer;
use crate::quirks::FIGMENT_PATH_FIELDS;
use crate::shape::Answer;
use crate::shape::learn::{Documents, Draft, Kind, Learned, Part};
use crate::value::{Data, Entry, scalar};

/// The parts of `draft` that come from no layer.
pub(super) fn plain(draft: &Draft) -> Data {
    shown(draft, None, &[])
}

pub(super) fn of_draft(draft: &Draft, learned: &Learned, layers: &[Layer]) -> Data {
    shown(draft, Some(learned), layers)
}

fn shown(draft: &Draft, outer: Option<&Learned>, layers: &[Layer]) -> Data {
    let learned = draft.learned.as_deref().or(outer);
    let inner = |inner: &Draft| shown(inner, None, layers);
    let data = match &draft.part {
        Part::Absent | Part::Faulty => Data::section(Vec::new()),
        Part::Scalar(data) => data.clone(),
        Part::List(items) => Data::List(items.iter().map(inner).collect()),
        Part::Table(_)
            if learned.is_some_and(|learned| matches!(learned.kind, Kind::RelativePath)) =>
        {
            draft.get(FIGMENT_PATH_FIELDS[1]).map_or(Data::Null, inner)
        }
        Part::Table(_) if learned.is_some_and(|learned| learned.expected() == Expect::Duration) => {
            Data::table(
                draft
                    .entries()
                    .iter()
                    .map(|(name, value)| Entry::new(name.clone(), inner(value)))
                    .collect(),
            )
        }
        Part::Table(entries) => {
            let there = entries.iter().filter(|(_, value)| value.is_there());
            return Data::section(
                there.map(|(name, value)| Entry::new(name.clone(), inner(value))).collect(),
            );
        }
        Part::Written => {
            let node = draft.source.and_then(|source| layers.node(source));
            let expect = learned.map_or(Expect::Any, Learned::expected);
            node.map_or(Data::Null, |node| typed(node, expect, draft.guesses.first().copied()))
        }
    };
    let has_text = data.any(&mut |part| matches!(part, Data::String(_)));
    let is_hidden =
        learned.is_some_and(|learned| learned.is_secret() || has_text && learned.hides_text());
    if is_hidden { data.concealed() } else { data }
}

fn typed(node: Node<'_>, expect: Expect, guess: Option<Guess>) -> Data {
    let text = node.text();
    let data = match expect {
        _ if !node.is_textual() => None,
        Expect::Bool => scalar::boolean(text).map(Data::Bool),
        Expect::Integer { .. } => scalar::integer(text),
        Expect::Float => scalar::number(text),
        Expect::String | Expect::Char | Expect::Datetime => node.scalar(Guess::Nothing),
        Expect::Choice(names) => choose(node, names.iter().copied())
            .map(|position| Data::String(names[position].to_owned())),
        Expect::List => node.items().map(|items| Data::List(items.map(Node::to_data).collect())),
        _ => guess.filter(|guess| *guess != Guess::Natural).and_then(|guess| node.scalar(guess)),
    };
    data.unwrap_or_else(|| node.to_data())
}

/// Makes each table that merges a section, and hides what is known to be a secret.
pub(super) fn of_serialized(data: Data, learned: &Learned) -> Data {
    let variant = learned.tag().and_then(|tag| data.child(&Step::name(&tag.name)));
    if let Some(chosen) = variant.and_then(|variant| learned.with_variant(&variant.to_text())) {
        return of_serialized(data, &chosen);
    }
    let member = |name: &str| match &learned.kind {
        Kind::Map { item, .. } => Some(item.clone()),
        Kind::Record(info) => info.variants.iter().find_map(|variant| {
            let field = variant
                .fields
                .iter()
                .find(|field| field.name == name || variant.names().any(|own| own == name));
            Some(field?.learned?.learned().clone())
        }),
        _ => match learned.member(name) {
            Answer::Yes((_, member)) => Some(member),
            _ => None,
        },
    };
    match (data, &learned.kind) {
        (data, _) if learned.is_secret() => data.concealed(),
        (Data::List(items), Kind::List(item)) => {
            Data::List(items.into_iter().map(|own| of_serialized(own, item)).collect())
        }
        (data, Kind::Whole | Kind::RelativePath) => data,
        (Data::Table(table), _) => {
            let entry = |entry: Entry| {
                let member = member(&entry.name).unwrap_or_else(|| learned.unknown_part());
                Entry::new(entry.name, of_serialized(entry.value, &member))
            };
            Data::section(table.entries.into_iter().map(entry).collect())
        }
        (data, _) => data,
    }
}
