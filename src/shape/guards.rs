//! What a stack says of its keys by pattern: which are secrets, which are trusted, and which are no
//! secrets despite their looks. Together with the type, that decides what may be shown.

use super::children::Child;
use super::pattern::{Pattern, Progress};
use super::{Field, Secrecy, Shape, is_named_like_secret};
use crate::document::Expect;
use crate::key::{Key, Step};
use crate::problem::{DiagnosticKind, Problem};
use crate::value::Data;

/// What a rule says of its keys. Each is named after the method of `Layers` that makes the rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Guard {
    Secret,
    Trusted,
    Shown,
}

/// One pattern of a stack. It is written from the root of that stack's value, which need not be the
/// root of the loaded value. `section` and `above` make up the difference.
#[derive(Clone, Debug)]
struct Rule {
    guard: Guard,
    text: String,
    /// It is `None` if the text is no pattern.
    pattern: Option<Pattern>,
    /// The steps to put before a key to match it, if only a section of that stack is loaded.
    section: Key,
    /// The steps to take off a key to match it. The sources of a section are read whole, so
    /// meanwhile a key starts with those of the section.
    above: Key,
}

/// The patterns of one load.
#[derive(Clone, Debug, Default)]
pub struct Guards {
    rules: Vec<Rule>,
    /// The key that the loaded value has in the sources.
    pub(crate) section: Key,
}

/// How a rule stands to one key.
enum Reach {
    /// It covers the key made of this many of the steps, and all below that.
    Covers(usize),
    /// It may cover a key further down.
    Inside(Progress),
    /// It covers neither the key nor any below it.
    Apart,
}

impl Rule {
    /// The pattern, and how far the section has led into it.
    fn start(&self) -> Option<(&Pattern, Progress)> {
        let pattern = self.pattern.as_ref()?;
        let mut progress = pattern.start();
        for step in &self.section.0 {
            progress = pattern.advance(&progress, step, &[]);
        }
        Some((pattern, progress))
    }

    /// How the rule stands to the key at `steps`. `shape` is that of the loaded value, and gives the
    /// aliases of the keys.
    fn reach(&self, steps: &[Step], shape: Option<&Shape>) -> Reach {
        let Some((pattern, mut progress)) = self.start() else { return Reach::Apart };
        if !steps.starts_with(&self.above.0) {
            return Reach::Apart;
        }
        let path = match shape {
            Some(shape) => shape.path(steps),
            None => Vec::new(),
        };
        for (depth, step) in steps.iter().enumerate().skip(self.above.0.len()) {
            if pattern.covers(&progress) {
                return Reach::Covers(depth);
            }
            let names = match path.get(depth) {
                Some(child) => child.names(),
                None => Vec::new(),
            };
            progress = pattern.advance(&progress, step, &names);
        }
        if pattern.covers(&progress) {
            Reach::Covers(steps.len())
        } else if progress.is_alive() {
            Reach::Inside(progress)
        } else {
            Reach::Apart
        }
    }

    /// What is wrong with the rule, if it is no pattern or can match no key of `shape`.
    fn problem(&self, shape: &Shape) -> Option<Problem> {
        let Some((pattern, progress)) = self.start() else {
            let problem = Problem::new(DiagnosticKind::Syntax, self.sentence("is no key"));
            return Some(problem.help("write it like `a.b`, `a.*.b`, `a[0]` or `a.**`"));
        };
        // Nothing is known here of the other sections.
        let may_mean_other_section =
            !progress.is_alive() || (!self.section.is_root() && pattern.has_any_depth());
        if may_mean_other_section || pattern.fits(&progress, shape) {
            return None;
        }
        Some(Problem::new(DiagnosticKind::UnknownKey, self.sentence("matches no key")).warning())
    }

    fn sentence(&self, predicate: &str) -> String {
        let call = match self.guard {
            Guard::Secret => "secret",
            Guard::Trusted => "trusted",
            Guard::Shown => "shown",
        };
        format!("the program's pattern `.{call}({:?})` {predicate}", self.text)
    }
}

