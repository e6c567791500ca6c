//! The model as Rust.

use super::{Body, Field, Kind, Model, Reading, Tagging, letters};

fn type_of(kind: &Kind) -> String {
    match kind {
        Kind::Bool => "bool".to_owned(),
        Kind::Number => "u16".to_owned(),
        Kind::Text => "String".to_owned(),
        Kind::Seen => "Seen".to_owned(),
        Kind::List(inner) => format!("Vec<{}>", type_of(inner)),
        Kind::Map(inner) => format!("BTreeMap<String, {}>", type_of(inner)),
        Kind::Item(id) => format!("S{id}"),
    }
}

fn fields(fields: &[Field]) -> String {
    let mut code = String::new();
    for field in fields {
        code += &if field.is_flattened {
            "#[serde(flatten)]".to_owned()
        } else {
            format!("#[serde(rename = {:?})]", field.name())
        };
        if field.has_alias {
            code += &format!("#[serde(alias = \"alias{}\")]", letters(field.id));
        }
        let kind = type_of(&field.kind);
        code += &format!(
            "f{}: {},\n",
            field.id,
            if field.is_optional { format!("Option<{kind}>") } else { kind }
        );
    }
    code
}

pub fn item(model: &Model, id: usize) -> String {
    match &model.items[id].body {
        Body::Struct(reading, own) => of_struct(id, *reading, own),
        Body::Enum(tagging, is_recursive, variants) => {
            let attribute = match tagging {
                Tagging::External => String::new(),
                Tagging::Internal => format!("#[serde(tag = \"tag{}\")]", letters(id)),
                Tagging::Adjacent => {
                    format!("#[serde(tag = \"tag{0}\", content = \"with{0}\")]", letters(id))
                }
                Tagging::Untagged => "#[serde(untagged)]".to_owned(),
            };
            let mut code = format!("#[derive(Debug, Deserialize)] {attribute} enum S{id} {{\n");
            for (number, own) in variants.iter().enumerate() {
                let itself = if *is_recursive && number == 0 {
                    format!("inner{}: Box<S{id}>", letters(id))
                } else {
                    String::new()
                };
                code += &format!(
                    "#[serde(rename = \"v{}\")] V{number} {{ {} {itself} }},\n",
                    letters(id * 2 + number),
                    fields(own)
                );
            }
            code + "}\n"
        }
    }
}

fn of_struct(id: usize, reading: Reading, own: &[Field]) -> String {
    let derived = |name: String| {
        format!("#[derive(Debug, Deserialize)] struct {name} {{ {} }}\n", fields(own))
    };
    let by_hand = |prefix: String| {
        let field = |field: &Field| {
            format!(
                "f{} {:?} {}: {},",
                field.id,
                field.name(),
                field.is_optional,
                type_of(&field.kind)
            )
        };
        format!("by_hand!(S{id}, {prefix:?}, {});\n", own.iter().map(field).collect::<String>())
    };
    match reading {
        Reading::Derived => derived(format!("S{id}")),
        Reading::From => {
            derived(format!("R{id}"))
                + &format!("from!(S{id}, R{id}, \"R{id}\", f{}, f{});\n", own[0].id, own[1].id)
        }
        Reading::TryFrom => {
            derived(format!("R{id}"))
                + &format!("try_from!(S{id}, R{id}, \"R{id}\", f{}, f{});\n", own[0].id, own[1].id)
        }
        Reading::ByHand => by_hand(String::new()),
        Reading::Prefixed => by_hand(format!("p{}_", letters(id))),
    }
}
