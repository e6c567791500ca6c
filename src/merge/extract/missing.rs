//! Keys that the type misses.
//!
//! A section that no layer has is given as an empty table, so that the defaults of its keys apply.
//! Any other missing key fails the load. Only from then on does the type get stand-ins, because serde
//! names one missing key at a time.

use super::draft::{Content, Draft, Fault, Path, Status, parent};
use super::settle::{Extraction, Purpose, spread_damage};
use super::site::Site;
use super::wish::{self, Wish, WishKind};
use crate::document::{Expect, Manner, Unreadable};
use crate::key::Step;
use crate::value::Data;

/// A type that requires itself would take empty tables without end.
const MAX_FILLED_DEPTH: usize = 32;
/// This many variants of an enum are tried as its stand-in.
const MAX_SAMPLE_VARIANTS: usize = 8;

/// What a table has already under the name of a field that the type misses.
#[derive(Default)]
struct Namesakes {
    /// It has such a key, whether the type gets that or not.
    exists: bool,
    /// The type gets such a key, so it knows the field by another name in its errors, as one with a
    /// prefix does.
    is_given: bool,
    /// Such a key had a fault, which is reported already.
    is_reported: bool,
    /// Such a key was missed before, and the type took none of its stand-ins.
    has_no_stand_in: bool,
}

impl Namesakes {
    fn of(table: &Draft<'_>, name: &str) -> Self {
        let mut namesakes = Self::default();
        for child in &table.children {
            if child.is_called(name) {
                namesakes.exists = true;
                namesakes.is_given |= child.is_there();
                namesakes.is_reported |= child.progress.is_damaged;
                namesakes.has_no_stand_in |= child.progress.is_damaged && child.live.is_empty();
            }
        }
        namesakes
    }
}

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
        let names = [name.to_owned()];
        let reply = site.ask(draft, path, &names);
        // The variant of a flattened enum looks like the culprit of all that is wrong after it, so the
        // field may be one of the table around it.
        let around = parent(path);
        if !path.is_empty()
            && !reply.outcome.met_seal()
            && draft.at(around).is_table()
            && !Namesakes::of(draft.at(around), name).exists
            && site.reads_any(draft, around, &names)
        {
            return self.supply(site, draft, around, name);
        }
        let wish = Wish::of_sealed(&reply.outcome, reply.slot);
        let steps = steps_to(site, draft, path, name);

        let table = draft.at_mut(path);
        let namesakes = Namesakes::of(table, name);
        let mut child = Draft { wish, ..Draft::named(name) };
        if let Some(learned) = &table.learned {
            child.learned = learned.child(Some(name));
            child.field = learned.field(name);
        }
        if let Some(field) = child.field {
            field.learn_own_name(name);
        }
        let would_be_read = wish.is_some() && !namesakes.is_given;
        let may_fill = would_be_read && !namesakes.is_reported;

        if may_fill && !namesakes.exists && self.is_none_in_serialized_layer(&steps) {
            child.content = Content::Made(Data::Null);
            child.status = Status::Filler;
        } else if may_fill && may_be_section(wish) && steps.len() < MAX_FILLED_DEPTH {
            child.status = Status::Filler;
        } else if self.purpose == Purpose::Inform {
            self.is_over = true;
            return;
        } else {
            let expect = wish::expect_of(wish);
            if table.asked.manner == Manner::Tagged && matches!(expect, Expect::Choice(_)) {
                child.wish = Some(Wish { expect, kind: WishKind::Tag });
            }
            self.miss(&mut child);
            if namesakes.is_reported {
                child.fault = None;
            }
            // No stand-in would get the type past this key, so the whole table is taken out.
            if !would_be_read || namesakes.has_no_stand_in {
                child.status = Status::Gone;
                table.status = Status::Gone;
            }
            table.progress.is_damaged = true;
        }
        table.children.push(child);
        spread_damage(draft, path);
    }

    /// Whether a `Serialized` layer had `None` at this key, which it leaves out. A field that has a
    /// function to read it misses its key then, though it is an option.
    fn is_none_in_serialized_layer(&self, steps: &[Step]) -> bool {
        for layer in self.merger.layers {
            let Some(serialized) = &layer.serialized else { continue };
            let key = [&layer.section.0[..], &self.key.0[..], steps].concat();
            if matches!(serialized.at(&key), Some(value) if *value == Data::Null) {
                return true;
            }
        }
        false
    }

    /// Notes that no layer has `draft`, and puts the first stand-in in its place.
    pub(super) fn miss(&mut self, draft: &mut Draft<'a>) {
        self.faults += 1;
        self.is_over |= self.purpose != Purpose::Load;
        draft.set_fault(Fault::Missing(wish::expect_of(draft.wish)));
        draft.progress.is_damaged = true;
        if !self.is_over {
            stand_in(draft, 0);
        }
    }

    /// Puts the next stand-in in the place of one that the type refused for `reason`.
    pub(super) fn replace_stand_in(&mut self, draft: &mut Draft<'a>, reason: &Unreadable) {
        let Status::StandIn(number) = draft.status else { return };
        // The refusal shows that the key is an enum, so the stand-ins start again with its variants.
        if let Unreadable::Variant(names) = reason
            && let Some(wish) = &mut draft.wish
            && !matches!(wish.expect, Expect::Choice(_))
        {
            wish.expect = Expect::Choice(names);
            if draft.fault.is_some() {
                draft.set_fault(Fault::Missing(Expect::Choice(names)));
            }
            return stand_in(draft, 0);
        }
        stand_in(draft, number + 1);
    }
}

