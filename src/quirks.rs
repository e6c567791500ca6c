//! What only another crate's words or type names can tell us. No other file decides by either, and
//! each guess here has a test against the crate that it is about.
//!
//! It uses no other module.

use std::any::type_name;

/// How toml and serde_json name the structs that carry a date and an exact number.
pub(crate) const TOML_DATETIME: &str = "$__toml_private_Datetime";
pub(crate) const TOML_DATETIME_FIELD: &str = "$__toml_private_datetime";
pub(crate) const JSON_NUMBER: &str = "$serde_json::private::Number";

/// How serde_json names its `RawValue`, and toml its `Spanned`.
pub(crate) const JSON_RAW: &str = "$serde_json::private::RawValue";
pub(crate) const SPANNED: &str = "$__serde_spanned_private_Spanned";

/// How figment names its path that is relative to a file, and the fields for the file and the path.
pub(crate) const FIGMENT_PATH: &str = "___figment_relative_path_buf";
pub(crate) const FIGMENT_PATH_FIELDS: [&str; 2] =
    ["___figment_relative_metadata_path", "___figment_relative_path"];

/// The fields of serde's struct for a `std::time::Duration`.
pub(crate) const DURATION_FIELDS: [&str; 2] = ["secs", "nanos"];

pub(crate) fn is_duration(name: &str, fields: &[&str]) -> bool {
    name == "Duration" && fields == DURATION_FIELDS
}

/// Whether a struct of this name is a format's way to pass one value, and no table of settings.
pub(crate) fn is_private_struct(name: &str) -> bool {
    name.starts_with('$') || name.starts_with("___figment_")
}

/// Whether a visitor wants a string. Here and below, `words` are what it says that it expects.
pub(crate) fn expects_string(words: &str) -> bool {
    words.starts_with("a string")
}

pub(crate) fn expects_nonzero(words: &str) -> bool {
    words.starts_with("a nonzero")
}

/// Whether the integer type that `words` name is signed, and its bits.
pub(crate) fn integer_named(words: &str) -> Option<(bool, u32)> {
    let bits = match words.strip_prefix(['i', 'u'])? {
        "size" => usize::BITS,
        digits => digits.parse().ok()?,
    };
    if !matches!(bits, 8 | 16 | 32 | 64 | 128) {
        return None;
    }
    Some((words.starts_with('i'), bits))
}

/// Whether a visitor of a table that expects these words is that of a map, and of no struct.
pub(crate) fn expects_entries(words: &str) -> bool {
    words == "a map"
}

/// Whether the visitor is that of an enum whose variant is named by a key of its table.
pub(crate) fn expects_tag(words: &str) -> bool {
    words.starts_with("adjacently tagged enum") || words.starts_with("internally tagged enum")
}

/// The visitors that can be told by what they expect. Where serde reads a copy of a value, these
/// words are all that there is to see of the type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum KnownVisitor {
    Bool,
    Float,
    /// That of `String` itself, and not of a type that checks its text.
    String,
    List,
    Table,
    Duration,
    /// An enum as serde writes it by default.
    Enum,
    /// The name of a variant, under the key of a tag.
    Tag,
    /// `serde_json::Value` or `toml::Value`.
    FreeForm,
}

pub(crate) fn visitor_expecting(words: &str) -> Option<KnownVisitor> {
    Some(match words {
        "a boolean" => KnownVisitor::Bool,
        "f32" | "f64" => KnownVisitor::Float,
        "a string" => KnownVisitor::String,
        "a sequence" => KnownVisitor::List,
        "struct Duration" => KnownVisitor::Duration,
        "string or map" => KnownVisitor::Enum,
        "variant identifier" => KnownVisitor::Tag,
        "any valid JSON value" | "any valid TOML value" => KnownVisitor::FreeForm,
        _ if expects_entries(words) || words.starts_with("struct ") || expects_tag(words) => {
            KnownVisitor::Table
        }
        _ => return None,
    })
}

/// Whether the type of this name is the copy that serde keeps for `flatten`, tags and untagged enums.
pub(crate) fn is_serde_buffer(type_name: &str) -> bool {
    let path = type_name.split('<').next().unwrap_or_default();
    path.starts_with("serde") && path.ends_with("::content::Content")
}

/// Whether the type of this name is the enum of the fields or variants that serde's derive writes.
pub(crate) fn is_derived_name(type_name: &str) -> bool {
    type_name.ends_with("::__Field")
}

/// Whether the type of this name is a map that treats all its keys alike.
pub(crate) fn is_plain_map(type_name: &str) -> bool {
    let starts =
        ["alloc::collections::btree::map::", "std::collections::hash::map::", "indexmap::map::"];
    starts.iter().any(|start| type_name.starts_with(start))
}

/// Whether the format with the error `E` makes a large integer a float, unless asked for 128 bits.
pub(crate) fn rounds_wide_integers<E>() -> bool {
    type_name::<E>().starts_with("serde_json::")
}

