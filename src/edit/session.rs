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

/// The file as it was read for one edit. `set.rs`, `unset.rs` and `migrate.rs` have the edits.
pub(super) struct Session<'s> {
    pub(super) stack: &'s Stack,
    pub(super) format: Format,
    /// The shape of the file's table, of which the loaded value may be a section.
    pub(super) shape: Shape,
    encoding: Encoding,
    /// It is empty if the file has none.
    byte_order_mark: &'static str,
    text: String,
    /// What fills the file after the text, such as NUL bytes. It stays as it is.
    padding: String,
}

/// A text of the file, and what the stack comes to with it.
pub(super) struct Loaded<'l> {
    pub(super) text: Text<'l>,
    pub(super) outcome: Outcome,
}

/// A text that may be saved.
pub(super) struct Edited {
    pub(super) text: String,
    /// The edit has put a secret into it.
    pub(super) has_secret: bool,
}

impl Edited {
    pub(super) fn without_secret(text: String) -> Self {
        Self { text, has_secret: false }
    }
}

impl<'s> Session<'s> {
    /// Reads the file of `stack`. One that does not exist is empty.
    pub(super) fn open(stack: &'s Stack) -> Result<Self, Error> {
        let format = stack.file.chosen_format().map_err(|problem| stack.fail(problem))?;
        if let Syntax::Custom(_) = format.0 {
            let problem =
                Problem::new(DiagnosticKind::Unsupported, "a custom format cannot be edited");
            return Err(stack.fail(problem.help("change the file in a text editor")));
        }
        let bytes = match stack.loader().bytes(&stack.file.path) {
            Ok(bytes) => bytes.unwrap_or_default(),
            Err(problem) => return Err(stack.fail(problem)),
        };
        let encoding = Encoding::of(&bytes);
        let decoded = match encoding::decode(bytes) {
            Ok(decoded) => decoded,
            Err(fault) => return Err(refuse_text(stack, vec![fault.problem], &fault.start)),
        };
        let byte_order_mark =
            if decoded.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK } else { "" };
        let padded = &decoded[byte_order_mark.len()..];
        let text = encoding::without_padding(padded).to_owned();
        let padding = padded[text.len()..].to_owned();
        let shape = stack.target.shape.clone().under(&stack.layers.section);
        Ok(Self { stack, format, shape, encoding, byte_order_mark, text, padding })
    }

    /// The bytes of the file with `text` in the place of the old text.
    pub(super) fn encode(&self, text: &str) -> Vec<u8> {
        // With nothing before them, NUL bytes would make the file an error.
        let padding = if text.is_empty() { "" } else { &self.padding };
        self.encoding.encode(&format!("{}{text}{padding}", self.byte_order_mark))
    }

    /// Loads the text as the file has it.
    pub(super) fn load_original(&self) -> Result<Loaded<'_>, Error> {
        self.load(&self.text)
    }

    /// Parses `text` for editing, and loads the stack with it. It fails only if `text` does not parse,
    /// or its table cannot be told.
    pub(super) fn load(&self, text: &str) -> Result<Loaded<'_>, Error> {
        let stack = self.stack;
        if let Syntax::Dotenv(prefix) = &self.format.0 {
            let (_, faults) = dotenv::parse(text);
            if !faults.is_empty() {
                return Err(refuse_text(stack, faults, text));
            }
            let outcome = stack.load(text);
            let lines = Lines::new(text, prefix, &self.shape, outcome.edited());
            return Ok(Loaded { text: Text::Lines(lines), outcome });
        }
        let mut tree = match Tree::parse(text, &self.format.0, stack.layers.limits, &self.shape) {
            Ok(tree) => tree,
            Err(faults) => return Err(refuse_text(stack, faults, text)),
        };
        let table = stack.file.table_in(&tree.document).map_err(|problem| stack.fail(problem))?;
        tree.prefix = table.join(stack.file.profile_step()).0;
        Ok(Loaded { text: Text::Tree(Box::new(tree)), outcome: stack.load(text) })
    }

    /// The key that the loaded value has in the file's table.
    pub(super) fn section(&self) -> &Key {
        &self.stack.layers.section
    }

    /// `key`, which starts at the loaded value, from the file's table on.
    pub(super) fn with_section(&self, key: &Key) -> Key {
        self.section().join(key.0.iter().cloned())
    }

    /// `key`, which may be written with aliases or a former path, by its names of today.
    pub(super) fn current_key(&self, key: &Key) -> Key {
        let Key(steps) = self.shape.current_key(&self.with_section(key).0);
        match steps.strip_prefix(&self.section().0[..]) {
            Some(inside) => Key(inside.to_vec()),
            None => key.clone(),
        }
    }

    /// The refusal of an edit of `key` that the text has no room for.
    pub(super) fn unfit(&self, key: &Key) -> Problem {
        let help = match self.format.0 {
            Syntax::Yaml => {
                "an anchor, an alias or a merge key may tie it to them; change it in a text editor"
            }
            _ => "change it in a text editor",
        };
        let predicate = "cannot be changed here without changing other keys too";
        Problem::about(DiagnosticKind::Unsupported, key.clone(), predicate).help(help)
    }
}

/// The refusal of a file that does not parse. It tells the first of `faults`.
fn refuse_text(stack: &Stack, faults: Vec<Problem>, text: &str) -> Error {
    let mut problems = Vec::new();
    if let Some(first) = faults.into_iter().next() {
        problems.push(format::explain(first, text));
    }
    let document = Document::unread(text.to_owned().into());
    stack.refuse(problems, Layer::of_file(&stack.file.path).holding(document))
}
