//! What happened to one key, read from the trace.

use super::{Kind, Origin, Provenance};
use crate::document::{Node, ValueKind};
use crate::key::Step;
use crate::layer::{Effect, Rank};
use crate::value::Data;

/// What one node, or one of the program's functions, did to a key.
#[derive(Clone, Copy)]
pub(super) struct Event<'p> {
    /// It is `None` for a function.
    pub(super) node: Option<Node<'p>>,
    pub(super) effect: Effect,
    /// No higher layer discarded it.
    pub(super) is_live: bool,
}

impl Event<'_> {
    /// Whether it is a null that took the key back to its default, or out of its map.
    pub(super) fn is_reset(&self) -> bool {
        matches!(self.effect, Effect::Reset | Effect::Removed)
    }

    fn is_computed(&self) -> bool {
        matches!(self.effect, Effect::Computed | Effect::ComputedBase)
    }

    /// What this event did to the key at `step` inside its own.
    fn inherited(self, step: &Step) -> Option<Self> {
        if self.effect == Effect::Whole
            && let Some(node) = self.node
            && (node.entries().is_some()
                || (matches!(step, Step::Index(_)) && node.items().is_some()))
        {
            return Some(Self { node: Some(node.child(step)?), ..self });
        }
        match self.effect {
            // The trace has a write of its own for each part.
            Effect::Part => None,
            // The node has no part for the key, so all of it may have gone into that value.
            Effect::Whole | Effect::Mixed if self.is_live => {
                Some(Self { effect: Effect::Mixed, ..self })
            }
            Effect::Whole | Effect::Mixed => None,
            Effect::Computed | Effect::ComputedBase => Some(self),
            Effect::Cleared | Effect::Reset | Effect::Removed => {
                Some(Self { effect: Effect::Reset, ..self })
            }
        }
    }

    /// Its place in the order of events. A computed base is below all layers, and any other
    /// computed value is above them.
    fn height(&self, provenance: &Provenance) -> Option<(Rank, u32)> {
        if self.effect == Effect::ComputedBase {
            return None;
        }
        match self.node {
            Some(node) => Some((provenance.layer_of(node).rank, node.layer)),
            None => Some((Rank::Enforced, u32::MAX)),
        }
    }
}

/// The events of one key, lowest layer first.
pub(crate) struct History<'p> {
    provenance: &'p Provenance,
    /// The key's number in the index of the trace, if anything was written at or below it.
    key: Option<u32>,
    pub(super) events: Vec<Event<'p>>,
    /// Whether any event says something of the keys inside, which each of them then has to look at.
    has_inheritance: bool,
}

impl<'p> History<'p> {
    /// Adds what the trace has for `key` to the `events` that it inherits from the keys above.
    pub(super) fn new(
        provenance: &'p Provenance,
        key: Option<u32>,
        mut events: Vec<Event<'p>>,
    ) -> Self {
        if let Some(key) = key {
            let writes = provenance.index().writes(key);
            events.reserve(writes.len());
            for write in writes {
                let node = write.source.map(|source| provenance.node(source));
                events.push(Event { node, effect: write.effect, is_live: write.is_live });
            }
        }
        crate::order::sort(&mut events, |left, right| {
            left.height(provenance).cmp(&right.height(provenance))
        });
        let has_inheritance = events.iter().any(|event| event.effect != Effect::Part);
        Self { provenance, key, events, has_inheritance }
    }

    /// The history of the key at `step` inside this one.
    pub(crate) fn child(&self, step: &Step) -> Self {
        let key = match self.key {
            Some(key) => self.provenance.index().child(key, step),
            None => None,
        };
        let mut events = Vec::new();
        if self.has_inheritance {
            for event in &self.events {
                if let Some(inherited) = event.inherited(step) {
                    events.push(inherited);
                }
            }
        }
        Self::new(self.provenance, key, events)
    }

