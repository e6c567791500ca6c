//! Learned tables whose keys are not listed, merged as maps.

use std::collections::HashMap;
use std::sync::Arc;

use super::parts::Parts;
use crate::document::{Expect, Form, Node, Unreadable, choose};
use crate::key::Step;
use crate::layer::Effect;
use crate::merge::engine::read;
use crate::merge::types::map::{Map, Mapping};
use crate::merge::{Codec, Context, Own, Place};
use crate::shape::learn::{Draft, Kind, Learned, Part, Tag};
use crate::shape::{Answer, Shape, Unlisted};
use crate::value::{Data, scalar};

/// Problems of a load after which an unknown key gets no suggestion, which takes many trials.
const ADVISED: usize = 20;

type Entry<'a> = (Node<'a>, Node<'a>);
/// By the name that a layer gives a key: its own name, and its type.
type Members = HashMap<String, (String, Arc<Learned>)>;

pub(super) fn merge<'a>(
    parts: Parts<'_>,
    held: Draft,
    run: &[Node<'a>],
    cx: &mut Context<'a>,
) -> Part {
    let mut table = Table::default();
    if let Part::Table(entries) = held.part {
        entries.into_iter().for_each(|(name, value)| table.put(name.into_owned(), value));
    }
    let unknown = parts.learned.unknown_part();
    let (key, item) = match &parts.learned.kind {
        Kind::Open(_) => return merge_open(parts, table, run, cx),
        Kind::Map { key, item } => (Some(&**key), item),
        _ => (None, &unknown),
    };
    let name_of = |node: Node<'_>, cx: &mut Context<'_>| map_key(key, parts.checks_all, node, cx);
    let key = KeyName(&name_of);
    Map { key, item: parts.of(item) }.merge(Place::new(&mut table), run, cx);
    table.into_part()
}

fn merge_open<'a>(
    parts: Parts<'_>,
    mut table: Table,
    run: &[Node<'a>],
    cx: &mut Context<'a>,
) -> Part {
    run.iter().for_each(|node| cx.write(*node, Effect::Part));
    let mut entries = Node::entries_of(run);
    let (mut learned, mut tags, mut knows_keys) = (Arc::clone(parts.learned), Vec::new(), true);
    while let Some(tag) = learned.tag().cloned() {
        let before = cx.faults;
        let variant = choose_variant(&learned, &tag, &mut table, &mut entries, cx);
        if cx.faults != before {
            return Part::Faulty;
        }
        // Without its tag, the table is going to be refused for that.
        knows_keys &= variant.as_ref().is_some_and(|variant| !learned.is_other_variant(variant));
        let Some((chosen, variant)) =
            variant.and_then(|variant| Some((learned.with_variant(&variant)?, variant)))
        else {
            break;
        };
        tags.push((tag.name.into(), Data::String(variant).into()));
        learned = chosen;
    }

    let (mut members, unknown) = (Members::new(), learned.unknown_part());
    let mut takes_any = false;
    entries.retain(|(key, _)| {
        let member = match learned.member(key.text()) {
            _ if !knows_keys => (key.text().to_owned(), Arc::clone(&unknown)),
            Answer::Yes(member) => member,
            Answer::Any(member) => {
                takes_any = true;
                member
            }
            Answer::Unsure => (key.text().to_owned(), Arc::clone(&unknown)),
            Answer::No => {
                let near = (cx.problems.kept.len() < ADVISED)
                    .then(|| learned.nearest(key.text()))
                    .flatten();
                let help = near.map(|near| format!("did you mean `{near}`?"));
                cx.unknown_with(vec![Step::name(key.text())], *key, learned.denies_unknown(), help);
                return false;
            }
        };
        members.insert(key.text().to_owned(), member);
        true
    });

    let inputs = with_nulls_resolved(&entries, &members, &mut table, cx);
    let name_of = |node: Node<'_>, _: &mut Context<'_>| Some(members.get(node.text())?.0.clone());
    let key = KeyName(&name_of);
    Map { key, item: ByName { parts, members: &members } }.merge(
        Place::new(&mut table),
        &inputs,
        cx,
    );
    if !takes_any {
        // Of two variants of a flattened enum, serde takes the first.
        let layer = |(_, value): &(String, Draft)| value.source.map(|(layer, _)| layer);
        crate::order::sort(&mut table.entries, |left, right| layer(right).cmp(&layer(left)));
    }
    tags.extend(table.entries.into_iter().map(|(name, value)| (name.into(), value)));
    Part::Table(tags)
}

