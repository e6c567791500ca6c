//! Enums that serde reads out of sight, when a higher layer chooses another variant than a lower.
//!
//! The keys of the variant that was given up must not reach the new one, and are no unknown keys.

use super::combine::Null;
use super::draft::{Content, Draft, Path, Status, Trick, joined};
use super::reread::readings;
use super::settle::Extraction;
use super::site::{Outcome, Site};
use super::survey;
use super::wish::WishKind;
use crate::document::{Expect, Found, Guess, Manner, Node, Unreadable, choose};
use crate::spelling;
use crate::value::Data;

/// No variant has this name, so an enum that takes it has one for all names that it does not know.
const NO_NAME: &str = "\u{1}";

impl<'a> Extraction<'a> {
    /// Starts the table at `path` afresh where its tag last changes. Returns whether anything changed.
    pub(super) fn follow_tag(&self, site: &Site<'a>, draft: &mut Draft<'a>, path: &Path) -> bool {
        let table = draft.at_mut(path);
        if path.is_empty() && put_tag_before_content(table) {
            return true;
        }
        let is_tagged = table.asked.manner == Manner::Tagged;
        let may_have_tag =
            if path.is_empty() { is_tagged || table.is_open() } else { table.is_table() };
        if !may_have_tag
            || table.live.len() < 2
            || std::mem::replace(&mut table.progress.has_checked_tag, true)
        {
            return false;
        }
        if !table.children.iter().any(|child| self.names(child).len() > 1) {
            return false;
        }
        let tag = if path.is_empty() && !is_tagged { None } else { tag_of(site, draft, path) };
        let Some(tag) = tag else { return self.follow_flattened_tags(site, draft, path) };
        let names = self.names(&draft.at(path).children[tag]);
        let mut switch = None;
        for pair in names.windows(2) {
            if !is_one_variant(site, draft, path, tag, pair) {
                switch = Some(pair[1]);
            }
        }
        let Some(switch) = switch else { return false };
        let table = draft.at_mut(path);
        let start = table.live.partition_point(|node| self.is_below(*node, switch));
        self.merger.restart(table, start);
        start > 0
    }

    /// Whether `node` is of a lower source than `other`. One source can be several layers.
    pub(super) fn is_below(&self, node: Node<'_>, other: Node<'_>) -> bool {
        let between =
            self.merger.layers.get((node.layer as usize).saturating_add(1)..=other.layer as usize);
        let is_one_source =
            between.is_some_and(|layers| layers.iter().all(|layer| layer.continues));
        self.merger.height(node) < self.merger.height(other) && !is_one_source
    }

    /// The texts that the layers give `draft`, lowest first, each only where it changes.
    fn names(&self, draft: &Draft<'a>) -> Vec<Node<'a>> {
        let mut names = self.merger.inputs(draft);
        names.retain(|node| node.is_textual());
        names.dedup_by_key(|node| node.text());
        names
    }

    /// Answers the refusal of the value at `path`, if it comes from two variants having met.
    pub(super) fn give_up_variant(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        baseline: &Outcome,
    ) -> bool {
        if self.is_of_former_variant(site, draft, path, Some(baseline)) {
            draft.at_mut(path).status = Status::Overruled;
            return true;
        }
        let table = draft.at(path);
        if !table.is_table() || table.live.len() < 2 {
            return false;
        }
        if !table.is_buffered() {
            return matches!(table.asked.expect, Some(Expect::Choice(_)))
                && self.follow_variant_key(draft.at_mut(path));
        }
        let sealed = site.attempt_with(draft, path, Trick::Sealed);
        let is_enum =
            survey::wish_at(site, draft, path).is_some_and(|wish| wish.kind == WishKind::Enum);
        let is_untagged = !sealed.ended_at_seal();
        if is_enum && baseline.refusal.as_ref().is_some_and(|refusal| refusal.found == Found::Table)
        {
            return self.follow_variant_key(draft.at_mut(path));
        }
        is_untagged && self.keep_higher_layers(site, draft, path, baseline)
    }

    /// Starts an enum as serde writes it by default afresh where its one key last changes.
    pub(super) fn follow_variant_key(&self, table: &mut Draft<'a>) -> bool {
        let name_in = |node: &Node<'a>| Some(node.any_entries().next()?.0.text());
        let last = table.live.iter().rev().find_map(name_in);
        let other = table
            .live
            .iter()
            .rposition(|node| name_in(node).is_some_and(|name| Some(name) != last));
        let Some(other) = other else { return false };
        self.merger.restart(table, other + 1);
        true
    }

    /// An untagged enum has refused the merged table. If it takes what the higher layers give, they
    /// mean another variant.
    fn keep_higher_layers(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        baseline: &Outcome,
    ) -> bool {
        let original = draft.at(path).clone();
        for start in 1..original.live.len() {
            let mut higher = original.clone();
            self.merger.restart(&mut higher, start);
            let mut candidates = readings(&self.merger, &higher, baseline);
            candidates.insert(0, higher);
            for candidate in candidates {
                *draft.at_mut(path) = candidate;
                let outcome = site.attempt(draft);
                let inner = draft.at(path).present();
                let reads_any = |draft: &mut Draft<'a>| {
                    inner.iter().any(|own| {
                        survey::verdict(site, draft, &joined(path, *own), &outcome).is_read()
                    })
                };
                if outcome.refusal != baseline.refusal && reads_any(draft) {
                    return true;
                }
            }
        }
        *draft.at_mut(path) = original;
        false
    }

