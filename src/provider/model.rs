//! What a struct says of each key, and maps of strings as layers for it.

use std::fmt::Write;

use super::items::{Input, Item, Role};
use crate::document::{Label, LabelName};
use crate::escape::Quoted;
use crate::key::{Key, Name, Step, Steps};
use crate::layer::{Layer, Trace};
use crate::limits::Limits;
use crate::merge::{Codec, Context, Mode, Overlay, Own, Place};
use crate::problem::{Problem, Problems, Spot};
use crate::shape::{FixedKey, Secrecy, Shape, Style};
use crate::source::{Assignments, Given, Loader};
use crate::value::{Data, Supply};

/// The settings struct without its Rust type.
#[derive(Clone)]
pub(super) struct Model {
    pub(super) shape: Shape,
    has_secrets: bool,
    quoted_keys: Vec<QuotedKey>,
    pub(super) merge: fn(&[Layer], Problems, Mode) -> Merged,
}

/// A fixed key that needs quotes, and that authors and the remote may write without them.
#[derive(Clone)]
struct QuotedKey {
    /// Such as `"retention.ms"`.
    quoted: String,
    /// Such as `retention.ms`.
    plain: String,
}

/// What the struct made of some layers.
pub(super) struct Merged {
    /// The value, if one could be made. It may be there even if some texts were refused.
    pub(super) view: Option<Data>,
    pub(super) trace: Trace,
    pub(super) problems: Problems,
}