impl Guards {
    pub(crate) fn none() -> &'static Self {
        static NONE: Guards = Guards { rules: Vec::new(), section: Key(Vec::new()) };
        &NONE
    }

    pub(crate) fn add(&mut self, guard: Guard, text: &str) {
        self.rules.push(Rule {
            guard,
            text: text.to_owned(),
            pattern: Pattern::parse(text),
            section: Key::default(),
            above: Key::default(),
        });
    }

    pub(crate) fn extend(&mut self, other: &Self) {
        self.rules.extend(other.rules.iter().cloned());
    }

    /// The same rules, for reading the sources that have the loaded value at `key`.
    pub(crate) fn around_section(&self, key: &Key) -> Self {
        let mut rules = self.rules.clone();
        for rule in &mut rules {
            rule.above = key.join(rule.above.0.iter().cloned());
        }
        Self { rules, section: Key::default() }
    }

    /// Adds the rules that those sources have added to the result of [`Self::around_section`].
    pub(crate) fn extend_for_section(&mut self, other: Self, key: &Key) {
        for rule in other.rules.into_iter().skip(self.rules.len()) {
            self.rules.push(Rule { section: rule.section.join(key.0.iter().cloned()), ..rule });
        }
    }

    /// The key that the sources have for the key at `steps` of the loaded value.
    pub(crate) fn in_full(&self, steps: &[Step]) -> Vec<Step> {
        [&self.section.0[..], steps].concat()
    }

    fn rules(&self, guard: Guard) -> impl Iterator<Item = &Rule> {
        self.rules.iter().filter(move |rule| rule.guard == guard)
    }

    /// The length of the shortest start of `steps` that a rule of this kind covers.
    pub(crate) fn covered(&self, guard: Guard, steps: &[Step], shape: &Shape) -> Option<usize> {
        let mut shortest = None;
        for rule in self.rules(guard) {
            if let Reach::Covers(length) = rule.reach(steps, Some(shape)) {
                shortest = Some(length.min(shortest.unwrap_or(length)));
            }
        }
        shortest
    }

    /// Whether a rule of this kind may cover a key below `steps`.
    pub(crate) fn reaches_into(&self, guard: Guard, steps: &[Step], shape: &Shape) -> bool {
        self.rules(guard).any(|rule| matches!(rule.reach(steps, Some(shape)), Reach::Inside(_)))
    }

    /// Whether the type has a key below `steps` that a rule makes trusted.
    pub(crate) fn trusts_key_inside(&self, steps: &[Step], shape: &Shape) -> bool {
        let Some(inner) = shape.at(steps) else { return false };
        for rule in self.rules(Guard::Trusted) {
            if let Reach::Inside(progress) = rule.reach(steps, Some(shape))
                && let Some(pattern) = &rule.pattern
                && pattern.fits(&progress, &inner)
            {
                return true;
            }
        }
        false
    }

    pub(crate) fn has_trusted(&self) -> bool {
        self.rules(Guard::Trusted).next().is_some()
    }

    /// Whether the program has said that what we would guess of this key is wrong.
    pub(crate) fn shows(&self, steps: &[Step]) -> bool {
        self.rules(Guard::Shown).any(|rule| matches!(rule.reach(steps, None), Reach::Covers(_)))
    }

    /// Whether any key of `shape` may be a secret.
    pub(crate) fn may_hold_secret(&self, shape: &Shape) -> bool {
        self.rules(Guard::Secret).next().is_some() || shape.holds_secret() || may_name_secret(shape)
    }

    /// The names of all keys that are known to be secrets, or are named like one.
    pub(crate) fn secret_names(&self, shape: &Shape) -> Vec<String> {
        let mut names = Vec::new();
        for name in shape.secret_names() {
            names.push(name.to_owned());
        }
        shape.any(&mut |_, field| {
            if let Some(field) = field
                && field.learned.is_some()
                && is_named_like_secret(field.own_name())
            {
                names.push(field.own_name().to_owned());
            }
            false
        });
        for rule in self.rules(Guard::Secret) {
            if let Some(pattern) = &rule.pattern
                && let Some(name) = pattern.last_name()
            {
                names.push(name.to_owned());
            }
        }
        names
    }

    /// What the type and the rules together say of the key at `steps`.
    pub(crate) fn secrecy(&self, shape: &Shape, steps: &[Step]) -> Secrecy {
        let by_type = shape.secrecy(steps);
        let path = shape.path(steps);
        // Nothing overrules a rule that makes a secret.
        if let Some(covered) = self.covered(Guard::Secret, steps, shape) {
            let by_rule = end_of_harmless_steps(covered, steps, &path);
            return match by_type {
                Secrecy::Under(length) => Secrecy::Under(length.min(by_rule)),
                Secrecy::Clear | Secrecy::Holds => Secrecy::Under(by_rule),
            };
        }

        // A type without the derive cannot mark its secrets, so there we guess. `shown` overrules
        // a guess, but never a mark.
        let is_learned = path.iter().any(Child::is_learned);
        let is_marked = shape.is_marked_secret()
            || path.iter().any(|child| child.is_secret || child.shape.is_marked_secret());
        let own_shape = if path.len() == steps.len() { Some(shape.end_of(&path)) } else { None };
        let may_be_text = own_shape.is_none_or(may_be_text);
        let secrecy = if is_learned && !is_marked && self.shows(steps) {
            Secrecy::Clear
        } else if matches!(by_type, Secrecy::Under(_)) {
            by_type
        } else if is_learned && may_be_text && self.has_secret_like_name(steps, &path) {
            Secrecy::Under(steps.len())
        } else if own_shape.is_some_and(may_name_secret) {
            Secrecy::Holds
        } else {
            by_type
        };

        // A rule may still make a secret of a key further down.
        if secrecy == Secrecy::Clear
            && self.reaches_into(Guard::Secret, steps, shape)
            && may_be_text
        {
            return Secrecy::Holds;
        }
        secrecy
    }

    /// Whether any step on the way to the key, or an alias of one, is named like a secret.
    fn has_secret_like_name(&self, steps: &[Step], path: &[Child]) -> bool {
        for step in self.in_full(steps) {
            if step.as_name().is_some_and(is_named_like_secret) {
                return true;
            }
        }
        path.iter().any(|child| child.field.is_some_and(has_secret_like_alias))
    }

    /// Hides each part of `view` that a rule makes a secret. `steps` lead to it.
    pub(crate) fn conceal(&self, view: &mut Data, steps: &mut Vec<Step>, shape: &Shape) {
        if self.covered(Guard::Secret, steps, shape).is_some() {
            conceal_whole(view);
            return;
        }
        if !self.reaches_into(Guard::Secret, steps, shape) {
            return;
        }
        match view {
            Data::Table(table) => {
                for entry in &mut table.entries {
                    steps.push(Step::Name(entry.name.clone()));
                    self.conceal(&mut entry.value, steps, shape);
                    steps.pop();
                }
            }
            Data::List(items) => {
                for (index, item) in items.iter_mut().enumerate() {
                    steps.push(Step::Index(index));
                    self.conceal(item, steps, shape);
                    steps.pop();
                }
            }
            // Nothing can be seen of the inside of such a picture, so all of it may be the secret.
            Data::Opaque(_) if shape.at(steps).is_none_or(|own| !own.parts().is_empty()) => {
                conceal_whole(view);
            }
            _ => {}
        }
    }

    /// A problem for each rule that is no pattern, or that can match no key of `shape`.
    pub(crate) fn problems(&self, shape: &Shape) -> Vec<Problem> {
        let mut problems = Vec::new();
        for rule in &self.rules {
            if let Some(problem) = rule.problem(shape) {
                problems.push(problem);
            }
        }
        problems
    }
}

