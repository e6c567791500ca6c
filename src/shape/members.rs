//! The keys directly inside a shape, as a layer sees them: flattened, and across all variants.

use std::sync::Arc;

use super::{Answer, Field, Guess, Info, Layout, Reading, Shape, Style, Unlisted, Variant};
use crate::document::{Document, Expect};
use crate::key::{LIST_EDITS, Step};
use crate::quirks::DURATION_FIELDS;
use crate::value::Data;

/// A key with a fixed name.
#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub(crate) name: &'static str,
    pub(crate) aliases: &'static [&'static str],
    pub(crate) role: Role,
    /// It comes from a flattened field that is a secret.
    pub(crate) is_secret: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Role {
    Field(&'static Field),
    Tag(&'static Info),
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
    /// Knows better than `item`, if it is asked by name.
    pub(crate) unlisted: Option<Arc<dyn Unlisted>>,
}

/// What a step leads to.
pub(crate) struct Child {
    pub(crate) shape: Shape,
    pub(crate) field: Option<&'static Field>,
    pub(crate) is_secret: bool,
}

impl Child {
    /// The other names that it may be written with.
    pub(crate) fn aliases(&self) -> &'static [&'static str] {
        match (self.field, &self.shape) {
            (Some(field), _) => field.aliases,
            (None, Shape::Content(info, variant)) if info.layout == Layout::External => {
                variant.aliases
            }
            _ => &[],
        }
    }
}

impl Shape {
    /// Calls `visit` for each fixed key, and returns what takes any other.
    pub(crate) fn members(&self, visit: &mut dyn FnMut(Member)) -> Option<Rest> {
        self.visit_members(false, 0, visit)
    }

    fn visit_members(
        &self,
        is_secret: bool,
        depth: usize,
        visit: &mut dyn FnMut(Member),
    ) -> Option<Rest> {
        let member = |name, aliases, role| Member { name, aliases, role, is_secret };
        let any = || {
            Some(Rest { key: None, item: Self::Any { has_null: true }, is_secret, unlisted: None })
        };
        match self {
            // Only a type that flattens itself gets here.
            _ if depth > crate::limits::DEPTH => None,
            Self::Option(inner) => inner.visit_members(is_secret, depth + 1, visit),
            Self::Any { .. } => any(),
            Self::Map { key, item } => Some(Rest {
                key: Some((**key).clone()),
                item: (**item).clone(),
                is_secret,
                unlisted: None,
            }),
            Self::Learned(learned)
                if matches!(learned.expect(), Expect::Map | Expect::Any | Expect::Struct(_)) =>
            {
                Some(Rest { unlisted: Some(Arc::clone(learned)), ..any()? })
            }
            Self::Leaf(_) | Self::Learned(_) if self.expect() == Some(Expect::Duration) => {
                DURATION_FIELDS
                    .into_iter()
                    .for_each(|name| visit(member(name, &[], Role::Foreign)));
                None
            }
            Self::Leaf(leaf) => match leaf.expect() {
                Expect::Struct(names) | Expect::Choice(names) => {
                    names.iter().for_each(|name| visit(member(name, &[], Role::Foreign)));
                    None
                }
                Expect::Map | Expect::Any => any(),
                _ => None,
            },
            Self::Content(_, variant) if variant.style != Style::Tuple => {
                let mut rest = None;
                for field in variant.fields.iter().filter(|field| !field.rules.skip_deserializing) {
                    if field.flatten || variant.style == Style::Newtype {
                        rest = rest.or(field.shape().visit_members(
                            is_secret || field.secret,
                            depth + 1,
                            visit,
                        ));
                    } else {
                        visit(member(field.own_name(), field.aliases, Role::Field(field)));
                    }
                }
                rest
            }
            Self::Enum(info) => {
                if let Some(tag) = info.layout.tag() {
                    visit(member(tag, &[], Role::Tag(info)));
                }
                let mut rest = None;
                for variant in info.readable_variants() {
                    let role = Role::Content(info, variant);
                    match info.layout {
                        Layout::External => visit(member(variant.name, variant.aliases, role)),
                        Layout::Adjacent { content, .. } => visit(member(content, &[], role)),
                        _ => {
                            rest = rest.or(Self::Content(info, variant).visit_members(
                                is_secret,
                                depth + 1,
                                visit,
                            ))
                        }
                    }
                }
                rest
            }
            _ => None,
        }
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

    /// Whether `marker` is a value to it, as anything is to a type without a schema.
    fn takes_as_data(&self, marker: &Data) -> bool {
        match self.core() {
            Self::Any { .. } => true,
            Self::Learned(learned) => {
                learned.takes_anything()
                    || learned.expect() == Expect::Any && learned.accepts(marker.clone())
            }
            Self::Leaf(leaf) if leaf.expect() == Expect::Any => Document::of_data(marker)
                .is_ok_and(|document| {
                    (leaf.check)(Reading::new(Guess::Natural).reader_of(document.node(0, 0)))
                        .is_ok()
                }),
            Self::Map { item, .. } => matches!(*item, Self::Any { .. }),
            _ => false,
        }
    }

    /// What stands at position `index`, if this is a list.
    pub(crate) fn item(&self, index: usize) -> Option<Child> {
        let plain = |shape| Child { shape, field: None, is_secret: false };
        match self.core() {
            Self::List { item, .. } => Some(plain(*item)),
            Self::Tuple(items) => items.into_iter().nth(index).map(plain),
            Self::Content(_, variant) if variant.style == Style::Tuple => {
                variant.fields.get(index).map(|field| Child {
                    shape: field.shape(),
                    field: Some(field),
                    is_secret: field.secret,
                })
            }
            Self::Leaf(leaf) if leaf.expect() != Expect::List => None,
            Self::Learned(learned) if !matches!(learned.expect(), Expect::List | Expect::Any) => {
                None
            }
            Self::Leaf(_) | Self::Learned(_) | Self::Any { .. } => {
                Some(plain(Self::Any { has_null: true }))
            }
            _ => None,
        }
    }

    /// What `step` may lead to. Variants can give one name several meanings.
    pub(crate) fn children(&self, step: &Step) -> Vec<Child> {
        if let Self::Section(own, inner) = self {
            let child = Child { shape: (**inner).clone(), field: None, is_secret: false };
            return Vec::from_iter((own == step).then_some(child));
        }
        let name = match step {
            Step::Index(index) => return self.item(*index).into_iter().collect(),
            Step::Name(name) => name,
        };
        if LIST_EDITS.contains(&&**name) && self.takes_edits() {
            return vec![Child { shape: self.core(), field: None, is_secret: false }];
        }
        let mut children = Vec::new();
        let rest = self.members(&mut |member| {
            if member.has_name(name) {
                let field = member.field();
                children.push(Child {
                    shape: member.shape(),
                    field,
                    is_secret: member.is_secret || field.is_some_and(|field| field.secret),
                });
            }
        });
        if let Some(rest) = rest.filter(|_| children.is_empty()) {
            let shape = match rest.unlisted.map(|unlisted| unlisted.key(name)) {
                Some(Answer::Yes((_, shape)) | Answer::Any((_, shape))) => shape,
                Some(Answer::No) => return children,
                Some(Answer::Unsure) | None => rest.item,
            };
            children.push(Child { shape, field: None, is_secret: rest.is_secret });
        }
        children
    }

    /// What `step` may lead to from any of `shapes`.
    pub(crate) fn all_inside(shapes: &[Self], step: &Step) -> Vec<Self> {
        let mut inside = Vec::new();
        for shape in shapes {
            inside.extend(shape.children(step).into_iter().map(|child| child.shape));
        }
        // Variants inside variants multiply.
        inside.truncate(64);
        inside
    }

    /// Whether `marker` stands for null, at a key that has one of `shapes`.
    pub(crate) fn takes_as_null(shapes: &[Self], marker: &Data) -> bool {
        !shapes.is_empty() && !shapes.iter().any(|shape| shape.takes_as_data(marker))
    }

    /// What each of `steps` leads to in turn, as far as they are known.
    pub(crate) fn path(&self, steps: &[Step]) -> Vec<Child> {
        let mut path: Vec<Child> = Vec::with_capacity(steps.len());
        for (position, step) in steps.iter().enumerate() {
            let mut children = path.last().map_or(self, |parent| &parent.shape).children(step);
            let leads_on = |child: &Child| {
                steps.get(position + 1).is_none_or(|next| !child.shape.children(next).is_empty())
            };
            if children.is_empty() {
                break;
            }
            path.push(children.swap_remove(children.iter().position(leads_on).unwrap_or(0)));
        }
        path
    }

    /// What all of `steps` lead to.
    pub(crate) fn at(&self, steps: &[Step]) -> Option<Self> {
        let Some(last) = steps.len().checked_sub(1) else { return Some(self.clone()) };
        self.path(steps).into_iter().nth(last).map(|child| child.shape)
    }

    /// The field at `steps`, if it is one that serde reads out of sight, and the type has it when it
    /// holds `value`.
    pub(crate) fn hidden_field(&self, steps: &[Step], value: &Data) -> Option<Self> {
        let (mut shape, mut is_hidden) = (self.clone(), false);
        for (depth, step) in steps.iter().enumerate() {
            let held = || {
                let document =
                    value.at(&steps[..depth]).and_then(|held| Document::of_data(&held).ok());
                Vec::from_iter(document.map(|document| (Arc::new(document), 0)))
            };
            let (Self::Learned(learned), Some(name)) = (shape.core(), step.as_name()) else {
                shape = shape.children(step).pop()?.shape;
                continue;
            };
            let informed = Arc::clone(&learned).informed(&held);
            is_hidden |= informed.is_some();
            shape = match informed.unwrap_or(learned).key(name) {
                Answer::Yes((_, field)) => field,
                Answer::Any((_, entry)) if value.at(&steps[..=depth]).is_some() => entry,
                _ => return None,
            };
        }
        is_hidden.then_some(shape)
    }

    /// `steps` with each alias replaced by the name that it stands for.
    pub(crate) fn canonical(&self, steps: Vec<Step>) -> Vec<Step> {
        let path = self.path(&steps);
        Self::canonical_along(&path, steps)
    }

    /// The same, for the [`path`](Self::path) of `steps`.
    pub(crate) fn canonical_along(path: &[Child], mut steps: Vec<Step>) -> Vec<Step> {
        for (step, child) in steps.iter_mut().zip(path) {
            if let (Step::Name(_), Some(field)) = (&step, child.field) {
                *step = Step::fixed(field.own_name());
            } else if let Shape::Content(info, variant) = child.shape
                && info.layout == Layout::External
            {
                *step = Step::fixed(variant.name);
            }
        }
        steps
    }
}