/// To most formats a unit is null. RON has `None` for that, and gives a unit for any bare name.
pub(crate) fn gives_unit_for_names<E>() -> bool {
    type_name::<E>().starts_with("ron::")
}

/// Whether the type of this name is, or is written with, one of the `secrecy` crate.
pub(crate) fn is_of_secrecy(type_name: &str) -> bool {
    crates_of(type_name).any(|name| name == "secrecy")
}

/// Whether the type of this name is written with the standard library's alone.
pub(crate) fn is_of_std(type_name: &str) -> bool {
    crates_of(type_name).all(|name| matches!(name, "core" | "alloc" | "std"))
}

/// The crate of each path in the name of a type.
fn crates_of(type_name: &str) -> impl Iterator<Item = &str> {
    paths_of(type_name).filter_map(|path| Some(path.split_once("::")?.0))
}

/// The paths in the name of a type, such as `alloc::vec::Vec` and `u8`. Some are empty.
fn paths_of(type_name: &str) -> impl Iterator<Item = &str> {
    type_name.split(|c: char| !c.is_alphanumeric() && !"_:{}".contains(c))
}

/// Whether the type of the name `outer` is written with that of the name `inner`.
pub(crate) fn is_written_with(outer: &str, inner: &str) -> bool {
    paths_of(inner).all(|path| path.is_empty() || paths_of(outer).any(|own| own == path))
}

/// Whether the `Debug` of a value shows that there is a secret in it.
pub(crate) fn is_redacted(debug: &str) -> bool {
    debug.contains("REDACTED")
}

#[cfg(feature = "toml")]
pub(crate) fn is_toml_duplicate(message: &str) -> bool {
    message == "duplicate key"
}

#[cfg(feature = "toml")]
pub(crate) fn is_toml_too_deep(message: &str) -> bool {
    message.contains("recurs")
}

#[cfg(feature = "yaml")]
pub(crate) fn is_yaml_too_deep(reason: &str) -> bool {
    reason.contains("recursion") || reason.contains("nesting")
}

#[cfg(test)]
mod tests {
    use serde::de::DeserializeOwned;

    use super::*;

    fn expected_of<T: DeserializeOwned + std::fmt::Debug>(json: &str) -> String {
        let message = serde_json::from_str::<T>(json).unwrap_err().to_string();
        message.split_once("expected ").unwrap().1.split(" at line").next().unwrap().to_owned()
    }

    #[test]
    fn serde_says_what_it_expects() {
        assert!(expects_string(&expected_of::<String>("1")));
        assert!(expects_nonzero(&expected_of::<std::num::NonZeroU8>("0")));
        let number = expected_of::<u8>("-1");
        assert_eq!(integer_named(&number), Some((false, 8)));
        assert!(!expects_string(&number) && !expects_nonzero(&number));
    }

