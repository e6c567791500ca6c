//! Enums that serde reads out of sight, when a higher layer chooses another variant than a lower.
//!
//! The keys of the variant that was given up must not reach the new one, and are no unknown keys.

use super::combine::Null;
use super::draft::{Content, Draft, Path, Status, Trick, joined, parent};
use super::questions::{self, is_reached, wanted_at, wish_kind_at};
use super::reread::alternatives;
use super::settle::Extraction;
use super::site::{Outcome, Site};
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
        if !may_have_tag || table.live.len() < 2 || table.progress.has_checked_tag {
            return false;
        }
        table.progress.has_checked_tag = true;
        // Only a key whose text changes from layer to layer can switch the variant.
        if !table.children.iter().any(|child| self.texts_of(child).len() > 1) {
            return false;
        }
        let tag = if path.is_empty() && !is_tagged { None } else { tag_of(site, draft, path) };
        let Some(tag) = tag else { return self.follow_flattened_tags(site, draft, path) };
        let tag = &draft.at(path).children[tag];
        let tag_site = if path.is_empty() { Some(site.entry(&tag.name)) } else { None };
        let names = self.texts_of(tag);
        let mut last_switch = None;
        for position in 1..names.len() {
            if !is_one_variant(tag_site.as_ref(), names[position - 1], names[position]) {
                last_switch = Some(names[position]);
            }
        }
        let Some(switch) = last_switch else { return false };
        let table = draft.at_mut(path);
        let start = table.live.partition_point(|node| self.is_below(*node, switch));
        // A restart builds the children anew, which the caller has to hear of.
        if start == 0 {
            return false;
        }
        self.merger.restart(table, start);
        true
    }

    /// Whether `node` is of a lower source than `other`. One source can be several layers.
    pub(super) fn is_below(&self, node: Node<'_>, other: Node<'_>) -> bool {
        if self.merger.height(node) >= self.merger.height(other) {
            return false;
        }
        let above = (node.layer as usize).saturating_add(1);
        let Some(between) = self.merger.layers.get(above..=other.layer as usize) else {
            return true;
        };
        between.iter().any(|layer| !layer.continues)
    }

    /// How many of `nodes`, which are sorted, are not of a higher source than `node`.
    fn count_up_to(&self, nodes: &[Node<'_>], node: Node<'_>) -> usize {
        nodes.partition_point(|other| !self.is_below(node, *other))
    }

    /// The texts that the layers give `draft`, lowest first, each only where it changes.
    fn texts_of(&self, draft: &Draft<'a>) -> Vec<Node<'a>> {
        let mut texts: Vec<Node<'a>> = Vec::new();
        for node in self.merger.inputs(draft) {
            if !node.is_textual() {
                continue;
            }
            if !matches!(texts.last(), Some(last) if last.text() == node.text()) {
                texts.push(node);
            }
        }
        texts
    }

    /// Answers the refusal of the value at `path`, if it comes from two variants having met. Returns
    /// whether it does.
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
            return table.is_choice() && self.follow_variant_key(draft.at_mut(path));
        }
        let is_untagged = !site.attempt_with(draft, path, Trick::Sealed).ended_at_seal();
        let is_enum = wish_kind_at(site, draft, path) == Some(WishKind::Enum);
        if is_enum && baseline.found() == Found::Table {
            return self.follow_variant_key(draft.at_mut(path));
        }
        is_untagged && self.keep_higher_layers(site, draft, path, baseline)
    }

    /// Starts an enum afresh where the one key that names its variant last changes. Returns whether
    /// that key changes at all.
    pub(super) fn follow_variant_key(&self, table: &mut Draft<'a>) -> bool {
        let mut highest = None;
        for position in (0..table.live.len()).rev() {
            let Some((key, _)) = table.live[position].any_entries().next() else { continue };
            match highest {
                None => highest = Some(key.text()),
                Some(name) if name == key.text() => {}
                Some(_) => {
                    self.merger.restart(table, position + 1);
                    return true;
                }
            }
        }
        false
    }

    /// An untagged enum has refused the merged table. If it takes what the higher layers give, they
    /// mean another variant. Returns whether they do, and the lower layers were given up.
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
            let mut candidates = alternatives(&self.merger, &higher, baseline);
            candidates.insert(0, higher);
            for candidate in candidates {
                *draft.at_mut(path) = candidate;
                let outcome = site.attempt(draft);
                if outcome.refusal != baseline.refusal && reads_a_key(site, draft, path, &outcome) {
                    return true;
                }
            }
        }
        *draft.at_mut(path) = original;
        false
    }

    /// A copy of `draft` in which the flattened enums of the table at `path` have the tags that
    /// they had up to the layer of `node`. It is `None` if no higher layer has changed one. Such a
    /// tag cannot be told from a field that is an enum, so those are put back too.
    fn with_former_tags(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        node: Node<'a>,
    ) -> Option<Draft<'a>> {
        let mut former = None;
        for position in draft.at(path).out_of_sight() {
            let key = joined(path, position);
            let names = self.texts_of(draft.at(&key));
            let known = self.count_up_to(&names, node);
            if known == 0 || known == names.len() {
                continue;
            }
            if matches!(wish_kind_at(site, draft, &key), Some(WishKind::Tag | WishKind::Enum)) {
                let tag = former.get_or_insert_with(|| draft.clone()).at_mut(&key);
                tag.content = Content::Written(Guess::Nothing);
                tag.live = vec![names[known - 1]];
            }
        }
        // The former variants of the flattened enums before it need the keys that were given up.
        let mut former = former?;
        for child in &mut former.at_mut(path).children {
            if child.status == Status::Overruled {
                child.status = Status::Given;
            }
            // A table that higher layers have replaced goes back to what the lower ones gave.
            if !child.is_table() || child.live.iter().any(|live| !self.is_below(node, *live)) {
                continue;
            }
            let mut inputs = self.merger.inputs(child);
            inputs.retain(|input| !self.is_below(node, *input));
            if !inputs.is_empty() {
                self.merger.fill(child, inputs, Null::Value);
            }
        }
        Some(former)
    }

    /// Starts each table in the one at `path` afresh that was of another type under a former tag,
    /// as the content of a flattened enum is. Returns whether there was any.
    fn follow_flattened_tags(&self, site: &Site<'a>, draft: &mut Draft<'a>, path: &Path) -> bool {
        let mut has_changed = false;
        for position in draft.at(path).out_of_sight() {
            let content = joined(path, position);
            for start in (1..draft.at(&content).live.len()).rev() {
                let lower = draft.at(&content).live[start - 1];
                let Some(mut former) = self.with_former_tags(site, draft, path, lower) else {
                    continue;
                };
                let before = wanted_at(site, &mut former, &content);
                let now = wanted_at(site, draft, &content);
                if before.is_some() && now.is_some() && before != now {
                    self.merger.restart(draft.at_mut(&content), start);
                    has_changed = true;
                    break;
                }
            }
        }
        has_changed
    }

    /// Whether the key at `path` belongs to the variant of a flattened enum that its own layer
    /// chose, and a higher one gave up. With `refusal`, that variant also has to take the value.
    pub(super) fn is_of_former_variant(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        refusal: Option<&Outcome>,
    ) -> bool {
        let key = draft.at(path);
        if path.is_empty() || key.is_item() {
            return false;
        }
        let Some(&node) = key.live.last() else { return false };
        if refusal.is_none() && self.was_read_by_own_layer(site, draft, path, node) {
            return true;
        }
        let Some(mut former) = self.with_former_tags(site, draft, parent(path), node) else {
            return false;
        };
        match refusal {
            Some(baseline) => {
                site.attempt_with(&mut former, path, Trick::FirstThenSealed).came_to_copy(baseline)
            }
            None => is_reached(site, &mut former, path),
        }
    }

    /// Whether the type reads the key at `path` when its table has only the layers up to that of
    /// `node`.
    fn was_read_by_own_layer(
        &self,
        site: &Site<'a>,
        draft: &Draft<'a>,
        path: &Path,
        node: Node<'a>,
    ) -> bool {
        let around = parent(path);
        let lower = self.count_up_to(&draft.at(around).live, node);
        if lower == 0 || lower == draft.at(around).live.len() {
            return false;
        }
        let mut former = draft.clone();
        let table = former.at_mut(around);
        table.live.truncate(lower);
        self.merger.restart(table, 0);
        let Some(position) = table.position_of(&draft.at(path).name) else { return false };
        is_reached(site, &mut former, &joined(around, position))
    }
}

