//! The type of a key that names a command.

use std::fmt;

use serde_core::de::{self, Deserialize, Deserializer, SeqAccess, Visitor};
use serde_core::{Serialize, Serializer};

/// A command that prints a secret: a line for the shell, or a list of a program and its arguments.
///
/// A field with `#[overlay(command = "key")]` gets the output, if the command wins over the field's own
/// value. See [the guide](crate::guide::security#secrets-from-a-command).
///
/// ```
/// use overlaid::{Layers, Overlay, Text, source::Command};
///
/// #[derive(Default, Overlay)]
/// struct Mail {
///     #[overlay(command = "password_command")]
///     password: String,
///     password_command: Option<Command>,
/// }
///
/// let user = Text::toml("user", "password_command = 'echo hunter2'");
/// assert_eq!(Layers::new().with(user).load::<Mail>()?.password, "hunter2");
/// # Ok::<(), overlaid::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Command(pub(crate) Words);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Words {
    Line(String),
    List(Vec<String>),
}

impl Serialize for Command {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.0 {
            Words::Line(line) => line.serialize(serializer),
            Words::List(words) => words.serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Command {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(WordsVisitor).map(Self)
    }
}

struct WordsVisitor;

impl<'de> Visitor<'de> for WordsVisitor {
    type Value = Words;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a command line, or a list of a program and its arguments")
    }

    fn visit_str<E: de::Error>(self, line: &str) -> Result<Words, E> {
        Ok(Words::Line(line.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Words, A::Error> {
        let mut words = Vec::new();
        while let Some(word) = items.next_element()? {
            words.push(word);
        }
        Ok(Words::List(words))
    }
}
