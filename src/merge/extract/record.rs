//! A struct or an enum that lists its names, as the table that the derive would have written.

use std::any::TypeId;
use std::sync::{Arc, OnceLock};

use super::learned::{Cache, Learned, Route};
use crate::document::{Asked, Expect, Node, choose};
use crate::key::Step;
use crate::quirks;
use crate::shape::{Field, Info, Layout, Leaf, LearnedField, Shape, Style, Variant};

type Names = &'static [&'static str];

/// A struct or an enum whose names serde has listed. It is made once and leaked, as `Info` is static.
pub(super) struct Record {
    pub(super) info: &'static Info,
    /// For each field of the struct, or each variant of the enum.
    members: Vec<&'static Member>,
}

/// A field or a variant. Its type is learned on demand, which ends the walk of a recursive type.
struct Member {
    route: Route,
    learned: OnceLock<Arc<Learned>>,
    own_name: OnceLock<&'static str>,
}

impl Member {
    fn new(route: Route) -> &'static Self {
        Box::leak(Box::new(Self { route, learned: OnceLock::new(), own_name: OnceLock::new() }))
    }

    fn learned(&self) -> &Arc<Learned> {
        self.learned.get_or_init(|| Learned::at(self.route.clone(), 0))
    }

    fn field(&'static self, names: Names) -> Field {
        // Any of several names may turn out to be the field's own, so all count as its aliases.
        let aliases = if names.len() > 1 { names } else { &[] };
        let name = names.first().copied().unwrap_or("");
        Field {
            aliases,
            learned: Some(self),
            ..Field::new(name, "", || Shape::Any { has_null: true })
        }
    }
}

impl LearnedField for Member {
    fn shape(&self) -> Shape {
        self.learned().shape()
    }

    fn own_name(&self) -> &OnceLock<&'static str> {
        &self.own_name
    }
}

/// What tells one struct or enum from another.
#[derive(PartialEq)]
struct Identity {
    /// The type that is loaded.
    root: TypeId,
    visitor: Option<TypeId>,
    names: Names,
}

impl Identity {
    fn new(route: &Route, asked: &Asked, names: Names) -> Self {
        Self { root: route.root, visitor: asked.visitor.map(|visitor| visitor().id), names }
    }
}

static RECORDS: Cache<Identity, Option<&'static Record>> = Cache::new();

impl Record {
    pub(super) fn of_struct(route: &Route, asked: &Asked, names: Names) -> &'static Self {
        let identity = Identity::new(route, asked, names);
        match RECORDS.get(identity, &|| Some(Self::learn_struct(route, asked, names))) {
            Some(record) => record,
            None => Self::learn_struct(route, asked, names),
        }
    }

    /// It is `None` for an enum whose variants hold nothing to merge.
    pub(super) fn of_enum(route: &Route, asked: &Asked, names: Names) -> Option<&'static Self> {
        RECORDS.get(Identity::new(route, asked, names), &|| Self::learn_enum(route, asked, names))
    }

    fn learn_struct(route: &Route, asked: &Asked, names: Names) -> &'static Self {
        let mut members = Vec::new();
        let mut fields = Vec::new();
        for names in by_member(route, names) {
            let member = Member::new(route.then(Step::fixed(names[0])));
            fields.push(member.field(names));
            members.push(member);
        }
        let info = info(asked.name, Layout::Struct, vec![variant(&[], Style::Named, fields)]);
        Box::leak(Box::new(Self { info, members }))
    }

    fn learn_enum(route: &Route, asked: &Asked, names: Names) -> Option<&'static Self> {
        let mut members = Vec::new();
        let mut variants = Vec::new();
        let mut has_content = false;
        for names in by_member(route, names) {
            let member = Member::new(route.then(Step::fixed(names[0])));
            if member.route.probe().value.expect == Some(Expect::Nothing) {
                variants.push(variant(names, Style::Unit, Vec::new()));
            } else {
                variants.push(variant(names, Style::Newtype, vec![member.field(&[])]));
                has_content = true;
            }
            members.push(member);
        }
        if !has_content {
            return None;
        }
        let info = info(asked.name, Layout::External, variants);
        Some(Box::leak(Box::new(Self { info, members })))
    }

    pub(super) fn is_enum(&self) -> bool {
        self.info.layout == Layout::External
    }

    /// The field of the struct that `name` is a name of.
    pub(super) fn field(&self, name: &str) -> Option<&'static Field> {
        if self.is_enum() {
            return None;
        }
        let variant = self.info.variants.first()?;
        Some(&variant.fields[variant.position(name, 0)?])
    }

    /// The variant of the enum that a key or a text names.
    pub(super) fn variant(&self, name: Node<'_>) -> Option<&'static Variant> {
        let spellings = self.info.variant_spellings();
        let position = self.info.variant_called(choose(name, &spellings)?)?;
        Some(&self.info.variants[position])
    }

    /// The type of the field or of the variant's content.
    pub(super) fn child(&self, name: &str) -> Option<Arc<Learned>> {
        let position = if self.is_enum() {
            self.info.variants.iter().position(|variant| variant.has_name(name))?
        } else {
            self.info.variants[0].position(name, 0)?
        };
        Some(Arc::clone(self.members[position].learned()))
    }
}

