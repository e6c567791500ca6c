//! Merging the layers into a draft: tables merge key by key, and anything else replaces what is
//! below it.
//!
//! Where the type has been learned, it settles aliases, variants, null and list edits at once.
//! Elsewhere the plain rule holds, until the type refuses the result.

use std::borrow::Cow;
use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::sync::Arc;

use super::draft::{BASE, Content, Draft, Reset, Status};
use super::form::{Form, is_empty_table, is_over_text};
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
use crate::shape::{Shape, Style};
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

/// Builds drafts from the nodes of these layers, and builds them again when more is known.
pub(super) struct Merger<'a> {
    pub(super) layers: &'a [Layer],
    /// Takes the problems of list edits. They are found again, and told, when the draft is final.
    scratch: OnceCell<RefCell<Context<'a>>>,
}

impl<'a> Merger<'a> {
    pub(super) fn new(layers: &'a [Layer]) -> Self {
        Self { layers, scratch: OnceCell::new() }
    }

    /// A key that orders nodes as their layers apply. It is `None` for the base, which is the lowest.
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
        if let Some(reset) = draft.reset {
            inputs.push(reset.null);
        }
        self.sort(&mut inputs);
        inputs
    }

    /// Puts the lowest node first.
    pub(super) fn sort(&self, nodes: &mut [Node<'a>]) {
        crate::order::sort(nodes, |left, right| {
            (self.height(*left), left.index).cmp(&(self.height(*right), right.index))
        });
    }

    /// Makes `draft` the merge of `inputs`.
    pub(super) fn fill(&self, draft: &mut Draft<'a>, inputs: Vec<Node<'a>>, null: Null) {
        let is_list = matches!(draft.kind(), Some(Kind::List(_)));
        self.fill_as(draft, inputs, null, is_list);
    }

    /// Merges the nodes of `draft` again, with this meaning for null.
    pub(super) fn refill(&self, draft: &mut Draft<'a>, null: Null) {
        let inputs = self.inputs(draft);
        self.fill(draft, inputs, null);
    }

    /// The same. With `is_list`, a table of `add` and `remove` edits a list.
    pub(super) fn fill_as(
        &self,
        draft: &mut Draft<'a>,
        mut inputs: Vec<Node<'a>>,
        null: Null,
        is_list: bool,
    ) {
        let shape = || match &draft.learned {
            Some(learned) => learned.shape(),
            None => Shape::Any { has_null: true },
        };
        if let Cow::Owned(kept) = without_bare(&inputs, &shape, &|| None) {
            inputs = kept;
        }
        draft.replaced = Vec::new();
        draft.reset = None;
        if null != Null::Value {
            self.apply_null(draft, &mut inputs, null);
        }
        if inputs.is_empty() {
            draft.live = inputs;
            draft.children = Vec::new();
            draft.status = Status::Gone;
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
            Some(node) if node.entries().is_some() => self.build_table(draft),
            _ => self.build_list(draft),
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
        if !is_more || !child.is_text() || child.learned.is_some() || child.is_item() {
            return false;
        }
        let Some(table_type) = &table.learned else { return false };
        child.learned = table_type.child(Some(&child.name));
        if child.learned.is_none() {
            return false;
        }
        let is_list = matches!(child.kind(), Some(Kind::List(_)));
        self.build(child, &Form::of(child, &child.live, is_list));
        child.written().is_none()
    }

    /// Takes the last null out of `inputs`, with the nodes below it that it undoes.
    fn apply_null(&self, draft: &mut Draft<'a>, inputs: &mut Vec<Node<'a>>, meaning: Null) {
        let Some(last) = inputs.iter().rposition(|node| node.is_null() && node.layer != BASE)
        else {
            return;
        };
        let above = inputs.split_off(last + 1);
        let null = inputs.remove(last);
        for node in std::mem::take(inputs) {
            // A reset brings back the base, and the defaults unless it is one of them.
            let comes_back = meaning == Null::Reset
                && (node.layer == BASE || (self.is_default(node) && !self.is_default(null)));
            if !comes_back {
                draft.replaced.push(node);
            } else if node.is_null() {
                // A null among the defaults has taken back the ones before it.
                for lower in std::mem::take(inputs) {
                    if lower.layer == BASE {
                        inputs.push(lower);
                    } else {
                        draft.replaced.push(lower);
                    }
                }
                draft.replaced.push(node);
            } else {
                inputs.push(node);
            }
        }
        inputs.extend_from_slice(&above);
        let effect = if meaning == Null::Reset { Effect::Reset } else { Effect::Removed };
        draft.reset = Some(Reset { null, effect });
    }

    /// Whether `node` is of the base or of a layer of defaults.
    fn is_default(&self, node: Node<'_>) -> bool {
        matches!(self.height(node), None | Some((Rank::Default, _)))
    }

    /// Makes the content and the children of `draft` from its live nodes.
    fn build(&self, draft: &mut Draft<'a>, form: &Form) {
        let last = draft.live[draft.live.len() - 1];
        draft.children = Vec::new();
        if form.is_list(last) {
            return self.build_list(draft);
        }
        if let Some(record) = form.enum_record
            && self.build_variant(draft, record)
        {
            return;
        }
        if form.is_table(last) {
            return self.build_table(draft);
        }
        draft.content = match (draft.kind(), self.file_of(last)) {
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
    fn build_variant(&self, draft: &mut Draft<'a>, record: &Record) -> bool {
        let mut variant = None;
        let mut contents = Vec::new();
        let mut has_table = false;
        for node in &draft.live {
            if node.entries().is_some() {
                has_table = true;
            } else {
                variant = record.variant(*node);
            }
            for (key, value) in node.any_entries() {
                let Some(named) = record.variant(key) else { return false };
                if matches!(variant, Some(known) if known.name != named.name) {
                    return false;
                }
                variant = Some(named);
                contents.push(value);
            }
        }
        let Some(variant) = variant else { return false };
        if variant.style == Style::Unit {
            // `{ name = {} }` is given as the bare name. A bare name is left to be read as it stands.
            draft.content = Content::Made(Data::text(variant.name));
            return has_table
                && contents.iter().all(|node| node.is_null() || is_empty_table(*node));
        }
        let mut content = Draft::named(variant.name);
        content.learned = record.child(variant.name);
        if let Some(learned) = &content.learned
            && !learned.asked.is_optional
            && learned.shape().is_table()
        {
            drop_nulls(&mut contents);
        }
        // A variant that is picked by its bare name is as good as an empty table.
        if contents.is_empty() {
            content.status = Status::Filler;
        } else {
            self.fill(&mut content, contents, Null::Value);
        }
        draft.content = Content::Table;
        draft.children = vec![content];
        true
    }

    fn build_table(&self, draft: &mut Draft<'a>) {
        let mut children = entries_by_key(draft);
        for child in &mut children {
            let mut inputs = std::mem::take(&mut child.live);
            if needs_probe(&inputs) {
                child.learned = draft.learn_child(Some(&child.name));
            }
            // A null for a tag says nothing, so the variant of the layers below stays.
            if is_tag(draft, child) {
                drop_nulls(&mut inputs);
            }
            let null = meaning_of_null(draft, child);
            self.fill(child, inputs, null);
        }
        draft.content = Content::Table;
        draft.children = children;
    }

    fn build_list(&self, draft: &mut Draft<'a>) {
        let items = self.items(&draft.live);
        let learned = draft.learn_child(None);
        let mut children = Vec::with_capacity(items.len());
        for inputs in items {
            let index = Some(children.len());
            let mut item = Draft { index, learned: learned.clone(), ..Draft::default() };
            // Text without a comma is its own only item. It must not become a list once more.
            if let [only] = inputs[..]
                && draft
                    .live
                    .iter()
                    .any(|list| list.layer == only.layer && list.index == only.index)
            {
                item.content = Content::Written(Guess::Natural);
                item.live = inputs;
            } else {
                self.fill(&mut item, inputs, Null::Value);
            }
            children.push(item);
        }
        draft.content = Content::List;
        draft.children = children;
    }

    /// The nodes of each item of the list that `run` builds.
    fn items(&self, run: &[Node<'a>]) -> Vec<Vec<Node<'a>>> {
        if let [list] = run
            && !list.edits_items()
            && !list.edits_list()
        {
            let mut items = Vec::with_capacity(list.child_count());
            for item in list.any_items() {
                items.push(vec![item]);
            }
            return items;
        }
        let scratch = self.scratch.get_or_init(|| {
            RefCell::new(Context::new(self.layers, Problems::default(), Mode::Inspect))
        });
        edited_items(run, &mut scratch.borrow_mut())
    }
}

/// The nodes of each item of a list that `run` edits, by the engine's rules for lists.
pub(super) fn edited_items<'a>(run: &[Node<'a>], cx: &mut Context<'_>) -> Vec<Vec<Node<'a>>> {
    let mut held: Vec<Node<'a>> = Vec::new();
    let mut run = run;
    if let [base, rest @ ..] = run
        && base.layer == BASE
    {
        for item in base.any_items() {
            held.push(item);
        }
        run = rest;
    }
    let shape = Shape::List { item: Box::new(Shape::Any { has_null: true }), length: None };
    let mut identify = |position: Option<usize>, nodes: &[Node<'a>], _: &mut Context<'_>| {
        let node = match nodes.last() {
            Some(node) => *node,
            None => held[position?],
        };
        Some(node.to_data().identity())
    };
    let mut positions = Positions::new(held.len(), 0, Vec::new());
    for layer in run.chunk_by(|left, right| left.layer == right.layer) {
        list_edit::apply_layer(layer, &mut positions, &shape, &mut identify, cx);
    }
    let groups = Groups::new(positions.length, &positions.pairs);
    let mut items = Vec::new();
    for position in 0..positions.length {
        let mut nodes = Vec::new();
        if let Some(&index) = positions.held.get(position) {
            nodes.push(held[index]);
        }
        nodes.extend(groups.get(position));
        items.push(nodes);
    }
    items
}

pub(super) fn drop_nulls(nodes: &mut Vec<Node<'_>>) {
    nodes.retain(|node| !node.is_null());
}

/// One draft for each key of the live nodes of `table`. Each has all its nodes as live, still unmerged.
fn entries_by_key<'a>(table: &Draft<'a>) -> Vec<Draft<'a>> {
    let first = table.live[0];
    let mut children: Vec<Draft<'a>> = Vec::with_capacity(first.child_count());
    let mut names = KeyIndex::with_capacity(first.child_count());
    // A table of one file has each of its keys once.
    let may_repeat = table.learned.is_some() || table.live.len() > 1 || !first.is_whole_table();
    for (key, value) in Node::entries_of(&table.live) {
        let field = match &table.learned {
            Some(learned) => learned.field(key.text()),
            None => None,
        };
        let known_as = normal_spelling(table, key);
        let name = match (field, &known_as) {
            (Some(field), _) => Cow::Borrowed(field.name),
            (_, Some(name)) => name.clone(),
            _ => Cow::Borrowed(key.text()),
        };
        if may_repeat && let Some(position) = names.find_or_add(name) {
            children[position].name = key.text().into();
            children[position].live.push(value);
        } else {
            children.push(Draft { field, known_as, live: vec![value], ..Draft::named(key.text()) });
        }
    }
    children
}

/// The one spelling of `key`, if `table` is a map whose keys are numbers or variants.
fn normal_spelling(table: &Draft<'_>, key: Node<'_>) -> Option<Cow<'static, str>> {
    let Kind::Map { key: key_type, .. } = table.kind()? else { return None };
    match key_type.asked.expect? {
        Expect::Integer { .. } => Some(scalar::integer(key.text())?.into_text().into()),
        Expect::Choice(names) => Some(Cow::Borrowed(choose(key, names)?)),
        _ => None,
    }
}

/// Whether the merge of `inputs` depends on the type. Most values are scalars, for which it does not.
fn needs_probe(inputs: &[Node<'_>]) -> bool {
    for node in inputs {
        if node.is_null() || node.kind == ValueKind::List || node.entries().is_some() {
            return true;
        }
    }
    is_over_text(inputs, inputs[inputs.len() - 1])
}

/// The different keys of a table, in the order in which they first came.
pub(super) struct KeyIndex<'a> {
    names: Vec<Cow<'a, str>>,
    /// It is filled only once there are more than a few names.
    positions: HashMap<Cow<'a, str>, usize>,
}

impl<'a> KeyIndex<'a> {
    pub(super) fn with_capacity(capacity: usize) -> Self {
        Self { names: Vec::with_capacity(capacity), positions: HashMap::new() }
    }

    /// The position of `name`. If it is new, it is added at the end, and this is `None`.
    pub(super) fn find_or_add(&mut self, name: Cow<'a, str>) -> Option<usize> {
        let known = if self.names.len() <= FEW_KEYS {
            self.names.iter().position(|own| *own == name)
        } else {
            let indexed = self.positions.len();
            self.positions.reserve(self.names.len() - indexed);
            for position in indexed..self.names.len() {
                self.positions.insert(self.names[position].clone(), position);
            }
            self.positions.get(&name).copied()
        };
        if known.is_none() {
            self.names.push(name);
        }
        known
    }
}

/// Whether `child` names the variant of `table`. A tagged enum asks for any value at its other keys.
fn is_tag(table: &Draft<'_>, child: &Draft<'_>) -> bool {
    let (Some(table), Some(child)) = (&table.learned, &child.learned) else { return false };
    table.asked.manner == Manner::Tagged && child.asked.expect != Some(Expect::Any)
}

fn meaning_of_null(table: &Draft<'_>, child: &Draft<'_>) -> Null {
    if matches!(table.kind(), Some(Kind::Map { .. } | Kind::FreeForm | Kind::Open { is_map: true }))
    {
        return Null::Remove;
    }
    let Some(learned) = &child.learned else { return Null::Value };
    let may_take_null = learned.asked.is_optional
        || matches!(learned.asked.expect, Some(Expect::Any | Expect::Nothing));
    if may_take_null { Null::Value } else { Null::Reset }
}
