//! The layers into a draft: tables merge key by key, and anything else replaces what is below it.
//!
//! Where the type has been learned, it settles aliases, variants, null and list edits at once.
//! Elsewhere the plain rule holds, until the type refuses the result.

use std::borrow::Cow;
use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::sync::Arc;

use super::draft::{BASE, Content, Draft, Status};
use super::learned::{Kind, Learned};
use super::record::Record;
use crate::document::{Expect, Guess, Manner, Node, ValueKind, choose, looks_inline};
use crate::layer::{Effect, Layer, Rank};
use crate::merge::engine::field::without_bare;
use crate::merge::engine::groups::Groups;
use crate::merge::engine::items::Positions;
use crate::merge::types::list_edit;
use crate::merge::{Context, Mode};
use crate::problem::Problems;
use crate::quirks::{FIGMENT_PATH, FIGMENT_PATH_FIELDS};
use crate::shape::{Field, Shape, Style};
use crate::value::{Data, Entry, scalar};

/// Up to this many keys, looking through them is quicker than hashing.
const FEW_KEYS: usize = 16;

/// What null means at a key.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Null {
    /// The type gets it.
    Value,
    /// The key goes back to what the layers of defaults have.
    Reset,
    /// The entry of a map is removed.
    Remove,
}

pub(super) struct Merger<'a> {
    pub(super) layers: &'a [Layer],
    /// Takes the problems of list edits. They are found again, and told, when the draft is final.
    scratch: OnceCell<RefCell<Context<'a>>>,
}

impl<'a> Merger<'a> {
    pub(super) fn new(layers: &'a [Layer]) -> Self {
        Self { layers, scratch: OnceCell::new() }
    }

    /// Orders nodes as their layers apply.
    pub(super) fn height(&self, node: Node<'_>) -> Option<(Rank, u32)> {
        Some((self.layers.get(node.layer as usize)?.rank, node.layer))
    }

