//! Which keys are secrets, judged by the type alone, so that it also holds for text that never
//! became a value.

use super::children::Child;
use super::children::MEANINGS;
use super::{Field, Shape};
use crate::escape::char_start;
use crate::key::Step;
use crate::{quirks, spelling};

/// How much of one key and its value has to be hidden.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Secrecy {
    /// All of it may be shown.
    Clear,
    /// A secret may stand somewhere inside the value.
    Holds,
    /// The key made of this many steps is a secret. Further steps are part of it.
    Under(usize),
}

impl Shape {
    /// Whether the whole value is a secret.
    pub(crate) fn is_secret(&self) -> bool {
        for (shape, field) in self.wrappers() {
            if is_secret_itself(&shape, field) {
                return true;
            }
            // A value that is read whole can only be hidden whole.
            if let Self::Leaf(leaf) = shape
                && leaf.unseen().iter().any(Self::holds_secret)
            {
                return true;
            }
        }
        false
    }

    /// Whether its type or an attribute says that it is a secret, so that this is no mere guess.
    pub(super) fn is_marked_secret(&self) -> bool {
        match self.unwrapped() {
            (Self::Learned(learned), wrappers) => {
                learned.is_secret() || wrappers.iter().any(|field| field.secret)
            }
            _ => self.is_secret(),
        }
    }

    /// Whether the value, or anything inside it, may be a secret.
    pub(crate) fn holds_secret(&self) -> bool {
        self.any(&mut |shape, field| match shape {
            Self::Learned(learned) if learned.may_hold_secret() => true,
            // Nothing is known of the other sections.
            Self::Section(..) => true,
            _ => is_secret_itself(shape, field),
        })
    }

    /// Whether it is a secret, or a list or a map of them.
    fn holds_only_secrets(&self) -> bool {
        match self.core() {
            Self::List { item, .. } | Self::Map { item, .. } => item.is_secret(),
            _ => self.is_secret(),
        }
    }

    /// The names of all fields that are secrets, or lists or maps of them. That includes their
    /// aliases and their former names.
    pub(crate) fn secret_names(&self) -> Vec<&'static str> {
        let mut names = Vec::new();
        self.any(&mut |shape, field| {
            if let Some(field) = field
                && !field.name.is_empty()
                && (field.secret || shape.holds_only_secrets())
            {
                names.push(field.name);
                names.extend_from_slice(field.aliases);
                for old_path in field.was {
                    names.push(old_path.rsplit('.').next().unwrap_or(old_path));
                }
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
            if matches!(member.field(), Some(field) if field.secret) || member.shape().is_secret() {
                secrets.append(&mut member.names());
            }
        }
        spelling::nearest(name, &secrets[..]).is_some()
    }

    /// What the type says of the key at `steps`. Variants can give a key several meanings, and it is
    /// a secret if it is one in any of them.
    pub(crate) fn secrecy(&self, steps: &[Step]) -> Secrecy {
        let mut shapes = vec![self.clone()];
        let mut is_secret = self.is_secret();
        for (depth, step) in steps.iter().enumerate() {
            let is_inside_secret = is_secret;
            if let Step::Name(name) = step {
                is_secret |= shapes.iter().any(|shape| shape.is_misspelt_secret(name));
            }
            let mut children = Self::all_children(&shapes, step);
            if let Step::Name(_) = step {
                // The name of a field comes from the program, and gives nothing away. Any other
                // name inside a secret is part of that secret.
                if is_inside_secret && !children.iter().any(|child| child.field.is_some()) {
                    return Secrecy::Under(depth);
                }
                // A key that a flattened secret takes is a secret of its own, unless it is a field.
                if !is_secret
                    && children.iter().any(|child| child.is_secret && child.field.is_none())
                {
                    return Secrecy::Under(depth + 1);
                }
            }
            is_secret |= children.iter().any(|child| child.is_secret || child.shape.is_secret());
            // Only so many meanings of a key are followed, and no secret may be lost among the rest.
            if children.len() > MEANINGS {
                children.retain(|child| child.shape.holds_secret());
                is_secret |= children.len() > MEANINGS;
            }
            shapes = Child::into_shapes(children);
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

/// Whether `shape` or the `field` that holds it makes a secret, whatever is inside the shape.
fn is_secret_itself(shape: &Shape, field: Option<&'static Field>) -> bool {
    if matches!(field, Some(field) if field.secret) {
        return true;
    }
    match shape {
        Shape::Leaf(leaf) => quirks::is_of_secrecy(leaf.type_name),
        Shape::Learned(learned) => learned.may_be_secret(),
        _ => false,
    }
}

/// Whether a key of this name is taken for a secret, in a type that cannot mark its own.
pub(crate) fn is_named_like_secret(name: &str) -> bool {
    let name = name.to_lowercase();
    ["pass", "secret", "token", "key", "credential"].iter().any(|word| name.contains(word))
}

/// Letters in a row by which a secret's name is known, even if the rest of it is damaged.
const TELLING_LENGTH: usize = 5;

/// Wrong, lost, added or swapped letters with which a secret's name is still known.
const SLIPS: usize = 2;

/// Where `text` stops spelling the name `secret`, if it has a telling part of that name. Case, and
/// `-` for `_`, make no difference.
fn end_of_mention(text: &str, secret: &str) -> Option<usize> {
    let text = spelling::snake(text).into_bytes();
    let secret = spelling::snake(secret).into_bytes();
    let length = secret.len().clamp(1, TELLING_LENGTH);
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

/// The length of the start of `name` that is nearest to `secret`, if one is within [`SLIPS`] of it.
fn end_of_misspelling(name: &str, secret: &str) -> Option<usize> {
    if secret.len() <= TELLING_LENGTH {
        return None;
    }
    let mut nearest = None;
    let mut least_slips = SLIPS + 1;
    for end in secret.len() - SLIPS..=secret.len() + SLIPS {
        let Some(start) = name.get(..end) else { continue };
        let slips = strsim::osa_distance(&start.to_lowercase(), &secret.to_lowercase());
        if slips < least_slips {
            nearest = Some(end);
            least_slips = slips;
        }
    }
    nearest
}

/// What may be shown of an unknown name, if not all of it. Where a separator is lost, a secret's
/// value becomes part of the name before it: `password hunter2`.
pub(crate) fn harmless_start(name: &str, secrets: &[String]) -> Option<String> {
    let mut ends = Vec::new();
    for secret in secrets {
        if let Some(end) = end_of_mention(name, secret) {
            ends.push(char_start(name, end));
        }
        if let Some(end) = end_of_misspelling(name, secret) {
            ends.push(end);
        }
    }
    // The name is cut at its first odd character, or where a secret's name ends, if that is earlier.
    let mut cut = name.find(|c: char| !c.is_alphanumeric() && !"_-.".contains(c));
    for end in ends {
        // `passwords` and `password_file` are only wrong names.
        let runs_on =
            name.len() - end > 2 && !matches!(&*spelling::snake(&name[end..]), "_file" | "_path");
        if runs_on {
            cut = Some(end.min(cut.unwrap_or(end)));
        }
    }
    Some(format!("{}…", &name[..cut?]))
}

/// Whether a value may have run into the line of a secret.
pub(crate) fn may_have_run_on(text: &str, secrets: &[String]) -> bool {
    text.trim().contains(|c: char| c == '=' || c.is_whitespace())
        || secrets.iter().any(|secret| end_of_mention(text, secret).is_some())
}
