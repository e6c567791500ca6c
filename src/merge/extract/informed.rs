//! The keys of a table that is read out of sight, for matching the names of variables.
//!
//! Which keys such a table has depends on its tags, so it is informed: it is asked with the real
//! values of the layers in it. No variant is tried that no layer has chosen.

use std::sync::{Arc, OnceLock};

use super::combine::Merger;
use super::draft::{Content, Draft, Path, Trick, joined};
use super::learned::{Cache, Kind, Learned};
use super::questions::{is_reached, takes_any_key};
use super::settle::{Extraction, Purpose};
use super::site::{Outcome, Site};
use super::wish::{Wish, WishKind};
use crate::document::{Document, Expect, Guess, Refusal, Unreadable};
use crate::key::Key;
use crate::layer::Layer;
use crate::shape::{Answer, Shape, Unlisted};
use crate::value::Data;

/// Of a larger table, only this many keys are tried as rivals of another.
const MAX_CONTESTED: usize = 64;
/// Only this many contested keys are tried in pairs.
const MAX_PAIRED: usize = 12;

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
    let mut is_complete =
        is_given && draft.is_table() && extraction.settle(&site, &mut draft, &mut site.check());
    // A variant that the type has passed over may be the one that the variables are about.
    while is_complete
        && (extraction.follow_tag(&site, &mut draft, &[])
            || extraction.mend_tables(&site, &mut draft)
            || extraction.give_texts_as_wished(&site, &mut draft, &[]))
    {
        is_complete = extraction.settle(&site, &mut draft, &mut site.check());
    }
    keep_texts(&extraction.merger, &mut draft);
    let mut document = Document::default();
    let mut guesses = Vec::new();
    if draft.is_table()
        && let Ok(script) = Site::new(site.check(), &[]).script(&draft)
    {
        document = script.document;
        guesses = script.guesses;
    }
    let wish = Wish::of_asked(&learned.asked);
    let is_conclusive = is_complete || !is_given || matches!(learned.kind, Kind::Buffered);
    let table = Table { learned, document, guesses, is_conclusive };
    Informed::new(Arc::new(table), Vec::new(), wish)
}

/// Gives each text as what the type has read it as in sight. A question may put it before its tag,
/// and so out of sight.
fn keep_texts<'a>(merger: &Merger<'a>, draft: &mut Draft<'a>) {
    if let (Content::Written(Guess::Natural), Some(node)) = (&draft.content, draft.written())
        && node.is_untyped()
        && let Some(expect) = draft.asked.expect
    {
        merger.give_text_as(draft, expect);
    }
    for child in &mut draft.children {
        keep_texts(merger, child);
    }
}

/// The outermost table that is read out of sight, with the values that the type takes in it.
struct Table {
    learned: Arc<Learned>,
    document: Document,
    /// How to read the untyped text at each slot, where that is settled.
    guesses: Vec<Option<Guess>>,
    /// If the type refuses these values, it may not get as far as a key that it has.
    is_conclusive: bool,
}

/// One value in such a table, or the table itself.
struct Informed {
    table: Arc<Table>,
    /// The steps from the outermost table to here.
    way: Vec<Turn>,
    wish: Wish,
    /// Its keys without which an untagged enum would try another variant.
    contested: OnceLock<Vec<String>>,
    /// Those of them without which the type still gets to the others.
    dispensable: OnceLock<Vec<String>>,
    /// The answer for each key that was asked about, since the names of many variables start alike.
    answers: Cache<String, Answer<(String, Shape)>>,
    /// Whether the type reads any key of a group of names.
    groups: Cache<Vec<String>, bool>,
    refused_texts: Cache<String, bool>,
    /// If it is a map, all entries that no layer has are alike.
    new_entry: OnceLock<Shape>,
}

/// One step from a table to a value in it.
#[derive(Clone)]
struct Turn {
    name: String,
    /// The keys that choose a variant which has no such value, and so have to be left out.
    rivals: Vec<String>,
}

