//! Telling the rest of the library what became of each node of a final draft: its origin, or its
//! problem.

use super::combine::edited_items;
use super::draft::{BASE, Content, Draft, Fault, Reset, Status};
use super::learned::Kind;
use super::view;
use crate::document::{Doubt, Expect, Expectation, Form, Node, Unreadable};
use crate::layer::Effect;
use crate::merge::Context;
use crate::merge::engine::read;
use crate::problem::{DiagnosticKind, Problem, Spot};

/// Writes the origins and the problems of `draft`, which is the value at the current key.
pub(super) fn account(draft: &Draft<'_>, cx: &mut Context<'_>) {
    if let Some(fault) = &draft.fault {
        report(draft, fault, cx);
    }
    if draft.is_unknown() || matches!(draft.status, Status::StandIn(_)) {
        return;
    }
    report_duplicates(draft, cx);
    write_origins(draft, cx);
    if draft.status == Status::Overruled {
        return;
    }
    warn_of_doubts(draft, cx);
    check_list_edits(draft, cx);
    for child in &draft.children {
        cx.enter(child.step(), |cx| account(child, cx));
    }
}

fn write_origins(draft: &Draft<'_>, cx: &mut Context<'_>) {
    let is_overruled = draft.status == Status::Overruled;
    write_shadowed(&draft.replaced, cx);
    if is_overruled {
        write_shadowed(&draft.live, cx);
    }
    if let Some(Reset { null, effect }) = draft.reset {
        cx.write(null, effect);
    }
    if is_overruled {
        return;
    }
    for &node in &draft.live {
        if node.layer == BASE {
            continue;
        }
        let effect = match draft.content {
            Content::List | Content::Table => Effect::Part,
            _ if node.is_null() => Effect::Cleared,
            _ => Effect::Whole,
        };
        cx.write(node, effect);
        // A variant that is picked by its bare name is as good as an empty table.
        if let [content] = &draft.children[..]
            && content.live.is_empty()
            && draft.is_choice()
        {
            cx.enter(content.step(), |cx| cx.write(node, Effect::Part));
        }
    }
}

fn write_shadowed(nodes: &[Node<'_>], cx: &mut Context<'_>) {
    for &node in nodes {
        if node.layer != BASE {
            cx.shadowed(|cx| cx.write(node, Effect::Whole));
        }
    }
}

/// One layer must not give a key under two of its names, because nothing says which is meant.
fn report_duplicates(draft: &Draft<'_>, cx: &mut Context<'_>) {
    if draft.is_item() {
        return;
    }
    let keys = keys_of(draft);
    for position in 1..keys.len() {
        let first = keys[position - 1];
        let second = keys[position];
        if first.layer != second.layer || first.text() == second.text() {
            continue;
        }
        let predicate = format!("is set twice, as `{}` and as `{}`", first.text(), second.text());
        let problem = cx.problem(DiagnosticKind::Duplicate, predicate).at(Spot::name(second));
        cx.fail(problem.also("first", Spot::name(first)).help("keep one of them"));
    }
}

/// Warns of a value that the type takes, but that its author may have meant in another way.
fn warn_of_doubts(draft: &Draft<'_>, cx: &mut Context<'_>) {
    if let Some(Reset { null, effect: Effect::Removed }) = draft.reset
        && null.form == Form::Bare
        && is_learned_as_option(draft)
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
}

/// Reports the edits of a list that are wrong, and warns if they miss a default that only serde knows.
fn check_list_edits(draft: &Draft<'_>, cx: &mut Context<'_>) {
    if draft.source().is_none()
        || !matches!(draft.content, Content::List)
        || !draft.live.iter().any(|node| node.edits_items() || node.edits_list())
    {
        return;
    }
    // The merge found the same problems, but had no real context to tell them to.
    edited_items(&draft.live, cx);
    let is_optional = is_learned_as_option(draft) && matches!(draft.kind(), Some(Kind::List(_)));
    if (draft.live[0].edits_list() && !is_optional) || draft.progress.hides_default {
        let predicate = "is edited from an empty list, because its default cannot be seen";
        let problem = cx.problem(DiagnosticKind::Replaced, predicate).at_last(&draft.live[..1]);
        cx.problems.push(problem.help("write the whole list").warning());
    }
}

fn is_learned_as_option(draft: &Draft<'_>) -> bool {
    matches!(&draft.learned, Some(learned) if learned.asked.is_optional)
}

fn report(draft: &Draft<'_>, fault: &Fault, cx: &mut Context<'_>) {
    let expectation = || Expectation::from(view::wish(draft).expect);
    match (fault, draft.source()) {
        (Fault::Missing(expect), _) => report_missing(draft, *expect, cx),
        (Fault::Unknown { is_denied, meant }, _) => {
            let help = meant.as_ref().map(|name| format!("did you mean `{name}`?"));
            for key in keys_of(draft) {
                cx.unknown_with(Vec::new(), key, *is_denied, help.clone());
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
            let problem = Problem::about(DiagnosticKind::InvalidValue, cx.key(), predicate);
            cx.problems.push(problem.at_last(&[node]).warning());
        }
        (Fault::WithoutEffect, None) => {}
        (Fault::Refused(_) | Fault::RefusedKey(_), None) => cx.missing_as(&|| expectation().words),
    }
}

/// A shape says best what is missing, except out of sight and for the names of variants.
fn report_missing(draft: &Draft<'_>, expect: Expect, cx: &mut Context<'_>) {
    if let Some(learned) = &draft.learned
        && !learned.is_copy()
        && !matches!(expect, Expect::Choice(_))
    {
        let shape = learned.shape();
        cx.missing_as(&|| shape.describe(None));
    } else {
        cx.missing_as(&|| expect.to_string());
    }
}

/// The key of `draft` in each layer that has it.
fn keys_of<'a>(draft: &Draft<'a>) -> Vec<Node<'a>> {
    let mut keys = Vec::new();
    for nodes in [&draft.replaced, &draft.live] {
        for node in nodes {
            if node.layer != BASE
                && let Some(key) = node.key()
            {
                keys.push(key);
            }
        }
    }
    keys
}
