//! The schemas of structs and enums.

use serde_json::{Map, Value, json};

use super::fragments::{allow, closed_table, nullable, object, tuple, variant_names};
use super::{RecordUse, Surroundings, Writer};
use crate::key::Step;
use crate::resolved::reloadable;
use crate::shape::{Field, Info, Layout, Shape, Style, Variant};
use crate::value::{Data, Supply};

/// What a schema says of the keys of a struct, while they are being added.
#[derive(Default)]
struct Keys {
    properties: Map<String, Value>,
    required: Vec<&'static str>,
    /// For each key with aliases, the rule that no two of its names are given.
    alias_rules: Vec<Value>,
}

impl Keys {
    /// Adds a key under each of its `names`, of which the first is its own.
    fn add(&mut self, names: &[&'static str], has_aliases: bool, schema: Value, is_required: bool) {
        let mut is_given = Vec::new();
        for name in names {
            allow(&mut self.properties, name, schema.clone());
            is_given.push(json!({ "required": [name] }));
        }
        if !has_aliases {
            if is_required {
                self.required.push(names[0]);
            }
            return;
        }
        let exactly_one = json!({ "oneOf": is_given });
        if is_required {
            self.alias_rules.push(exactly_one);
        } else {
            let none = json!({ "not": { "anyOf": is_given } });
            self.alias_rules.push(json!({ "anyOf": [exactly_one, none] }));
        }
    }

    /// The schema of a table with these keys, and with `others` for any other key.
    fn into_schema(self, others: Value) -> Value {
        let mut schema = json!({
            "type": "object",
            "properties": self.properties,
            "additionalProperties": others,
        });
        if !self.required.is_empty() {
            schema["required"] = self.required.into();
        }
        if !self.alias_rules.is_empty() {
            schema["allOf"] = self.alias_rules.into();
        }
        schema
    }
}

impl Writer {
    /// A struct or an enum. It is written in place, so that each use has its own defaults. Only a type
    /// inside itself gets a definition.
    pub(super) fn record(
        &mut self,
        info: &'static Info,
        shape: &Shape,
        around: Surroundings<'_>,
    ) -> Value {
        let record = RecordUse {
            info: info.id(),
            is_complete: around.is_complete,
            is_secret: around.is_secret,
        };
        if !self.enclosing.contains(&record) {
            self.enclosing.push(record);
            let schema = self.record_in_place(shape, around);
            self.enclosing.pop();
            return schema;
        }
        if !self.recursive.contains_key(&record) {
            let type_name = info.name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
            let name = format!("{type_name}-{}", self.recursive.len() + 1);
            // The name is noted first, so that the definition can refer to itself.
            self.recursive.insert(record, name.clone());
            let schema = self.record_in_place(shape, Surroundings { default: None, ..around });
            self.generator.definitions_mut().insert(name, schema);
        }
        json!({ "$ref": format!("#/$defs/{}", self.recursive[&record]) })
    }

    fn record_in_place(&mut self, shape: &Shape, around: Surroundings<'_>) -> Value {
        match shape {
            Shape::Content(info, variant) => self.content(info, variant, around),
            Shape::Enum(info) => self.any_variant(info, Surroundings { default: None, ..around }),
            _ => json!({}),
        }
    }

    fn any_variant(&mut self, info: &'static Info, around: Surroundings<'_>) -> Value {
        let mut bare = info.readable_variants();
        bare.retain(|variant| is_bare_name(info, variant));
        if info.layout == Layout::External
            && info.variants.iter().all(|variant| variant.style == Style::Unit)
        {
            return variant_names(info, &bare);
        }
        let mut choices = Vec::new();
        if info.variants.iter().any(|variant| is_bare_name(info, variant)) {
            choices.push(variant_names(info, &bare));
        }
        for variant in info.readable_variants() {
            if !is_bare_name(info, variant) {
                choices.push(self.variant_table(info, variant, around));
            }
        }
        json!({ "anyOf": choices })
    }

    /// The table that chooses `variant` and holds its content.
    fn variant_table(
        &mut self,
        info: &'static Info,
        variant: &'static Variant,
        around: Surroundings<'_>,
    ) -> Value {
        let content = self.content(info, variant, around);
        let mut properties = Map::new();
        let mut schema = match info.layout {
            Layout::Adjacent { content: key, .. } => {
                properties.insert(key.to_owned(), content);
                closed_table(properties)
            }
            Layout::External => {
                for name in variant.names() {
                    properties.insert(name.to_owned(), content.clone());
                }
                closed_table(properties)
            }
            _ => content,
        };
        if let Some(tag) = info.layout.tag() {
            schema["properties"][tag] = if variant.is_fallback {
                json!({ "type": "string" })
            } else {
                json!({ "enum": variant.names() })
            };
            // Elsewhere, another layer may give the tag.
            if around.is_complete {
                let mut required = schema["required"].as_array().cloned().unwrap_or_default();
                required.push(tag.into());
                schema["required"] = required.into();
            }
        } else {
            // The only key is one of the variant's names.
            schema["minProperties"] = json!(1);
            schema["maxProperties"] = json!(1);
        }
        if !variant.docs.is_empty() {
            schema["description"] = variant.docs.into();
        }
        schema
    }