/// Whether an empty table may do for a field with this wish.
fn may_be_section(wish: Option<Wish>) -> bool {
    let Some(wish) = wish else { return false };
    matches!(wish.expect, Expect::Struct(_) | Expect::Map | Expect::Any)
        && wish.kind != WishKind::Enum
}

/// The steps from the root of the type to the key `name` in the table at `path`.
fn steps_to(site: &Site<'_>, draft: &Draft<'_>, path: &Path, name: &'static str) -> Vec<Step> {
    let mut steps = site.steps();
    steps.extend(draft.steps_to(path));
    steps.push(Step::fixed(name));
    steps
}

/// Gives `draft` the stand-in of this number, or takes it out if there are no more.
fn stand_in(draft: &mut Draft<'_>, number: usize) {
    let mut samples = match draft.wish {
        Some(wish) => samples(wish),
        None => Vec::new(),
    };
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
    const TEXTS: &[&str] =
        &["a", "1", "1s", "127.0.0.1", "127.0.0.1:1", "http://a/", "2000-01-01T00:00:00Z"];
    match wish.expect {
        // Any one variant would bring missing keys of its own, which nobody has asked for.
        Expect::Choice(_) if wish.kind == WishKind::Tag => Vec::new(),
        Expect::Choice(names) => strings(&names[..names.len().min(MAX_SAMPLE_VARIANTS)]),
        Expect::Bool => vec![Data::Bool(false)],
        Expect::Integer { .. } | Expect::Float => vec![Data::Integer(1)],
        Expect::List => vec![Data::List(Vec::new())],
        Expect::Nothing => vec![Data::Null],
        Expect::Duration => vec![Data::of(&std::time::Duration::from_secs(1))],
        Expect::Struct(_) | Expect::Map => vec![Data::table(Vec::new())],
        Expect::String | Expect::Char | Expect::Datetime => strings(TEXTS),
        Expect::Any => {
            let mut samples = strings(TEXTS);
            samples.push(Data::Integer(1));
            samples.push(Data::Bool(false));
            samples.push(Data::List(Vec::new()));
            samples
        }
    }
}

fn strings(texts: &[&str]) -> Vec<Data> {
    let mut strings = Vec::new();
    for text in texts {
        strings.push(Data::text(text));
    }
    strings
}
