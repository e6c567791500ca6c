//! Which variant each layer means, and which of its nodes hold that variant's fields.

use super::record::AnyRecord;
use super::{Context, Walk};
use crate::document::{Node, Role, choose};
use crate::key::Step;
use crate::layer::Effect;
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::shape::{Info, Layout, Shape, Style};

/// Layers in a row that mean the same variant.
struct Run<'a> {
    variant: Option<usize>,
    is_afresh: bool,
    inputs: Vec<Node<'a>>,
}

pub(super) fn merge<'a>(
    info: &'static Info,
    target: &mut dyn AnyRecord,
    inputs: &[Node<'a>],
    cx: &mut Context<'a>,
) {
    cx.nested(inputs, |cx| match info.layout {
        Layout::Struct => target.fill(false, &mut Walk::new(info, 0, inputs, cx)),
        _ => merge_enum(info, target, inputs, cx),
    });
}

fn merge_enum<'a>(
    info: &'static Info,
    target: &mut dyn AnyRecord,
    inputs: &[Node<'a>],
    cx: &mut Context<'a>,
) {
    let mut is_in_doubt = false;
    let mut run = Run { variant: target.variant(), is_afresh: false, inputs: Vec::new() };
    // A tag and its fields may have come to one source from different ones.
    let is_one = |left: &Node<'_>, right: &Node<'_>| {
        left.layer == right.layer || info.layout.tag().is_some() && cx.is_one_source(*left, *right)
    };
    for layer in inputs.chunk_by(is_one).collect::<Vec<_>>() {
        let faults = cx.faults;
        let picked = pick(info, layer, cx);
        if cx.faults != faults {
            is_in_doubt = true;
            continue;
        }
        if picked.is_some() && run.variant.is_some() && picked != run.variant {
            let lower = std::mem::replace(
                &mut run,
                Run { variant: None, is_afresh: true, inputs: Vec::new() },
            );
            cx.shadowed(|cx| lower.merge(info, target, true, cx));
        }
        run.variant = run.variant.or(picked);
        run.inputs.extend(layer);
    }
    match (run.variant, info.layout.tag()) {
        // Which variant was meant is not known, so its fields would only add noise.
        _ if is_in_doubt => cx.shadowed(|cx| run.merge(info, target, true, cx)),
        (None, Some(tag)) => cx.enter(Step::fixed(tag), |cx| cx.missing(&Shape::Tag(info))),
        (None, None) => cx.missing(&Shape::Enum(info)),
        _ => run.merge(info, target, false, cx),
    }
}

/// The variant that one layer names.
fn pick<'a>(info: &'static Info, layer: &[Node<'a>], cx: &mut Context<'a>) -> Option<usize> {
    let mut names = Vec::new();
    for &node in layer {
        match (node.entries(), info.layout.tag()) {
            (Some(entries), tag) => {
                for (key, value) in entries {
                    match tag {
                        Some(tag) if key.text() == tag && !value.is_null() => names.push(value),
                        Some(_) => {}
                        None => names.push(key),
                    }
                }
            }
            (None, None) => names.push(node),
            (None, Some(_)) => cx.mismatch(node, &Shape::Enum(info)),
        }
    }
    let mut picked: Option<(usize, Node<'a>)> = None;
    for name in names {
        let found = match info.layout.tag() {
            Some(tag) => cx.enter(Step::fixed(tag), |cx| find(info, name, cx)),
            None => find(info, name, cx),
        };
        match (picked, found) {
            (Some((first, first_name)), Some(second)) if first != second => {
                let predicate = format!(
                    "is set to both `{}` and `{}`, but can only be one",
                    info.variants[first].name, info.variants[second].name
                );
                cx.fail(
                    cx.problem(DiagnosticKind::Conflict, predicate)
                        .at(Spot::value(name))
                        .also("first", Spot::value(first_name)),
                );
            }
            (None, Some(found)) => picked = Some((found, name)),
            _ => {}
        }
    }
    picked.map(|(position, _)| position)
}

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

impl<'a> Run<'a> {
    fn merge(
        &self,
        info: &'static Info,
        target: &mut dyn AnyRecord,
        is_discarded: bool,
        cx: &mut Context<'a>,
    ) {
        let Some(position) = self.variant.filter(|_| !is_discarded || !self.inputs.is_empty())
        else {
            return;
        };
        let variant = &info.variants[position];
        let mut fill = |contents: &[Node<'a>], cx: &mut Context<'a>| {
            let mut walk = Walk::new(info, position, contents, cx);
            walk.is_discarded = is_discarded;
            target.fill(self.is_afresh, &mut walk);
        };
        let entries = Node::entries_of(&self.inputs);
        if let Some(tag) = info.layout.tag() {
            cx.enter(Step::fixed(tag), |cx| {
                for &(key, name) in &entries {
                    if key.text() == tag && !name.is_null() {
                        cx.write(name, Effect::Whole);
                    }
                }
            });
        }
        let key = match info.layout {
            Layout::Adjacent { content, .. } => content,
            Layout::External => variant.name,
            Layout::Internal { .. } | Layout::Struct => return fill(&self.inputs, cx),
        };
        let mut contents = Vec::new();
        for &(name, value) in &entries {
            if info.layout == Layout::External || name.text() == key {
                contents.push(value);
            } else if Some(name.text()) != info.layout.tag() {
                cx.unknown(vec![Step::name(name.text())], name, info.denies_unknown);
            }
        }
        let is_name = info.layout == Layout::External && variant.style == Style::Unit;
        for &node in &self.inputs {
            match node.entries().map(|mut entries| entries.next()) {
                Some(Some((_, value))) if is_name && node.role == Role::Entry => {
                    cx.enter(Step::fixed(key), |cx| cx.write(value, Effect::Cleared))
                }
                Some(None) if is_name => {}
                _ => cx.write(node, if is_name { Effect::Whole } else { Effect::Part }),
            }
        }
        let is_table = Shape::Content(info, variant).is_table();
        contents.retain(|node| !(is_table && node.is_null() || variant.is_fallback));
        cx.enter(Step::fixed(key), |cx| {
            // A variant that is picked by its bare name is as good as an empty table.
            if info.layout == Layout::External && is_table && !is_name && contents.is_empty() {
                self.inputs.iter().for_each(|node| cx.write(*node, Effect::Part));
            }
            fill(&contents, cx);
        });
    }
}
