//! A shape, unfolded for listing: each fixed key with its default, and what it inherits from above.

use super::members::{Member, Role};
use super::{Field, Layout, RecordId, Shape, Style};
use crate::key::{Key, Step};
use crate::value::{Data, Supply};

pub(crate) struct FixedKey {
    pub(crate) key: Key,
    pub(crate) field: Option<&'static Field>,
    pub(crate) docs: &'static str,
    pub(crate) shape: Shape,
    /// Never that of a secret, nor a placeholder.
    pub(crate) default: Option<Data>,
    pub(crate) is_secret: bool,
    pub(crate) is_computed: bool,
    /// It has no default, so where its section exists some layer has to set it.
    pub(crate) is_required: bool,
    /// It is part of the defaults: no option above it is `None`, and no other variant is chosen.
    pub(crate) is_present: bool,
    /// The keys inside it, if it is a section.
    pub(crate) children: Vec<FixedKey>,
}

impl FixedKey {
    pub(crate) fn name(&self) -> &str {
        self.key.0.last().and_then(Step::as_name).unwrap_or_default()
    }

    pub(crate) fn root(shape: &Shape) -> Self {
        let (key, shape) = shape.section();
        let mut root = Self {
            key,
            field: None,
            docs: "",
            shape: shape.clone(),
            default: shape.defaults(),
            is_secret: shape.is_secret(),
            is_computed: false,
            is_required: false,
            is_present: true,
            children: Vec::new(),
        };
        root.children = Self::inside(&root, &mut Vec::new());
        root
    }

    /// `enclosing` names the types above, so that a recursive type ends.
    fn inside(parent: &FixedKey, enclosing: &mut Vec<RecordId>) -> Vec<Self> {
        let Some(id) = parent.shape.core().record_id().filter(|id| !enclosing.contains(id)) else {
            return Vec::new();
        };
        enclosing.push(id);
        let own_defaults = parent.shape.defaults();
        let mut items: Vec<FixedKey> = Vec::new();
        for member in parent.shape.member_list() {
            let is_unit =
                matches!(member.role, Role::Content(_, variant) if variant.style == Style::Unit);
            let is_shared = !matches!(member.role, Role::Content(..))
                && items.iter().any(|item| item.name() == member.name);
            if !is_unit && !is_shared {
                let mut item = parent.child(member, own_defaults.as_ref());
                item.children = Self::inside(&item, enclosing);
                item.default = item.default.map(|default| item.shape.as_people_write(&default));
                let is_placeholder = item.is_required
                    || item.is_computed
                    || item.field.is_some_and(|field| field.rules.is_derived());
                item.default
                    .take_if(|default| item.is_secret || is_placeholder || default.holds_secret());
                items.push(item);
            }
        }
        enclosing.pop();
        items
    }

    /// Every key below this one, each before those inside it.
    pub(crate) fn all(&self) -> Vec<&Self> {
        let mut all = Vec::new();
        for item in &self.children {
            all.push(item);
            all.append(&mut item.all());
        }
        all
    }

    fn child(&self, member: Member, own_defaults: Option<&Data>) -> Self {
        let step = Step::fixed(member.name);
        let (field, shape) = (member.field(), member.shape());
        let inherited = self.default.as_ref().and_then(|default| default.child(&step));
        let default = inherited.or_else(|| own_defaults?.child(&step)).cloned();
        // The defaults say nothing of other variants, whose fields may have been flattened into
        // this table.
        let is_own =
            matches!(self.shape.core(), Shape::Content(_, variant) if variant.owns(member.name));
        let lacks_default = is_own && own_defaults.is_some() && default.is_none();
        Self {
            default,
            is_required: field.is_some_and(|field| {
                field.rules.supply == Supply::Required || lacks_default && !field.rules.is_derived()
            }),
            is_present: self.is_present && inherited.is_some(),
            key: self.key.join([step]),
            docs: match member.role {
                Role::Field(field) if !field.docs.is_empty() => field.docs,
                Role::Content(_, variant) => variant.docs,
                _ => shape.docs(),
            },
            is_secret: self.is_secret
                || member.is_secret
                || field.is_some_and(|field| field.secret)
                || shape.is_secret(),
            is_computed: self.is_computed
                || field.is_some_and(|field| field.rules.supply == Supply::Computed),
            field,
            shape,
            children: Vec::new(),
        }
    }
}

impl Shape {
    /// The defaults that the type gives itself, where no parent gives it others.
    pub(crate) fn defaults(&self) -> Option<Data> {
        match self {
            Self::Option(inner) => inner.defaults(),
            Self::Section(step, inner) => Some(inner.defaults()?.under(step)),
            Self::Enum(info) => (info.defaults)(None),
            Self::Content(info, variant) => {
                let whole =
                    (info.defaults)(info.variants.iter().position(|own| own.name == variant.name))?;
                match info.layout {
                    Layout::External => whole.child(&Step::fixed(variant.name)).cloned(),
                    Layout::Adjacent { content, .. } => whole.child(&Step::fixed(content)).cloned(),
                    _ => Some(whole),
                }
            }
            _ => None,
        }
    }

    pub(crate) fn docs(&self) -> &'static str {
        match self.core() {
            Self::Content(info, _) | Self::Enum(info) => info.docs,
            _ => "",
        }
    }
}