/// Whether the type reads any of the keys that the table at `path` has.
fn reads_a_key(site: &Site<'_>, draft: &mut Draft<'_>, path: &Path, baseline: &Outcome) -> bool {
    for position in draft.at(path).present() {
        if questions::verdict(site, draft, &joined(path, position), baseline).is_read() {
            return true;
        }
    }
    false
}

/// An enum with a tag and a content reads the content in sight if it gets the tag first. Returns
/// whether the tag had to be moved for that.
fn put_tag_before_content(table: &mut Draft<'_>) -> bool {
    let Some(Expect::Struct(&[tag, content])) = table.asked.expect else { return false };
    let Some(tag) = given_position(table, tag) else { return false };
    let Some(content) = given_position(table, content) else { return false };
    if tag < content || !table.children[content].is_copy() {
        return false;
    }
    table.children.swap(tag, content);
    true
}

/// The position of the key `name`, among those that the type gets.
fn given_position(table: &Draft<'_>, name: &str) -> Option<usize> {
    table.children.iter().position(|child| child.name == name && child.is_there())
}

/// The position of the tag, if the whole of the table at `path` is an enum with one.
fn tag_of(site: &Site<'_>, draft: &mut Draft<'_>, path: &Path) -> Option<usize> {
    if !path.is_empty() && wish_kind_at(site, draft, path)? != WishKind::Tagged {
        return None;
    }
    // Without any keys, such an enum misses its tag before it builds anything.
    let all = draft.at(path).present();
    let outcome = site.attempt_with_all(draft, path, &all, Trick::Withheld);
    for position in all {
        let name = &draft.at(path).children[position].name;
        for refusal in &outcome.heard {
            if matches!(refusal.reason, Unreadable::MissingField(missed) if name == missed) {
                return Some(position);
            }
        }
    }
    None
}