/// A key that the type was found to read.
struct KnownKey {
    way: Vec<Turn>,
    wish: Wish,
    /// Whether the table would read any other key too.
    takes_any: bool,
}

impl Table {
    fn site<'a>(&self) -> Site<'a> {
        self.learned.route.site()
    }

    /// A draft of the values, with a table at the end of `way`. [`path_along`] leads to that.
    fn draft(&self, way: &[Turn]) -> Draft<'_> {
        let mut root = Vec::new();
        if !self.document.is_empty() {
            root.push(self.document.node(0, 0));
        }
        let mut draft = Merger::new(&[]).root(root, None);
        for path in draft.paths() {
            let part = draft.at_mut(&path);
            if let Some(node) = part.written()
                && let Some(Some(guess)) = self.guesses.get(node.index as usize)
            {
                part.content = Content::Written(*guess);
            }
        }
        let mut table = &mut draft;
        for turn in way {
            let next = match turn.take_from(table) {
                Some(known) if known.is_table() => known,
                _ => Draft::named(turn.name.clone()),
            };
            // It goes first, so that no fault of another key keeps the type from getting to it.
            table.children.insert(0, next);
            table = &mut table.children[0];
        }
        draft
    }
}

/// The path to the end of `way`, in a draft that was made for it.
fn path_along(way: &[Turn]) -> Vec<usize> {
    vec![0; way.len()]
}

impl Informed {
    fn new(table: Arc<Table>, way: Vec<Turn>, wish: Wish) -> Arc<Self> {
        Arc::new(Self {
            table,
            way,
            wish,
            contested: OnceLock::new(),
            dispensable: OnceLock::new(),
            answers: Cache::new(),
            groups: Cache::new(),
            refused_texts: Cache::new(),
            new_entry: OnceLock::new(),
        })
    }

    fn contested(&self) -> &[String] {
        self.contested.get_or_init(|| self.find_contested())
    }

    fn find_contested(&self) -> Vec<String> {
        let site = self.table.site();
        let mut draft = self.table.draft(&self.way);
        let path = path_along(&self.way);
        let mut names = Vec::new();
        if self.wish.kind == WishKind::Enum {
            for variant in &draft.at(&path).children {
                names.push(variant.name.to_string());
            }
            return names;
        }
        let mut positions = draft.at(&path).present();
        positions.truncate(MAX_CONTESTED);
        for position in positions {
            let key = joined(&path, position);
            let sealed = site.attempt_with(&mut draft, &key, Trick::SealedFirst);
            if sealed.met_seal() && !sealed.ended_at_seal() && !is_required(&site, &mut draft, &key)
            {
                names.push(draft.at(&key).name.to_string());
            }
        }
        names
    }

    /// Has the type read `value` at the end of `way`, given with this trick.
    fn attempt(&self, way: &[Turn], value: Data, trick: Trick) -> Outcome {
        let mut draft = self.table.draft(way);
        let last = draft.at_mut(&path_along(way));
        last.content = Content::Made(value);
        last.children = Vec::new();
        last.trick = trick;
        self.table.site().attempt(&draft)
    }

    /// Whether the table here has the key `name`, and its shape if so.
    fn answer(&self, name: &str) -> Answer<(String, Shape)> {
        // A key that the type reads in sight needs no values around it.
        let learned = &self.table.learned;
        if self.way.is_empty()
            && let Some(child) = learned.child(Some(name))
            && !child.is_copy()
        {
            return Arc::clone(learned).key(name);
        }
        let is_new_entry = self.wish.kind == WishKind::Entries && !self.has_key(name);
        if is_new_entry && let Some(entry) = self.new_entry.get() {
            return Answer::Any((name.to_owned(), entry.clone()));
        }
        let Some(key) = self.ask(name) else { return self.answer_for_none() };
        let shape = Shape::Learned(Self::new(Arc::clone(&self.table), key.way, key.wish));
        if !key.takes_any {
            return Answer::Yes((name.to_owned(), shape));
        }
        if is_new_entry {
            self.new_entry.get_or_init(|| shape.clone());
        }
        Answer::Any((name.to_owned(), shape))
    }

