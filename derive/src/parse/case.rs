//! `rename_all`, with the results that serde gives.

#[derive(Clone, Copy)]
pub(crate) enum Case {
    Lower,
    Upper,
    Pascal,
    Camel,
    Words { separator: &'static str, is_upper: bool },
}

const CASES: [(&str, Case); 8] = [
    ("lowercase", Case::Lower),
    ("UPPERCASE", Case::Upper),
    ("PascalCase", Case::Pascal),
    ("camelCase", Case::Camel),
    ("snake_case", Case::Words { separator: "_", is_upper: false }),
    ("SCREAMING_SNAKE_CASE", Case::Words { separator: "_", is_upper: true }),
    ("kebab-case", Case::Words { separator: "-", is_upper: false }),
    ("SCREAMING-KEBAB-CASE", Case::Words { separator: "-", is_upper: true }),
];

impl Case {
    pub(super) fn parse(name: &syn::LitStr) -> syn::Result<Self> {
        let unknown = || {
            syn::Error::new(
                name.span(),
                format!(
                    "expected one of {}",
                    CASES.map(|(name, _)| format!("\"{name}\"")).join(", ")
                ),
            )
        };
        CASES
            .into_iter()
            .find(|(own, _)| *own == name.value())
            .map(|(_, case)| case)
            .ok_or_else(unknown)
    }

    /// `name` is in snake case.
    pub(super) fn field(self, name: &str) -> String {
        let pascal = || {
            name.split('_')
                .map(|word| change_first(word, char::to_ascii_uppercase))
                .collect::<String>()
        };
        match self {
            Self::Lower => name.to_owned(),
            Self::Upper => name.to_ascii_uppercase(),
            Self::Pascal => pascal(),
            Self::Camel => change_first(&pascal(), char::to_ascii_lowercase),
            Self::Words { separator, is_upper: true } => {
                name.to_ascii_uppercase().replace('_', separator)
            }
            Self::Words { separator, is_upper: false } => name.replace('_', separator),
        }
    }

    /// `name` is in Pascal case.
    pub(super) fn variant(self, name: &str) -> String {
        match self {
            Self::Lower => name.to_ascii_lowercase(),
            Self::Upper => name.to_ascii_uppercase(),
            Self::Pascal => name.to_owned(),
            Self::Camel => change_first(name, char::to_ascii_lowercase),
            Self::Words { .. } => {
                let letters = name.char_indices().flat_map(|(at, c)| {
                    (at > 0 && c.is_uppercase())
                        .then_some('_')
                        .into_iter()
                        .chain([c.to_ascii_lowercase()])
                });
                self.field(&letters.collect::<String>())
            }
        }
    }
}

fn change_first(word: &str, change: fn(&char) -> char) -> String {
    let mut chars = word.chars();
    chars.next().map(|first| change(&first)).into_iter().chain(chars).collect()
}