    pub(super) fn root(&self, inputs: Vec<Node<'a>>, learned: Option<Arc<Learned>>) -> Draft<'a> {
        let mut root = Draft { learned, ..Draft::default() };
        if !inputs.is_empty() {
            self.fill(&mut root, inputs, Null::Value);
        }
        root
    }

    /// All nodes that the layers have for `draft`, lowest first.
    pub(super) fn inputs(&self, draft: &Draft<'a>) -> Vec<Node<'a>> {
        let mut inputs = [&draft.replaced[..], &draft.live[..]].concat();
        inputs.extend(draft.reset.map(|(null, _)| null));
        self.sort(&mut inputs);
        inputs
    }

    pub(super) fn sort(&self, nodes: &mut [Node<'a>]) {
        crate::order::sort(nodes, |left, right| {
            (self.height(*left), left.index).cmp(&(self.height(*right), right.index))
        });
    }

    /// Makes `draft` the merge of `inputs`.
    pub(super) fn fill(&self, draft: &mut Draft<'a>, inputs: Vec<Node<'a>>, null: Null) {
        let is_list = matches!(kind(draft), Some(Kind::List(_)));
        self.fill_as(draft, inputs, null, is_list);
    }

    /// The same. With `is_list`, a table of `add` and `remove` edits a list.
    pub(super) fn fill_as(
        &self,
        draft: &mut Draft<'a>,
        mut inputs: Vec<Node<'a>>,
        null: Null,
        is_list: bool,
    ) {
        let shape = || draft.learned.as_ref().map_or(Shape::Any { has_null: true }, Learned::shape);
        if let Cow::Owned(kept) = without_bare(&inputs, &shape, &|| None) {
            inputs = kept;
        }
        (draft.replaced, draft.reset) = (Vec::new(), None);
        if null != Null::Value {
            self.apply_null(draft, &mut inputs, null);
        }
        if inputs.is_empty() {
            (draft.live, draft.children, draft.status) = (inputs, Vec::new(), Status::Gone);
            return;
        }
        let form = Form::of(draft, &inputs, is_list);
        draft.replaced.extend(inputs.drain(..form.start_of_last_run(&inputs)));
        draft.live = inputs;
        self.build(draft, &form);
    }

    /// Gives up the live nodes of `draft` below the one at `start`, as another variant does.
    pub(super) fn restart(&self, draft: &mut Draft<'a>, start: usize) {
        draft.replaced.extend(draft.live.drain(..start));
        self.build(draft, &Form::of(draft, &draft.live, false));
    }

    /// Makes text that spells out a list or a table that list or table.
    pub(super) fn expand(&self, draft: &mut Draft<'a>) {
        match draft.written() {
            Some(node) if node.entries().is_some() => self.table(draft),
            _ => self.list(draft),
        }
    }

    /// Gives the untyped text at `draft` as the string, list or table that a type wants there, where
    /// the type cannot ask for that itself. Returns whether the text can be that.
    pub(super) fn give_text_as(&self, draft: &mut Draft<'a>, expect: Expect) -> bool {
        let Some(text) = draft.written() else { return false };
        let spells_parts =
            looks_inline(text.text()) && (text.entries().is_some() || text.items().is_some());
        match expect {
            Expect::String | Expect::Char | Expect::Choice(_) => {
                draft.content = Content::Written(Guess::Nothing)
            }
            Expect::List | Expect::Map | Expect::Struct(_) if spells_parts => self.expand(draft),
            _ => return false,
        }
        true
    }

    /// Merges a scalar child of `table` again, now that the type has asked for more than a scalar
    /// there: a list, a variant with content, or a path with its file. Returns whether it did.
    pub(super) fn reconsider(&self, table: &mut Draft<'a>, position: usize) -> bool {
        let child = &mut table.children[position];
        let is_more = matches!(child.asked.expect, Some(Expect::List | Expect::Choice(_)))
            || child.asked.name == FIGMENT_PATH;
        let is_text = child.written().is_some_and(Node::is_textual);
        if !is_more || !is_text || child.learned.is_some() || child.index.is_some() {
            return false;
        }
        child.learned = table.learned.as_ref().and_then(|learned| learned.child(Some(&child.name)));
        if child.learned.is_none() {
            return false;
        }
        let is_list = matches!(kind(child), Some(Kind::List(_)));
        self.build(child, &Form::of(child, &child.live, is_list));
        child.written().is_none()
    }

    fn apply_null(&self, draft: &mut Draft<'a>, inputs: &mut Vec<Node<'a>>, null: Null) {
        let Some(last) = inputs.iter().rposition(|node| node.is_null() && node.layer != BASE)
        else {
            return;
        };
        let after = inputs.split_off(last + 1);
        let reset = inputs.remove(last);
        let is_default =
            |node: Node<'_>| self.height(node).is_none_or(|(rank, _)| rank == Rank::Default);
        for node in std::mem::take(inputs) {
            let comes_back = node.layer == BASE || is_default(node) && !is_default(reset);
            if null == Null::Reset && comes_back && node.is_null() {
                // A null among the defaults has taken back the ones before it.
                draft.replaced.extend(inputs.extract_if(.., |lower| lower.layer != BASE));
                draft.replaced.push(node);
            } else if null == Null::Reset && comes_back {
                inputs.push(node);
            } else {
                draft.replaced.push(node);
            }
        }
        inputs.extend(after);
        draft.reset =
            Some((reset, if null == Null::Reset { Effect::Reset } else { Effect::Removed }));
    }

    fn build(&self, draft: &mut Draft<'a>, form: &Form) {
        let last = draft.live[draft.live.len() - 1];
        draft.children = Vec::new();
        if form.edits(last)
            || last.kind == ValueKind::List
            || form.is_list && !last.is_null() && last.items().is_some()
        {
            return self.list(draft);
        }
        if let Some(record) = form.record
            && self.variant(draft, record)
        {
            return;
        }
        if form.is_table(last) {
            return self.table(draft);
        }
        draft.content = match (kind(draft), self.file_of(last)) {
            (Some(Kind::RelativePath), Some(file)) if last.is_textual() => {
                let [file_field, path_field] = FIGMENT_PATH_FIELDS;
                Content::Made(Data::table(vec![
                    Entry::new(file_field, Data::String(file.display().to_string())),
                    Entry::new(path_field, Data::String(last.text().to_owned())),
                ]))
            }
            (Some(Kind::FreeForm), _) if is_over_text(&draft.replaced, last) => {
                Content::Written(Guess::Nothing)
            }
            _ => Content::Written(Guess::Natural),
        };
    }

    fn file_of(&self, node: Node<'_>) -> Option<&'a std::path::Path> {
        self.layers.get(node.layer as usize)?.path.as_deref()
    }

    /// Builds an enum whose live nodes all name one variant with content. Returns whether they do.
    fn variant(&self, draft: &mut Draft<'a>, record: &Record) -> bool {
        let mut variant = None;
        let mut contents = Vec::new();
        for node in &draft.live {
            if node.entries().is_none() {
                variant = record.variant(*node);
            }
            for (key, value) in node.any_entries() {
                let named = record.variant(key);
                if named.is_none()
                    || variant.is_some_and(|known| Some(known.name) != named.map(|own| own.name))
                {
                    return false;
                }
                variant = named;
                contents.push(value);
            }
        }
        let Some(variant) = variant else { return false };
        if variant.style == Style::Unit {
            // The type reads the bare name of such a variant as it stands.
            draft.content = Content::Made(Data::String(variant.name.to_owned()));
            return draft.live.iter().any(|node| node.entries().is_some())
                && contents.iter().all(|node| node.is_null() || is_empty_table(*node));
        }
        let mut content =
            Draft { learned: record.child(variant.name), ..Draft::named(variant.name) };
        if content
            .learned
            .as_ref()
            .is_some_and(|learned| !learned.asked.is_optional && learned.shape().is_table())
        {
            contents.retain(|node| !node.is_null());
        }
        // A variant that is picked by its bare name is as good as an empty table.
        if contents.is_empty() {
            content.status = Status::Filler;
        } else {
            self.fill(&mut content, contents, Null::Value);
        }
        (draft.content, draft.children) = (Content::Table, vec![content]);
        true
    }

    fn table(&self, draft: &mut Draft<'a>) {
        let mut children: Vec<Draft<'a>> = Vec::with_capacity(draft.live[0].child_count());
        let mut positions: HashMap<Cow<'a, str>, usize> = HashMap::new();
        let mut names: Vec<Cow<'a, str>> = Vec::with_capacity(children.capacity());
        // A table of one file has each of its keys once.
        let may_repeat =
            draft.learned.is_some() || draft.live.len() > 1 || !draft.live[0].is_whole_table();
        for (key, value) in Node::entries_of(&draft.live) {
            let (field, known_as) = identify(draft, key);
            let name = match (field, &known_as) {
                (Some(field), _) => Cow::Borrowed(field.name),
                (_, Some(name)) => name.clone(),
                _ => Cow::Borrowed(key.text()),
            };
            let known =
                if may_repeat { find_or_add(name, &mut names, &mut positions) } else { None };
            match known {
                Some(position) => {
                    children[position].name = key.text().into();
                    children[position].live.push(value);
                }
                None => children.push(Draft {
                    field,
                    known_as,
                    live: vec![value],
                    ..Draft::named(key.text())
                }),
            }
        }
        for child in &mut children {
            let mut inputs = std::mem::take(&mut child.live);
            // Most values are scalars, for which nothing has to be probed before the type reads them.
            let is_scalar = |node: &Node<'_>| {
                !node.is_null() && node.kind != ValueKind::List && node.entries().is_none()
            };
            let is_plain =
                inputs.iter().all(is_scalar) && !is_over_text(&inputs, inputs[inputs.len() - 1]);
            if let Some(learned) = draft.learned.as_ref().filter(|_| !is_plain) {
                child.learned = learned.child(Some(&child.name));
            }
            // A null for a tag says nothing, so the variant of the layers below stays.
            if is_tag(draft, child) {
                inputs.retain(|node| !node.is_null());
            }
            let null = meaning_of_null(draft, child);
            self.fill(child, inputs, null);
        }
        (draft.content, draft.children) = (Content::Table, children);
    }

    fn list(&self, draft: &mut Draft<'a>) {
        let items = match draft.live[..] {
            [list] if !list.edits_items() && !list.edits_list() => {
                list.any_items().map(|item| vec![item]).collect()
            }
            _ => {
                let new =
                    || RefCell::new(Context::new(self.layers, Problems::default(), Mode::Inspect));
                edited_items(&draft.live, &mut self.scratch.get_or_init(new).borrow_mut())
            }
        };
        let learned = draft.learned.as_ref().and_then(|learned| learned.child(None));
        let mut children = Vec::with_capacity(items.len());
        for (index, inputs) in items.into_iter().enumerate() {
            let mut item =
                Draft { index: Some(index), learned: learned.clone(), ..Draft::default() };
            // Text without a comma is its own only item. It must not become a list once more.
            let is_itself =
                |list: &Node<'_>| (list.layer, list.index) == (inputs[0].layer, inputs[0].index);
            if inputs.len() == 1 && draft.live.iter().any(is_itself) {
                (item.content, item.live) = (Content::Written(Guess::Natural), inputs);
            } else {
                self.fill(&mut item, inputs, Null::Value);
            }
            children.push(item);
        }
        (draft.content, draft.children) = (Content::List, children);
    }
}

/// The nodes of each item of a list that `run` edits, by the engine's rules for lists.
pub(super) fn edited_items<'a>(run: &[Node<'a>], cx: &mut Context<'_>) -> Vec<Vec<Node<'a>>> {
    let (held, run): (Vec<Node<'a>>, _) = match run {
        [base, rest @ ..] if base.layer == BASE => (base.any_items().collect(), rest),
        _ => (Vec::new(), run),
    };
    let shape = Shape::List { item: Box::new(Shape::Any { has_null: true }), length: None };
    let mut identify = |position: Option<usize>, nodes: &[Node<'a>], _: &mut Context<'_>| {
        let node = nodes.last().copied().or(position.map(|position| held[position]))?;
        Some(node.to_data().identity())
    };
    let mut positions = Positions::new(held.len(), 0, Vec::new());
    for layer in run.chunk_by(|left, right| left.layer == right.layer) {
        list_edit::apply_layer(layer, &mut positions, &shape, &mut identify, cx);
    }
    let groups = Groups::new(positions.length, &positions.pairs);
    let mut items = Vec::new();
    for position in 0..positions.length {
        let mut nodes = Vec::from_iter(positions.held.get(position).map(|index| held[*index]));
        nodes.extend(groups.get(position));
        items.push(nodes);
    }
    items
}

fn is_empty_table(node: Node<'_>) -> bool {
    node.entries().is_some_and(|mut entries| entries.next().is_none())
}

fn kind<'d>(draft: &'d Draft<'_>) -> Option<&'d Kind> {
    Some(&draft.learned.as_ref()?.kind)
}

/// Whether `node` is a variable over a string, which stays a string even if it looks like a number.
pub(super) fn is_over_text(lower: &[Node<'_>], node: Node<'_>) -> bool {
    let typed = lower.iter().rfind(|lower| !lower.is_variable_text());
    node.is_variable_text()
        && typed.is_some_and(|typed| matches!(typed.scalar(Guess::Natural), Some(Data::String(_))))
}

/// The field that `key` names in `table`, or else the one spelling of a map's key.
fn identify(
    table: &Draft<'_>,
    key: Node<'_>,
) -> (Option<&'static Field>, Option<Cow<'static, str>>) {
    let spelling = match kind(table) {
        Some(Kind::Record(record)) => return (record.field(key.text()), None),
        Some(Kind::Map { key: learned, .. }) => match learned.asked.expect {
            Some(Expect::Integer { .. }) => {
                scalar::integer(key.text()).map(|number| number.into_text().into())
            }
            Some(Expect::Choice(names)) => choose(key, names).map(Cow::Borrowed),
            _ => None,
        },
        _ => None,
    };
    (None, spelling)
}

/// The position of `name` among `names`. If it is new, it is added.
pub(super) fn find_or_add<'a>(
    name: Cow<'a, str>,
    names: &mut Vec<Cow<'a, str>>,
    positions: &mut HashMap<Cow<'a, str>, usize>,
) -> Option<usize> {
    let known = if names.len() <= FEW_KEYS {
        names.iter().position(|own| *own == name)
    } else {
        let indexed = positions.len();
        positions.extend(names[indexed..].iter().cloned().zip(indexed..));
        positions.get(&name).copied()
    };
    if known.is_none() {
        names.push(name);
    }
    known
}

fn is_tag(table: &Draft<'_>, child: &Draft<'_>) -> bool {
    let (Some(table), Some(child)) = (&table.learned, &child.learned) else { return false };
    table.asked.manner == Manner::Tagged && child.asked.expect != Some(Expect::Any)
}

fn meaning_of_null(table: &Draft<'_>, child: &Draft<'_>) -> Null {
    if matches!(kind(table), Some(Kind::Map { .. } | Kind::FreeForm | Kind::Open { is_map: true }))
    {
        return Null::Remove;
    }
    let Some(learned) = &child.learned else { return Null::Value };
    let may_take_null = learned.asked.is_optional
        || matches!(learned.asked.expect, Some(Expect::Any | Expect::Nothing));
    if may_take_null { Null::Value } else { Null::Reset }
}

/// Which nodes are tables, lists or variants to the type at one place.
struct Form {
    is_list: bool,
    /// Whether text such as `{ a = 1 }` is a table, and no string.
    reads_inline: bool,
    /// The type, if it is an enum as serde writes it by default.
    record: Option<&'static Record>,
}

impl Form {
    fn of(draft: &Draft<'_>, inputs: &[Node<'_>], is_list: bool) -> Self {
        let (reads_inline, record) = match (kind(draft), inputs) {
            (Some(Kind::Record(record)), _) => {
                (true, Some(*record).filter(|record| record.is_enum()))
            }
            (Some(Kind::Map { .. }), _) => (true, None),
            (Some(Kind::Open { .. }), _)
                if draft.learned.as_ref().is_some_and(|own| own.shape().is_table()) =>
            {
                (true, None)
            }
            (Some(Kind::FreeForm), [lower @ .., last]) => (!is_over_text(lower, *last), None),
            _ => (inputs.iter().any(|node| node.kind == ValueKind::Table), None),
        };
        Self { is_list, reads_inline, record }
    }

    fn edits(&self, node: Node<'_>) -> bool {
        node.edits_items() || self.is_list && node.edits_list()
    }

    fn is_table(&self, node: Node<'_>) -> bool {
        (node.kind == ValueKind::Table || self.reads_inline && node.entries().is_some())
            && !self.edits(node)
    }

    /// The position of the lowest of `inputs` that no higher one replaces.
    fn start_of_last_run(&self, inputs: &[Node<'_>]) -> usize {
        let mut start = 0;
        let mut variant = self.variant_named_by(inputs[0]);
        for position in 1..inputs.len() {
            let (lower, higher) = (inputs[position - 1], inputs[position]);
            let named = self.variant_named_by(higher);
            let continues = if self.edits(higher) {
                self.edits(lower) || !lower.is_null() && lower.items().is_some()
            } else if self.record.is_some() {
                let is_first = inputs[start..position].iter().all(|node| is_empty_table(*node));
                is_first || variant.is_some() && (is_empty_table(higher) || named == variant)
            } else {
                self.is_table(lower) && self.is_table(higher)
            };
            if !continues {
                (start, variant) = (position, None);
            }
            variant = variant.or(named);
        }
        start
    }

    fn variant_named_by(&self, node: Node<'_>) -> Option<&'static str> {
        let record = self.record?;
        let name = match node.entries() {
            Some(mut entries) => entries.next()?.0,
            None => node,
        };
        Some(record.variant(name)?.name)
    }
}
