//! Keys that the type misses.
//!
//! A section that no layer has is given as an empty table, so that the defaults of its keys apply.
//! Any other missing key fails the load. Only from then on does the type get stand-ins, because serde
//! names one missing key at a time.

use super::draft::{Content, Draft, Fault, Path, Status};
use super::settle::{Extraction, Purpose, spread_damage};
use super::site::Site;
use super::wish::{Wish, WishKind};
use crate::document::{Expect, Manner, Unreadable};
use crate::key::Step;
use crate::value::Data;

/// A type that requires itself would take empty tables without end.
const FILLED_DEPTH: usize = 32;

impl<'a> Extraction<'a> {
    /// Answers that the table at `path` lacks the field `name`.
    pub(super) fn supply(
        &mut self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        name: &'static str,
    ) {
        if self.purpose == Purpose::Trial {
            self.is_over = true;
            return;
        }
        let (outcome, slot) = site.ask(draft, path, &[name.to_owned()]);
        // The variant of a flattened enum looks like the culprit of all that is wrong after it.
        if let Some((_, around)) = path.split_last().filter(|_| !outcome.met_seal())
            && draft.at(around).is_table()
            && !draft.at(around).children.iter().any(|child| child.is_called(name))
            && site.ask(draft, around, &[name.to_owned()]).0.met_seal()
        {
            return self.supply(site, draft, around, name);
        }
        let wish = Wish::of_sealed(&outcome, slot);
        let steps = steps_to(site, draft, path, name);

        let table = draft.at_mut(path);
        let is_told =
            table.children.iter().any(|child| child.is_called(name) && child.progress.is_damaged);
        let is_there = table.children.iter().any(|child| child.is_called(name) && child.is_there());
        let mut child = Draft { wish, ..Draft::named(name) };
        child.learned = table.learned.as_ref().and_then(|learned| learned.child(Some(name)));
        child.field = table.learned.as_ref().and_then(|learned| learned.field(name));
        if let Some(field) = child.field {
            field.learn_own_name(name);
        }
        // A type may know a key by another name in its errors, as one with a prefix does.
        let can_help = wish.is_some() && !is_there;
        let expect = wish.map_or(Expect::Any, |wish| wish.expect);
        let may_be_table = matches!(expect, Expect::Struct(_) | Expect::Map | Expect::Any)
            && wish.is_some_and(|own| own.kind != WishKind::Enum);

        if can_help
            && !is_told
            && self.is_none_in_serialized_layer(&steps)
            && !table.children.iter().any(|own| own.is_called(name))
        {
            child.content = Content::Made(Data::Null);
            child.status = Status::Filler;
        } else if can_help && !is_told && may_be_table && steps.len() < FILLED_DEPTH {
            child.status = Status::Filler;
        } else if self.purpose == Purpose::Inform {
            self.is_over = true;
            return;
        } else {
            if table.asked.manner == Manner::Tagged && matches!(expect, Expect::Choice(_)) {
                child.wish = Some(Wish { expect, kind: WishKind::Tag });
            }
            self.miss(&mut child);
            child.fault = child.fault.filter(|_| !is_told);
            let has_no_stand_in = table
                .children
                .iter()
                .any(|own| own.is_called(name) && own.live.is_empty() && own.progress.is_damaged);
            if !can_help || has_no_stand_in {
                (child.status, table.status) = (Status::Gone, Status::Gone);
            }
            table.progress.is_damaged = true;
        }
        table.children.push(child);
        spread_damage(draft, path);
    }

    /// Whether a `Serialized` layer had `None` at this key, which it leaves out. A field that has a
    /// function to read it misses its key then, though it is an option.
    fn is_none_in_serialized_layer(&self, steps: &[Step]) -> bool {
        self.merger.layers.iter().any(|layer| {
            let key = layer.section.join(self.key.0.iter().chain(steps).cloned());
            layer
                .serialized
                .as_ref()
                .and_then(|value| value.at(&key.0))
                .is_some_and(|value| *value == Data::Null)
        })
    }

    /// Notes that no layer has `draft`, and puts the first stand-in in its place.
    pub(super) fn miss(&mut self, draft: &mut Draft<'a>) {
        self.faults += 1;
        self.is_over |= self.purpose != Purpose::Load;
        draft.fault =
            Some(Box::new(Fault::Missing(draft.wish.map_or(Expect::Any, |wish| wish.expect))));
        draft.progress.is_damaged = true;
        if !self.is_over {
            stand_in(draft, 0);
        }
    }

    /// Puts the next stand-in in the place of one that the type refused for `reason`.
    pub(super) fn replace_stand_in(&mut self, draft: &mut Draft<'a>, reason: &Unreadable) {
        let Status::StandIn(number) = draft.status else { return };
        if let Unreadable::Variant(names) = reason
            && let Some(wish) =
                draft.wish.as_mut().filter(|wish| !matches!(wish.expect, Expect::Choice(_)))
        {
            wish.expect = Expect::Choice(names);
            draft.fault =
                draft.fault.take().map(|_| Box::new(Fault::Missing(Expect::Choice(names))));
            return stand_in(draft, 0);
        }
        stand_in(draft, number + 1);
    }
}

fn is_tag(wish: Wish) -> bool {
    wish.kind == WishKind::Tag
}

fn steps_to(site: &Site<'_>, draft: &Draft<'_>, path: &Path, name: &'static str) -> Vec<Step> {
    let mut steps = site.steps();
    steps.extend(draft.steps_to(path));
    steps.push(Step::fixed(name));
    steps
}

/// Gives `draft` the stand-in of this number, or takes it out if there are no more.
fn stand_in(draft: &mut Draft<'_>, number: usize) {
    let mut samples = draft.wish.map(samples).unwrap_or_default();
    draft.children.clear();
    if number >= samples.len() {
        draft.status = Status::Gone;
        return;
    }
    draft.status = Status::StandIn(number);
    draft.content = match samples.swap_remove(number) {
        Data::Table(table) if table.entries.is_empty() => Content::Table,
        sample => Content::Made(sample),
    };
}

/// Values that a field with this wish may take.
fn samples(wish: Wish) -> Vec<Data> {
    let texts = ["a", "1", "1s", "127.0.0.1", "127.0.0.1:1", "http://a/", "2000-01-01T00:00:00Z"];
    let texts = texts.map(|text| Data::String(text.to_owned())).to_vec();
    match wish.expect {
        // Any one variant would bring missing keys of its own, which nobody has asked for.
        Expect::Choice(_) if is_tag(wish) => Vec::new(),
        Expect::Choice(names) => {
            names.iter().take(8).map(|name| Data::String((*name).to_owned())).collect()
        }
        Expect::Bool => vec![Data::Bool(false)],
        Expect::Integer { .. } | Expect::Float => vec![Data::Integer(1)],
        Expect::List => vec![Data::List(Vec::new())],
        Expect::Nothing => vec![Data::Null],
        Expect::Duration => vec![Data::of(&std::time::Duration::from_secs(1))],
        Expect::Struct(_) | Expect::Map => vec![Data::table(Vec::new())],
        Expect::String | Expect::Char | Expect::Datetime => texts,
        Expect::Any => {
            [texts, vec![Data::Integer(1), Data::Bool(false), Data::List(Vec::new())]].concat()
        }
    }
}
