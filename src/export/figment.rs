//! Results as figment providers.

use figment::value::{Dict, Map, Tag, Value};
use figment::{Figment, Metadata, Profile, Provider};

use crate::key::Step;
use crate::layer::Layer;
use crate::resolved::{History, Provenance, Purpose, Resolved, Settings};

const NAME: &str = "overlaid settings";

/// A layer as a provider of one value, for which figment then makes a tag.
struct Described<'l>(&'l Layer);

impl Provider for Described<'_> {
    fn metadata(&self) -> Metadata {
        let metadata = match &self.0.path {
            Some(path) => Metadata::from("file", &**path),
            None => Metadata::named(self.0.name.to_string()),
        };
        metadata.interpolater(|_, keys| keys.join("."))
    }

    fn data(&self) -> figment::Result<Map<Profile, Dict>> {
        Ok(Profile::Default.collect(Dict::from([("tag".to_owned(), true.into())])))
    }
}

/// A new tag for `layer`. Figment makes one only for a provider, and puts it on that one's values.
fn new_tag(layer: &Layer) -> Tag {
    match Figment::from(Described(layer)).find_value("tag") {
        Ok(value) => value.tag(),
        Err(_) => Tag::Default,
    }
}

impl Provenance {
    /// The tag of each layer. They are kept, since values and metadata are asked for separately.
    fn tags(&self) -> &[Tag] {
        self.tags.get_or_init(|| self.layers.iter().map(new_tag).collect())
    }

    fn metadata_by_tag(&self) -> Map<Tag, Metadata> {
        let mut metadata = Map::new();
        for (tag, layer) in self.tags().iter().zip(self.layers.iter()) {
            metadata.insert(*tag, Described(layer).metadata());
        }
        metadata
    }

    /// The profile of the highest layer that has one.
    fn profile(&self) -> Option<Profile> {
        for layer in self.layers.iter().rev() {
            if let Some(profile) = layer.profile.as_deref() {
                return Some(Profile::new(profile));
            }
        }
        None
    }
}

/// Marks each part of `value` with the layer that gave it.
fn tag(value: &mut Value, history: &History<'_>, tags: &[Tag]) {
    let (Value::String(own, _)
    | Value::Char(own, _)
    | Value::Bool(own, _)
    | Value::Num(own, _)
    | Value::Empty(own, _)
    | Value::Dict(own, _)
    | Value::Array(own, _)) = value;
    *own = match history.source() {
        Some(node) => tags[node.layer as usize],
        None => Tag::Default,
    };
    match value {
        Value::Dict(_, dict) => {
            for (name, inner) in dict {
                tag(inner, &history.child(&Step::name(name)), tags);
            }
        }
        Value::Array(_, items) => {
            for (index, item) in (0..).zip(items) {
                tag(item, &history.child(&Step::Index(index)), tags);
            }
        }
        _ => {}
    }
}

/// Gives the settings in the default profile, each with its file, and selects the profile that the
/// files were read with. Secrets are left out, unless they were
/// [revealed](Settings::reveal_secrets).
impl Provider for Settings {
    fn metadata(&self) -> Metadata {
        Metadata::named(NAME)
    }

    fn data(&self) -> figment::Result<Map<Profile, Dict>> {
        let mut value = Value::serialize(self.nest(Purpose::HandOver))?;
        tag(&mut value, &self.provenance.root(), self.provenance.tags());
        Ok(Profile::Default.collect(value.into_dict().ok_or("the settings are not a table")?))
    }

    fn profile(&self) -> Option<Profile> {
        self.provenance.profile()
    }

    // This is how a `Figment` passes on its own providers, and there is no other way to.
    fn __metadata_map(&self) -> Option<Map<Tag, Metadata>> {
        Some(self.provenance.metadata_by_tag())
    }
}

/// Gives [`all_settings`](Resolved::all_settings).
impl<T> Provider for Resolved<T> {
    fn metadata(&self) -> Metadata {
        Metadata::named(NAME)
    }

    fn data(&self) -> figment::Result<Map<Profile, Dict>> {
        self.all_settings().data()
    }

    fn profile(&self) -> Option<Profile> {
        self.provenance.profile()
    }

    fn __metadata_map(&self) -> Option<Map<Tag, Metadata>> {
        Some(self.provenance.metadata_by_tag())
    }
}
