//! Keys with wildcards: `*` is one name or list item, and `**` is any number of them.

use super::Shape;
use crate::key::{Key, Step};
use crate::spelling;

/// Patterns are tried against at most this many places of a type.
const PLACES: usize = 10_000;

#[derive(Clone, Debug)]
enum Part {
    Step(Step),
    /// `*`.
    One,
    /// `**`.
    Many,
}

#[derive(Clone, Debug)]
pub(super) struct Pattern(Vec<Part>);

/// How far into a pattern the steps of a key have led. `**` makes that several positions.
#[derive(Clone)]
pub(super) struct Progress(Vec<usize>);

impl Pattern {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let Key(steps) = Key::parse(&text.replace("[*]", ".*")).ok()?;
        let mut parts = Vec::new();
        for step in steps {
            parts.push(match step.as_name() {
                Some("*") => Part::One,
                Some("**") => Part::Many,
                _ => Part::Step(step),
            });
        }
        Some(Self(parts))
    }

    /// The name of the keys that it matches, unless it ends in a wildcard.
    pub(super) fn last_name(&self) -> Option<&str> {
        let Some(Part::Step(step)) = self.0.last() else { return None };
        step.as_name()
    }

    pub(super) fn has_any_depth(&self) -> bool {
        self.0.iter().any(|part| matches!(part, Part::Many))
    }

    /// The progress at the root, before any step.
    pub(super) fn start(&self) -> Progress {
        self.with_skips(vec![0])
    }

    /// Adds the positions that follow if a `**` stands for nothing.
    fn with_skips(&self, mut positions: Vec<usize>) -> Progress {
        let mut next = 0;
        while let Some(&position) = positions.get(next) {
            if matches!(self.0.get(position), Some(Part::Many))
                && !positions.contains(&(position + 1))
            {
                positions.push(position + 1);
            }
            next += 1;
        }
        Progress(positions)
    }

    /// The progress after one more `step` of a key, which also goes by the names in `aliases`.
    pub(super) fn advance(&self, progress: &Progress, step: &Step, aliases: &[&str]) -> Progress {
        let mut positions = Vec::new();
        for &position in &progress.0 {
            let next = match self.0.get(position) {
                Some(Part::Step(own)) if !means(own, step, aliases) => continue,
                Some(Part::Step(_) | Part::One) => position + 1,
                // A pattern covers all that is below the key that it matches.
                Some(Part::Many) | None => position,
            };
            if !positions.contains(&next) {
                positions.push(next);
            }
        }
        self.with_skips(positions)
    }

    /// Whether the steps so far have matched the whole pattern.
    pub(super) fn covers(&self, progress: &Progress) -> bool {
        progress.0.contains(&self.0.len())
    }

    /// Whether `shape` can have a key that the rest of the pattern matches. In doubt, it can.
    pub(super) fn fits(&self, progress: &Progress, shape: &Shape) -> bool {
        let mut pending = vec![(shape.clone(), progress.0.clone())];
        let mut seen = std::collections::HashSet::new();
        for _ in 0..PLACES {
            let Some((shape, positions)) = pending.pop() else { return false };
            for position in positions {
                let Some(part) = self.0.get(position) else { return true };
                // A recursive type is tried once at each position.
                if let Some(id) = shape.core().record_id()
                    && !seen.insert((id, position))
                {
                    continue;
                }
                let (inner, next) = match part {
                    Part::Step(step) => {
                        (Shape::all_inside(std::slice::from_ref(&shape), step), position + 1)
                    }
                    Part::One => (shape.parts(), position + 1),
                    Part::Many => (shape.parts(), position),
                };
                for shape in inner {
                    if matches!(shape, Shape::Any { .. }) {
                        return true;
                    }
                    pending.push((shape, self.with_skips(vec![next]).0));
                }
            }
        }
        true
    }
}

impl Progress {
    /// Whether a key further down could still match.
    pub(super) fn is_alive(&self) -> bool {
        !self.0.is_empty()
    }
}

/// Whether the step `own` of a pattern means `step`, which also goes by the names in `aliases`. Case,
/// `-` and `_` make no difference, because a hand-written type may take a key in any of those spellings.
fn means(own: &Step, step: &Step, aliases: &[&str]) -> bool {
    match (own, step) {
        (Step::Name(own), Step::Name(name)) => {
            spelling::fold(own) == spelling::fold(name) || aliases.contains(&&**own)
        }
        _ => own == step,
    }
}
