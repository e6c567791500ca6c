//! Which keys are secrets, judged by the type alone, so that it also holds for text that never
//! became a value.

use super::{Field, Shape};
use crate::escape::char_start;
use crate::key::Step;
use crate::{quirks, spelling};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Secrecy {
    Clear,
    /// A secret may stand somewhere inside the value.
    Holds,
    /// The key made of this many steps is a secret. Further steps are part of it.
    Under(usize),
}

impl Shape {
    pub(crate) fn is_secret(&self) -> bool {
        // A value that is read whole can only be hidden whole.
        let hides_secret = |shape: &Self| match shape {
            Self::Leaf(leaf) => leaf.unseen().any(|inner| inner.holds_secret()),
            _ => false,
        };
        self.wrappers().any(|(shape, field)| is_secret(&shape, field) || hides_secret(&shape))
    }

    /// Whether its type or an attribute says so, and it is no mere guess.
    pub(super) fn is_marked_secret(&self) -> bool {
        match self.unwrapped() {
            (Self::Learned(learned), wrappers) => {
                learned.is_secret() || wrappers.iter().any(|field| field.secret)
            }
            _ => self.is_secret(),
        }
    }

    pub(crate) fn holds_secret(&self) -> bool {
        self.any(&mut |shape, field| match shape {
            Self::Learned(learned) if learned.may_hold_secret() => true,
            // Nothing is known of the other sections.
            Self::Section(..) => true,
            _ => is_secret(shape, field),
        })
    }

    /// The names of all fields that are secrets, or lists or maps of them.
    pub(crate) fn secret_names(&self) -> Vec<&'static str> {
        let mut names = Vec::new();
        self.any(&mut |shape, field| {
            let holds_only_secrets = || match shape.core() {
                Self::List { item, .. } | Self::Map { item, .. } => item.is_secret(),
                _ => shape.is_secret(),
            };
            if let Some(field) = field
                .filter(|field| !field.name.is_empty() && (field.secret || holds_only_secrets()))
            {
                names.push(field.name);
                names.extend(field.aliases);
                names.extend(field.was.iter().filter_map(|old| old.rsplit('.').next()));
            }
            false
        });
        names
    }

    /// Whether `name` is no key of this table, but close to one that is a secret.
    pub(crate) fn is_misspelt_secret(&self, name: &str) -> bool {
        let members = self.member_list();
        let secrets = members.iter().filter(|member| {
            member.field().is_some_and(|field| field.secret) || member.shape().is_secret()
        });
        !members.iter().any(|member| member.name == name)
            && spelling::nearest(name, secrets.flat_map(|member| member.names())).is_some()
    }

    pub(crate) fn secrecy(&self, steps: &[Step]) -> Secrecy {
        let mut shapes = vec![self.clone()];
        let mut is_secret = self.is_secret();
        for (position, step) in steps.iter().enumerate() {
            // The names of a secret struct's fields come from the program, and give nothing away.
            let is_fixed =
                |shape: &Self| shape.children(step).iter().any(|child| child.field.is_some());
            if is_secret && !matches!(step, Step::Index(_)) && !shapes.iter().any(is_fixed) {
                return Secrecy::Under(position);
            }
            is_secret |= step
                .as_name()
                .is_some_and(|name| shapes.iter().any(|shape| shape.is_misspelt_secret(name)));
            let mut children = Vec::new();
            shapes.iter().for_each(|shape| children.append(&mut shape.children(step)));
            if children.iter().any(|child| child.is_secret && child.field.is_none())
                && !is_secret
                && step.as_name().is_some()
            {
                return Secrecy::Under(position + 1);
            }
            is_secret |= children.iter().any(|child| child.is_secret || child.shape.is_secret());
            shapes = children.into_iter().map(|child| child.shape).take(64).collect();
        }
        if is_secret {
            Secrecy::Under(steps.len())
        } else if shapes.iter().any(Self::holds_secret) {
            Secrecy::Holds
        } else {
            Secrecy::Clear
        }
    }
}

/// Whether a key of this name is taken for a secret, in a type that cannot mark its own.
pub(crate) fn is_named_like_secret(name: &str) -> bool {
    let name = name.to_lowercase();
    ["pass", "secret", "token", "key", "credential"].iter().any(|word| name.contains(word))
}

/// Letters in a row by which a secret's name is known, even if the rest of it is damaged.
const TELLING: usize = 5;

/// Where in `text` each mention of a secret's name ends. Case, and `-` for `_`, make no difference.
fn mentions(text: &str, secrets: &[String]) -> Vec<usize> {
    let fold = |text: &str| spelling::snake(text).into_bytes();
    let text = fold(text);
    let end_of = |name: Vec<u8>| {
        let length = name.len().clamp(1, TELLING);
        let found =
            |(skipped, part)| Some((skipped, text.windows(length).position(|own| own == part)?));
        let (skipped, start) = name.windows(length).enumerate().find_map(found)?;
        Some(
            start
                + text[start..]
                    .iter()
                    .zip(&name[skipped..])
                    .take_while(|(own, theirs)| own == theirs)
                    .count(),
        )
    };
    secrets.iter().map(|name| fold(name)).filter_map(end_of).collect()
}

/// What may be shown of an unknown name, if not all of it. Where a separator is lost, a secret's
/// value becomes part of the name before it: `password hunter2`.
pub(crate) fn harmless_start(name: &str, secrets: &[String]) -> Option<String> {
    let plain = name.find(|c: char| !c.is_alphanumeric() && !"_-.".contains(c));
    let misspelt = secrets.iter().filter(|secret| secret.len() > TELLING).filter_map(|secret| {
        let distance = |end: usize| {
            Some((
                strsim::osa_distance(&name.get(..end)?.to_lowercase(), &secret.to_lowercase()),
                end,
            ))
        };
        (secret.len() - 2..=secret.len() + 2)
            .filter_map(distance)
            .min()
            .filter(|(distance, _)| *distance <= 2)
            .map(|(_, end)| end)
    });
    let ends = mentions(name, secrets).into_iter().map(|end| char_start(name, end)).chain(misspelt);
    // `passwords` and `password_file` are only wrong names.
    let runs_on = |end: &usize| {
        name.len() - end > 2 && !matches!(&*spelling::snake(&name[*end..]), "_file" | "_path")
    };
    ends.filter(runs_on).chain(plain).min().map(|end| format!("{}…", &name[..end]))
}

/// Whether a value may have run into the line of a secret.
pub(crate) fn may_have_run_on(text: &str, secrets: &[String]) -> bool {
    text.trim().contains(|c: char| c == '=' || c.is_whitespace())
        || !mentions(text, secrets).is_empty()
}

fn is_secret(shape: &Shape, field: Option<&'static Field>) -> bool {
    field.is_some_and(|field| field.secret)
        || matches!(shape, Shape::Leaf(leaf) if quirks::is_of_secrecy(leaf.type_name))
        || matches!(shape, Shape::Learned(learned) if learned.may_be_secret())
}