/// The entries as tables of their own. To a map, null removes an entry; here it also brings back
/// what the layers of defaults have, unless the key is an option.
fn with_nulls_resolved<'a>(
    entries: &[Entry<'a>],
    members: &Members,
    table: &mut Table,
    cx: &mut Context<'a>,
) -> Vec<Node<'a>> {
    let is_null = |(key, value): &Entry<'_>| {
        value.is_null() && !(value.form == Form::Bare && members[key.text()].1.shape().is_table())
    };
    let mut last_nulls: HashMap<String, usize> = HashMap::new();
    for (position, (key, _)) in entries.iter().enumerate().filter(|(_, entry)| is_null(entry)) {
        last_nulls.insert(members[key.text()].0.clone(), position);
    }
    let mut inputs = Vec::with_capacity(entries.len());
    for (position, &(key, value)) in entries.iter().enumerate() {
        let (name, learned) = &members[key.text()];
        match last_nulls.get(name).filter(|null| position <= **null) {
            Some(&null) if learned.shape().is_nullable() => {
                let effect = if value.is_null() { Effect::Cleared } else { Effect::Whole };
                cx.enter(Step::name(name), |cx| match position == null {
                    true => cx.write(value, effect),
                    false => cx.shadowed(|cx| cx.write(value, effect)),
                });
                table.put(name.clone(), Data::Null.into());
            }
            Some(&null) if cx.is_default(key) && position < null && !value.is_null() => {
                inputs.push(((null, true), key))
            }
            _ => inputs.push(((position, false), key)),
        }
    }
    crate::order::sort(&mut inputs, |left, right| left.0.cmp(&right.0));
    inputs.iter().map(|(_, key)| key.into_entry()).collect()
}

/// Takes `tag` out of the layers' entries and out of the `held` ones, with all that belongs to a
/// variant that was given up. Returns the variant.
fn choose_variant<'a>(
    learned: &Learned,
    tag: &Tag,
    held: &mut Table,
    entries: &mut Vec<Entry<'a>>,
    cx: &mut Context<'a>,
) -> Option<String> {
    let mut variant = held.item_mut(&tag.name).map(|name| super::view::plain(name).into_text());
    held.keep(|name| *name != tag.name);
    let mut switch = None;
    let names: Vec<_> =
        entries.extract_if(.., |(key, _)| key.text() == tag.name).map(|(_, name)| name).collect();
    for name in names.into_iter().filter(|name| !name.is_null()) {
        let text =
            choose(name, tag.variants.iter().copied()).map(|position| tag.variants[position]);
        cx.enter(Step::name(&tag.name), |cx| {
            match text.or(Some(name.text()).filter(|_| tag.variants.is_empty())) {
                Some(text) => {
                    cx.write(name, Effect::Whole);
                    if variant
                        .replace(text.to_owned())
                        .is_some_and(|lower| !learned.is_same_variant(&lower, text))
                    {
                        switch = Some(name);
                    }
                }
                None => cx.fail(read::problem(
                    cx.key(),
                    name,
                    Unreadable::Variant(tag.variants),
                    &|| "a name".into(),
                )),
            }
        });
    }

    if let Some(switch) = switch {
        // Beside a flattened enum, a key that all variants take cannot be told from the struct's.
        let is_enum = matches!(&learned.kind, Kind::Open(open) if open.is_enum);
        let variants: Vec<_> =
            tag.variants.iter().filter_map(|variant| learned.with_variant(variant)).collect();
        let goes = |name: &str| {
            is_enum
                || variants.iter().any(|variant| {
                    !matches!(variant.member(name), Answer::Yes(_))
                        && matches!(learned.key(name), Answer::Yes(_))
                })
        };
        held.keep(|name| !goes(name));
        let rank = |node: Node<'_>| (cx.rank(node), node.layer);
        let given_up: Vec<_> = entries
            .extract_if(.., |(key, _)| rank(*key) < rank(switch) && goes(key.text()))
            .collect();
        for (key, value) in given_up {
            cx.shadowed(|cx| cx.enter(Step::name(key.text()), |cx| cx.write(value, Effect::Whole)));
        }
    }
    variant
}

