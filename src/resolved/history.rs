//! What happened to one key, read from the trace.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::{Kind, Origin};
use crate::document::{Node, ValueKind};
use crate::key::Step;
use crate::layer::{Effect, Layer, Rank, Trace, TraceIndex};
use crate::quirks::DURATION_FIELDS;
use crate::shape::{Guards, Secrecy, Shape};
use crate::value::Data;

/// All that a load keeps besides the value.
pub(crate) struct Provenance {
    pub(crate) shape: Shape,
    pub(crate) layers: Vec<Layer>,
    pub(crate) guards: Guards,
    trace: Trace,
    /// The trace, if the merge left writing it for later.
    late_trace: OnceLock<Trace>,
    /// For each layer, how figment knows it.
    #[cfg(feature = "figment")]
    pub(crate) tags: OnceLock<Vec<figment::value::Tag>>,
    index: OnceLock<TraceIndex>,
    defaults: OnceLock<Option<Data>>,
}

impl Provenance {
    /// `base` stands in for the type's defaults.
    pub(crate) fn new(shape: Shape, layers: Vec<Layer>, trace: Trace, base: Option<Data>) -> Self {
        Self {
            shape,
            layers,
            guards: Guards::default(),
            trace,
            late_trace: OnceLock::new(),
            #[cfg(feature = "figment")]
            tags: OnceLock::new(),
            index: OnceLock::new(),
            defaults: base.map_or_else(OnceLock::new, |base| Some(base).into()),
        }
    }

    pub(crate) fn guarded(self, guards: &Guards) -> Self {
        Self { guards: guards.clone(), ..self }
    }

    pub(crate) fn trace(&self) -> &Trace {
        match &self.trace.deferred {
            Some(write) => self.late_trace.get_or_init(|| write(&self.layers, &self.guards)),
            None => &self.trace,
        }
    }

    pub(super) fn secrecy(&self, steps: &[Step]) -> Secrecy {
        self.guards.secrecy(&self.shape, steps)
    }

    /// `value`, which is at `steps`, with each duration in units. It is `None` if it holds no duration.
    #[inline]
    pub(super) fn readable(&self, steps: &[Step], value: &Data) -> Option<Data> {
        let may_be_duration = |part: &Data| matches!(part, Data::Table(table) if table.entries.iter().map(|entry| &*entry.name).eq(DURATION_FIELDS));
        if !value.any(&mut |part| may_be_duration(part)) {
            return None;
        }
        Some(self.shape.at(steps)?.as_people_write(value))
    }

    fn index(&self) -> &TraceIndex {
        self.index.get_or_init(|| self.trace().index())
    }

    pub(crate) fn root(&self) -> History<'_> {
        History::new(self, Some(TraceIndex::ROOT), Vec::new())
    }

    pub(crate) fn at(&self, steps: &[Step]) -> History<'_> {
        steps.iter().fold(self.root(), |history, step| history.child(step))
    }

    /// `view`, with what the layers gave in the place of each value that cannot show itself, and
    /// with the secrets that the stack names hidden.
    pub(crate) fn completed(&self, mut view: Data) -> Data {
        for (key, shown) in &self.trace().views {
            if let Some(place) = view.at_mut(&key.0) {
                let is_secret = self.shape.path(&key.0).last().is_some_and(|child| child.is_secret);
                let shown = if is_secret { shown.clone().concealed() } else { shown.clone() };
                *place = match (&*place, shown) {
                    // A flattened value has only some keys of its table.
                    (Data::Table(all), Data::Table(own)) if all.is_section => {
                        let others = all
                            .entries
                            .iter()
                            .filter(|entry| own.get(&entry.name).is_none())
                            .cloned();
                        Data::section(others.chain(own.entries.iter().cloned()).collect())
                    }
                    (_, shown) => shown,
                };
            }
        }
        self.guards.conceal(&mut view, &mut Vec::new(), &self.shape);
        view
    }

    /// Whether `steps` name a field that serde gave its default, of which `view` knows nothing.
    pub(super) fn is_unshown_default(&self, view: &Data, steps: &[Step]) -> bool {
        let shown =
            (0..steps.len()).rfind(|&length| view.at(&steps[..length]).is_some()).unwrap_or(0);
        let is_field = |depth: usize| {
            let parent = self
                .shape
                .at(&steps[..depth])
                .filter(|parent| depth == shown || !parent.is_nullable());
            match (parent.map(|parent| parent.core()), steps[depth].as_name()) {
                (Some(Shape::Learned(_)), Some(_)) => {
                    self.shape.hidden_field(&steps[..=depth], view).is_some()
                }
                (Some(Shape::Content(info, variant)), Some(name)) => {
                    info.type_id.is_none() && variant.position(name, 0).is_some()
                }
                _ => false,
            }
        };
        view.at(&steps[..shown]).is_some_and(|parent| *parent != Data::Null)
            && (shown..steps.len()).all(is_field)
    }

    /// What the key would be if no layer set it. Inside a section that a layer made, that is the
    /// default of the section's own type.
    pub(super) fn default_at(&self, steps: &[Step]) -> Option<Data> {
        let mut lower =
            self.defaults.get_or_init(|| self.shape.defaults()).as_ref().map(Cow::Borrowed);
        let (path, mut start) = (self.shape.path(steps), 0);
        for depth in 1..steps.len() {
            let held = lower.as_ref().and_then(|lower| lower.at(&steps[start..depth]));
            let Some(child) = path.get(depth - 1) else { break };
            let is_other_variant = |held: &Data| {
                matches!(child.shape.core(), Shape::Enum(_)) && held.child(&steps[depth]).is_none()
            };
            if held.is_none_or(|held| *held == Data::Null || is_other_variant(&held)) {
                (lower, start) = (child.shape.defaults().map(Cow::Owned), depth);
            }
        }
        Some(lower?.at(&steps[start..])?.into_owned())
    }

    /// What each type on the way to the key gives it, outermost first.
    pub(super) fn defaults_at(&self, steps: &[Step]) -> impl Iterator<Item = Data> {
        let defaults = self.defaults.get_or_init(|| self.shape.defaults());
        let outermost =
            defaults.as_ref().and_then(|defaults| Some(defaults.at(steps)?.into_owned()));
        let path = std::iter::once(&steps[..steps.len().saturating_sub(1)])
            .flat_map(|parents| self.shape.path(parents));
        let inner = path.enumerate().filter_map(|(depth, child)| {
            Some(child.shape.defaults()?.at(&steps[depth + 1..])?.into_owned())
        });
        outermost.into_iter().chain(inner)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Event<'p> {
    pub(super) node: Option<Node<'p>>,
    pub(super) effect: Effect,
    pub(super) is_live: bool,
}