    /// The table at `path` with the tags of its flattened enums as they were up to the layer of `node`.
    /// It is `None` if no higher layer has changed one. Such a tag cannot be told from a field that is
    /// an enum, so those are put back too.
    fn with_former_tags(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        node: Node<'a>,
    ) -> Option<Draft<'a>> {
        let mut former = None;
        for position in draft.at(path).hidden() {
            let tag = joined(path, position);
            let names = self.names(draft.at(&tag));
            let known = names.partition_point(|name| !self.is_below(node, *name));
            if known == 0 || known == names.len() {
                continue;
            }
            if survey::wish_at(site, draft, &tag)
                .is_some_and(|wish| matches!(wish.kind, WishKind::Tag | WishKind::Enum))
            {
                let tag = former.get_or_insert_with(|| draft.clone()).at_mut(&tag);
                (tag.content, tag.live) =
                    (Content::Written(Guess::Nothing), vec![names[known - 1]]);
            }
        }
        // The former variants of the flattened enums before it need the keys that were given up.
        let mut former = former?;
        for child in &mut former.at_mut(path).children {
            if child.status == Status::Overruled {
                child.status = Status::Given;
            }
            let mut inputs = self.merger.inputs(child);
            inputs.retain(|input| !self.is_below(node, *input));
            if child.is_table()
                && !inputs.is_empty()
                && child.live.iter().all(|own| self.is_below(node, *own))
            {
                self.merger.fill(child, inputs, Null::Value);
            }
        }
        Some(former)
    }

    /// Starts each table in the one at `path` afresh that was of another type under a former tag, as the
    /// content of a flattened enum is. Returns whether there was any.
    fn follow_flattened_tags(&self, site: &Site<'a>, draft: &mut Draft<'a>, path: &Path) -> bool {
        let mut has_changed = false;
        for position in draft.at(path).hidden() {
            let content = joined(path, position);
            for start in (1..draft.at(&content).live.len()).rev() {
                let lower = draft.at(&content).live[start - 1];
                let Some(mut former) = self.with_former_tags(site, draft, path, lower) else {
                    continue;
                };
                let before = survey::wanted_at(site, &mut former, &content);
                let now = survey::wanted_at(site, draft, &content);
                if before.is_some() && now.is_some() && before != now {
                    self.merger.restart(draft.at_mut(&content), start);
                    has_changed = true;
                    break;
                }
            }
        }
        has_changed
    }

    /// Whether the key at `path` belongs to the variant of a flattened enum that its own layer chose, and
    /// a higher one gave up. With `refusal`, that variant also has to take the value.
    pub(super) fn is_of_former_variant(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        refusal: Option<&Outcome>,
    ) -> bool {
        let key = draft.at(path);
        let Some(&node) = key.live.last().filter(|_| !path.is_empty() && key.index.is_none())
        else {
            return false;
        };
        if refusal.is_none() && self.was_read_by_own_layer(site, draft, path, node) {
            return true;
        }
        let Some(mut former) = self.with_former_tags(site, draft, &path[..path.len() - 1], node)
        else {
            return false;
        };
        match refusal {
            Some(baseline) => {
                site.attempt_with(&mut former, path, Trick::FirstThenSealed).came_to_copy(baseline)
            }
            None => site.attempt_with(&mut former, path, Trick::SealedFirst).met_seal(),
        }
    }

    /// Whether the type reads the key at `path` when its table has only the layers up to that of `node`.
    fn was_read_by_own_layer(
        &self,
        site: &Site<'a>,
        draft: &Draft<'a>,
        path: &Path,
        node: Node<'a>,
    ) -> bool {
        let around = &path[..path.len() - 1];
        let lower = draft.at(around).live.partition_point(|table| !self.is_below(node, *table));
        if lower == 0 || lower == draft.at(around).live.len() {
            return false;
        }
        let mut former = draft.clone();
        let table = former.at_mut(around);
        table.live.truncate(lower);
        self.merger.restart(table, 0);
        let Some(position) =
            table.children.iter().position(|child| child.name == draft.at(path).name)
        else {
            return false;
        };
        site.attempt_with(&mut former, &joined(around, position), Trick::SealedFirst).met_seal()
    }
}

