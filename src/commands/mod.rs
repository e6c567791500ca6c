//! Secrets that a command gives. A first merge tells which commands win. Each of those is run, and its
//! output is written into its layer, beside it. So the real merge needs no rule for them.
//!
//! This module uses the layers and the loader, and nothing of the merge but its trace. `process` runs
//! one command.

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

/// A command that a layer gives for a secret.
struct Call {
    /// The key of the command.
    key: Key,
    /// The name of the secret, which stands in the same table.
    secret: &'static str,
    layer: u32,
    node: u32,
}

/// The node that gives a key its value.
struct Winner {
    layer: u32,
    node: u32,
    /// It is a command, and has been chosen to run. The trace may name one node several times.
    is_chosen: bool,
}

/// The output of the command at one node.
struct Answer {
    node: u32,
    secret: &'static str,
    text: String,
}

impl Call {
    fn command<'l>(&self, loader: &'l Loader<'_>) -> Node<'l> {
        loader.layers[self.layer as usize].document.node(self.layer, self.node)
    }

    fn secret_key(&self) -> Key {
        let table = &self.key.0[..self.key.0.len() - 1];
        Key(table.to_vec()).join([Step::fixed(self.secret)])
    }

    /// A problem that points at the key of the command.
    fn refusal(&self, loader: &Loader<'_>, kind: DiagnosticKind, predicate: String) -> Problem {
        let command = self.command(loader);
        let spot = Spot::name(command.key().unwrap_or(command));
        Problem::about(kind, self.key.clone(), predicate).at(spot)
    }
}

/// Gives the layers of `loader` the outputs of their commands. `trace` is that of a merge without them.
pub(crate) fn answer(loader: &mut Loader<'_>, trace: &Trace, problems: &mut Problems) {
    let calls = winning_calls(loader, trace, problems);
    // A load that is going to fail asks nobody for a passphrase.
    if problems.has_errors() || !loader.runs_commands {
        return;
    }
    let mut answers: HashMap<u32, Vec<Answer>> = HashMap::new();
    for call in calls {
        let command = call.command(loader);
        match output_of(&words_of(command), loader) {
            Ok(text) => {
                let answer = Answer { node: call.node, secret: call.secret, text };
                answers.entry(call.layer).or_default().push(answer);
            }
            Err(failure) => {
                let problem = Problem::about(DiagnosticKind::Io, call.key, failure.to_string());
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

/// Runs a command. A walk of many folders remembers the output, and so runs each command once.
fn output_of(words: &Words, loader: &Loader<'_>) -> Result<String, process::Failure> {
    let Some(visit) = &loader.search.visit else {
        return process::output_of(words, loader.limits.command_time);
    };
    let name = format!("{words:?}");
    if let Some(known) = visit.memory().outputs.get(&name) {
        return Ok(known.clone());
    }
    let output = process::output_of(words, loader.limits.command_time)?;
    visit.memory().outputs.insert(name, output.clone());
    Ok(output)
}

/// The commands that stand in a higher layer than any value of their secret.
fn winning_calls(loader: &Loader<'_>, trace: &Trace, problems: &mut Problems) -> Vec<Call> {
    let mut candidates = Vec::new();
    let mut winners = HashMap::new();
    for (key, write) in trace.writes() {
        let Some((layer, node)) = write.source else { continue };
        if let Some(secret) = secret_of(loader.shape, &key) {
            candidates.push(Call { key: key.clone(), secret, layer, node });
        }
        if write.is_live {
            winners.insert(key, Winner { layer, node, is_chosen: false });
        }
    }

    let mut calls = Vec::new();
    for call in candidates {
        // This holds even for a command that a higher layer has replaced.
        if loader.layers[call.layer as usize].is_untrusted {
            let predicate = "cannot be set by a file that is not trusted".to_owned();
            problems.push(call.refusal(loader, DiagnosticKind::Untrusted, predicate));
            continue;
        }
        let secret_layer = winners.get(&call.secret_key()).map(|winner| winner.layer);
        let Some(winner) = winners.get_mut(&call.key) else { continue };
        let has_won = winner.layer == call.layer && winner.node == call.node;
        if !has_won || winner.is_chosen || call.command(loader).is_null() {
            continue;
        }
        match secret_layer {
            Some(layer) if layer == call.layer => {
                let predicate = format!("is set beside `{}` itself", call.secret);
                let problem = call.refusal(loader, DiagnosticKind::Conflict, predicate);
                problems.push(problem.help("keep one of them"));
            }
            Some(layer) if is_above(loader, layer, call.layer) => {}
            _ => {
                winner.is_chosen = true;
                calls.push(call);
            }
        }
    }
    calls
}

/// Whether `layer` wins over `other`: by its rank, or else by its place in the stack.
fn is_above(loader: &Loader<'_>, layer: u32, other: u32) -> bool {
    let rank = loader.layers[layer as usize].rank;
    let other_rank = loader.layers[other as usize].rank;
    rank > other_rank || (rank == other_rank && layer > other)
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
    let mut words = Vec::new();
    for word in command.any_items() {
        words.push(word.text().to_owned());
    }
    Words::List(words)
}

/// Gives `layer` a new root, in which each secret stands beside its command. The old nodes stay in the
/// document, since the problems so far point at them.
fn add_answers(layer: &mut Layer, answers: &[Answer]) -> Result<(), TooDeep> {
    let Some(old_root) = layer.root else { return Ok(()) };
    let document = Arc::clone(&layer.document);
    let mut builder = Builder::appending_to((*document).clone());
    let root = builder.next_slot() as u32;
    copy_with(&mut builder, document.node(0, old_root), answers)?;
    layer.document = Arc::new(builder.finish());
    layer.root = Some(root);
    Ok(())
}

/// Copies `node`, and writes each answer after its command. A secret gets the span of its command,
/// which is then its origin.
fn copy_with(builder: &mut Builder<'_>, node: Node<'_>, answers: &[Answer]) -> Result<(), TooDeep> {
    let descendants = node.index + 1..node.end();
    if !answers.iter().any(|answer| descendants.contains(&answer.node)) {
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
        for answer in answers {
            if answer.node == part.index {
                builder.unique_key(answer.secret, part.key().unwrap_or(part).span());
                builder.scalar(ValueKind::String, &answer.text, part.span());
            }
        }
    }
    builder.close();
    Ok(())
}
