//! The model as Rust.

use crate::model::{Body, Defaults, Field, Kind, Model, Naming, Tagging};

fn type_of(kind: &Kind) -> String {
    match kind {
        Kind::Bool => "bool".to_owned(),
        Kind::Number => "u8".to_owned(),
        Kind::Float => "f64".to_owned(),
        Kind::Text => "String".to_owned(),
        Kind::Option(inner) => format!("Option<{}>", type_of(inner)),
        Kind::Boxed(inner) => format!("Box<{}>", type_of(inner)),
        Kind::List(inner) => format!("Vec<{}>", type_of(inner)),
        Kind::Map(inner) => format!("BTreeMap<String, {}>", type_of(inner)),
        Kind::Item(id) => format!("T{id}"),
    }
}

fn field(field: &Field, defaults: Option<Defaults>) -> String {
    let id = field.id;
    let naming = match field.naming {
        Naming::Plain => String::new(),
        Naming::Renamed => format!("#[serde(rename = \"Renamed.{id}\")]"),
        Naming::Aliased => format!("#[serde(alias = \"alias{id}\")]"),
        Naming::Flattened => "#[serde(flatten)]".to_owned(),
    };
    let default = match defaults.filter(|_| field.default.is_some()) {
        Some(Defaults::SerdeOnFields) => format!("#[serde(default = \"default_{id}\")]"),
        Some(Defaults::OverlayOnFields) => format!("#[overlay(default = default_{id}())]"),
        _ => String::new(),
    };
    let replace = if field.is_replaced { "#[overlay(replace)]" } else { "" };
    let secret = if field.is_secret { "#[overlay(secret)]" } else { "" };
    format!("{naming} {default} {replace} {secret} field_{id}: {},\n", type_of(&field.kind))
}

pub fn item(model: &Model, id: usize) -> String {
    let item = &model.items[id];
    let mut code = "#[derive(Debug, PartialEq, Deserialize, Serialize)]\n".to_owned();
    if !item.is_foreign {
        code += "#[derive(Overlay)] #[overlay(merge)]\n";
    }
    let list = |fields: &[Field], defaults| {
        fields.iter().map(|own| field(own, defaults)).collect::<String>()
    };
    match &item.body {
        Body::Enum(tagging, variants) => {
            code += if item.is_kebab { "#[serde(rename_all_fields = \"kebab-case\")]" } else { "" };
            code += &match tagging {
                Tagging::External => String::new(),
                Tagging::Internal => format!("#[serde(tag = \"tag{id}\")]"),
                Tagging::Adjacent => format!("#[serde(tag = \"tag{id}\", content = \"content\")]"),
            };
            let variant = |(number, fields): (usize, &Vec<Field>)| {
                format!("V{number} {{ {} }},\n", list(fields, None))
            };
            let variants: String = variants.iter().enumerate().map(variant).collect();
            code + &format!("#[derive(Default)] enum T{id} {{ #[default] Unit, {variants} }}\n")
        }
        Body::Struct(defaults, fields) => {
            code += if item.is_kebab { "#[serde(rename_all = \"kebab-case\")]" } else { "" };
            let values: String =
                fields.iter().map(|field| format!("field_{0}: default_{0}(),", field.id)).collect();
            let (attributes, after) = match defaults {
                Defaults::SerdeOnFields => ("#[derive(Default)]".to_owned(), String::new()),
                Defaults::OverlayOnFields => (String::new(), String::new()),
                Defaults::SerdeOnStruct => (
                    format!("#[derive(Default)] #[serde(default = \"start_{id}\")]"),
                    format!("fn start_{id}() -> T{id} {{ T{id} {{ {values} }} }}"),
                ),
                Defaults::HandWritten => (
                    "#[serde(default)]".to_owned(),
                    format!(
                        "impl Default for T{id} {{ \
                         fn default() -> Self {{ Self {{ {values} }} }} }}"
                    ),
                ),
            };
            code += &format!(
                "{attributes} struct T{id} {{ {} }}\n{after}\n",
                list(fields, Some(*defaults))
            );
            for (field, default) in
                fields.iter().filter_map(|field| Some((field, field.default.as_ref()?)))
            {
                let json = model.written(&field.kind, default, &mut None).to_string();
                code += &format!(
                    "fn default_{}() -> {} {{ crate::whole({json:?}) }}\n",
                    field.id,
                    type_of(&field.kind)
                );
            }
            code
        }
    }
}
