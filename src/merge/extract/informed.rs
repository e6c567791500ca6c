//! The keys of a table that is read out of sight, for matching the names of variables.
//!
//! Which keys such a table has depends on its tags, so it is asked with the real values of the
//! layers in it. No variant is tried that no layer has chosen.

use std::sync::{Arc, OnceLock};

use super::combine::Merger;
use super::draft::{Content, Draft, Path, Trick, joined};
use super::learned::{Cache, Kind, Learned};
use super::settle::{Extraction, Purpose};
use super::site::{Outcome, Site};
use super::survey;
use super::wish::{Wish, WishKind};
use crate::document::{Document, Expect, Guess, Refusal, Unreadable};
use crate::key::Key;
use crate::layer::Layer;
use crate::shape::{Answer, Shape, Unlisted};
use crate::value::Data;

/// Of a larger table, only this many keys are tried as rivals of another.
const CONTESTED: usize = 64;
/// And only this many are tried in pairs.
const PAIRED: usize = 12;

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
    let script = Site::new(site.check(), &[]).document(&draft).ok().filter(|_| draft.is_table());
    let (document, guesses) =
        script.map(|script| (script.document, script.guesses)).unwrap_or_default();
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
    /// By slot.
    guesses: Vec<Option<Guess>>,
    /// If the type refuses these values, it may not get as far as a key that it has.
    is_conclusive: bool,
}

/// One value in such a table, or the table itself.
struct Informed {
    table: Arc<Table>,
    way: Vec<Turn>,
    wish: Wish,
    /// Its keys without which an untagged enum would try another variant.
    contested: OnceLock<Vec<String>>,
    /// Those of them without which the type still gets to the others.
    dispensable: OnceLock<Vec<String>>,
    /// The names of many variables start alike.
    answers: Cache<String, Answer<(String, Shape)>>,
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

    /// The outermost table, and the path in it to a table in the place that `way` leads to.
    fn draft(&self, way: &[Turn]) -> (Draft<'_>, Vec<usize>) {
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
        for (depth, turn) in way.iter().enumerate() {
            let table = draft.at_mut(&vec![0; depth]);
            let known = turn.take_from(table).filter(Draft::is_table);
            // It goes first, so that no fault of another key keeps the type from getting to it.
            table.children.insert(0, known.unwrap_or_else(|| Draft::named(turn.name.clone())));
        }
        (draft, vec![0; way.len()])
    }

    fn contested(&self) -> &[String] {
        self.contested.get_or_init(|| self.find_contested())
    }