/// Reads the key of a map in its one spelling, as far as that is known.
fn map_key(
    learned: Option<&Learned>,
    is_checked: bool,
    key: Node<'_>,
    cx: &mut Context<'_>,
) -> Option<String> {
    let expect = learned.map_or(Expect::Any, Learned::expected);
    let site = learned.and_then(|learned| learned.site.as_ref());
    if let Some(Err(error)) = site.filter(|_| is_checked).map(|site| site.try_on(key)) {
        cx.fail(
            read::problem(cx.key(), key, *error.reason, &|| expect.into())
                .help("this is about the key, and not its value"),
        );
        return None;
    }
    let respelt = match expect {
        Expect::Integer { .. } => scalar::integer(key.text()).map(Data::into_text),
        Expect::Choice(names) => {
            choose(key, names.iter().copied()).map(|position| names[position].to_owned())
        }
        _ => None,
    };
    Some(respelt.unwrap_or_else(|| key.text().to_owned()))
}

/// Reads a key as the name that a function gives it.
struct KeyName<'f>(&'f dyn Fn(Node<'_>, &mut Context<'_>) -> Option<String>);

impl Codec<String> for KeyName<'_> {
    fn shape(&self) -> Shape {
        Codec::<String>::shape(&Own)
    }

    fn merge<'a>(
        &self,
        _: Place<'_, String>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<String> {
        (self.0)(*inputs.first()?, cx)
    }

    fn view(&self, name: &String) -> Data {
        Data::String(name.clone())
    }
}

/// Merges a value by the type of its key.
struct ByName<'m> {
    parts: Parts<'m>,
    members: &'m Members,
}

impl Codec<Draft> for ByName<'_> {
    fn shape(&self) -> Shape {
        Shape::Any { has_null: true }
    }

    fn merge<'a>(
        &self,
        place: Place<'_, Draft>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<Draft> {
        let (_, learned) = self.members.get(inputs.first()?.key()?.text())?;
        self.parts.of(learned).merge(place, inputs, cx)
    }

    fn view(&self, draft: &Draft) -> Data {
        self.parts.view(draft)
    }
}

/// Entries in the order in which they first came.
#[derive(Default)]
struct Table {
    entries: Vec<(String, Draft)>,
    positions: HashMap<String, usize>,
}

impl Table {
    fn into_part(self) -> Part {
        Part::Table(self.entries.into_iter().map(|(name, value)| (name.into(), value)).collect())
    }
}

impl Mapping for Table {
    type Key = String;
    type Item = Draft;
    const IS_ORDERED: bool = true;

    fn item_mut(&mut self, key: &String) -> Option<&mut Draft> {
        Some(&mut self.entries[*self.positions.get(key)?].1)
    }

    fn put(&mut self, key: String, item: Draft) {
        match *self.positions.entry(key.clone()).or_insert(self.entries.len()) {
            next if next == self.entries.len() => self.entries.push((key, item)),
            position => self.entries[position].1 = item,
        }
    }

    fn keep(&mut self, mut keep: impl FnMut(&String) -> bool) {
        let kept = std::mem::take(self).entries.into_iter().filter(|(key, _)| keep(key));
        kept.for_each(|(key, item)| self.put(key, item));
    }

    fn entries(&self) -> impl Iterator<Item = (&String, &Draft)> {
        self.entries.iter().map(|(key, item)| (key, item))
    }

    fn entries_mut(&mut self) -> impl Iterator<Item = (&String, &mut Draft)> {
        self.entries.iter_mut().map(|(key, item)| (&*key, item))
    }
}