fn conceal_whole(view: &mut Data) {
    *view = std::mem::replace(view, Data::Null).concealed();
}

/// How many of `steps` may be shown, if those from `start` on are inside a secret. An index and the
/// name of a field give nothing away, but any other name is the user's own text.
fn end_of_harmless_steps(start: usize, steps: &[Step], path: &[Child]) -> usize {
    for (depth, step) in steps.iter().enumerate().skip(start) {
        let is_field = matches!(path.get(depth), Some(child) if child.field.is_some());
        if matches!(step, Step::Name(_)) && !is_field {
            return depth;
        }
    }
    steps.len()
}

/// Whether a value of this shape may be or hold free text, which is all that we guess to be a secret.
fn may_be_text(shape: &Shape) -> bool {
    let Some(expect) = shape.expect() else { return true };
    !matches!(
        expect,
        Expect::Bool
            | Expect::Integer { .. }
            | Expect::Float
            | Expect::Choice(_)
            | Expect::Duration
    )
}

fn has_secret_like_alias(field: &Field) -> bool {
    field.aliases.iter().any(|alias| is_named_like_secret(alias))
}

/// Whether a type without the derive has, or can have, a key that is named like a secret.
fn may_name_secret(shape: &Shape) -> bool {
    shape.any(&mut |inner, field| {
        let is_named = match field {
            Some(field) if field.learned.is_some() => {
                is_named_like_secret(field.name) || has_secret_like_alias(field)
            }
            _ => false,
        };
        let takes_any_name = match inner {
            Shape::Map { item, .. } => matches!(item.core(), Shape::Learned(_)),
            Shape::Learned(learned) => learned.takes_anything(),
            _ => false,
        };
        is_named || takes_any_name
    })
}