    /// The fields of a struct or of one variant, without any tag.
    fn content(
        &mut self,
        info: &'static Info,
        variant: &'static Variant,
        around: Surroundings<'_>,
    ) -> Value {
        match (variant.style, variant.fields) {
            (Style::Newtype, [field]) => self.value(&field.shape(), Some(field), around),
            (Style::Tuple, fields) => {
                let around = Surroundings { is_complete: true, ..around };
                let mut items = Vec::new();
                for field in fields {
                    items.push(self.value(&field.shape(), Some(field), around));
                }
                tuple(items)
            }
            _ => self.named_fields(info, variant, around),
        }
    }

    fn named_fields(
        &mut self,
        info: &'static Info,
        variant: &'static Variant,
        around: Surroundings<'_>,
    ) -> Value {
        let shape = Shape::Content(info, variant);
        let own_defaults = shape.defaults();
        let mut members = Vec::new();
        let rest = shape.members(&mut |member| members.push(member));

        let mut keys = Keys::default();
        for member in members {
            let field = member.field();
            let default = default_of(member.name, around.default, own_defaults.as_ref());
            let needs_value = match field {
                Some(field) => needs_value(field, variant.owns(member.name), default),
                None => false,
            };
            let is_required =
                (needs_value && around.is_complete) || around.keyed_by == Some(member.name);
            let is_secret = around.is_secret || member.is_secret;
            let around = Surroundings { default, keyed_by: None, is_secret, ..around };
            let schema = self.property(&member.shape(), field, is_required, around);
            keys.add(&member.names(), !member.aliases.is_empty(), schema, is_required);
        }

        // A flattened map takes all other keys.
        let Some(rest) = rest else { return keys.into_schema(json!(false)) };
        let around = Surroundings { default: None, keyed_by: None, ..around };
        keys.into_schema(nullable(self.value(&rest.item, None, around)))
    }

    /// The schema of one key of a struct, with its default and its docs.
    fn property(
        &mut self,
        shape: &Shape,
        field: Option<&'static Field>,
        is_required: bool,
        around: Surroundings<'_>,
    ) -> Value {
        if field.is_some_and(|field| field.rules.supply == Supply::Computed) {
            return json!(false);
        }
        let mut schema = self.value(shape, field, around);
        // Null resets a key that need not be given.
        if !is_required {
            schema = nullable(schema);
        }
        let mut schema = object(schema);
        let Some(field) = field else { return schema.into() };

        if let Some(default) = shown_default(shape, field, around) {
            schema.insert("default".into(), default);
        }
        let mut description =
            if field.docs.is_empty() { shape.docs() } else { field.docs }.to_owned();
        if let Some(note) = field.deprecated {
            description += &format!("\n\nDeprecated: {note}");
        }
        if !description.trim().is_empty() {
            schema.insert("description".into(), description.trim().into());
        }
        if field.deprecated.is_some() {
            schema.insert("deprecated".into(), true.into());
        }
        if field.secret || shape.is_secret() {
            schema.insert("writeOnly".into(), true.into());
        }
        schema.into()
    }
}

/// Whether `variant` is written as a string, and not as a table.
fn is_bare_name(info: &Info, variant: &Variant) -> bool {
    info.layout == Layout::External && variant.style == Style::Unit
}

/// The default of a struct's key `name`. What the struct's parent gives wins over its own defaults.
fn default_of<'d>(
    name: &'static str,
    from_parent: Option<&'d Data>,
    own: Option<&'d Data>,
) -> Option<&'d Data> {
    let step = Step::fixed(name);
    if let Some(defaults) = from_parent
        && let Some(default) = defaults.child(&step)
    {
        return Some(default);
    }
    own?.child(&step)
}

/// Whether some layer has to set `field`. `is_own` is false for a field that is flattened in.
fn needs_value(field: &Field, is_own: bool, default: Option<&Data>) -> bool {
    if field.rules.supply == Supply::Required {
        return true;
    }
    // A field that is flattened in, or was learned from serde, may have a default that we cannot see.
    is_own && field.learned.is_none() && default.is_none() && !field.rules.is_derived()
}

/// The default of `field` as JSON, unless it is a secret, a placeholder, or is shown key by key.
fn shown_default(shape: &Shape, field: &Field, around: Surroundings<'_>) -> Option<Value> {
    let default = around.default?;
    if around.is_secret || field.secret || default.holds_secret() {
        return None;
    }
    if field.rules.supply != Supply::Default {
        return None;
    }
    if let Shape::Content(_, Variant { style: Style::Named, .. }) = shape.core() {
        return None;
    }
    let default = reloadable(shape.as_people_write(default), true)?;
    serde_json::to_value(default).ok()
}