    /// The nodes of all events, live or not.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = Node<'p>> {
        self.events.iter().filter_map(|event| event.node)
    }

    /// The nodes that hold a value for this very key, and not just one for a key above it.
    #[cfg(feature = "edit")]
    pub(crate) fn given_nodes(&self) -> Vec<Node<'p>> {
        let mut nodes = Vec::new();
        for event in &self.events {
            if let (Effect::Whole | Effect::Part, Some(node)) = (event.effect, event.node) {
                nodes.push(node);
            }
        }
        nodes
    }

    /// The highest live event.
    pub(super) fn winner(&self) -> Option<Event<'p>> {
        self.events.iter().rfind(|event| event.is_live).copied()
    }

    /// The node of the highest live event. Unlike the [`source`](Self::source), it may be a null
    /// that reset the key.
    pub(crate) fn winning_node(&self) -> Option<Node<'p>> {
        self.winner()?.node
    }

    pub(crate) fn kind(&self) -> Kind {
        let Some(winner) = self.winner() else { return Kind::Default };
        if winner.is_computed() {
            return Kind::Computed;
        }
        if winner.is_reset() || matches!(winner.node, Some(node) if self.is_default(node)) {
            return Kind::Default;
        }
        Kind::Set
    }

    pub(crate) fn origin(&self) -> Origin {
        match self.source() {
            Some(node) => self.origin_of(node),
            None => Origin::unset(self.kind()),
        }
    }

    /// The node that gave the value.
    pub(crate) fn source(&self) -> Option<Node<'p>> {
        let winner = self.winner()?;
        if !winner.is_reset() {
            return winner.node;
        }
        // A reset brings back what a layer of defaults gave, if any did.
        for event in self.events.iter().rev() {
            if event.is_live
                && !event.is_reset()
                && let Some(node) = event.node
                && self.is_default(node)
            {
                return Some(node);
            }
        }
        None
    }

    /// Whether `node` is in a layer of defaults.
    pub(super) fn is_default(&self, node: Node<'_>) -> bool {
        self.provenance.layer_of(node).rank == Rank::Default
    }

    /// Whether a `computed` or `default_with` function has made the value, or what layers were merged onto.
    pub(crate) fn is_from_function(&self) -> bool {
        self.events.iter().any(Event::is_computed)
    }

    pub(crate) fn has_events(&self) -> bool {
        !self.events.is_empty()
    }

    /// Whether the layers that set the key gave it nothing but empty tables.
    pub(super) fn is_empty_table(&self) -> bool {
        if self.kind() != Kind::Set {
            return false;
        }
        for event in &self.events {
            let Some(node) = event.node else { continue };
            if !event.is_live || node.is_null() {
                continue;
            }
            let Some(mut entries) = node.entries() else { return false };
            if entries.next().is_some() {
                return false;
            }
        }
        true
    }

    /// Whether a layer of defaults has a value for the key.
    pub(super) fn has_default(&self) -> bool {
        self.nodes().any(|node| self.is_default(node) && !node.is_null())
    }

    pub(super) fn origin_of(&self, node: Node<'_>) -> Origin {
        Origin::set(self.provenance.layer_of(node), node.span(), false)
    }

    /// The entries that null removed from the map at this key.
    pub(super) fn removed(&self) -> &'p [Step] {
        match self.key {
            Some(key) => self.provenance.index().removed(key),
            None => &[],
        }
    }

    /// `value`, with each mere picture of a value that a layer set replaced by what was written.
    pub(crate) fn as_written(&self, value: &Data) -> Data {
        if self.source().is_none() || !value.any(&mut |part| matches!(part, Data::Opaque(_))) {
            return value.clone();
        }
        // What was written does not mark its secrets, so it never stands in for a value with one.
        let holds_secret = value.holds_secret();
        let is_merged = matches!(self.winner(), Some(winner) if winner.effect == Effect::Part);
        match value {
            Data::Secret(inner) => Data::Secret(Box::new(self.as_written(inner))),
            Data::List(items) if is_merged || holds_secret => {
                let mut written = Vec::new();
                for (index, item) in items.iter().enumerate() {
                    written.push(self.child(&Step::Index(index)).as_written(item));
                }
                Data::List(written)
            }
            Data::Table(table) if is_merged || holds_secret => {
                let mut entries = table.entries.clone();
                for entry in &mut entries {
                    entry.value =
                        self.child(&Step::Name(entry.name.clone())).as_written(&entry.value);
                }
                Data::table(entries)
            }
            _ => match self.written() {
                Some(written) if !holds_secret => written,
                _ => value.clone(),
            },
        }
    }

    /// The live nodes as one value, if they can be put together without knowing the type.
    pub(crate) fn written(&self) -> Option<Data> {
        let mut written: Option<Data> = None;
        for event in &self.events {
            let Some(node) = event.node else { continue };
            if !event.is_live || event.effect == Effect::Reset || node.is_null() {
                continue;
            }
            written = Some(match written {
                None => node.to_data(),
                Some(lower) if node.kind == ValueKind::Table => lower.merged(node.to_data()),
                // Only the type knows how anything but a table goes onto a lower value.
                Some(_) => return None,
            });
        }
        written
    }
}
