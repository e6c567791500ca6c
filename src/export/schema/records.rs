//! The schemas of structs, enums and tuples.

use serde_json::{Map, Value, json};

use super::fragments::{names, nullable, object};
use super::{Surroundings, Writer};
use crate::key::Step;
use crate::resolved::reloadable;
use crate::shape::{Field, Info, Layout, Shape, Style, Variant};
use crate::value::Supply;

impl Writer {
    pub(super) fn tuple(
        &mut self,
        items: Vec<(Shape, Option<&'static Field>)>,
        around: Surroundings<'_>,
    ) -> Value {
        let items: Vec<Value> = items
            .iter()
            .map(|(shape, field)| {
                self.value(shape, *field, Surroundings { is_complete: true, ..around })
            })
            .collect();
        let length = items.len();
        json!({ "type": "array", "minItems": length, "maxItems": length, "prefixItems": items })
    }

    /// Written in place, so that each use has its own defaults. Only a type inside itself gets a
    /// definition.
    pub(super) fn record(
        &mut self,
        info: &'static Info,
        shape: &Shape,
        around: Surroundings<'_>,
    ) -> Value {
        let id = (info.id(), around.is_complete, around.is_secret);
        if !self.enclosing.contains(&id) {
            self.enclosing.push(id);
            let schema = self.body(shape, around);
            self.enclosing.pop();
            return schema;
        }
        if !self.recursive.contains_key(&id) {
            let name = format!(
                "{}-{}",
                info.name.replace(|c: char| !c.is_ascii_alphanumeric(), "_"),
                self.recursive.len() + 1
            );
            self.recursive.insert(id, name.clone());
            let schema = self.body(shape, Surroundings { default: None, ..around });
            self.generator.definitions_mut().insert(name, schema);
        }
        json!({ "$ref": format!("#/$defs/{}", self.recursive[&id]) })
    }

    pub(super) fn body(&mut self, shape: &Shape, around: Surroundings<'_>) -> Value {
        match shape {
            Shape::Content(info, variant) => self.content(info, variant, around),
            Shape::Enum(info)
                if info.layout == Layout::External
                    && info.variants.iter().all(|variant| variant.style == Style::Unit) =>
            {
                names(info, |_| true)
            }
            Shape::Enum(info) => {
                let bare = (info.layout == Layout::External
                    && info.variants.iter().any(|variant| variant.style == Style::Unit))
                .then(|| names(info, |variant| variant.style == Style::Unit));
                let tables = info.readable_variants().into_iter().filter(|variant| {
                    info.layout != Layout::External || variant.style != Style::Unit
                });
                let around = Surroundings { default: None, ..around };
                let tables = tables.map(|variant| self.variant(info, variant, around));
                json!({ "anyOf": bare.into_iter().chain(tables).collect::<Vec<_>>() })
            }
            _ => json!({}),
        }
    }

    fn variant(
        &mut self,
        info: &'static Info,
        variant: &'static Variant,
        around: Surroundings<'_>,
    ) -> Value {
        let content = self.content(info, variant, around);
        let closed = |properties: Map<String, Value>| {
            json!({
                "type": "object",
                "properties": properties,
                "additionalProperties": false,
            })
        };
        let mut schema = match info.layout {
            Layout::Adjacent { content: key, .. } => {
                closed(Map::from_iter([(key.to_owned(), content)]))
            }
            Layout::External => closed(
                variant
                    .names()
                    .into_iter()
                    .map(|name| (name.to_owned(), content.clone()))
                    .collect(),
            ),
            _ => content,
        };
        match info.layout.tag() {
            Some(tag) => {
                schema["properties"][tag] = if variant.is_fallback {
                    json!({ "type": "string" })
                } else {
                    json!({ "enum": variant.names() })
                };
                if around.is_complete {
                    schema["required"] = schema["required"]
                        .as_array()
                        .into_iter()
                        .flatten()
                        .cloned()
                        .chain([tag.into()])
                        .collect();
                }
            }
            None => (schema["minProperties"], schema["maxProperties"]) = (json!(1), json!(1)),
        }
        if !variant.docs.is_empty() {
            schema["description"] = variant.docs.into();
        }
        schema
    }

    pub(super) fn content(
        &mut self,
        info: &'static Info,
        variant: &'static Variant,
        around: Surroundings<'_>,
    ) -> Value {
        let shape = Shape::Content(info, variant);
        match (variant.style, variant.fields) {
            (Style::Newtype, [field]) => return self.value(&field.shape(), Some(field), around),
            (Style::Tuple, fields) => {
                return self.tuple(
                    fields.iter().map(|field| (field.shape(), Some(field))).collect(),
                    around,
                );
            }
            _ => {}
        }
        let (own_defaults, mut properties, mut required, mut exclusive) =
            (shape.defaults(), Map::new(), Vec::new(), Vec::new());
        let rest = shape.members(&mut |_| {});
        for member in shape.member_list() {
            let (step, field) = (Step::fixed(member.name), member.field());
            let default = around
                .default
                .and_then(|default| default.child(&step))
                .or_else(|| own_defaults.as_ref()?.child(&step));
            let is_own = variant.owns(member.name);
            let is_needed = field.is_some_and(|field| {
                field.rules.supply == Supply::Required
                    || is_own
                        && default.is_none()
                        && field.learned.is_none()
                        && !field.rules.is_derived()
            });
            let is_required =
                is_needed && around.is_complete || around.keyed_by == Some(member.name);
            let schema = self.property(
                &member.shape(),
                field,
                !is_required,
                Surroundings {
                    default,
                    keyed_by: None,
                    is_secret: around.is_secret || member.is_secret,
                    ..around
                },
            );
            for name in member.names() {
                let both = properties.remove(name).map(|other| json!({ "anyOf": [other, schema] }));
                properties.insert(name.to_owned(), both.unwrap_or_else(|| schema.clone()));
            }
            let each: Vec<Value> =
                member.names().into_iter().map(|name| json!({ "required": [name] })).collect();
            match (is_required, member.aliases) {
                (true, []) => required.push(member.name),
                (true, _) => exclusive.push(json!({ "oneOf": each })),
                (false, []) => {}
                (false, _) => exclusive
                    .push(json!({ "anyOf": [{ "oneOf": each }, { "not": { "anyOf": each } }] })),
            }
        }
        let others = rest.map_or(json!(false), |rest| {
            nullable(self.value(
                &rest.item,
                None,
                Surroundings { default: None, keyed_by: None, ..around },
            ))
        });
        let mut schema = object(
            json!({ "type": "object", "properties": properties, "additionalProperties": others }),
        );
        schema.extend((!required.is_empty()).then(|| ("required".into(), required.into())));
        schema.extend((!exclusive.is_empty()).then(|| ("allOf".into(), exclusive.into())));
        schema.into()
    }

    /// Null resets a field that has a default.
    fn property(
        &mut self,
        shape: &Shape,
        field: Option<&'static Field>,
        may_reset: bool,
        around: Surroundings<'_>,
    ) -> Value {
        if field.is_some_and(|field| field.rules.supply == Supply::Computed) {
            return json!(false);
        }
        let schema = self.value(shape, field, around);
        let mut schema = object(if may_reset { nullable(schema) } else { schema });
        let Some(field) = field else { return schema.into() };
        let is_hidden = around.is_secret || field.secret || field.rules.supply != Supply::Default;
        let default = around.default.filter(|default| {
            !is_hidden
                && !default.holds_secret()
                && !matches!(shape.core(), Shape::Content(_, Variant { style: Style::Named, .. }))
        });
        schema.extend(
            default
                .and_then(|default| reloadable(shape.as_people_write(default), true))
                .and_then(|default| Some(("default".into(), serde_json::to_value(default).ok()?))),
        );
        let docs = if field.docs.is_empty() { shape.docs() } else { field.docs };
        let description = [
            docs.to_owned(),
            field.deprecated.map(|note| format!("Deprecated: {note}")).unwrap_or_default(),
        ]
        .join("\n\n");
        schema.extend(
            (!description.trim().is_empty())
                .then(|| ("description".into(), description.trim().into())),
        );
        schema.extend(field.deprecated.map(|_| ("deprecated".into(), true.into())));
        schema
            .extend((field.secret || shape.is_secret()).then(|| ("writeOnly".into(), true.into())));
        schema.into()
    }
}
