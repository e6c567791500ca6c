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
            Self::Leaf(leaf) => leaf.unseen().iter().any(Shape::holds_secret),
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
        let mut secrets = Vec::new();
        for member in self.member_list() {
            if member.name == name {
                return false;
            }
            if member.field().is_some_and(|field| field.secret) || member.shape().is_secret() {
                secrets.append(&mut member.names());
            }
        }
        spelling::nearest(name, &secrets[..]).is_some()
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
    let mut ends = Vec::new();
    for secret in secrets {
        ends.extend(end_of_mention(text, secret));
    }
    ends
}

/// Where `text` stops spelling the name `secret`, if it has a telling part of that name.
fn end_of_mention(text: &str, secret: &str) -> Option<usize> {
    let (text, secret) = (spelling::snake(text).into_bytes(), spelling::snake(secret).into_bytes());
    let length = secret.len().clamp(1, TELLING);
    for (skipped, part) in secret.windows(length).enumerate() {
        let Some(start) = text.windows(length).position(|own| own == part) else { continue };
        let mut end = start;
        while end < text.len() && secret.get(skipped + end - start) == Some(&text[end]) {
            end += 1;
        }
        return Some(end);
    }
    None
}

/// What may be shown of an unknown name, if not all of it. Where a separator is lost, a secret's
/// value becomes part of the name before it: `password hunter2`.
pub(crate) fn harmless_start(name: &str, secrets: &[String]) -> Option<String> {
    let mut ends = Vec::new();
    for secret in secrets {
        ends.extend(end_of_mention(name, secret).map(|end| char_start(name, end)));
        ends.extend(end_of_misspelling(name, secret));
    }
    let mut first_end = name.find(|c: char| !c.is_alphanumeric() && !"_-.".contains(c));
    for end in ends {
        // `passwords` and `password_file` are only wrong names.
        let runs_on =
            name.len() - end > 2 && !matches!(&*spelling::snake(&name[end..]), "_file" | "_path");
        if runs_on {
            first_end = Some(end.min(first_end.unwrap_or(end)));
        }
    }
    Some(format!("{}…", &name[..first_end?]))
}

/// Where the start of `name` ends that is nearest to `secret`, if it is within two slips of it.
fn end_of_misspelling(name: &str, secret: &str) -> Option<usize> {
    if secret.len() <= TELLING {
        return None;
    }
    let (mut nearest, mut least_slips) = (None, 3);
    for end in secret.len() - 2..secret.len() + 3 {
        let Some(start) = name.get(..end) else { continue };
        let slips = strsim::osa_distance(&start.to_lowercase(), &secret.to_lowercase());
        if slips < least_slips {
            (nearest, least_slips) = (Some(end), slips);
        }
    }
    nearest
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
