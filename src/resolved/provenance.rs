//! What a load keeps besides the value: the type, the layers and the trace. A key's history and its
//! defaults are worked out from those when they are asked for.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::History;
use crate::document::Node;
use crate::key::Step;
use crate::layer::{Layer, Trace, TraceIndex};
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
            defaults: match base {
                Some(base) => OnceLock::from(Some(base)),
                None => OnceLock::new(),
            },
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
        if !value.any(&mut may_be_duration) {
            return None;
        }
        Some(self.shape.at(steps)?.as_people_write(value))
    }

    pub(super) fn index(&self) -> &TraceIndex {
        self.index.get_or_init(|| self.trace().index())
    }

    /// The layer that `node` is in.
    pub(crate) fn layer_of(&self, node: Node<'_>) -> &Layer {
        &self.layers[node.layer as usize]
    }

    /// The node that the trace knows by the number of its layer and its index there.
    pub(crate) fn node(&self, (layer, index): (u32, u32)) -> Node<'_> {
        self.layers[layer as usize].document.node(layer, index)
    }

    /// The history of the whole value.
    pub(crate) fn root(&self) -> History<'_> {
        History::new(self, Some(TraceIndex::ROOT), Vec::new())
    }

    /// The history of the key at `steps`.
    pub(crate) fn at(&self, steps: &[Step]) -> History<'_> {
        let mut history = self.root();
        for step in steps {
            history = history.child(step);
        }
        history
    }

    /// `view`, with what the layers gave in the place of each value that cannot show itself, and
    /// with the secrets that the stack names hidden.
    pub(crate) fn completed(&self, mut view: Data) -> Data {
        for (key, given) in &self.trace().views {
            let Some(place) = view.at_mut(&key.0) else { continue };
            let mut given = given.clone();
            if matches!(self.shape.path(&key.0).last(), Some(child) if child.is_secret) {
                given = given.concealed();
            }
            *place = filled_in(place, given);
        }
        self.guards.conceal(&mut view, &mut Vec::new(), &self.shape);
        view
    }

    /// Whether `steps` name a field that serde gave its default, of which `view` knows nothing.
    pub(super) fn is_unshown_default(&self, view: &Data, steps: &[Step]) -> bool {
        // The view has this many of the steps. Each further one has to be such a field.
        let shown =
            (0..steps.len()).rfind(|&length| view.at(&steps[..length]).is_some()).unwrap_or(0);
        match view.at(&steps[..shown]) {
            Some(parent) if *parent != Data::Null => {}
            _ => return false,
        }
        for depth in shown..steps.len() {
            let Some(parent) = self.shape.at(&steps[..depth]) else { return false };
            // An option that the view does not show may be `None`, and then it has no fields.
            if depth > shown && parent.is_nullable() {
                return false;
            }
            let is_learned_field = match (parent.core(), steps[depth].as_name()) {
                (Shape::Learned(_), Some(_)) => {
                    self.shape.hidden_field(&steps[..=depth], view).is_some()
                }
                (Shape::Content(info, variant), Some(name)) => {
                    info.type_id.is_none() && variant.position(name, 0).is_some()
                }
                _ => false,
            };
            if !is_learned_field {
                return false;
            }
        }
        true
    }

    /// The defaults of the whole value, or the base that the load started from.
    fn root_defaults(&self) -> Option<&Data> {
        self.defaults.get_or_init(|| self.shape.defaults()).as_ref()
    }

    /// What the key would be if no layer set it. Inside a section that a layer made, that is the
    /// default of the section's own type.
    pub(super) fn default_at(&self, steps: &[Step]) -> Option<Data> {
        // These are the defaults of the key that is made of the first `start` steps.
        let mut defaults = self.root_defaults().map(Cow::Borrowed);
        let mut start = 0;
        let path = self.shape.path(steps);
        for depth in 1..steps.len() {
            let Some(section) = path.get(depth - 1) else { break };
            let inherited = part_of(defaults.as_deref(), &steps[start..depth]);
            if is_made_by_layer(&section.shape, inherited.as_deref(), &steps[depth]) {
                defaults = section.shape.defaults().map(Cow::Owned);
                start = depth;
            }
        }
        Some(defaults?.at(&steps[start..])?.into_owned())
    }

    /// Whether `test` holds for a default that a type on the way to the key gives it. They are tried
    /// outermost first, and each is only made if it is needed.
    pub(super) fn any_default_at(
        &self,
        steps: &[Step],
        test: &mut dyn FnMut(&Data) -> bool,
    ) -> bool {
        if let Some(default) = part_of(self.root_defaults(), steps)
            && test(&default)
        {
            return true;
        }
        let parents = &steps[..steps.len().saturating_sub(1)];
        for (depth, parent) in self.shape.path(parents).iter().enumerate() {
            if let Some(defaults) = parent.shape.defaults()
                && let Some(default) = defaults.at(&steps[depth + 1..])
                && test(&default)
            {
                return true;
            }
        }
        false
    }
}

fn part_of<'d>(value: Option<&'d Data>, steps: &[Step]) -> Option<Cow<'d, Data>> {
    value?.at(steps)
}

/// Whether a section of this `shape` that has the key `inside` can only come from a layer, because
/// its `inherited` default is missing, is null, or is another variant.
fn is_made_by_layer(shape: &Shape, inherited: Option<&Data>, inside: &Step) -> bool {
    let Some(inherited) = inherited else { return true };
    *inherited == Data::Null
        || (matches!(shape.core(), Shape::Enum(_)) && inherited.child(inside).is_none())
}

/// Whether `value` has just the keys that serde writes for a `Duration`.
#[inline]
fn may_be_duration(value: &Data) -> bool {
    let Data::Table(table) = value else { return false };
    matches!(&table.entries[..], [first, second] if [&*first.name, &*second.name] == DURATION_FIELDS)
}

/// What stands in the view in place of `old`, once the layers have `given` a value for it.
fn filled_in(old: &Data, given: Data) -> Data {
    match (old, given) {
        // A flattened value has only some keys of its table, so the others stay.
        (Data::Table(section), Data::Table(mut given)) if section.is_section => {
            let mut entries = Vec::new();
            for entry in &section.entries {
                if given.get(&entry.name).is_none() {
                    entries.push(entry.clone());
                }
            }
            entries.append(&mut given.entries);
            Data::section(entries)
        }
        (_, given) => given,
    }
}