/// An enum with a tag and a content reads the content in sight if it gets the tag first. Returns
/// whether the tag had to be moved for that.
fn put_tag_before_content(table: &mut Draft<'_>) -> bool {
    let Some(Expect::Struct(&[tag, content])) = table.asked.expect else { return false };
    let position_of =
        |name| table.children.iter().position(|child| child.name == name && child.is_there());
    let (Some(tag), Some(content)) = (position_of(tag), position_of(content)) else { return false };
    if tag < content || !table.children[content].is_copy() {
        return false;
    }
    table.children.swap(tag, content);
    true
}

/// The position of the tag, if the whole of the table at `path` is an enum with one.
fn tag_of(site: &Site<'_>, draft: &mut Draft<'_>, path: &Path) -> Option<usize> {
    if !path.is_empty() && survey::wish_at(site, draft, path)?.kind != WishKind::Tagged {
        return None;
    }
    // Such an enum misses its tag before it builds anything.
    let all = draft.at(path).present();
    let outcome = site.attempt_with_all(draft, path, &all, Trick::Withheld);
    let names = outcome.heard.iter().filter_map(|refusal| match refusal.reason {
        Unreadable::MissingField(name) => Some(name),
        _ => None,
    });
    let names: Vec<_> = names.collect();
    all.into_iter().find(|position| names.contains(&&*draft.at(path).children[*position].name))
}

/// Whether two texts for a tag name one variant. That an alias does can only be seen in sight.
fn is_one_variant(
    site: &Site<'_>,
    draft: &Draft<'_>,
    path: &Path,
    tag: usize,
    names: &[Node<'_>],
) -> bool {
    let site = site.entry(&draft.at(path).children[tag].name);
    if path.is_empty()
        && let (Some(lower), Some(higher)) =
            (variant_named(&site, names[0]), variant_named(&site, names[1]))
    {
        return lower == higher;
    }
    names.iter().any(|name| name.is_untyped())
        && spelling::fold(names[0].text()) == spelling::fold(names[1].text())
}

/// The number of the variant that `name` is for the tag at `site`.
fn variant_named(site: &Site<'_>, name: Node<'_>) -> Option<isize> {
    match variant_called(site, name.text()) {
        Err(Some(Unreadable::Variant(names))) => variant_called(site, choose(name, names)?).ok(),
        variant => variant.ok(),
    }
}

fn variant_called(site: &Site<'_>, name: &str) -> Result<isize, Option<Unreadable>> {
    let tag = Draft { content: Content::Made(Data::String(name.to_owned())), ..Draft::default() };
    let outcome = site.attempt(&tag);
    let variant = outcome.asked.get(tag.slot.get() as usize).and_then(|asked| asked.variant);
    variant.ok_or(outcome.refusal.map(|refusal| refusal.reason))
}

/// Whether `table` is of the variant that `#[serde(other)]` stands for, whose keys are not for us to
/// judge. Only serde's own enum of the names sees the name that we ask with.
pub(super) fn is_other_variant(site: &Site<'_>, table: &Draft<'_>) -> bool {
    let is_tag = |child: &&Draft<'_>| {
        child.asked.manner == Manner::Identifier
            || matches!(child.asked.expect, Some(Expect::Choice(_)))
    };
    let Some(tag) =
        table.children.iter().find(is_tag).filter(|_| table.asked.manner == Manner::Tagged)
    else {
        return false;
    };
    tag.asked.variant.is_some()
        && variant_called(&site.entry(&tag.name), NO_NAME).ok() == tag.asked.variant
}
