//! A table that does not list its keys: a struct with a flattened field, an enum with a tag, and
//! all inside those. It is asked for each key by name.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use super::draft::{Draft, Entries, Part};
use super::guide::{Ask, Hop};
use super::samples::samples;
use super::site::{JUNK, Site};
use super::{Cache, Kind, Learned};
use crate::document::{Document, Expect, Guess, ReadError, Reading, Unreadable};
use crate::shape::Answer;
use crate::value::{Data, Entry};
use crate::{quirks, spelling};

type Member = Answer<(String, Arc<Learned>)>;

pub(crate) struct Open {
    /// All of the table is one enum.
    pub(crate) is_enum: bool,
    /// The tags that have their variants.
    chosen: Entries,
    sample: OnceLock<Sample>,
    members: Cache<String, Member>,
    variants: Cache<&'static str, Arc<Learned>>,
}

/// The least that the table has to hold.
struct Sample {
    entries: Arc<Entries>,
    /// What it fails with even so.
    baseline: Option<Unreadable>,
    tag: Option<Tag>,
}

/// The key that names a variant.
#[derive(Clone)]
pub(crate) struct Tag {
    pub(crate) name: String,
    /// None are known of an enum that takes any name.
    pub(crate) variants: &'static [&'static str],
}

fn with(entries: &[(Cow<'static, str>, Draft)], name: &str, values: &[Data]) -> Part {
    let others = entries.iter().filter(|(own, _)| own != name).cloned();
    Part::Table(
        others
            .chain(values.iter().map(|value| (name.to_owned().into(), value.clone().into())))
            .collect(),
    )
}

/// The name of the field that `name` may be an alias of. A field that is given twice says it.
pub(super) fn own_name(
    site: &Site,
    entries: &[(Cow<'static, str>, Draft)],
    name: &str,
) -> Option<&'static str> {
    let twice = |value: &Draft| {
        let others = entries.iter().filter(|(own, _)| own != name).cloned();
        let pair = [(); 2].map(|()| (name.to_owned().into(), value.clone()));
        site.refusal(Part::Table(others.chain(pair).collect()))
    };
    // The first of the two has to be a value that the field takes.
    let mut values = [samples(), vec![Data::Null, Data::Unknown]].concat();
    let (mut next, given) = (0, values.len());
    while let Some(value) = values.get(next).cloned() {
        next += 1;
        let mut refusal = twice(&value.clone().into());
        if let Some(Unreadable::MissingField(_)) = refusal {
            let mut table = Draft::from(with(entries, name, &[value]));
            site.complete(&mut table, &());
            refusal = table.get(name).and_then(twice);
        }
        match refusal {
            Some(Unreadable::RepeatedField(own)) => return Some(own),
            Some(Unreadable::Variant(variants)) if values.len() == given => {
                for variant in variants {
                    values.push(Data::String((*variant).to_owned()));
                    let holding = |sample| Data::table(vec![Entry::new(*variant, sample)]);
                    values.extend(samples().into_iter().map(holding));
                }
            }
            _ => {}
        }
    }
    None
}

impl Open {
    pub(super) fn new(is_enum: bool) -> Self {
        Self {
            is_enum,
            chosen: Vec::new(),
            sample: OnceLock::new(),
            members: Cache::new(),
            variants: Cache::new(),
        }
    }

    /// An enum with a tag can also be read from a list, which starts with the tag.
    pub(super) fn is_enum(site: &Site) -> bool {
        match site.refusal(Data::List(Vec::new())) {
            Some(Unreadable::Value(words)) => quirks::expects_adjacent_tag(&words),
            Some(reason @ Unreadable::MissingField(_)) => Some(reason) != site.baseline,
            _ => false,
        }
    }

    fn sample(&self, site: &Site) -> &Sample {
        self.sample.get_or_init(|| {
            let (entries, baseline) = site.completed(self.chosen.clone());
            let tag = |(position, (name, _)): (usize, &(Cow<'static, str>, Draft))| {
                let refusal = |value| site.refusal(with(&entries, name, &[value]));
                let is_first = self.is_enum && position == 0;
                let variants = match refusal(Data::String(JUNK.to_owned())) {
                    Some(Unreadable::Variant(variants)) => variants,
                    _ if is_first => &[],
                    _ => return None,
                };
                // A tag can be given as a number, and the value of a field cannot.
                let takes_number =
                    || refusal(Data::Integer(0)).is_none_or(|reason| site.excuses(&reason));
                // With the content in a key of its own, other keys depend on it.
                let has_content = |variant: &&str| {
                    let named = [Data::String((*variant).to_owned())];
                    let alone = site.refusal(with(&entries[..position], name, &named));
                    alone.is_none_or(|reason| site.excuses(&reason))
                        && site.refusal(with(&entries, name, &named)) != baseline
                };
                (is_first || takes_number() || variants.iter().any(has_content))
                    .then(|| Tag { name: name.to_string(), variants })
            };
            let tag = entries.iter().enumerate().skip(self.chosen.len()).find_map(tag);
            Sample { entries: Arc::new(entries), baseline, tag }
        })
    }

    fn member(&self, site: &Site, name: &str) -> Member {
        let Sample { entries, baseline, tag } = self.sample(site);
        let mut swallowed = site.swallowed.clone();
        let in_sight = |name: &str| {
            let route = site.route.then(Hop::entry(name));
            let is_hidden =
                || matches!(route.follow(None).ask, Ask::Buffer | Ask::Ignored | Ask::NotReached);
            (site.around.is_empty() && !self.is_enum && !is_hidden()).then_some(route)
        };
        if in_sight(name).is_none() {
            // No type takes this value, and a field that does is given twice.
            let twice = |name| site.refusal(with(entries, name, &[Data::Unknown, Data::Unknown]));
            let mut heard = Vec::new();
            match ReadError::overhear(&mut heard, || twice(name)) {
                None if swallowed.is_none() && heard.len() > 1 => {
                    match self.swallowed(site, &heard) {
                        Answer::Yes(known) => swallowed = Some(known),
                        Answer::No => return Answer::No,
                        _ => return Answer::Unsure,
                    }
                }
                None | Some(Unreadable::UnknownField(_)) => return Answer::No,
                // A map whose keys are an enum.
                Some(Unreadable::Variant(keys))
                    if !keys.contains(&name) && twice(JUNK) == Some(Unreadable::Variant(keys)) =>
                {
                    return Answer::No;
                }
                same if same == *baseline => return Answer::Unsure,
                _ => {}
            }
        }

        let own = own_name(site, entries, name);
        let name = own.unwrap_or(name);
        let learned = in_sight(name).map(|route| Learned::at(route, 0)).unwrap_or_else(|| {
            let around = site
                .around
                .iter()
                .cloned()
                .chain([(Arc::clone(entries), name.to_owned())])
                .collect();
            Learned::by_trial(Site {
                route: site.route.clone(),
                around,
                baseline: baseline.clone(),
                swallowed,
            })
        });
        if let Some(Tag { variants, .. }) =
            tag.as_ref().filter(|tag| tag.name == name && !tag.variants.is_empty())
        {
            let _ = learned.expect.set(Expect::Choice(variants));
        }
        let is_like_any =
            own.is_none() && (name == JUNK || matches!(self.cached(site, JUNK), Answer::Any(_)));
        if is_like_any {
            Answer::Any((name.to_owned(), learned))
        } else {
            Answer::Yes((name.to_owned(), learned))
        }
    }

    /// Whether the errors that were `heard` for a key show it to be inside a flattened `Option`,
    /// and if so, those that are made without it.
    fn swallowed(&self, site: &Site, heard: &[Unreadable]) -> Answer<Vec<Unreadable>> {
        let (entries, mut known) = (&self.sample(site).entries, Vec::new());
        ReadError::overhear(&mut known, || site.refusal(Part::Table(entries.to_vec())));
        if heard.iter().any(|reason| !known.contains(reason)) {
            return Answer::Yes(known);
        }
        // An enum that lacks its tag looks at no other key.
        let is_tag = |reason: &Unreadable| {
            let (Unreadable::MissingField(name), mut heard) = (reason, Vec::new()) else {
                return false;
            };
            ReadError::overhear(&mut heard, || site.refusal(with(entries, name, &[Data::Unknown])));
            heard.iter().any(|reason| matches!(reason, Unreadable::Variant(_)))
        };
        if known.iter().any(is_tag) { Answer::Unsure } else { Answer::No }
    }

    /// Only names of the type's own are kept, so that no input makes the cache grow.
    fn cached(&self, site: &Site, name: &str) -> Member {
        self.members.get(
            name.to_owned(),
            || self.member(site, name),
            |member| name == JUNK || matches!(member, Answer::Yes(_)),
        )
    }
}

impl Learned {
    fn open(&self) -> Option<(&Open, &Site)> {
        let Kind::Open(open) = &self.kind else { return None };
        Some((open, self.site.as_ref()?))
    }

    /// The first tag that has no variant yet.
    pub(crate) fn tag(&self) -> Option<&Tag> {
        self.open().and_then(|(open, site)| open.sample(site).tag.as_ref())
    }

    /// This table, with `variant` for its first tag.
    pub(crate) fn with_variant(&self, variant: &str) -> Option<Arc<Self>> {
        let ((open, _), tag) = (self.open()?, self.tag()?);
        let make = || {
            let choice = (tag.name.clone().into(), Data::String(variant.to_owned()).into());
            let chosen = open.chosen.iter().cloned().chain([choice]).collect();
            Arc::new(Self::new(
                Kind::Open(Open { chosen, ..Open::new(open.is_enum) }),
                self.site.clone(),
                self.type_name,
            ))
        };
        Some(match tag.variants.iter().find(|own| **own == variant) {
            Some(variant) => open.variants.get(variant, make, |_| true),
            None => make(),
        })
    }

    /// Whether two texts for the first tag name one variant, as an alias does.
    pub(crate) fn is_same_variant(&self, left: &str, right: &str) -> bool {
        let identity = |name| {
            let (open, site) =
                self.open().filter(|(open, site)| open.is_enum && site.around.is_empty())?;
            let route =
                site.route.then(Hop::entry(&self.tag().filter(|_| open.chosen.is_empty())?.name));
            let (text, reading) = (Document::of_text(name), Reading::new(Guess::Nothing));
            route.follow(Some(reading.reader_of(text.node(0, 0)))).identity
        };
        left == right || identity(left).is_some_and(|own| Some(own) == identity(right))
    }

    /// Whether `variant` is one that `#[serde(other)]` stands for.
    pub(crate) fn is_other_variant(&self, variant: &str) -> bool {
        self.is_same_variant(variant, JUNK)
    }

    pub(crate) fn member(&self, name: &str) -> Member {
        self.open().map_or(Answer::Unsure, |(open, site)| open.cached(site, name))
    }

    /// Whether it is a table for which no sample could be made, so that its keys are not known.
    pub(crate) fn is_unsure(&self) -> bool {
        self.open().is_some_and(|(open, site)| open.sample(site).baseline.is_some())
    }

    pub(crate) fn denies_unknown(&self) -> bool {
        self.open().is_some_and(|(open, site)| {
            let refusal = site.refusal(with(&open.sample(site).entries, JUNK, &[Data::Null]));
            matches!(refusal, Some(Unreadable::UnknownField(_) | Unreadable::Variant(_)))
        })
    }

    /// The key that `name` is a typo of. With no list of the keys, each likely one is tried.
    pub(crate) fn nearest(&self, name: &str) -> Option<String> {
        let slips = if name.len() <= 40 { spelling::slips(name) } else { Vec::new() };
        slips.into_iter().find(|slip| matches!(self.member(slip), Answer::Yes(_)))
    }

    /// Whether the table `higher` is of another variant than `lower`, in an enum without a tag: it
    /// can stand alone, and would not have its way if the two were merged.
    pub(crate) fn starts_afresh(&self, lower: &Data, higher: &Data) -> bool {
        let (Some(site), Data::Table(table)) = (&self.site, higher) else { return false };
        let merged = Draft::from(lower.clone().merged(higher.clone()));
        let is_passed_over =
            |name: &str| site.accepts(with(merged.entries(), name, &[Data::Unknown]));
        site.accepts(higher.clone())
            && (!site.accepts(merged.clone())
                || table.entries.iter().take(64).any(|entry| is_passed_over(&entry.name)))
    }
}
