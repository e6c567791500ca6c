//! Secrets that a command gives. A first merge tells which commands win. Each of those is run, and its
//! output is written into its layer, beside it. So the real merge needs no rule for them.

mod process;

use std::collections::HashMap;
use std::sync::Arc;

#[cfg(feature = "clap")]
pub(crate) use process::shell;

use crate::document::{Builder, Node, Span, TooDeep, ValueKind};
use crate::key::{Key, Step};
use crate::layer::{Layer, Trace};
use crate::problem::{DiagnosticKind, Problem, Problems, Spot};
use crate::shape::Shape;
use crate::source::{Loader, Words};

/// A command that is in effect.
struct Call {
    /// The key of the command, and the name of the secret beside it.
    key: Key,
    secret: &'static str,
    layer: u32,
    node: u32,
}

/// The output of the command at one node.
struct Answer {
    node: u32,
    secret: &'static str,
    text: String,
}

/// Gives the layers of `loader` the outputs of their commands. `trace` is that of a merge without them.
pub(crate) fn answer(loader: &mut Loader<'_>, trace: &Trace, problems: &mut Problems) {
    let calls = winning_calls(loader, trace, problems);
    // A load that is going to fail asks nobody for a passphrase.
    if problems.has_errors() || !loader.runs_commands {
        return;
    }
    let mut answers: HashMap<u32, Vec<Answer>> = HashMap::new();
    for Call { key, secret, layer, node } in calls {
        let command = loader.layers[layer as usize].document.node(layer, node);
        match output_of(&words_of(command), loader) {
            Ok(text) => answers.entry(layer).or_default().push(Answer { node, secret, text }),
            Err(failure) => {
                let problem = Problem::about(DiagnosticKind::Io, key, failure.to_string());
                problems.push(problem.at(Spot::value(command)));
            }
        }
    }
    for (number, answers) in answers {
        if let Err(error) = add_answers(&mut loader.layers[number as usize], &answers) {
            problems.push(error.at(Span::NOWHERE).in_layer(number));
        }
    }
}

/// A walk of many folders runs each command once.
fn output_of(words: &Words, loader: &Loader<'_>) -> Result<String, process::Failure> {
    let (visit, name) = (loader.search.visit.as_ref(), format!("{words:?}"));
    if let Some(known) = visit.and_then(|visit| visit.memory().outputs.get(&name).cloned()) {
        return Ok(known);
    }
    let output = process::output_of(words, loader.limits.command_time)?;
    if let Some(visit) = visit {
        visit.memory().outputs.insert(name, output.clone());
    }
    Ok(output)
}

/// The commands that stand in a higher layer than any value of their secret.
fn winning_calls(loader: &Loader<'_>, trace: &Trace, problems: &mut Problems) -> Vec<Call> {
    let mut winners = HashMap::new();
    for (key, write) in trace.writes() {
        if let Some(source) = write.source.filter(|_| write.is_live) {
            winners.insert(key, source);
        }
    }
    let height = |layer: u32| (loader.layers[layer as usize].rank, layer);
    let mut calls = Vec::new();
    for (key, write) in trace.writes() {
        let (Some((layer, index)), Some(secret)) = (write.source, secret_of(loader.shape, &key))
        else {
            continue;
        };
        let node = loader.layers[layer as usize].document.node(layer, index);
        let refusal = |kind, predicate: String| {
            Problem::about(kind, key.clone(), predicate).at(Spot::name(node.key().unwrap_or(node)))
        };
        if loader.layers[layer as usize].is_untrusted {
            problems.push(refusal(
                DiagnosticKind::Untrusted,
                "cannot be set by a file that is not trusted".to_owned(),
            ));
            continue;
        }
        let is_known = calls.iter().any(|call: &Call| call.key == key);
        if is_known || node.is_null() || winners.get(&key) != Some(&(layer, index)) {
            continue;
        }
        let secret_key = Key(key.0[..key.0.len() - 1].to_vec()).join([Step::fixed(secret)]);
        match winners.get(&secret_key) {
            Some((rival, _)) if *rival == layer => {
                problems.push(
                    refusal(DiagnosticKind::Conflict, format!("is set beside `{secret}` itself"))
                        .help("keep one of them"),
                );
            }
            Some((rival, _)) if height(*rival) > height(layer) => {}
            _ => calls.push(Call { key, secret, layer, node: index }),
        }
    }
    calls
}

/// The name of the field whose command is at `key`.
fn secret_of(shape: &Shape, key: &Key) -> Option<&'static str> {
    let (step, parent) = key.0.split_last()?;
    let name = step.as_name()?;
    for member in shape.at(parent)?.member_list() {
        if member.field().is_some_and(|field| field.command == Some(name)) {
            return Some(member.name);
        }
    }
    None
}

fn words_of(command: Node<'_>) -> Words {
    if command.inline().kind != ValueKind::List {
        return Words::Line(command.text().to_owned());
    }
    Words::List(command.any_items().map(|word| word.text().to_owned()).collect())
}

/// The new root stands after the old one, into which the problems so far point.
fn add_answers(layer: &mut Layer, answers: &[Answer]) -> Result<(), TooDeep> {
    let (Some(old_root), document) = (layer.root, Arc::clone(&layer.document)) else {
        return Ok(());
    };
    let mut builder = Builder::after((*document).clone());
    let root = builder.next_slot() as u32;
    copy_with(&mut builder, document.node(0, old_root), answers)?;
    (layer.document, layer.root) = (Arc::new(builder.finish()), Some(root));
    Ok(())
}

/// A secret gets the place of its command, which is then its origin.
fn copy_with(builder: &mut Builder<'_>, node: Node<'_>, answers: &[Answer]) -> Result<(), TooDeep> {
    if !answers.iter().any(|answer| (node.index + 1..node.end()).contains(&answer.node)) {
        builder.copy(node);
        return Ok(());
    }
    builder.open(node.inline().kind, node.span())?;
    builder.written_as(node.inline().form);
    for (step, part) in node.parts() {
        if let Some(key) = part.key() {
            builder.step(&step, key.span());
            builder.written_as(key.form);
        }
        copy_with(builder, part, answers)?;
        for answer in answers.iter().filter(|answer| answer.node == part.index) {
            builder.unique_key(answer.secret, part.key().unwrap_or(part).span());
            builder.scalar(ValueKind::String, &answer.text, part.span());
        }
    }
    builder.close();
    Ok(())
}