    /// The answer for a key that the type has not read.
    fn answer_for_none(&self) -> Answer<(String, Shape)> {
        if self.table.is_conclusive { Answer::No } else { Answer::Unsure }
    }

    /// Whether some layer has the key `name` here.
    fn has_key(&self, name: &str) -> bool {
        self.table.draft(&self.way).at(&path_along(&self.way)).position_of(name).is_some()
    }

    /// Asks whether the type reads the key `name` here, in any variant that it can be led to.
    fn ask(&self, name: &str) -> Option<KnownKey> {
        let site = self.table.site();
        let path = path_along(&self.way);
        for rivals in self.sets_of_rivals() {
            let turn = Turn { name: name.to_owned(), rivals };
            let mut draft = self.draft_without(&turn);
            let reply = site.ask(&mut draft, &path, &[name.to_owned()]);
            if let Some(wish) = Wish::of_sealed(&reply.outcome, reply.slot) {
                let takes_any = takes_any_key(&site, &mut draft, &path, name);
                let mut way = self.way.clone();
                way.push(turn);
                return Some(KnownKey { way, wish, takes_any });
            }
        }
        None
    }

    /// Whether the type reads any of `names` here. That takes no more readings than one name does.
    fn reads_any(&self, names: &[String]) -> bool {
        let path = path_along(&self.way);
        for rivals in self.sets_of_rivals() {
            let mut draft = self.draft_without(&Turn { name: String::new(), rivals });
            remove_keys(draft.at_mut(&path), names);
            if self.table.site().reads_any(&mut draft, &path, names) {
                return true;
            }
        }
        false
    }

    /// The keys to leave out for a question: none, and then those that choose the variant.
    fn sets_of_rivals(&self) -> Vec<Vec<String>> {
        let contested = self.contested();
        // An enum that is named by its one key reads the first, whatever comes after it.
        if contested.is_empty() || self.wish.kind == WishKind::Enum {
            return vec![contested.to_vec()];
        }
        let mut sets = vec![Vec::new(), contested.to_vec()];
        let dispensable = self.dispensable.get_or_init(|| self.find_dispensable());
        if !dispensable.is_empty() && dispensable.len() < contested.len() {
            sets.push(dispensable.clone());
        }
        sets
    }

    /// Inside another untagged enum, a struct's own keys look contested too. But without one of those,
    /// the struct does not get as far as the keys of the enum that is flattened into it.
    fn find_dispensable(&self) -> Vec<String> {
        let site = self.table.site();
        let mut draft = self.table.draft(&self.way);
        let path = path_along(&self.way);
        let mut keys = Vec::new();
        for position in draft.at(&path).present() {
            let key = joined(&path, position);
            if keys.len() < MAX_PAIRED && is_among(draft.at(&key), self.contested()) {
                keys.push(key);
            }
        }
        let mut names = Vec::new();
        for key in &keys {
            draft.at_mut(key).trick = Trick::Withheld;
            if keys.iter().all(|other| other == key || is_reached(&site, &mut draft, other)) {
                names.push(draft.at(key).name.to_string());
            }
            draft.at_mut(key).trick = Trick::None;
        }
        names
    }

    /// The draft in which the table here lacks the key of `turn` and its rivals.
    fn draft_without(&self, turn: &Turn) -> Draft<'_> {
        let mut draft = self.table.draft(&self.way);
        turn.take_from(draft.at_mut(&path_along(&self.way)));
        // Without its rivals, a variant is read that has not had its texts as it wants them yet.
        if !turn.rivals.is_empty() || self.way.iter().any(|earlier| !earlier.rivals.is_empty()) {
            let extraction = Extraction::new(Merger::new(&[]), Purpose::Trial, Key::default());
            extraction.give_texts_as_wished(&self.table.site(), &mut draft, &[]);
        }
        draft
    }
}

