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
        let mut expected = Vec::new();
        for (spelling, case) in CASES {
            if name.value() == spelling {
                return Ok(case);
            }
            expected.push(format!("\"{spelling}\""));
        }
        Err(syn::Error::new(name.span(), format!("expected one of {}", expected.join(", "))))
    }

    /// Converts the name of a field, which is in snake case.
    pub(super) fn field(self, name: &str) -> String {
        match self {
            Self::Lower => name.to_owned(),
            Self::Upper => name.to_ascii_uppercase(),
            Self::Pascal => snake_to_pascal(name),
            Self::Camel => change_first(&snake_to_pascal(name), char::to_ascii_lowercase),
            Self::Words { separator, is_upper: true } => {
                name.to_ascii_uppercase().replace('_', separator)
            }
            Self::Words { separator, is_upper: false } => name.replace('_', separator),
        }
    }

    /// Converts the name of a variant, which is in Pascal case.
    pub(super) fn variant(self, name: &str) -> String {
        match self {
            Self::Lower => name.to_ascii_lowercase(),
            Self::Upper => name.to_ascii_uppercase(),
            Self::Pascal => name.to_owned(),
            Self::Camel => change_first(name, char::to_ascii_lowercase),
            Self::Words { .. } => self.field(&pascal_to_snake(name)),
        }
    }
}

fn snake_to_pascal(name: &str) -> String {
    let mut pascal = String::new();
    for word in name.split('_') {
        pascal.push_str(&change_first(word, char::to_ascii_uppercase));
    }
    pascal
}

fn pascal_to_snake(name: &str) -> String {
    let mut snake = String::new();
    for letter in name.chars() {
        if !snake.is_empty() && letter.is_uppercase() {
            snake.push('_');
        }
        snake.push(letter.to_ascii_lowercase());
    }
    snake
}

/// `word` with `change` applied to its first letter.
fn change_first(word: &str, change: fn(&char) -> char) -> String {
    let mut letters = word.chars();
    let Some(first) = letters.next() else { return String::new() };
    format!("{}{}", change(&first), letters.as_str())
}
