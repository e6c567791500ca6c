//! The keys of a table that is read out of sight, for matching the names of variables.
//!
//! Which keys such a table has depends on its tags, so it is asked with the real values of the
//! layers in it. No variant is tried that no layer has chosen.

use std::sync::Arc;

use super::combine::Merger;
use super::draft::{Content, Draft, Trick};
use super::learned::{Kind, Learned};
use super::settle::{Extraction, Purpose};
use super::site::{Outcome, Site};
use super::survey;
use super::wish::{Wish, WishKind};
use crate::document::{Document, Expect, Guess};
use crate::key::Key;
use crate::layer::Layer;
use crate::shape::{Answer, Shape, Unlisted};
use crate::value::Data;

/// The table of `learned`, holding `values`. Each is a document and a node in it, lowest first.
pub(super) fn of(learned: Arc<Learned>, values: Vec<(Arc<Document>, u32)>) -> Arc<dyn Unlisted> {
    let mut layers = Vec::new();
    for (document, root) in values {
        // An unknown key is no fault in such a layer.
        layers.push(Layer {
            document,
            root: Some(root),
            is_environment: true,
            ..Layer::new("", None)
        });
    }
    let site = learned.route.site();
    let mut extraction = Extraction::new(Merger::new(&layers), Purpose::Inform, Key::default());
    let mut draft = extraction.merger.root(Layer::roots(&layers), Some(Arc::clone(&learned)));
    // Without any value, even an empty table would be one that nobody gave.
    let is_given = !layers.is_empty() || site.is_root();
    let is_complete =
        is_given && draft.is_table() && extraction.settle(&site, &mut draft, &mut site.check());
    if is_complete && extraction.follow_tag(&site, &mut draft, &[]) {
        extraction.settle(&site, &mut draft, &mut site.check());
    }
    let script = Site::new(site.check(), &[]).document(&draft).ok().filter(|_| draft.is_table());
    let (document, guesses) =
        script.map(|script| (script.document, script.guesses)).unwrap_or_default();
    let wish = Wish::of_asked(&learned.asked);
    let is_conclusive = is_complete || !is_given || matches!(learned.kind, Kind::Buffered);
    let table = Table { learned, document, guesses, is_conclusive };
    Arc::new(Informed { table: Arc::new(table), names: Vec::new(), wish })
}

/// The outermost table that is read out of sight, with the values that the type takes in it.
struct Table {
    learned: Arc<Learned>,
    document: Document,
    /// By slot.
    guesses: Vec<Option<Guess>>,
    /// If the type refuses these values, it may not get as far as a key that it has.
    is_conclusive: bool,
}

/// One value in such a table, or the table itself.
struct Informed {
    table: Arc<Table>,
    /// The keys that lead to it.
    names: Vec<String>,
    wish: Wish,
}

impl Informed {
    /// The table, and the path in it to a table in the place of the value that `names` lead to. With
    /// `is_alone`, that one is empty.
    fn draft(&self, names: &[String], is_alone: bool) -> (Draft<'_>, Vec<usize>) {
        let Table { document, guesses, .. } = &*self.table;
        let root = Vec::from_iter((!document.is_empty()).then(|| document.node(0, 0)));
        let mut draft = Merger::new(&[]).root(root, None);
        for path in draft.paths() {
            let part = draft.at_mut(&path);
            if let Some(guess) =
                part.written().and_then(|node| *guesses.get(node.index as usize)?)
            {
                part.content = Content::Written(guess);
            }
        }
        let mut path = Vec::new();
        for name in names {
            let table = draft.at_mut(&path);
            // It goes first, so that no fault of another key keeps the type from getting to it.
            let known = table
                .children
                .iter()
                .position(|child| child.name == **name)
                .map(|position| table.children.remove(position));
            table.children.insert(
                0,
                known.filter(Draft::is_table).unwrap_or_else(|| Draft::named(name.clone())),
            );
            path.push(0);
        }
        if is_alone {
            draft.at_mut(&path).children.clear();
        }
        (draft, path)
    }

    /// Has the type read `value` under the key `name` here, and given in this way.
    fn attempt(&self, names: &[String], name: &str, value: Data, trick: Trick) -> Outcome {
        let (mut draft, path) = self.draft(names, false);
        let children = &mut draft.at_mut(&path).children;
        children.retain(|child| child.name != name);
        children.push(Draft {
            content: Content::Made(value),
            trick,
            ..Draft::named(name.to_owned())
        });
        self.table.learned.route.site().attempt(&draft)
    }

    /// What the type wants under the key `name` here, and whether it would take any other key too.
    fn ask(&self, name: &str, is_alone: bool) -> Option<(Wish, bool)> {
        let site = self.table.learned.route.site();
        let (mut draft, path) = self.draft(&self.names, is_alone);
        draft.at_mut(&path).children.retain(|child| child.name != name);
        let (outcome, slot) = site.ask(&mut draft, &path, &[name.to_owned()]);
        let wish = Wish::of_sealed(&outcome, slot)?;
        Some((wish, survey::takes_any_key(&site, &mut draft, &path, name)))
    }
}

impl Unlisted for Informed {
    fn expect(&self) -> Expect {
        self.wish.expect
    }

    fn accepts(&self, value: Data) -> bool {
        let Some((name, names)) = self.names.split_last() else {
            return self.table.learned.accepts(value);
        };
        let outcome = self.attempt(names, name, value, Trick::FirstThenSealed);
        outcome.met_seal() || !outcome.repeated().is_empty()
    }

    fn may_be_secret(&self) -> bool {
        self.wish.kind == WishKind::AnyText
    }

    fn may_hold_secret(&self) -> bool {
        !matches!(
            self.wish.expect,
            Expect::Bool | Expect::Integer { .. } | Expect::Float | Expect::Duration
        ) && !matches!(self.wish.kind, WishKind::Tag | WishKind::Enum)
    }

    fn key(self: Arc<Self>, name: &str) -> Answer<(String, Shape)> {
        let learned = &self.table.learned;
        if self.names.is_empty()
            && let Some(child) = learned.child(Some(name))
            && !child.is_copy()
        {
            return Arc::clone(learned).key(name);
        }
        // The variant of an untagged enum that the other keys choose may not be the one that has it.
        let may_be_untagged = self.wish.expect == Expect::Any;
        let answer =
            self.ask(name, false).or_else(|| may_be_untagged.then(|| self.ask(name, true))?);
        let Some((wish, takes_any)) = answer else {
            return if self.table.is_conclusive { Answer::No } else { Answer::Unsure };
        };
        let names = [&self.names[..], &[name.to_owned()]].concat();
        let child = (
            name.to_owned(),
            Shape::Learned(Arc::new(Self { table: Arc::clone(&self.table), names, wish })),
        );
        if takes_any { Answer::Any(child) } else { Answer::Yes(child) }
    }

    fn is_field(&self, name: &str, text: &str) -> bool {
        // A field is read otherwise than the entries of the map beside it, or minds being given twice.
        let Some((wish, _)) = self.ask(name, false) else { return false };
        if self.ask(&format!("{name}_"), false).is_none_or(|(other, _)| other != wish) {
            return true;
        }
        let value = Document::of_text(text).node(0, 0).scalar(if wish.expect == Expect::String {
            Guess::Nothing
        } else {
            Guess::Eager
        });
        !self
            .attempt(&self.names, name, value.unwrap_or(Data::Null), Trick::Twice)
            .repeated()
            .is_empty()
    }
}
