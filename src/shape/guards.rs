//! What a stack says of its keys by pattern: which are secrets, which are trusted, and which are no
//! secrets despite their looks. Together with the type, that decides what may be shown.

use super::pattern::{Pattern, Progress};
use super::{Layout, Secrecy, Shape, is_named_like_secret};
use crate::document::Expect;
use crate::key::{Key, Step};
use crate::problem::{DiagnosticKind, Problem};
use crate::value::Data;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Guard {
    Secret,
    Trusted,
    Shown,
}

#[derive(Clone, Debug)]
struct Rule {
    guard: Guard,
    text: String,
    /// It is `None` if the text is no pattern.
    pattern: Option<Pattern>,
    /// The key that the loaded value has in the stack that has this rule.
    section: Key,
    /// The key that the value of that stack has in the loaded one, while the sources of a section are read.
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
    Apart,
}

impl Rule {
    /// The pattern, and how far the section has led into it.
    fn start(&self) -> Option<(&Pattern, Progress)> {
        let pattern = self.pattern.as_ref()?;
        let progress = self
            .section
            .0
            .iter()
            .fold(pattern.start(), |own, step| pattern.advance(&own, step, &[]));
        Some((pattern, progress))
    }

    /// `shape` is that of the loaded value, and gives the aliases of the keys.
    fn reach(&self, steps: &[Step], shape: Option<&Shape>) -> Reach {
        let Some((pattern, mut progress)) = self.start() else { return Reach::Apart };
        if !steps.starts_with(&self.above.0) {
            return Reach::Apart;
        }
        let path = shape.map(|shape| shape.path(steps)).unwrap_or_default();
        for (depth, step) in steps.iter().enumerate().skip(self.above.0.len()) {
            if pattern.covers(&progress) {
                return Reach::Covers(depth);
            }
            let mut names = Vec::new();
            match path.get(depth).map(|child| (child.field, &child.shape)) {
                Some((Some(field), _)) => names.extend([field.name].iter().chain(field.aliases)),
                Some((None, Shape::Content(info, variant))) if info.layout == Layout::External => {
                    names.extend(variant.names())
                }
                _ => {}
            }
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

    pub(crate) fn in_full(&self, steps: &[Step]) -> Vec<Step> {
        [&self.section.0[..], steps].concat()
    }

    fn rules(&self, guard: Guard) -> impl Iterator<Item = &Rule> {
        self.rules.iter().filter(move |rule| rule.guard == guard)
    }

    /// The length of the shortest start of `steps` that a rule of this kind covers.
    pub(crate) fn covered(&self, guard: Guard, steps: &[Step], shape: &Shape) -> Option<usize> {
        let lengths = self.rules(guard).filter_map(|rule| match rule.reach(steps, Some(shape)) {
            Reach::Covers(length) => Some(length),
            _ => None,
        });
        lengths.min()
    }

    /// Whether a rule of this kind may cover a key below `steps`.
    pub(crate) fn reaches_into(&self, guard: Guard, steps: &[Step], shape: &Shape) -> bool {
        self.rules(guard).any(|rule| matches!(rule.reach(steps, Some(shape)), Reach::Inside(_)))
    }

    /// Whether the type has a key below `steps` that a rule makes trusted.
    pub(crate) fn names_key_inside(&self, steps: &[Step], shape: &Shape) -> bool {
        let inner = shape.at(steps);
        self.rules(Guard::Trusted).any(|rule| {
            match (rule.reach(steps, Some(shape)), &rule.pattern) {
                (Reach::Inside(progress), Some(pattern)) => {
                    inner.as_ref().is_some_and(|inner| pattern.fits(&progress, inner))
                }
                _ => false,
            }
        })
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
        let mut names: Vec<String> = shape.secret_names().into_iter().map(str::to_owned).collect();
        shape.any(&mut |_, field| {
            let learned = field
                .filter(|field| field.learned.is_some() && is_named_like_secret(field.own_name()));
            names.extend(learned.map(|field| field.own_name().to_owned()));
            false
        });
        for rule in self.rules(Guard::Secret) {
            names.extend(rule.pattern.as_ref().and_then(Pattern::last_name).map(str::to_owned));
        }
        names
    }

    /// What the type and the rules together say of the key at `steps`.
    pub(crate) fn secrecy(&self, shape: &Shape, steps: &[Step]) -> Secrecy {
        let (by_type, path) = (shape.secrecy(steps), shape.path(steps));
        if let Some(length) = self.covered(Guard::Secret, steps, shape) {
            // The names of a struct's fields come from the program, and give nothing away.
            let is_fixed = |depth: &usize| {
                steps[*depth].as_name().is_none()
                    || path.get(*depth).is_some_and(|own| own.field.is_some())
            };
            let length = length + (length..steps.len()).take_while(is_fixed).count();
            return Secrecy::Under(if let Secrecy::Under(own) = by_type {
                own.min(length)
            } else {
                length
            });
        }
        let is_learned = path.iter().any(|child| {
            child.field.is_some_and(|field| field.learned.is_some())
                || matches!(child.shape.core(), Shape::Learned(_))
        });
        let is_marked = shape.is_marked_secret()
            || path.iter().any(|child| child.is_secret || child.shape.is_marked_secret());
        let value = if steps.is_empty() {
            Some(shape)
        } else {
            path.get(steps.len() - 1).map(|child| &child.shape)
        };
        let may_be_text = !matches!(
            value.and_then(Shape::expect),
            Some(
                Expect::Bool
                    | Expect::Integer { .. }
                    | Expect::Float
                    | Expect::Choice(_)
                    | Expect::Duration
            )
        );
        let is_named = || {
            let mut aliases =
                path.iter().filter_map(|child| child.field).flat_map(|field| field.aliases);
            self.in_full(steps).iter().filter_map(Step::as_name).any(is_named_like_secret)
                || aliases.any(|alias| is_named_like_secret(alias))
        };
        let guess = match by_type {
            _ if is_learned && !is_marked && self.shows(steps) => Secrecy::Clear,
            Secrecy::Under(_) => by_type,
            _ if is_learned && may_be_text && is_named() => Secrecy::Under(steps.len()),
            _ if value.is_some_and(may_name_secret) => Secrecy::Holds,
            _ => by_type,
        };
        if guess == Secrecy::Clear && self.reaches_into(Guard::Secret, steps, shape) && may_be_text
        {
            Secrecy::Holds
        } else {
            guess
        }
    }

    /// Hides each part of `view` that a rule makes a secret. `steps` lead to it.
    pub(crate) fn conceal(&self, view: &mut Data, steps: &mut Vec<Step>, shape: &Shape) {
        if self.covered(Guard::Secret, steps, shape).is_some() {
            *view = std::mem::replace(view, Data::Null).concealed();
            return;
        }
        if !self.reaches_into(Guard::Secret, steps, shape) {
            return;
        }
        let parts: Vec<(Step, &mut Data)> = match view {
            Data::Table(table) => table
                .entries
                .iter_mut()
                .map(|own| (Step::Name(own.name.clone()), &mut own.value))
                .collect(),
            Data::List(items) => (0..).map(Step::Index).zip(items).collect(),
            // Nothing can be seen of the inside of such a picture, so all of it may be the secret.
            Data::Opaque(_) => {
                if shape.at(steps).is_none_or(|own| !own.parts().is_empty()) {
                    *view = std::mem::replace(view, Data::Null).concealed();
                }
                return;
            }
            _ => return,
        };
        for (step, part) in parts {
            steps.push(step);
            self.conceal(part, steps, shape);
            steps.pop();
        }
    }

    /// A problem for each rule that is no pattern, or that can match no key of `shape`.
    pub(crate) fn problems(&self, shape: &Shape) -> Vec<Problem> {
        let mut problems = Vec::new();
        for rule in &self.rules {
            let call = match rule.guard {
                Guard::Secret => "secret",
                Guard::Trusted => "trusted",
                Guard::Shown => "shown",
            };
            let sentence =
                |predicate| format!("the program's pattern `.{call}({:?})` {predicate}", rule.text);
            match rule.start() {
                None => problems.push(
                    Problem::new(DiagnosticKind::Syntax, sentence("is no key"))
                        .help("write it like `a.b`, `a.*.b`, `a[0]` or `a.**`"),
                ),
                // It may be about another section, of which nothing is known here.
                Some((pattern, progress))
                    if progress.is_alive()
                        && (rule.section.is_root() || !pattern.has_any_depth())
                        && !pattern.fits(&progress, shape) =>
                {
                    problems.push(
                        Problem::new(DiagnosticKind::UnknownKey, sentence("matches no key"))
                            .warning(),
                    );
                }
                Some(_) => {}
            }
        }
        problems
    }
}

/// Whether a type without the derive has, or can have, a key that is named like a secret.
fn may_name_secret(shape: &Shape) -> bool {
    shape.any(&mut |inner, field| {
        let is_named = field.is_some_and(|own| {
            own.learned.is_some()
                && [own.name].iter().chain(own.aliases).any(|name| is_named_like_secret(name))
        });
        let takes_any_name = match inner {
            Shape::Map { item, .. } => matches!(item.core(), Shape::Learned(_)),
            Shape::Learned(learned) => learned.takes_anything(),
            _ => false,
        };
        is_named || takes_any_name
    })
}