/// Says whether the item with an id in an input enters the merge.
type Filter<'f> = &'f dyn Fn(Input<'_>, &str, &Item) -> bool;

fn merge_as<T: Overlay>(layers: &[Layer], problems: Problems, mode: Mode) -> Merged {
    let mut cx = Context::new(layers, problems, mode);
    let value: Option<T> = Own.merge(Place::vacant(), &Layer::roots(layers), &mut cx);
    let view = value.map(|value| Own.view(&value));
    Merged { view, trace: cx.trace, problems: cx.problems }
}

impl Model {
    pub(super) fn of<T: Overlay>() -> Self {
        let shape = Codec::<T>::shape(&Own);
        Self {
            has_secrets: shape.holds_secret(),
            quoted_keys: quoted_keys(&shape),
            shape,
            merge: merge_as::<T>,
        }
    }

    /// `name` without its quotes, if it is a fixed key that can do without them.
    #[inline]
    pub(super) fn without_quotes<'n>(&'n self, name: &'n str) -> &'n str {
        for key in &self.quoted_keys {
            if key.quoted == name {
                return &key.plain;
            }
        }
        name
    }

    /// The quoted spelling of `name`, if it is a fixed key that was written without its quotes.
    #[inline]
    fn with_quotes(&self, name: &str) -> Option<&str> {
        for key in &self.quoted_keys {
            if key.plain == name {
                return Some(&key.quoted);
            }
        }
        None
    }

    /// The fixed keys that are not sections.
    #[inline]
    pub(super) fn fixed_keys(&self) -> Vec<String> {
        let mut keys = Vec::new();
        for fixed in FixedKey::root(&self.shape).all() {
            if fixed.children.is_empty() {
                keys.push(self.without_quotes(&fixed.key.to_string()).to_owned());
            }
        }
        keys
    }

    /// Notes in `item` what the struct says of `key`. Returns the struct's spelling of the key, unless
    /// that is plainly `key` itself.
    #[inline]
    pub(super) fn classify(&self, key: &str, item: &mut Item) -> Option<String> {
        let quoted = self.with_quotes(key);
        let key = quoted.unwrap_or(key);
        let Ok(Key(steps)) = Key::parse(key) else {
            item.role = Role::Foreign;
            return None;
        };
        let path = self.shape.path(&steps);
        let is_known = path.len() == steps.len();

        let mut is_computed = false;
        item.requires_replace = false;
        for child in &path {
            if let Some(field) = child.field {
                is_computed |= field.rules.supply == Supply::Computed;
                item.requires_replace |= field.requires_replace;
            }
        }
        item.role = if is_known && self.may_be_secret(&steps) {
            Role::Secret
        } else if is_computed {
            Role::Computed
        } else if is_known {
            Role::Plain
        } else {
            Role::Foreign
        };

        let steps = Shape::canonical_along(&path, steps);
        let is_as_given = quoted.is_none() && is_plain_spelling(key, &steps);
        let name = if is_as_given { None } else { Some(Steps(&steps).to_string()) };

        // The depth of the outermost map on the way to the key, where the root has depth 0.
        let mut map_depth = None;
        if is_map(&self.shape) {
            map_depth = Some(0);
        } else if let Some(position) = path.iter().position(|child| is_map(&child.shape)) {
            map_depth = Some(position + 1);
        }
        if let Some(depth) = map_depth
            && let Some(entry) = steps.get(..=depth)
        {
            item.map_entry_length = if entry.len() == steps.len() {
                name.as_deref().unwrap_or(key).len()
            } else {
                Steps(entry).to_string().len()
            };
        }
        name
    }

    #[inline]
    fn may_be_secret(&self, steps: &[Step]) -> bool {
        self.has_secrets
            && self.shape.secrecy(steps) != Secrecy::Clear
            && !self.is_plainly_no_secret(steps)
    }

    /// Behind `flatten` or a tag, the shape has to take any key for a possible secret. Given the
    /// defaults around the key, the type can still tell that it is a number or a boolean.
    fn is_plainly_no_secret(&self, steps: &[Step]) -> bool {
        for child in self.shape.path(steps) {
            if child.is_secret || child.shape.is_secret() {
                return false;
            }
        }
        let defaults = self.shape.defaults().unwrap_or(Data::Null);
        match self.shape.hidden_field(steps, &defaults) {
            Some(field) => !field.holds_secret(),
            None => false,
        }
    }

    /// Whether the value of `name` decides which other keys there are.
    #[inline]
    pub(super) fn picks_variant(&self, name: &str) -> bool {
        let Ok(Key(steps)) = Key::parse(name) else { return false };
        let Some(last) = self.shape.path(&steps).pop() else { return false };
        let (Shape::Enum(info) | Shape::Tag(info)) = last.shape.core() else { return false };
        info.variants.iter().any(|variant| variant.style != Style::Unit)
    }

    /// Whether the function that gives `name` may give no value, or several.
    #[inline]
    pub(super) fn may_change_keys(&self, name: &str) -> bool {
        let Ok(Key(steps)) = Key::parse(name) else { return false };
        for child in self.shape.path(&steps) {
            if let Some(field) = child.field
                && field.rules.is_derived()
            {
                return child.shape.is_nullable() || child.shape.is_table();
            }
        }
        false
    }

    /// Whether there is an enum on the way to `name`, so that the key may go with its variant.
    #[inline]
    pub(super) fn is_in_variant(&self, name: &str) -> bool {
        if has_variants(&self.shape) {
            return true;
        }
        let Ok(Key(steps)) = Key::parse(name) else { return false };
        self.shape.path(&steps).iter().any(|child| has_variants(&child.shape))
    }

    /// Makes a layer of each of `inputs`, from the items that pass `filter`.
    #[inline]
    pub(super) fn gather(&self, inputs: &[Input<'_>], filter: Filter<'_>) -> Loader<'_> {
        let mut loader = Loader::new(&self.shape, Limits::default());
        for &input in inputs {
            let mut assignments = Assignments::default();
            let mut problems = Vec::new();
            for (id, item) in input.items {
                if filter(input, id, item) {
                    assign(input.attribute, id, item, &mut assignments, &mut problems);
                }
            }
            let document = assignments.into_document(&mut problems);
            let layer = Layer::new(input.attribute, None).holding(document);
            loader.push(Layer { is_literal: true, ..layer }, problems);
        }
        loader
    }
}

/// Adds one element of `attribute` to `assignments`, with a label such as `settings["volume"]`.
#[inline]
fn assign(
    attribute: &str,
    id: &str,
    item: &Item,
    assignments: &mut Assignments,
    problems: &mut Vec<Problem>,
) {
    let name = item.name(id);
    let mut label = String::with_capacity(attribute.len() + name.len() + 4);
    let _ = write!(label, "{attribute}[{}]", Quoted(name));
    let span = assignments.label(Label::new(LabelName::Argument(label)));
    match Key::parse(name) {
        Ok(key) => {
            let given = match &item.text {
                Some(text) => Given::Text(text.clone()),
                None => Given::Unknown,
            };
            assignments.push(key, given, span);
        }
        Err(error) => {
            let key = Key(vec![Step::name(name)]);
            let problem = Problem::unknown_key(key);
            problems.push(problem.at(Spot::label(span)).help(error.to_string()));
        }
    }
}

#[inline]
fn is_map(shape: &Shape) -> bool {
    matches!(shape, Shape::Map { .. })
}

/// Whether `shape` is an enum, or holds the tag of one among its own keys.
#[inline]
fn has_variants(shape: &Shape) -> bool {
    matches!(shape.core(), Shape::Enum(_))
        || shape.member_list().iter().any(|member| matches!(member.shape(), Shape::Tag(_)))
}

/// Whether `key` is just the names of `steps`, none of which needs quotes, with a dot between them.
/// Most keys are, and then `steps` need not be written out.
#[inline]
fn is_plain_spelling(key: &str, steps: &[Step]) -> bool {
    let mut start = 0;
    for step in steps {
        let Some(rest) = key.get(start..) else { return false };
        let Some(name) = step.as_name() else { return false };
        if !Name(name).is_bare() || !rest.starts_with(name) {
            return false;
        }
        start += name.len() + 1;
    }
    start == key.len() + 1
}

/// The fixed keys that need quotes, but for those that would name another field without them.
#[inline]
fn quoted_keys(shape: &Shape) -> Vec<QuotedKey> {
    let mut keys = Vec::new();
    for fixed in FixedKey::root(shape).all() {
        let mut names = Vec::new();
        let mut needs_quotes = false;
        for step in &fixed.key.0 {
            if let Some(name) = step.as_name() {
                needs_quotes |= !Name(name).is_bare();
                names.push(name);
            }
        }
        if !needs_quotes {
            continue;
        }
        let plain = names.join(".");
        if !names_field(shape, &plain) {
            keys.push(QuotedKey { quoted: fixed.key.to_string(), plain });
        }
    }
    keys
}

#[inline]
fn names_field(shape: &Shape, key: &str) -> bool {
    let Ok(Key(steps)) = Key::parse(key) else { return false };
    let path = shape.path(&steps);
    path.len() == steps.len() && path.last().is_some_and(|child| child.field.is_some())
}
