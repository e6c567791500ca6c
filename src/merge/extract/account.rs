//! Telling the rest of the library what became of each node of a final draft: its origin, or its
//! problem.

use super::combine::edited_items;
use super::draft::{BASE, Content, Draft, Fault, Status};
use super::learned::Kind;
use super::view;
use crate::document::{Doubt, Expect, Expectation, Form, Node, Unreadable};
use crate::layer::Effect;
use crate::merge::Context;
use crate::merge::engine::read;
use crate::problem::{DiagnosticKind, Problem, Spot};

/// Writes the origins and the problems of `draft`, which is the value at the current key.
pub(super) fn account(draft: &Draft<'_>, cx: &mut Context<'_>) {
    let is_unknown = matches!(draft.fault.as_deref(), Some(Fault::Unknown { .. }));
    if let Some(fault) = &draft.fault {
        report(draft, fault, cx);
    }
    if is_unknown || matches!(draft.status, Status::StandIn(_)) {
        return;
    }
    report_duplicates(draft, cx);
    write_origins(draft, cx);
    if draft.status == Status::Overruled {
        return;
    }
    warn_of_doubts(draft, cx);
    for child in &draft.children {
        cx.enter(child.step(), |cx| account(child, cx));
    }
}

fn of_layers<'a>(lower: &[Node<'a>], higher: &[Node<'a>]) -> Vec<Node<'a>> {
    let mut nodes = [lower, higher].concat();
    nodes.retain(|node| node.layer != BASE);
    nodes
}

fn write_origins(draft: &Draft<'_>, cx: &mut Context<'_>) {
    let overruled = if draft.status == Status::Overruled { &draft.live[..] } else { &[] };
    for node in of_layers(&draft.replaced, overruled) {
        cx.shadowed(|cx| cx.write(node, Effect::Whole));
    }
    if let Some((null, effect)) = draft.reset {
        cx.write(null, effect);
    }
    for node in of_layers(if overruled.is_empty() { &draft.live } else { &[] }, &[]) {
        let effect = match draft.content {
            Content::List | Content::Table => Effect::Part,
            _ if node.is_null() => Effect::Cleared,
            _ => Effect::Whole,
        };
        cx.write(node, effect);
        // A variant that is picked by its bare name is as good as an empty table.
        if let [content] = &draft.children[..]
            && content.live.is_empty()
            && matches!(draft.asked.expect, Some(Expect::Choice(_)))
        {
            cx.enter(content.step(), |cx| cx.write(node, Effect::Part));
        }
    }
}

/// One layer must not give a key under two of its names, because nothing says which is meant.
fn report_duplicates(draft: &Draft<'_>, cx: &mut Context<'_>) {
    if draft.index.is_some() {
        return;
    }
    let keys: Vec<Node<'_>> = keys_of(draft);
    for pair in keys
        .windows(2)
        .filter(|pair| pair[0].layer == pair[1].layer && pair[0].text() != pair[1].text())
    {
        let predicate =
            format!("is set twice, as `{}` and as `{}`", pair[0].text(), pair[1].text());
        let problem = cx.problem(DiagnosticKind::Duplicate, predicate).at(Spot::name(pair[1]));
        cx.fail(problem.also("first", Spot::name(pair[0])).help("keep one of them"));
    }
}

fn warn_of_doubts(draft: &Draft<'_>, cx: &mut Context<'_>) {
    if let Some((null, Effect::Removed)) = draft.reset
        && null.form == Form::Bare
        && draft.learned.as_ref().is_some_and(|item| item.asked.is_optional)
    {
        cx.doubt(Vec::new(), null, Doubt::BareEntry);
    }
    let Some(node) = draft.source() else { return };
    let doubt = match view::wish(draft).expect {
        Expect::Integer { .. } => node.doubt_as_integer(),
        Expect::List => node.doubt_as_list(),
        _ => None,
    };
    if let Some(doubt) = doubt {
        cx.doubt(Vec::new(), node, doubt);
    }
    if !matches!(draft.content, Content::List)
        || !draft.live.iter().any(|node| node.edits_items() || node.edits_list())
    {
        return;
    }
    // This finds the edits that are wrong again, now with the real context to tell them to.
    edited_items(&draft.live, cx);
    let is_optional = draft
        .learned
        .as_ref()
        .is_some_and(|list| list.asked.is_optional && matches!(list.kind, Kind::List(_)));
    if draft.live[0].edits_list() && !is_optional || draft.progress.hides_default {
        let predicate = "is edited from an empty list, because its default cannot be seen";
        let problem = cx.problem(DiagnosticKind::Replaced, predicate).at_last(&draft.live[..1]);
        cx.problems.push(problem.help("write the whole list").warning());
    }
}

fn report(draft: &Draft<'_>, fault: &Fault, cx: &mut Context<'_>) {
    let expectation = || Expectation::from(view::wish(draft).expect);
    match (fault, draft.source()) {
        (Fault::Missing(expect), _) => {
            let shape = draft
                .learned
                .as_ref()
                .filter(|own| !own.is_copy() && !matches!(expect, Expect::Choice(_)))
                .map(|learned| learned.shape());
            cx.missing_as(&|| {
                shape.as_ref().map_or_else(|| expect.to_string(), |shape| shape.describe(None))
            });
        }
        (Fault::Unknown { is_denied, meant }, _) => {
            for key in keys_of(draft) {
                cx.unknown_with(
                    Vec::new(),
                    key,
                    *is_denied,
                    meant.as_ref().map(|name| format!("did you mean `{name}`?")),
                );
            }
        }
        (Fault::Refused(Unreadable::Custom(reason)), node) => {
            let problem =
                cx.problem(DiagnosticKind::InvalidValue, "is not valid").at_last(node.as_slice());
            // The reason may quote any text of the value, so whatever is hidden is taken out of it.
            let value = view::of_draft(draft, &cx.key(), cx.guards);
            cx.fail(if draft.children.is_empty() && !draft.is_buffered() {
                problem.quoting(reason.clone())
            } else {
                problem.judging(reason.clone(), value)
            });
        }
        (Fault::Refused(reason), Some(node)) => {
            cx.fail(read::problem(cx.key(), node, reason.clone(), &expectation))
        }
        (Fault::RefusedKey(reason), Some(node)) => {
            let problem =
                read::problem(cx.key(), node.key().unwrap_or(node), reason.clone(), &expectation);
            cx.fail(problem.help("this is about the key, and not its value"));
        }
        (Fault::WithoutEffect, Some(node)) => {
            let predicate = "is not valid here, so it and the keys that go with it have no effect";
            cx.problems.push(
                Problem::about(DiagnosticKind::InvalidValue, cx.key(), predicate)
                    .at_last(&[node])
                    .warning(),
            );
        }
        (Fault::WithoutEffect, None) => {}
        (Fault::Refused(_) | Fault::RefusedKey(_), None) => cx.missing_as(&|| expectation().words),
    }
}

/// The key of `draft` in each layer that has it.
fn keys_of<'a>(draft: &Draft<'a>) -> Vec<Node<'a>> {
    let mut keys = Vec::new();
    for node in of_layers(&draft.replaced, &draft.live) {
        keys.extend(node.key());
    }
    keys
}
