//! A shape, unfolded for listing: each fixed key with its default, and what it inherits from above.

use super::members::{Member, Role};
use super::{Field, Layout, RecordId, Shape, Style};
use crate::key::{Key, Step};
use crate::value::{Data, Supply};

/// A key that the type names, as opposed to an entry of a map or an item of a list.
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

    /// The keys directly inside `parent`, each with those inside it. `enclosing` names the types
    /// above, so that the walk of a recursive type ends.
    fn inside(parent: &FixedKey, enclosing: &mut Vec<RecordId>) -> Vec<Self> {
        let Some(id) = parent.shape.core().record_id() else { return Vec::new() };
        if enclosing.contains(&id) {
            return Vec::new();
        }
        enclosing.push(id);
        let own_defaults = parent.shape.defaults();
        let mut keys: Vec<FixedKey> = Vec::new();
        for member in parent.shape.member_list() {
            let is_listed = match member.role {
                // A unit variant is a value, and no key.
                Role::Content(_, variant) => variant.style != Style::Unit,
                // A field that several variants have is listed once.
                _ => !keys.iter().any(|key| key.name() == member.name),
            };
            if is_listed {
                let mut key = parent.child(member, own_defaults.as_ref());
                // The keys inside inherit from the default as it is, and not as it is listed.
                key.children = Self::inside(&key, enclosing);
                key.default = key.listed_default();
                keys.push(key);
            }
        }
        enclosing.pop();
        keys
    }

    /// The default as people write it, unless it is a secret or a placeholder.
    fn listed_default(&self) -> Option<Data> {
        let default = self.shape.as_people_write(self.default.as_ref()?);
        let is_placeholder = self.is_required
            || self.is_computed
            || matches!(self.field, Some(field) if field.rules.is_derived());
        if self.is_secret || is_placeholder || default.holds_secret() {
            return None;
        }
        Some(default)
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

    /// The key of `member`, as yet without those inside it. Its default is the one that it inherits,
    /// or else the one in `own_defaults`, which this key's type gives itself.
    fn child(&self, member: Member, own_defaults: Option<&Data>) -> Self {
        let step = Step::fixed(member.name);
        let field = member.field();
        let shape = member.shape();
        let inherited = default_of(self.default.as_ref(), &step);
        let default = inherited.or(default_of(own_defaults, &step)).cloned();
        // The defaults say nothing of other variants, whose fields may have been flattened into
        // this table.
        let is_own =
            matches!(self.shape.core(), Shape::Content(_, variant) if variant.owns(member.name));
        let lacks_default = is_own && own_defaults.is_some() && default.is_none();
        let is_required = match field {
            Some(field) if field.rules.supply == Supply::Required => true,
            Some(field) => lacks_default && !field.rules.is_derived(),
            None => false,
        };
        Self {
            default,
            is_required,
            is_present: self.is_present && inherited.is_some(),
            key: self.key.join([step]),
            docs: match member.role {
                Role::Field(field) if !field.docs.is_empty() => field.docs,
                Role::Content(_, variant) => variant.docs,
                _ => shape.docs(),
            },
            is_secret: self.is_secret || member.has_secret_attribute() || shape.is_secret(),
            is_computed: self.is_computed
                || matches!(field, Some(field) if field.rules.supply == Supply::Computed),
            field,
            shape,
            children: Vec::new(),
        }
    }
}

fn default_of<'d>(defaults: Option<&'d Data>, step: &Step) -> Option<&'d Data> {
    defaults?.child(step)
}

impl Shape {
    /// The defaults that the type gives itself, where no parent gives it others.
    pub(crate) fn defaults(&self) -> Option<Data> {
        match self {
            Self::Option(inner) => inner.defaults(),
            Self::Section(step, inner) => Some(inner.defaults()?.under(step)),
            Self::Enum(info) => (info.defaults)(None),
            Self::Content(info, variant) => {
                let position = info.variants.iter().position(|own| own.name == variant.name);
                let whole = (info.defaults)(position)?;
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