/// Whether two texts for a tag name one variant. That an alias does can only be seen if the tag is in
/// sight, and then `tag` is its site.
fn is_one_variant(tag: Option<&Site<'_>>, lower: Node<'_>, higher: Node<'_>) -> bool {
    if let Some(tag) = tag {
        let lower_variant = variant_named(tag, lower);
        let higher_variant = variant_named(tag, higher);
        if lower_variant.is_some() && higher_variant.is_some() {
            return lower_variant == higher_variant;
        }
    }
    (lower.is_untyped() || higher.is_untyped())
        && spelling::fold(lower.text()) == spelling::fold(higher.text())
}

/// The number of the variant that `name` is for the tag at `site`, in any spelling that we accept.
fn variant_named(site: &Site<'_>, name: Node<'_>) -> Option<isize> {
    match variant_called(site, name.text()) {
        Err(Some(Unreadable::Variant(names))) => variant_called(site, choose(name, names)?).ok(),
        variant => variant.ok(),
    }
}

/// The number of the variant that the tag at `site` reads exactly `name` as, or else why it refuses.
fn variant_called(site: &Site<'_>, name: &str) -> Result<isize, Option<Unreadable>> {
    let tag = Draft::made(Data::text(name));
    let outcome = site.attempt(&tag);
    if let Some(asked) = outcome.asked.get(tag.slot.get() as usize)
        && let Some(variant) = asked.variant
    {
        return Ok(variant);
    }
    Err(outcome.refusal.map(|refusal| refusal.reason))
}

/// Whether `table` is of the variant that `#[serde(other)]` stands for, whose keys are not for us to
/// judge. Only serde's own enum of the names sees the name that we ask with.
pub(super) fn is_other_variant(site: &Site<'_>, table: &Draft<'_>) -> bool {
    if table.asked.manner != Manner::Tagged {
        return false;
    }
    for child in &table.children {
        let is_tag = child.asked.manner == Manner::Identifier || child.is_choice();
        if is_tag {
            let Some(variant) = child.asked.variant else { return false };
            return variant_called(&site.entry(&child.name), NO_NAME).ok() == Some(variant);
        }
    }
    false
}
