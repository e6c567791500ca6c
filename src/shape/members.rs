//! The keys directly inside a shape, as a layer sees them: flattened, and across all variants.

use std::sync::Arc;

use super::{Field, Info, Layout, Shape, Style, Unlisted, Variant};
use crate::document::Expect;
use crate::limits;
use crate::quirks::DURATION_FIELDS;

/// A key with a fixed name.
#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub(crate) name: &'static str,
    pub(crate) aliases: &'static [&'static str],
    pub(crate) role: Role,
    /// It comes from a flattened field that is a secret.
    pub(crate) is_secret: bool,
}

/// What a fixed key is to its type.
#[derive(Clone, Copy)]
pub(crate) enum Role {
    Field(&'static Field),
    /// The key whose value names a variant.
    Tag(&'static Info),
    /// The key that holds the fields of a variant.
    Content(&'static Info, &'static Variant),
    /// A field of a type that is read whole, whose own type is out of sight.
    Foreign,
}

impl Member {
    pub(crate) fn shape(&self) -> Shape {
        match self.role {
            Role::Field(field) => field.shape(),
            Role::Tag(info) => Shape::Tag(info),
            Role::Content(info, variant) => Shape::Content(info, variant),
            Role::Foreign => Shape::Any { has_null: true },
        }
    }

    pub(crate) fn field(&self) -> Option<&'static Field> {
        match self.role {
            Role::Field(field) => Some(field),
            _ => None,
        }
    }

    /// Whether an attribute makes it a secret: its own, or that of a field which it is flattened from.
    pub(super) fn has_secret_attribute(&self) -> bool {
        self.is_secret || matches!(self.role, Role::Field(field) if field.secret)
    }

    /// Its name, and then its aliases.
    pub(crate) fn names(&self) -> Vec<&'static str> {
        let mut names = vec![self.name];
        for alias in self.aliases {
            if *alias != self.name {
                names.push(alias);
            }
        }
        names
    }

    pub(crate) fn has_name(&self, name: &str) -> bool {
        self.name == name || self.aliases.contains(&name)
    }
}

/// The keys that are not fixed: those of a map.
pub(crate) struct Rest {
    pub(crate) key: Option<Shape>,
    pub(crate) item: Shape,
    pub(crate) is_secret: bool,
    /// A type without the derive, which can be asked for the shape of one key. `item` is the fallback.
    pub(crate) unlisted: Option<Arc<dyn Unlisted>>,
}

impl Rest {
    /// Keys of any name, with values of any type.
    fn anything(is_secret: bool) -> Self {
        Self { key: None, item: Shape::Any { has_null: true }, is_secret, unlisted: None }
    }
}

/// A walk over the keys of one table, through all that is flattened into it.
struct MemberWalk<'v> {
    visit: &'v mut dyn FnMut(Member),
    /// The walk is inside a flattened field that is a secret.
    is_secret: bool,
    depth: usize,
}

impl MemberWalk<'_> {
    /// Visits each fixed key of `shape`, and returns what takes any other.
    fn shape(&mut self, shape: &Shape) -> Option<Rest> {
        // Only a type that flattens itself gets this deep.
        if self.depth > limits::DEPTH {
            return None;
        }
        let is_secret = self.is_secret;
        match shape {
            Shape::Option(inner) => self.flattened(inner, false),
            Shape::Any { .. } => Some(Rest::anything(is_secret)),
            Shape::Map { key, item } => Some(Rest {
                key: Some((**key).clone()),
                item: (**item).clone(),
                is_secret,
                unlisted: None,
            }),
            Shape::Learned(learned) => match learned.expect() {
                Expect::Map | Expect::Any | Expect::Struct(_) => {
                    Some(Rest { unlisted: Some(Arc::clone(learned)), ..Rest::anything(is_secret) })
                }
                Expect::Duration => self.foreign(&DURATION_FIELDS),
                _ => None,
            },
            Shape::Leaf(leaf) => match leaf.expect() {
                Expect::Duration => self.foreign(&DURATION_FIELDS),
                Expect::Struct(names) | Expect::Choice(names) => self.foreign(names),
                Expect::Map | Expect::Any => Some(Rest::anything(is_secret)),
                _ => None,
            },
            Shape::Content(_, variant) if variant.style != Style::Tuple => self.fields(variant),
            Shape::Enum(info) => self.variants(info),
            _ => None,
        }
    }

    /// Walks a shape whose keys stand in the same table. `is_secret` makes secrets of all of them.
    fn flattened(&mut self, shape: &Shape, is_secret: bool) -> Option<Rest> {
        let mut inner = MemberWalk {
            visit: &mut *self.visit,
            is_secret: self.is_secret || is_secret,
            depth: self.depth + 1,
        };
        inner.shape(shape)
    }

    fn fields(&mut self, variant: &'static Variant) -> Option<Rest> {
        let mut first_rest = None;
        for field in variant.fields {
            if field.rules.skip_deserializing {
                continue;
            }
            if field.flatten || variant.style == Style::Newtype {
                let rest = self.flattened(&field.shape(), field.secret);
                first_rest = first_rest.or(rest);
            } else {
                self.member(field.own_name(), field.aliases, Role::Field(field));
            }
        }
        first_rest
    }

    fn variants(&mut self, info: &'static Info) -> Option<Rest> {
        if let Some(tag) = info.layout.tag() {
            self.member(tag, &[], Role::Tag(info));
        }
        let mut first_rest = None;
        for variant in info.readable_variants() {
            let role = Role::Content(info, variant);
            match info.layout {
                Layout::External => self.member(variant.name, variant.aliases, role),
                Layout::Adjacent { content, .. } => self.member(content, &[], role),
                Layout::Internal { .. } | Layout::Struct => {
                    let rest = self.flattened(&Shape::Content(info, variant), false);
                    first_rest = first_rest.or(rest);
                }
            }
        }
        first_rest
    }

    /// Visits the keys of a type that is read whole, and that takes no others.
    fn foreign(&mut self, names: &[&'static str]) -> Option<Rest> {
        for name in names {
            self.member(name, &[], Role::Foreign);
        }
        None
    }

    fn member(&mut self, name: &'static str, aliases: &'static [&'static str], role: Role) {
        (self.visit)(Member { name, aliases, role, is_secret: self.is_secret });
    }
}

impl Shape {
    /// Calls `visit` for each fixed key, and returns what takes any other.
    pub(crate) fn members(&self, visit: &mut dyn FnMut(Member)) -> Option<Rest> {
        MemberWalk { visit, is_secret: false, depth: 0 }.shape(self)
    }

    pub(crate) fn member_list(&self) -> Vec<Member> {
        let mut members = Vec::new();
        self.members(&mut |member| members.push(member));
        members
    }

    pub(crate) fn has_member(&self, name: &str) -> bool {
        let mut is_member = false;
        self.members(&mut |member| is_member |= member.has_name(name));
        is_member
    }

    /// Whether it is a list that a layer can add to and remove from.
    pub(crate) fn takes_edits(&self) -> bool {
        match self.core() {
            Self::Learned(learned) => learned.expect() == Expect::List,
            core => matches!(core, Self::List { length: None, .. }),
        }
    }
}
