//! Which variant each layer means, and which of its nodes hold that variant's fields.

use super::record::AnyRecord;
use super::runs::{self, Onto, Outcome};
use super::{Context, Walk};
use crate::document::{Node, Role, choose};
use crate::key::Step;
use crate::layer::Effect;
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::shape::{Info, Layout, Shape, Style, Variant};

/// Merges `inputs` into a record. A struct is treated as an enum of one variant.
pub(super) fn merge<'a>(
    info: &'static Info,
    target: &mut dyn AnyRecord,
    inputs: &[Node<'a>],
    cx: &mut Context<'a>,
) {
    cx.nested(inputs, |cx| match info.layout {
        Layout::Struct => target.fill(Onto::Held, &mut Walk::new(info, 0, inputs, cx)),
        _ => merge_enum(info, target, inputs, cx),
    });
}

/// A layer that names another variant starts a new run. One that names none joins the run below it.
fn merge_enum<'a>(
    info: &'static Info,
    target: &mut dyn AnyRecord,
    inputs: &[Node<'a>],
    cx: &mut Context<'a>,
) {
    let mut is_in_doubt = false;
    let mut run = Run { variant: target.variant(), onto: Onto::Held, inputs: Vec::new() };
    let mut rest = inputs;
    while !rest.is_empty() {
        let layer =
            runs::take_first(&mut rest, &|lower, higher| !choose_together(info, lower, higher, cx));
        let before = cx.faults;
        let picked = pick(info, layer, cx);
        if cx.faults != before {
            is_in_doubt = true;
            continue;
        }
        if picked.is_some() && run.variant.is_some() && picked != run.variant {
            run.discard(info, target, cx);
            run = Run { variant: None, onto: Onto::Nothing, inputs: Vec::new() };
        }
        run.variant = run.variant.or(picked);
        run.inputs.extend(layer);
    }
    if is_in_doubt {
        // Which variant was meant is not known, so its missing fields would only add noise.
        return run.discard(info, target, cx);
    }
    match (run.variant, info.layout.tag()) {
        (Some(position), _) => run.merge(info, position, target, Outcome::Kept, cx),
        (None, Some(tag)) => cx.enter(Step::fixed(tag), |cx| cx.missing(&Shape::Tag(info))),
        (None, None) => cx.missing(&Shape::Enum(info)),
    }
}

/// Whether two nodes count as one layer, and so have to agree on the variant. A source can reach us
/// as several layers, with the tag in one and its fields in another.
fn choose_together(info: &Info, lower: Node<'_>, higher: Node<'_>, cx: &Context<'_>) -> bool {
    lower.layer == higher.layer || info.layout.tag().is_some() && cx.is_one_source(lower, higher)
}

/// A variant, and the node that names it.
#[derive(Clone, Copy)]
struct Choice<'a> {
    position: usize,
    name: Node<'a>,
}

/// The position of the variant that one layer names. Naming two is an error.
fn pick<'a>(info: &'static Info, layer: &[Node<'a>], cx: &mut Context<'a>) -> Option<usize> {
    let mut first: Option<Choice<'a>> = None;
    for name in variant_names(info, layer, cx) {
        let found = match info.layout.tag() {
            Some(tag) => cx.enter(Step::fixed(tag), |cx| find(info, name, cx)),
            None => find(info, name, cx),
        };
        let Some(position) = found else { continue };
        let choice = Choice { position, name };
        match first {
            None => first = Some(choice),
            Some(first) if first.position != position => report_conflict(info, first, choice, cx),
            Some(_) => {}
        }
    }
    Some(first?.position)
}

/// The nodes of one layer that name a variant: the values of the tag, or if the enum has no tag,
/// the keys of a table or a bare name.
fn variant_names<'a>(
    info: &'static Info,
    layer: &[Node<'a>],
    cx: &mut Context<'a>,
) -> Vec<Node<'a>> {
    let tag = info.layout.tag();
    let mut names = Vec::new();
    for &node in layer {
        let Some(entries) = node.entries() else {
            match tag {
                Some(_) => cx.mismatch(node, &Shape::Enum(info)),
                None => names.push(node),
            }
            continue;
        };
        for (key, value) in entries {
            match tag {
                Some(tag) if sets_tag(tag, key, value) => names.push(value),
                Some(_) => {}
                None => names.push(key),
            }
        }
    }
    names
}

fn sets_tag(tag: &str, key: Node<'_>, value: Node<'_>) -> bool {
    key.text() == tag && !value.is_null()
}

/// The position of the variant called `name`, or else of the one with `#[serde(other)]`.
fn find(info: &'static Info, name: Node<'_>, cx: &mut Context<'_>) -> Option<usize> {
    if !name.is_textual() {
        cx.mismatch(name, &Shape::Tag(info));
        return None;
    }
    let spellings = info.variant_spellings();
    if let Some(chosen) = choose(name, &spellings) {
        return info.variant_called(chosen);
    }
    let fallback = info.variants.iter().position(|variant| variant.is_fallback);
    if fallback.is_none() {
        let problem = Problem::must_be(DiagnosticKind::InvalidValue, cx.key(), info.choices());
        cx.fail(problem.at(Spot::value(name)).suggesting(name.text(), &spellings));
    }
    fallback
}