/// Whether the key of `draft` is one of `names`.
fn is_among(draft: &Draft<'_>, names: &[String]) -> bool {
    names.iter().any(|name| *name == draft.name)
}

fn remove_keys(table: &mut Draft<'_>, names: &[String]) {
    table.children.retain(|child| !is_among(child, names));
}

/// Whether the table itself misses the key at `path` when that is left out. A field that holds an
/// untagged enum hides a seal as a variant does, but only the field is missed by its name.
fn is_required(site: &Site<'_>, draft: &mut Draft<'_>, path: &Path) -> bool {
    let without = site.attempt_with(draft, path, Trick::Withheld).refusal;
    let is_missed = matches!(without, Some(Refusal { reason: Unreadable::MissingField(_), .. }));
    is_missed && without != site.attempt(draft).refusal
}

/// Whether `value` takes `text` neither as a string nor as what it looks like.
pub(super) fn refuses(value: &dyn Unlisted, text: &str) -> bool {
    !value.accepts(Data::String(text.to_owned()))
        && !value.accepts(Document::of_text(text).node(0, 0).to_data())
}

impl Turn {
    /// Takes the rivals and the value itself out of `table`, and returns the value.
    fn take_from<'a>(&self, table: &mut Draft<'a>) -> Option<Draft<'a>> {
        let value = table.position_of(&self.name).map(|position| table.children.remove(position));
        remove_keys(table, &self.rivals);
        value
    }
}

impl Unlisted for Informed {
    fn expect(&self) -> Expect {
        self.wish.expect
    }

    fn accepts(&self, value: Data) -> bool {
        if self.way.is_empty() {
            return self.table.learned.accepts(value);
        }
        let outcome = self.attempt(&self.way, value, Trick::FirstThenSealed);
        outcome.met_seal() || !outcome.repeated().is_empty()
    }

    fn refuses_text(&self, text: &str) -> bool {
        self.wish.kind != WishKind::FreeForm
            && self.refused_texts.get(text.to_owned(), &|| refuses(self, text))
    }

    fn may_be_secret(&self) -> bool {
        self.wish.kind == WishKind::AnyText
    }

    fn may_hold_secret(&self) -> bool {
        let has_no_text = matches!(
            self.wish.expect,
            Expect::Bool | Expect::Integer { .. } | Expect::Float | Expect::Duration
        );
        let is_variant = matches!(self.wish.kind, WishKind::Tag | WishKind::Enum);
        !has_no_text && !is_variant
    }

    fn key(self: Arc<Self>, name: &str) -> Answer<(String, Shape)> {
        self.answers.get(name.to_owned(), &|| self.answer(name))
    }

    fn rule_out(&self, names: &[String]) -> Option<Answer<(String, Shape)>> {
        let may_have_any = matches!(self.wish.kind, WishKind::Enum | WishKind::Entries)
            || self.groups.get(names.to_vec(), &|| self.reads_any(names));
        if may_have_any { None } else { Some(self.answer_for_none()) }
    }

    fn is_field(&self, name: &str, text: &str) -> bool {
        if self.wish.kind == WishKind::Entries {
            return false;
        }
        let Some(key) = self.ask(name) else { return false };
        // A field differs from the entries of a map beside it in what it wants, or else in that it
        // minds being given twice.
        let Some(entry) = self.ask(&format!("{name}_")) else { return true };
        if entry.wish != key.wish {
            return true;
        }
        let guess = if key.wish.expect == Expect::String { Guess::Nothing } else { Guess::Eager };
        let value = Document::of_text(text).node(0, 0).scalar(guess).unwrap_or(Data::Null);
        !self.attempt(&key.way, value, Trick::Twice).repeated().is_empty()
    }
}