/// Groups `names` by the field or variant that they stand for.
///
/// serde's derive lists the aliases of a member beside its name, and reads each as the same variant
/// of an enum. A hand-written type promises neither, so each of its names stands alone.
fn by_member(route: &Route, names: Names) -> Vec<Names> {
    let mut groups = Vec::new();
    let Some(last) = names.last() else { return groups };
    // If the last name is that of the member with the same number, no member has an alias.
    let has_aliases =
        matches!(member_number(route, last), Some(number) if number + 1 != names.len() as isize);
    let mut start = 0;
    let mut previous = None;
    for position in 0..names.len() {
        let number = if has_aliases {
            member_number(route, names[position])
        } else {
            Some(position as isize)
        };
        if position > 0 && number != previous {
            groups.push(&names[start..position]);
            start = position;
        }
        previous = number;
    }
    groups.push(&names[start..]);
    groups
}

/// The number of the field or variant that serde's derive reads `name` as. It takes a probe.
fn member_number(route: &Route, name: &'static str) -> Option<isize> {
    let key = route.then(Step::fixed(name)).probe().key;
    let number = key.variant?;
    if quirks::is_derived_name(key.target?().name) { Some(number) } else { None }
}

/// The shape of a type, as a newtype around it. Nothing is probed until somebody looks inside, and
/// the newtype can say that all of it is a secret or is trusted.
pub(super) fn wrapped(leaf: &Leaf, secret: bool, trusted: bool) -> Shape {
    static WRAPPERS: Cache<(TypeId, bool, bool), &'static Info> = Cache::new();
    Shape::of(WRAPPERS.get((leaf.type_id, secret, trusted), &|| {
        let inner = Field { secret, trusted, ..Member::new(Route::of(leaf)).field(&[]) };
        info("", Layout::Struct, vec![variant(&[], Style::Newtype, vec![inner])])
    }))
}

fn variant(names: Names, style: Style, fields: Vec<Field>) -> Variant {
    let order = crate::order::positions(fields.len(), &|left, right| {
        fields[left].name.cmp(fields[right].name)
    });
    let mut by_name = Vec::with_capacity(order.len());
    for position in order {
        by_name.push(position as u16);
    }
    let (name, aliases) = names.split_first().unwrap_or((&"", &[]));
    Variant {
        name,
        aliases,
        docs: "",
        style,
        is_readable: true,
        is_fallback: false,
        fields: fields.leak(),
        by_name: by_name.leak(),
    }
}

fn info(name: &'static str, layout: Layout, variants: Vec<Variant>) -> &'static Info {
    let variants = variants.leak();
    Box::leak(Box::new(Info {
        type_id: None,
        name,
        docs: "",
        layout,
        denies_unknown: false,
        variants,
        defaults: |_| None,
    }))
}