fn report_conflict(info: &Info, first: Choice<'_>, second: Choice<'_>, cx: &mut Context<'_>) {
    let predicate = format!(
        "is set to both `{}` and `{}`, but can only be one",
        info.variants[first.position].name, info.variants[second.position].name
    );
    let problem = cx.problem(DiagnosticKind::Conflict, predicate).at(Spot::value(second.name));
    cx.fail(problem.also("first", Spot::value(first.name)));
}

/// Layers in a row that mean the same variant.
struct Run<'a> {
    /// The position of the variant, once the held value or a layer has given one.
    variant: Option<usize>,
    onto: Onto,
    inputs: Vec<Node<'a>>,
}

impl<'a> Run<'a> {
    /// Merges the run only for its errors and for the trace.
    fn discard(&self, info: &'static Info, target: &mut dyn AnyRecord, cx: &mut Context<'a>) {
        if let Some(position) = self.variant
            && !self.inputs.is_empty()
        {
            cx.shadowed(|cx| self.merge(info, position, target, Outcome::Discarded, cx));
        }
    }

    /// Merges the fields of the variant at `position`, wherever the enum's layout puts them.
    fn merge(
        &self,
        info: &'static Info,
        position: usize,
        target: &mut dyn AnyRecord,
        outcome: Outcome,
        cx: &mut Context<'a>,
    ) {
        if let Some(tag) = info.layout.tag() {
            self.trace_tags(tag, cx);
        }
        let variant = &info.variants[position];
        let content_key = match info.layout {
            Layout::Adjacent { content, .. } => content,
            Layout::External => variant.name,
            Layout::Internal { .. } | Layout::Struct => {
                return self.fill(target, outcome, Walk::new(info, position, &self.inputs, cx));
            }
        };
        let mut contents = self.contents(info, content_key, cx);
        let is_external = info.layout == Layout::External;
        let is_only_a_name = is_external && variant.style == Style::Unit;
        if is_only_a_name {
            self.trace_unit(variant, cx);
        } else {
            cx.write_all(&self.inputs, Effect::Part);
        }
        // Null gives a table no fields, and the content of an unknown variant is not read.
        let is_table = Shape::Content(info, variant).is_table();
        contents.retain(|node| !(is_table && node.is_null() || variant.is_fallback));
        cx.enter(Step::fixed(content_key), |cx| {
            // A variant that is picked by its bare name is as good as an empty table.
            if is_external && is_table && !is_only_a_name && contents.is_empty() {
                cx.write_all(&self.inputs, Effect::Part);
            }
            self.fill(target, outcome, Walk::new(info, position, &contents, cx));
        });
    }

    fn fill(&self, target: &mut dyn AnyRecord, outcome: Outcome, mut walk: Walk<'_, 'a>) {
        walk.outcome = outcome;
        target.fill(self.onto, &mut walk);
    }

    /// The values that hold the variant's fields. Any key but `content_key` and the tag is unknown.
    fn contents(&self, info: &Info, content_key: &str, cx: &mut Context<'a>) -> Vec<Node<'a>> {
        let mut contents = Vec::new();
        for node in &self.inputs {
            for (key, value) in node.any_entries() {
                // Without a tag, each key has been found to name this variant, in some spelling.
                if info.layout == Layout::External || key.text() == content_key {
                    contents.push(value);
                } else if Some(key.text()) != info.layout.tag() {
                    cx.unknown(vec![Step::name(key.text())], key, info.denies_unknown);
                }
            }
        }
        contents
    }

    /// Notes each value of the tag in the trace.
    fn trace_tags(&self, tag: &'static str, cx: &mut Context<'a>) {
        cx.enter(Step::fixed(tag), |cx| {
            for node in &self.inputs {
                for (key, value) in node.any_entries() {
                    if sets_tag(tag, key, value) {
                        cx.write(value, Effect::Whole);
                    }
                }
            }
        });
    }

    /// Notes in the trace the nodes that pick a unit variant of an enum without a tag.
    fn trace_unit(&self, variant: &'static Variant, cx: &mut Context<'a>) {
        for &node in &self.inputs {
            let Some(mut entries) = node.entries() else {
                cx.write(node, Effect::Whole);
                continue;
            };
            // An empty table picks nothing.
            let Some((_, value)) = entries.next() else { continue };
            if node.role == Role::Entry {
                // Flattened, the variant is shown as a key of its parent that holds null.
                cx.write_at(Step::fixed(variant.name), value, Effect::Cleared);
            } else {
                cx.write(node, Effect::Whole);
            }
        }
    }
}
