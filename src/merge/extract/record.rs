//! A struct or an enum that lists its names, as the table that the derive would have written.

use std::any::TypeId;
use std::sync::{Arc, OnceLock};

use super::learned::{Cache, Learned, Route};
use crate::document::{Asked, Expect, Node, choose};
use crate::key::Step;
use crate::quirks;
use crate::shape::{Field, Info, Layout, Leaf, LearnedField, Shape, Style, Variant};

type Names = &'static [&'static str];

pub(super) struct Record {
    pub(super) info: &'static Info,
    /// For each field of the struct, or each variant of the enum.
    members: Vec<&'static Member>,
}

/// A field is learned on demand, which ends the walk of a recursive type.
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
        let (name, aliases) = (split(names).0, if names.len() > 1 { names } else { &[] });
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

/// By the type that is loaded, the type of the visitor, and the names.
static RECORDS: Cache<(TypeId, Option<TypeId>, Names), Option<&'static Record>> = Cache::new();

impl Record {
    pub(super) fn of_struct(route: &Route, asked: &Asked, names: Names) -> &'static Self {
        let make = || {
            let (mut members, mut fields) = (Vec::new(), Vec::new());
            for names in by_member(route, names) {
                let member = Member::new(route.then(Step::fixed(names[0])));
                fields.push(member.field(names));
                members.push(member);
            }
            let info = info(asked.name, Layout::Struct, vec![variant(&[], Style::Named, fields)]);
            &*Box::leak(Box::new(Self { info, members }))
        };
        RECORDS.get(identity(route, asked, names), &|| Some(make())).unwrap_or_else(make)
    }

    /// It is `None` for an enum whose variants hold nothing to merge.
    pub(super) fn of_enum(route: &Route, asked: &Asked, names: Names) -> Option<&'static Self> {
        RECORDS.get(identity(route, asked, names), &|| {
            let (mut members, mut variants) = (Vec::new(), Vec::new());
            for names in by_member(route, names) {
                let member = Member::new(route.then(Step::fixed(names[0])));
                variants.push(match member.route.probe().0.expect {
                    Some(Expect::Nothing) => variant(names, Style::Unit, Vec::new()),
                    _ => variant(names, Style::Newtype, vec![member.field(&[])]),
                });
                members.push(member);
            }
            if variants.iter().all(|variant| variant.style == Style::Unit) {
                return None;
            }
            Some(Box::leak(Box::new(Self {
                info: info(asked.name, Layout::External, variants),
                members,
            })))
        })
    }

    pub(super) fn is_enum(&self) -> bool {
        self.info.layout == Layout::External
    }

    /// The field of the struct that `name` is a name of.
    pub(super) fn field(&self, name: &str) -> Option<&'static Field> {
        let fields = self.info.variants.first().filter(|_| !self.is_enum())?;
        Some(&fields.fields[fields.position(name, 0)?])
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

fn identity(route: &Route, asked: &Asked, names: Names) -> (TypeId, Option<TypeId>, Names) {
    (route.root, asked.visitor.map(|visitor| visitor().id), names)
}

/// Groups `names` by the field or variant that they stand for.
///
/// serde's derive lists the aliases of a member beside its name, and reads each as the same variant
/// of an enum. A hand-written type promises neither, so each of its names stands alone.
fn by_member(route: &Route, names: Names) -> Vec<Names> {
    let position = |name: &'static str| {
        let (_, key) = route.then(Step::fixed(name)).probe();
        key.variant
            .filter(|_| key.target.is_some_and(|target| quirks::is_derived_name(target().name)))
    };
    let last = names.last().and_then(|name| position(name));
    if last.is_none_or(|last| last + 1 == names.len() as isize) {
        return names.chunks(1).collect();
    }
    let (mut groups, mut start) = (Vec::new(), 0);
    let positions: Vec<_> = names.iter().map(|name| position(name)).collect();
    for run in positions.chunk_by(PartialEq::eq) {
        groups.push(&names[start..start + run.len()]);
        start += run.len();
    }
    groups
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

fn split(names: Names) -> (&'static str, Names) {
    names.split_first().map_or(("", names), |(name, aliases)| (*name, aliases))
}

fn variant(names: Names, style: Style, fields: Vec<Field>) -> Variant {
    let by_name = crate::order::positions(fields.len(), &|left, right| {
        fields[left].name.cmp(fields[right].name)
    });
    let by_name: Vec<u16> = by_name.iter().map(|position| *position as u16).collect();
    let (name, aliases) = split(names);
    let (fields, by_name) = (fields.leak(), by_name.leak());
    Variant {
        name,
        aliases,
        docs: "",
        style,
        is_readable: true,
        is_fallback: false,
        fields,
        by_name,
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