/// The events of one key, lowest layer first.
pub(crate) struct History<'p> {
    provenance: &'p Provenance,
    key: Option<u32>,
    pub(super) events: Vec<Event<'p>>,
    /// Whether any event says something of the keys inside, which each of them then has to look at.
    has_inheritance: bool,
}

impl<'p> History<'p> {
    fn new(provenance: &'p Provenance, key: Option<u32>, mut events: Vec<Event<'p>>) -> Self {
        let node = |(layer, index): (u32, u32)| {
            provenance.layers[layer as usize].document.node(layer, index)
        };
        let writes = key.map_or(&[][..], |key| provenance.index().writes(key));
        events.extend(writes.iter().map(|write| Event {
            node: write.source.map(node),
            effect: write.effect,
            is_live: write.is_live,
        }));
        let rank = |node: Node<'_>| (provenance.layers[node.layer as usize].rank, node.layer);
        let height = |event: &Event<'_>| {
            (event.effect != Effect::ComputedBase)
                .then(|| event.node.map_or((Rank::Enforced, u32::MAX), rank))
        };
        crate::order::sort(&mut events, |left, right| height(left).cmp(&height(right)));
        let has_inheritance = events.iter().any(|event| event.effect != Effect::Part);
        Self { provenance, key, events, has_inheritance }
    }

    pub(crate) fn child(&self, step: &Step) -> Self {
        let inherit = |event: &Event<'p>| match (event.effect, event.node) {
            (Effect::Part, _) => None,
            (Effect::Whole, Some(node))
                if node.entries().is_some()
                    || matches!(step, Step::Index(_)) && node.items().is_some() =>
            {
                Some(Event { node: Some(node.child(step)?), ..*event })
            }
            (Effect::Whole | Effect::Mixed, _) => {
                event.is_live.then_some(Event { effect: Effect::Mixed, ..*event })
            }
            (Effect::Computed | Effect::ComputedBase, _) => Some(*event),
            (Effect::Cleared | Effect::Reset | Effect::Removed, _) => {
                Some(Event { effect: Effect::Reset, ..*event })
            }
        };
        let key = self.key.and_then(|key| self.provenance.index().child(key, step));
        let events = if self.has_inheritance { &self.events[..] } else { &[] };
        Self::new(self.provenance, key, events.iter().filter_map(inherit).collect())
    }

    pub(crate) fn nodes(&self) -> impl Iterator<Item = Node<'p>> {
        self.events.iter().filter_map(|event| event.node)
    }

    /// The nodes that hold a value for this very key, and not just one for a key above it.
    #[cfg(feature = "edit")]
    pub(crate) fn given_nodes(&self) -> Vec<Node<'p>> {
        let given =
            self.events.iter().filter(|event| matches!(event.effect, Effect::Whole | Effect::Part));
        given.filter_map(|event| event.node).collect()
    }

    pub(super) fn winner(&self) -> Option<Event<'p>> {
        self.events.iter().rfind(|event| event.is_live).copied()
    }

    pub(crate) fn kind(&self) -> Kind {
        match self.winner().map(|event| event.effect) {
            None | Some(Effect::Reset | Effect::Removed) => Kind::Default,
            Some(Effect::Computed | Effect::ComputedBase) => Kind::Computed,
            Some(_) if self.winning_node().is_some_and(|node| self.is_default(node)) => {
                Kind::Default
            }
            Some(_) => Kind::Set,
        }
    }

    pub(crate) fn origin(&self) -> Origin {
        self.source().map_or_else(|| Origin::unset(self.kind()), |node| self.origin_of(node))
    }

    /// The node that gave the value.
    pub(crate) fn source(&self) -> Option<Node<'p>> {
        let is_reset = |event: &Event<'_>| matches!(event.effect, Effect::Reset | Effect::Removed);
        let winner = self.winner()?;
        if !is_reset(&winner) {
            return winner.node;
        }
        let given = self.events.iter().filter(|event| event.is_live && !is_reset(event));
        given.filter_map(|event| event.node).rfind(|node| self.is_default(*node))
    }

    pub(super) fn is_default(&self, node: Node<'_>) -> bool {
        self.provenance.layers[node.layer as usize].rank == Rank::Default
    }

    /// Whether a `computed` or `default_with` function has made the value, or what layers were merged onto.
    pub(crate) fn is_from_function(&self) -> bool {
        self.events
            .iter()
            .any(|event| matches!(event.effect, Effect::Computed | Effect::ComputedBase))
    }

    pub(crate) fn has_events(&self) -> bool {
        !self.events.is_empty()
    }

    pub(crate) fn winning_node(&self) -> Option<Node<'p>> {
        self.winner()?.node
    }

    /// Whether the layers that set the key gave it nothing but empty tables.
    pub(super) fn is_empty_table(&self) -> bool {
        let mut given = self
            .events
            .iter()
            .filter(|event| event.is_live)
            .filter_map(|event| event.node)
            .filter(|node| !node.is_null());
        self.kind() == Kind::Set
            && given.all(|node| node.entries().is_some_and(|mut entries| entries.next().is_none()))
    }

    /// Whether a layer of defaults has a value for the key.
    pub(super) fn has_default(&self) -> bool {
        self.events
            .iter()
            .filter_map(|event| event.node)
            .any(|node| self.is_default(node) && !node.is_null())
    }

    pub(super) fn origin_of(&self, node: Node<'_>) -> Origin {
        Origin::set(&self.provenance.layers[node.layer as usize], node.span(), false)
    }

    pub(super) fn removed(&self) -> &'p [Step] {
        self.key.map_or(&[], |key| self.provenance.index().removed(key))
    }

    /// `value`, with each mere picture of a value that a layer set replaced by what was written.
    pub(crate) fn as_written(&self, value: &Data) -> Data {
        let is_whole = self.winner().is_some_and(|event| event.effect != Effect::Part)
            && !value.holds_secret();
        match value {
            _ if self.source().is_none()
                || !value.any(&mut |part| matches!(part, Data::Opaque(_))) =>
            {
                value.clone()
            }
            Data::Secret(inner) => Data::Secret(Box::new(self.as_written(inner))),
            Data::List(items) if !is_whole => {
                let mut written = Vec::new();
                for (index, item) in items.iter().enumerate() {
                    written.push(self.child(&Step::Index(index)).as_written(item));
                }
                Data::List(written)
            }
            Data::Table(table) if !is_whole => {
                let mut entries = table.entries.clone();
                for entry in &mut entries {
                    entry.value =
                        self.child(&Step::Name(entry.name.clone())).as_written(&entry.value);
                }
                Data::table(entries)
            }
            _ => self.written().filter(|_| !value.holds_secret()).unwrap_or_else(|| value.clone()),
        }
    }

    /// The live nodes as one value, if they can be put together without knowing the type.
    pub(crate) fn written(&self) -> Option<Data> {
        let live = self
            .events
            .iter()
            .filter(|event| event.is_live && event.effect != Effect::Reset)
            .filter_map(|event| event.node);
        let mut nodes = live.filter(|node| !node.is_null());
        let first = nodes.next()?.to_data();
        nodes.try_fold(first, |lower, node| {
            (node.kind == ValueKind::Table).then(|| lower.merged(node.to_data()))
        })
    }
}
