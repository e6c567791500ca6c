//! One edit of one file: reading it as its stack does, and giving back its bytes.

use super::stack::{Outcome, Stack};
use super::text::{Lines, Text, Tree};
use crate::diagnostic::Error;
use crate::document::Document;
use crate::format::encoding::{self, Encoding};
use crate::format::{self, Format, Syntax, dotenv};
use crate::key::Key;
use crate::layer::Layer;
use crate::problem::{DiagnosticKind, Problem};
use crate::shape::Shape;

const BYTE_ORDER_MARK: &str = "\u{feff}";

pub(super) struct Session<'s> {
    pub(super) stack: &'s Stack,
    pub(super) format: Format,
    /// That of the file's table, of which the loaded value may be a section.
    pub(super) shape: Shape,
    encoding: Encoding,
    /// What comes before and after the text, and stays as it is.
    mark: &'static str,
    padding: String,
    text: String,
}

impl<'s> Session<'s> {
    /// A file that does not exist is empty.
    pub(super) fn open(stack: &'s Stack) -> Result<Self, Error> {
        let format = stack.file.chosen_format().map_err(|problem| stack.fail(problem))?;
        if let Syntax::Custom(_) = format.0 {
            let problem =
                Problem::new(DiagnosticKind::Unsupported, "a custom format cannot be edited");
            return Err(stack.fail(problem.help("change the file in a text editor")));
        }
        let bytes = stack.layers.loader(&stack.target.shape).bytes(&stack.file.path);
        let bytes = bytes.map_err(|problem| stack.fail(problem))?.unwrap_or_default();
        let encoding = Encoding::of(&bytes);
        let decoded = encoding::decode(bytes)
            .map_err(|fault| refuse_text(stack, vec![fault.problem], &fault.start))?;
        let mark = if decoded.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK } else { "" };
        let text = encoding::without_padding(&decoded[mark.len()..]).to_owned();
        let padding = decoded[mark.len() + text.len()..].to_owned();
        let shape = stack.target.shape.clone().under(&stack.layers.section);
        Ok(Self { stack, format, shape, encoding, mark, padding, text })
    }

    pub(super) fn encode(&self, text: &str) -> Vec<u8> {
        // With nothing before them, NUL bytes would make the file an error.
        let padding = if text.is_empty() { "" } else { &self.padding };
        self.encoding.encode(&format!("{}{text}{padding}", self.mark))
    }

    /// The text as it is, and what the stack comes to with it.
    pub(super) fn start(&self) -> Result<(Text<'_>, Outcome), Error> {
        self.read(&self.text)
    }

    pub(super) fn read(&self, text: &str) -> Result<(Text<'_>, Outcome), Error> {
        let stack = self.stack;
        if let Syntax::Dotenv(prefix) = &self.format.0 {
            let (_, faults) = dotenv::parse(text);
            if !faults.is_empty() {
                return Err(refuse_text(stack, faults, text));
            }
            let outcome = stack.load(text);
            return Ok((
                Text::Lines(Lines::new(text, prefix, &self.shape, outcome.edited())),
                outcome,
            ));
        }
        let mut tree = Tree::parse(text, &self.format.0, stack.layers.limits, &self.shape)
            .map_err(|faults| refuse_text(stack, faults, text))?;
        let table = stack.file.table_in(&tree.document).map_err(|problem| stack.fail(problem))?;
        tree.prefix = table.join(stack.file.profile_step()).0;
        Ok((Text::Tree(Box::new(tree)), stack.load(text)))
    }

    pub(super) fn section(&self) -> &Key {
        &self.stack.layers.section
    }

    /// `key`, which may be written with aliases or a former path, by its names of today.
    pub(super) fn current_key(&self, key: &Key) -> Key {
        let Key(full) = self.shape.current_key(&self.section().join(key.0.iter().cloned()).0);
        full.strip_prefix(&self.section().0[..])
            .map_or_else(|| key.clone(), |inside| Key(inside.to_vec()))
    }
}

/// The refusal of a file that does not parse.
fn refuse_text(stack: &Stack, faults: Vec<Problem>, text: &str) -> Error {
    let faults = faults.into_iter().take(1).map(|fault| format::explain(fault, text)).collect();
    stack.refuse(
        faults,
        Layer::of_file(&stack.file.path).holding(Document::unread(text.to_owned().into())),
    )
}

/// The refusal of an edit that the text has no room for.
pub(super) fn unfit(key: &Key, syntax: &Syntax) -> Problem {
    let problem = Problem::about(
        DiagnosticKind::Unsupported,
        key.clone(),
        "cannot be changed here without changing other keys too",
    );
    match syntax {
        Syntax::Yaml => problem.help(
            "an anchor, an alias or a merge key may tie it to them; change it in a text editor",
        ),
        _ => problem.help("change it in a text editor"),
    }
}
