//! Setting and unsetting one key in a TOML, JSON, YAML or `.env` file. See [the
//! guide](crate::guide::editing).

// An edit is judged by its outcome: the editor proposes changes, loads the stack with each changed
// text, and saves the first that loads as it should. It may use every module but `provider`, `cli`
// and `private`.
//
// - `session` opens the file, and `set`, `unset` and `migrate` are the edits that it can make.
// - `request` reads the key and the text that a person typed.
// - `meaning` says what the stack has to load to after a `set`.
// - `plans` proposes changes, and `repairs` adds to those that fall short.
// - `text` makes the changes, `stack` loads each result, and `judge` compares it with the meaning.
// - `trials` takes each plan through those steps, and keeps the best text.
// - `store` saves it.
mod judge;
mod meaning;
mod migrate;
mod plans;
mod repairs;
mod request;
mod session;
mod set;
mod stack;
mod store;
mod text;
mod trials;
mod unset;

use std::marker::PhantomData;

use session::{Edited, Session};
use stack::{Stack, Target};
use store::Store;

use crate::diagnostic::{DiagnosticKind, Error};
use crate::key::Key;
use crate::layers::Layers;
use crate::merge::Overlay;
use crate::problem::Problem;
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
    target: fn() -> Target,
    settings: PhantomData<fn() -> T>,
}

impl Layers {
    /// An editor of `file`, which it reads as this stack does: with the stack's format, table, profile and
    /// references, unless `file` names a table or a profile of its own. A file that is not in this stack is
    /// taken to be above it.
    pub fn edit<T: Overlay>(&self, file: File) -> Editor<T> {
        Editor { layers: self.clone(), file, target: Target::of::<T>, settings: PhantomData }
    }

    /// As [`edit`](Self::edit), for a type that has only `Deserialize`.
    #[cfg(feature = "clap")]
    pub(crate) fn edit_extracted<T: serde_core::de::DeserializeOwned>(
        &self,
        file: File,
    ) -> Editor<T> {
        Editor { layers: self.clone(), file, target: Target::extracted::<T>, settings: PhantomData }
    }
}

impl<T> Editor<T> {
    /// Sets `key`, so that the stack loads as it would with that [override](crate::Overrides) on top of the
    /// file. It creates the file and its folder if need be. A file that gets a secret is made private.
    ///
    /// # Errors
    ///
    /// If the edit would add an error to the stack, the file cannot hold it without other changes, or the
    /// file cannot be parsed or written. The file is then as it was. A fault at another key is no obstacle.
    pub fn set(&self, key: &str, value: &str) -> Result<(), Error> {
        let key = parse_key(key)?;
        rewrite(&self.stack(), &mut |session| Ok(Some(session.set(&key, value)?)))?;
        Ok(())
    }

    /// Removes `key`, and returns whether the file had it. A table that is left empty goes too. Comments
    /// beside it stay.
    ///
    /// # Errors
    ///
    /// If that would add an error to the stack other than that of the missing key itself, if the file
    /// cannot be parsed or written, or if neither it nor `T` has the key.
    pub fn unset(&self, key: &str) -> Result<bool, Error> {
        let key = parse_key(key)?;
        rewrite(&self.stack(), &mut |session| session.unset(&key))
    }

    /// Moves each key that the file has at a path which `#[overlay(was)]` names, in all of its profiles.
    /// Returns the old key and the new one of each.
    ///
    /// # Errors
    ///
    /// If the file cannot be parsed or written, or has a key under both names. It is then as it was.
    pub fn migrate(&self) -> Result<Vec<(String, String)>, Error> {
        let mut moves = Vec::new();
        rewrite(&self.stack(), &mut |session| {
            let migrated = session.migrate()?;
            moves = migrated.moves;
            if moves.is_empty() {
                return Ok(None);
            }
            Ok(Some(Edited::without_secret(migrated.text)))
        })?;
        Ok(moves)
    }

    /// What [`migrate`](Self::migrate) would return, with nothing written.
    ///
    /// # Errors
    ///
    /// As for `migrate`.
    pub fn migrations(&self) -> Result<Vec<(String, String)>, Error> {
        Ok(Session::open(&self.stack())?.migrate()?.moves)
    }

    /// Writes `text` into the file, unless that exists. Somebody may then type a secret into it, so a
    /// file of the user's own is private if the type has one.
    #[cfg(feature = "clap")]
    pub(crate) fn create(&self, text: &str) -> std::io::Result<()> {
        let stack = self.stack();
        let is_of_system = stack.file.is_of_system();
        let store = Store::lock(&stack.file.path, is_of_system)?;
        if !stack.file.path.exists() {
            let is_private =
                !is_of_system && self.layers.guards.may_hold_secret(&stack.target.shape);
            store.replace(text.as_bytes(), is_private)?;
        }
        Ok(())
    }

    fn stack(&self) -> Stack {
        Stack::new((self.target)(), &self.layers, &self.file)
    }
}

/// Gives the new text of a file, or `None` if there is nothing to do.
type Edit<'e> = &'e mut dyn FnMut(&Session<'_>) -> Result<Option<Edited>, Error>;

/// Makes `edit` while no other editor can, and returns whether that changed the file.
fn rewrite(stack: &Stack, edit: Edit<'_>) -> Result<bool, Error> {
    let path = &stack.file.path;
    // Taking the lock creates the folder. An edit that is refused, or has nothing to do, must not
    // leave a new folder behind, so it is rehearsed first.
    if !store::folder_exists(path) && edit(&Session::open(stack)?)?.is_none() {
        return Ok(false);
    }
    let store =
        Store::lock(path, stack.file.is_of_system()).map_err(|error| unwritable(stack, &error))?;
    let session = Session::open(stack)?;
    let Some(edited) = edit(&session)? else { return Ok(false) };
    store
        .replace(&session.encode(&edited.text), edited.has_secret)
        .map_err(|error| unwritable(stack, &error))
}

fn unwritable(stack: &Stack, error: &std::io::Error) -> Error {
    stack.fail(Problem::new(DiagnosticKind::Io, format!("this file cannot be written: {error}")))
}

fn parse_key(key: &str) -> Result<Key, Error> {
    Key::parse(key).map_err(|error| {
        Error::single(DiagnosticKind::Syntax, None, &format!("this is not a key: {error}"))
    })
}
