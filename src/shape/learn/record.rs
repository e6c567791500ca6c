//! A struct or an enum that lists its names, as the table that the derive would have written.

use std::any::TypeId;
use std::sync::{Arc, OnceLock};

use super::guide::{Ask, Hop, Named, Route};
use super::site::{JUNK, Site};
use super::{Cache, Learned, open};
use crate::document::Unreadable;
use crate::shape::{Field, Info, Layout, LearnedField, Shape, Style, Variant};
use crate::value::{Data, Entry};

static RECORDS: Cache<(TypeId, &[&str]), Option<&'static Info>> = Cache::new();

/// By the address of a root, which is never freed.
static GUARDS: Cache<(usize, bool, bool), &'static Info> = Cache::new();

/// Learned on demand, which ends the walk of a recursive type.
struct Lazy(Route, OnceLock<Arc<Learned>>);

impl LearnedField for Lazy {
    fn shape(&self) -> Shape {
        self.learned().shape()
    }

    fn learned(&self) -> &Arc<Learned> {
        self.1.get_or_init(|| Learned::at(self.0.clone(), 0))
    }
}

fn field(name: &'static str, aliases: &'static [&'static str], route: Route) -> Field {
    let learned = Box::leak(Box::new(Lazy(route, OnceLock::new())));
    Field {
        aliases,
        learned: Some(learned),
        ..Field::new(name, "", || Shape::Any { has_null: true })
    }
}

fn variant(names: &'static [&'static str], style: Style, fields: Vec<Field>) -> Variant {
    let by_name = crate::order::positions(fields.len(), &|left, right| {
        fields[left].name.cmp(fields[right].name)
    });
    let by_name: Vec<u16> = by_name.iter().map(|position| *position as u16).collect();
    let (name, aliases) =
        names.split_first().map_or(("", names), |(name, aliases)| (*name, aliases));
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

fn info(
    name: &'static str,
    layout: Layout,
    denies_unknown: bool,
    variants: Vec<Variant>,
) -> &'static Info {
    let variants = variants.leak();
    Box::leak(Box::new(Info {
        type_id: None,
        name,
        docs: "",
        layout,
        denies_unknown,
        variants,
        defaults: |_| None,
    }))
}

impl Learned {
    /// Its shape, as one that is a secret or is trusted as a whole.
    pub(crate) fn guarded(self: &Arc<Self>, secret: bool, trusted: bool) -> Shape {
        let Some(site) = self.site.as_ref().filter(|_| secret || trusted) else {
            return self.shape();
        };
        let make = || {
            let inner = Field { secret, trusted, ..field("", &[], site.route.clone()) };
            info("", Layout::Struct, false, vec![variant(&[], Style::Newtype, vec![inner])])
        };
        Shape::of(GUARDS.get((Arc::as_ptr(self).addr(), secret, trusted), make, |_| true))
    }
}

/// serde lists the aliases of a member beside its name.
fn by_member(
    named: Named,
    site: &Site,
    hop: fn(&'static str) -> Hop,
) -> Vec<&'static [&'static str]> {
    let identity = |name| site.route.then(hop(name)).follow(None).identity;
    let junk = identity(JUNK);
    // A hand-written type may read its keys as strings, which all look the same.
    let is_alias = |left: &&'static str, right: &&'static str| {
        identity(left).is_some_and(|own| Some(own) != junk && Some(own) == identity(right))
    };
    named.members.chunk_by(is_alias).collect()
}

pub(super) fn of_struct(named: Named, site: &Site) -> Option<&'static Info> {
    let make = || {
        let field = |names: &'static [&'static str]| {
            let own = if names.len() > 1 { open::own_name(site, &[], names[0]) } else { None };
            let name = own.unwrap_or(names[0]);
            let aliases: Vec<_> = names.iter().copied().filter(|alias| *alias != name).collect();
            field(name, aliases.leak(), site.route.then(Hop::entry(name)))
        };
        let fields = by_member(named, site, Hop::entry).into_iter().map(field).collect();
        let junk = Data::table(vec![Entry::new(JUNK, Data::Null)]);
        let denies_unknown = matches!(site.refusal(junk), Some(Unreadable::UnknownField(_)));
        Some(info(
            named.name,
            Layout::Struct,
            denies_unknown,
            vec![variant(&[], Style::Named, fields)],
        ))
    };
    RECORDS.get((named.visitor, named.members), make, |_| true)
}

/// `None` for an enum that has nothing to merge, or that takes any name.
pub(super) fn of_enum(named: Named, site: &Site) -> Option<&'static Info> {
    let route = |name| site.route.then(Hop::Variant(name));
    let is_unit = |name| matches!(route(name).follow(None).ask, Ask::UnitVariant);
    let make = || {
        if named.members.iter().copied().all(is_unit) || is_unit(JUNK) {
            return None;
        }
        let variant = |names: &'static [&'static str]| match is_unit(names[0]) {
            true => variant(names, Style::Unit, Vec::new()),
            false => variant(names, Style::Newtype, vec![field("", &[], route(names[0]))]),
        };
        let variants = by_member(named, site, Hop::Variant).into_iter().map(variant).collect();
        Some(info(named.name, Layout::External, false, variants))
    };
    RECORDS.get((named.visitor, named.members), make, |_| true)
}