    #[test]
    fn visitors_are_known_by_their_words() {
        #[derive(Debug, serde::Deserialize)]
        #[serde(tag = "type", content = "value")]
        enum Adjacent {
            Only,
        }
        #[derive(Debug, serde::Deserialize)]
        #[serde(tag = "type")]
        enum Internal {
            Only,
        }
        #[derive(Debug, serde::Deserialize)]
        struct Flat<T> {
            #[serde(flatten)]
            _inner: std::collections::BTreeMap<String, T>,
        }
        fn known<T: DeserializeOwned + std::fmt::Debug>(json: &str) -> Option<KnownVisitor> {
            visitor_expecting(&expected_of::<Flat<T>>(&format!(r#"{{"a": {json}}}"#)))
        }
        assert!(
            expects_tag(&expected_of::<Adjacent>("1"))
                && expects_tag(&expected_of::<Internal>("1"))
        );
        assert_eq!(known::<bool>("1"), Some(KnownVisitor::Bool));
        assert_eq!(known::<f32>("true"), Some(KnownVisitor::Float));
        assert_eq!(known::<String>("1"), Some(KnownVisitor::String));
        assert_eq!(known::<url::Url>("1"), None);
        assert_eq!(known::<Vec<u8>>("1"), Some(KnownVisitor::List));
        assert_eq!(known::<Flat<u8>>("1"), Some(KnownVisitor::Table));
        assert_eq!(known::<std::collections::HashMap<u8, u8>>("1"), Some(KnownVisitor::Table));
        assert_eq!(known::<std::time::Duration>("1"), Some(KnownVisitor::Duration));
        assert_eq!(known::<Result<u8, u8>>("1"), Some(KnownVisitor::Enum));
        assert_eq!(known::<Internal>(r#"{"type": true}"#), Some(KnownVisitor::Tag));
        assert_eq!(known::<toml::Value>("null"), Some(KnownVisitor::FreeForm));
        let bytes = serde::de::value::BytesDeserializer::<serde::de::value::Error>::new(b"");
        let refusal =
            <serde_json::Value as serde::Deserialize>::deserialize(bytes).unwrap_err().to_string();
        assert_eq!(
            visitor_expecting(refusal.split_once("expected ").unwrap().1),
            Some(KnownVisitor::FreeForm)
        );
    }

    /// The names of serde's own private types are held to serde by the tests of `extract`.
    #[test]
    fn plain_maps_are_known_by_their_names() {
        assert!(is_plain_map(type_name::<std::collections::BTreeMap<u8, u8>>()));
        assert!(is_plain_map(type_name::<std::collections::HashMap<u8, u8>>()));
        assert!(!is_plain_map(type_name::<Vec<std::collections::HashMap<u8, u8>>>()));
        #[cfg(feature = "indexmap")]
        assert!(is_plain_map(type_name::<indexmap::IndexMap<u8, u8>>()));
    }

    #[test]
    fn formats_are_known_by_their_errors() {
        assert!(rounds_wide_integers::<serde_json::Error>());
        assert!(!rounds_wide_integers::<ron::Error>());
        assert_eq!(ron::from_str::<serde_json::Value>("Name"), Ok(serde_json::Value::Null));
        assert!(gives_unit_for_names::<ron::Error>());
        assert!(!gives_unit_for_names::<serde_json::Error>());
    }

    #[test]
    fn private_structs_have_their_names() {
        let date: toml::value::Datetime = "2030-01-02".parse().unwrap();
        let written = ron::ser::PrettyConfig::new().struct_names(true);
        let refusal = ron::ser::to_string_pretty(&date, written).unwrap_err();
        assert!(format!("{refusal:?}").contains(TOML_DATETIME));
        assert_eq!(serde_json::to_value(date).unwrap()[TOML_DATETIME_FIELD], "2030-01-02");
        let written = ron::ser::to_string_pretty(
            &std::time::Duration::ZERO,
            ron::ser::PrettyConfig::new().struct_names(true),
        )
        .unwrap();
        let words: Vec<_> =
            written.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).collect();
        assert!(is_duration(words[0], &words[1..]));
        let raw = serde_json::value::RawValue::from_string("1".to_owned()).unwrap();
        assert_eq!(toml::Value::try_from(raw).unwrap()[JSON_RAW].as_str(), Some("1"));
        let path = figment::value::magic::RelativePathBuf::from("a");
        assert!(
            ron::ser::to_string_pretty(&path, ron::ser::PrettyConfig::new().struct_names(true))
                .unwrap()
                .starts_with(FIGMENT_PATH)
        );
        let fields = serde_json::to_value(path).unwrap();
        assert_eq!(
            FIGMENT_PATH_FIELDS.map(|name| fields.get(name).map(|own| own.is_null())),
            [Some(true), Some(false)]
        );
        assert!(is_private_struct(FIGMENT_PATH) && is_private_struct(TOML_DATETIME));
        // Only with `arbitrary_precision` is a number a struct.
        let number = toml::Value::try_from(serde_json::Number::from(7)).unwrap();
        assert!(number.is_integer() || number[JSON_NUMBER].as_str() == Some("7"));
    }

    #[test]
    fn secrecy_is_known_by_its_types_and_its_debug() {
        assert!(is_of_secrecy(type_name::<Option<secrecy::SecretBox<u8>>>()));
        assert!(
            !is_of_secrecy(type_name::<String>()) && !is_of_secrecy("app::forward_secrecy::Curve")
        );
        assert!(
            is_of_std(type_name::<Option<std::path::PathBuf>>())
                && !is_of_std(type_name::<Vec<url::Url>>())
        );
        assert!(is_redacted(&format!("{:?}", secrecy::SecretString::from("hunter2"))));
    }

    #[test]
    fn a_type_is_written_with_its_arguments() {
        let outer = type_name::<std::sync::Mutex<std::net::IpAddr>>();
        assert!(is_written_with(outer, type_name::<std::net::IpAddr>()));
        assert!(!is_written_with(outer, type_name::<String>()));
    }

    #[cfg(feature = "toml")]
    #[test]
    fn toml_says_what_is_wrong() {
        let message = |text: &str| text.parse::<toml::Table>().unwrap_err().message().to_owned();
        assert!(is_toml_duplicate(&message("a = 1\na = 2")));
        assert!(is_toml_too_deep(&message(&format!("a = {}", "[".repeat(999)))));
        assert!(!is_toml_duplicate(&message("a")) && !is_toml_too_deep(&message("a")));
    }

    #[cfg(feature = "yaml")]
    #[test]
    fn yaml_says_what_is_wrong() {
        let reason = |text: &str| {
            granit_parser::Parser::new_from_str(text).find_map(Result::err).unwrap().info()
        };
        assert!(is_yaml_too_deep(&reason(&"[".repeat(9999))));
        assert!(!is_yaml_too_deep(&reason("a: 'b")));
    }
}