    fn find_contested(&self) -> Vec<String> {
        let site = self.table.learned.route.site();
        let (mut draft, path) = self.draft(&self.way);
        let mut names = Vec::new();
        if self.wish.kind == WishKind::Enum {
            for variant in &draft.at(&path).children {
                names.push(variant.name.to_string());
            }
            return names;
        }
        for position in draft.at(&path).present().into_iter().take(CONTESTED) {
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
        let (mut draft, path) = self.draft(way);
        let last = draft.at_mut(&path);
        (last.content, last.children, last.trick) = (Content::Made(value), Vec::new(), trick);
        self.table.learned.route.site().attempt(&draft)
    }

    fn answer(&self, name: &str) -> Answer<(String, Shape)> {
        let learned = &self.table.learned;
        if self.way.is_empty()
            && let Some(child) = learned.child(Some(name))
            && !child.is_copy()
        {
            return Arc::clone(learned).key(name);
        }
        let is_new_entry = self.wish.kind == WishKind::Entries && !self.has_key(name);
        if let Some(entry) = self.new_entry.get().filter(|_| is_new_entry) {
            return Answer::Any((name.to_owned(), entry.clone()));
        }
        let Some((way, wish, takes_any)) = self.ask(name) else {
            return self.answer_for_none();
        };
        let child =
            (name.to_owned(), Shape::Learned(Self::new(Arc::clone(&self.table), way, wish)));
        if !takes_any {
            return Answer::Yes(child);
        }
        if is_new_entry {
            self.new_entry.get_or_init(|| child.1.clone());
        }
        Answer::Any(child)
    }

    /// The answer for a key that the type has not read.
    fn answer_for_none(&self) -> Answer<(String, Shape)> {
        if self.table.is_conclusive { Answer::No } else { Answer::Unsure }
    }

    fn has_key(&self, name: &str) -> bool {
        let (draft, path) = self.draft(&self.way);
        draft.at(&path).children.iter().any(|child| child.name == name)
    }

    /// The way to the key `name` here, what the type wants there, and whether it would take any other
    /// key too.
    fn ask(&self, name: &str) -> Option<(Vec<Turn>, Wish, bool)> {
        let site = self.table.learned.route.site();
        for rivals in self.sets_of_rivals() {
            let turn = Turn { name: name.to_owned(), rivals };
            let (mut draft, path) = self.draft_without(&turn);
            let (outcome, slot) = site.ask(&mut draft, &path, &[name.to_owned()]);
            if let Some(wish) = Wish::of_sealed(&outcome, slot) {
                let takes_any = survey::takes_any_key(&site, &mut draft, &path, name);
                return Some(([&self.way[..], &[turn]].concat(), wish, takes_any));
            }
        }
        None
    }

    /// Whether the type reads any of `names` here. That takes no more readings than one name does.
    fn reads_any(&self, names: &[String]) -> bool {
        for rivals in self.sets_of_rivals() {
            let (mut draft, path) = self.draft_without(&Turn { name: String::new(), rivals });
            draft
                .at_mut(&path)
                .children
                .retain(|child| !names.iter().any(|name| *name == child.name));
            if self.table.learned.route.site().ask(&mut draft, &path, names).0.met_seal() {
                return true;
            }
        }
        false
    }

    /// The keys to leave out for a question: none, and then those that choose the variant.
    fn sets_of_rivals(&self) -> Vec<Vec<String>> {
        let contested = self.contested().to_vec();
        // An enum that is named by its one key reads the first, whatever comes after it.
        if contested.is_empty() || self.wish.kind == WishKind::Enum {
            return vec![contested];
        }
        let mut sets = vec![Vec::new(), contested];
        let dispensable = self.dispensable.get_or_init(|| self.find_dispensable());
        if !dispensable.is_empty() && dispensable.len() < sets[1].len() {
            sets.push(dispensable.clone());
        }
        sets
    }

    /// Inside another untagged enum, a struct's own keys look contested too. But without one of those,
    /// the struct does not get as far as the keys of the enum that is flattened into it.
    fn find_dispensable(&self) -> Vec<String> {
        let (site, (mut draft, path)) = (self.table.learned.route.site(), self.draft(&self.way));
        let mut positions = draft.at(&path).present();
        positions.retain(|position| {
            self.contested().iter().any(|name| *name == draft.at(&path).children[*position].name)
        });
        positions.truncate(PAIRED);
        let mut names = Vec::new();
        for &position in &positions {
            draft.at_mut(&path).children[position].trick = Trick::Withheld;
            let mut others = positions.iter().filter(|other| **other != position);
            if others.all(|other| {
                site.attempt_with(&mut draft, &joined(&path, *other), Trick::SealedFirst).met_seal()
            }) {
                names.push(draft.at(&path).children[position].name.to_string());
            }
            draft.at_mut(&path).children[position].trick = Trick::None;
        }
        names
    }

    /// The draft of this table without the key of `turn` and its rivals.
    fn draft_without(&self, turn: &Turn) -> (Draft<'_>, Vec<usize>) {
        let (mut draft, path) = self.draft(&self.way);
        turn.take_from(draft.at_mut(&path));
        // Without its rivals, a variant is read that has not had its texts as it wants them yet.
        if !turn.rivals.is_empty() || self.way.iter().any(|earlier| !earlier.rivals.is_empty()) {
            let extraction = Extraction::new(Merger::new(&[]), Purpose::Trial, Key::default());
            extraction.give_texts_as_wished(&self.table.learned.route.site(), &mut draft, &[]);
        }
        (draft, path)
    }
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
        let position = table.children.iter().position(|child| child.name == *self.name);
        let value = position.map(|position| table.children.remove(position));
        table.children.retain(|child| !self.rivals.iter().any(|rival| *rival == child.name));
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
        !matches!(
            self.wish.expect,
            Expect::Bool | Expect::Integer { .. } | Expect::Float | Expect::Duration
        ) && !matches!(self.wish.kind, WishKind::Tag | WishKind::Enum)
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
        // A field is read otherwise than the entries of the map beside it, or minds being given twice.
        let Some((way, wish, _)) = self.ask(name) else { return false };
        if self.ask(&format!("{name}_")).is_none_or(|(_, other, _)| other != wish) {
            return true;
        }
        let value = Document::of_text(text).node(0, 0).scalar(if wish.expect == Expect::String {
            Guess::Nothing
        } else {
            Guess::Eager
        });
        !self.attempt(&way, value.unwrap_or(Data::Null), Trick::Twice).repeated().is_empty()
    }
}
