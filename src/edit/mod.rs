//! Setting and unsetting one key in a TOML or JSON file. See [the
//! guide](crate::guide::tooling#editing).

mod check;
mod items;
mod layout;
mod literal;
mod migrate;
mod splice;
mod store;
mod tables;

use std::marker::PhantomData;
use std::path::Path;

use splice::EditedText;

use crate::diagnostic::{DiagnosticKind, Error};
use crate::document::Document;
use crate::format::{self, Syntax, encoding};
use crate::key::{Key, Step};
use crate::layer::Layer;
use crate::layers::Layers;
use crate::merge::{Codec, Overlay, Own};
use crate::problem::Problem;
use crate::shape::{Secrecy, Shape};
use crate::source::File;

/// Changes one key of a file at a time, and nothing else: comments, order, encoding, line ends,
/// permissions and symbolic links stay.
///
/// A write is atomic and synced, and waits for other editors of the same folder.
///
/// ```
/// use overlaid::{File, Layers, Overlay};
///
/// #[derive(Default, Overlay)]
/// struct Sound {
///     volume: u8,
/// }
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("user.toml");
/// std::fs::write(&path, "volume = 10  # evenings\n")?;
/// let editor = Layers::new().edit::<Sound>(File::new(&path));
///
/// editor.set("volume", "30")?;
/// assert!(editor.set("volume", "900").is_err());
/// assert_eq!(std::fs::read_to_string(&path)?, "volume = 30  # evenings\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Editor<T> {
    layers: Layers,
    file: File,
    target: PhantomData<fn() -> T>,
}

impl Layers {
    /// An editor of `file`, whose values are checked against `T` on top of the layers below it. A
    /// file that is not in this stack is taken to be above it.
    pub fn edit<T: Overlay>(&self, file: File) -> Editor<T> {
        Editor { layers: self.clone(), file, target: PhantomData }
    }
}

impl<T: Overlay> Editor<T> {
    /// Sets `key`, creating the file and its folder if need be. `value` is read by the field's
    /// type, as a variable is. A new file that holds a secret is private to its owner.
    ///
    /// # Errors
    ///
    /// If the key is not known, the value does not fit or fails a check, or the file cannot be
    /// parsed or written. The file is then as it was. A fault at another key is no obstacle.
    pub fn set(&self, key: &str, value: &str) -> Result<(), Error> {
        let shape = Codec::<T>::shape(&Own);
        let key = parse_key(key, &shape)?;
        let value = literal::of(value, &key, &shape)
            .map_err(|problem| self.fail(problem, Document::default(), &shape))?;
        let value = if self.file.is_interpolated() { literal::escaped(value) } else { value };
        let is_private = self.layers.guards.secrecy(&shape, &key.0) != Secrecy::Clear;
        let change = |text: &mut EditedText<'_>, prefix: &[Step]| {
            self.catch_up(text, prefix, &key);
            let key = self.key_in_file(&key)?;
            text.keeps_own_items(prefix, &key, &value)?;
            text.set(prefix, &key, &value)
        };
        // Checked before the folder is made, so that a refusal leaves nothing behind.
        if !store::folder_exists(self.path()) {
            self.draft(&shape, &change)?
                .iter()
                .try_for_each(|bytes| check::draft::<T>(&self.layers, &self.file, &key, bytes))?;
        }
        self.rewrite(&shape, is_private, &change, &|bytes| {
            check::draft::<T>(&self.layers, &self.file, &key, bytes)
        })
        .map(drop)
    }

    /// Removes `key`, and returns whether the file had it. Comments beside it stay.
    ///
    /// # Errors
    ///
    /// If the file cannot be parsed or written, or if neither it nor `T` has the key.
    pub fn unset(&self, key: &str) -> Result<bool, Error> {
        let shape = Codec::<T>::shape(&Own);
        let key = parse_key(key, &shape)?;
        let is_changed = store::folder_exists(self.path())
            && self.rewrite(
                &shape,
                false,
                &|text, prefix| {
                    self.catch_up(text, prefix, &key);
                    text.unset(prefix, &self.key_in_file(&key)?)
                },
                &|_| Ok(()),
            )?;
        if !is_changed && shape.path(&key.0).len() < key.0.len() {
            return Err(self.fail(
                Problem::about(DiagnosticKind::UnknownKey, key, "is not a known key"),
                Document::default(),
                &shape,
            ));
        }
        Ok(is_changed)
    }

    fn key_in_file(&self, key: &Key) -> Result<Key, Problem> {
        items::key_in_file::<T>(&self.layers, &self.file, key)
    }

    fn path(&self) -> &Path {
        self.file.path()
    }

    fn rewrite(
        &self,
        shape: &Shape,
        is_private: bool,
        change: &Change<'_>,
        check: &dyn Fn(&[u8]) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        let unwritable = |error| {
            self.fail(
                Problem::new(DiagnosticKind::Io, format!("this file cannot be written: {error}")),
                Document::default(),
                shape,
            )
        };
        let store = store::Store::lock(self.path()).map_err(unwritable)?;
        let Some(bytes) = self.draft(shape, change)? else { return Ok(false) };
        check(&bytes)?;
        store.replace(&bytes, is_private).map_err(unwritable)
    }

    /// The file's bytes after `change`, if that applies.
    fn draft(&self, shape: &Shape, change: &Change<'_>) -> Result<Option<Vec<u8>>, Error> {
        let fail = |problem| self.fail(problem, Document::default(), shape);
        let (format, prefix) = self.file.layout().map_err(fail)?;
        let prefix = prefix.join(self.layers.section.0.iter().cloned());
        if !matches!(format.0, Syntax::Toml | Syntax::Json) {
            let problem = Problem::new(
                DiagnosticKind::Unsupported,
                format!(
                    "{} cannot be edited without disturbing the rest of the file",
                    format.0.name()
                ),
            );
            return Err(fail(problem.help("change it in a text editor")));
        }
        let bytes = self.layers.loader(shape).bytes(self.path()).map_err(fail)?.unwrap_or_default();
        let encoding = encoding::Encoding::of(&bytes);
        let decoded = encoding::decode(bytes).map_err(|fault| {
            self.fail(fault.problem, Document::unread(fault.start.into()), shape)
        })?;
        let (mark, body) = decoded.split_at(if decoded.starts_with('\u{feff}') {
            '\u{feff}'.len_utf8()
        } else {
            0
        });
        let mut text = EditedText::new(body, &format.0, shape).map_err(|problem| {
            self.fail(
                format::explain(problem, body),
                Document::unread(decoded.clone().into()),
                shape,
            )
        })?;
        Ok(change(&mut text, &prefix.0)
            .map_err(fail)?
            .then(|| encoding.encode(&format!("{mark}{}", text.as_str()))))
    }

    fn fail(&self, problem: Problem, document: Document, shape: &Shape) -> Error {
        let layers = [Layer::of_file(self.path()).holding(document)];
        Error::of(problem.in_layer(0), shape, &layers)
    }
}

/// Changes a text below the steps of its table and profile, and returns whether there was anything
/// to do.
type Change<'c> = dyn Fn(&mut EditedText<'_>, &[Step]) -> Result<bool, Problem> + 'c;

fn parse_key(key: &str, shape: &Shape) -> Result<Key, Error> {
    let parsed = Key::parse(key).map_err(|error| {
        Error::single(DiagnosticKind::Syntax, None, &format!("this is not a key: {error}"))
    })?;
    Ok(Key(shape.canonical(parsed.0)))
}
