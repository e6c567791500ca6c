//! Sections of 10 mixed fields; an app file that sets all; a user file that sets one in each
//! section; and a variable for every second section, among four times as many others.

pub const SECTIONS: usize = 20;

/// The name, the type, and a value that both TOML and JSON read.
const FIELDS: [(&str, &str, &str); 10] = [
    ("enabled", "bool", "true"),
    ("name", "String", r#""service name""#),
    ("host", "String", r#""db.internal.example""#),
    ("port", "u16", "8080"),
    ("max_connections", "u32", "512"),
    ("timeout_ms", "u64", "30000"),
    ("offset", "i64", "-42"),
    ("ratio", "f64", "0.75"),
    ("verbose", "bool", "false"),
    ("tags", "Vec<String>", r#"["alpha", "beta"]"#),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Derive {
    Overlay,
    Confique,
    Serde,
}

/// The source of `Root`, with a struct of its own for each section.
pub fn structs(derive: Derive, sections: usize) -> String {
    let (header, nested) = match derive {
        Derive::Overlay => ("#[derive(Default, overlaid::Overlay)]", ""),
        Derive::Confique => ("#[derive(confique::Config)]", "#[config(nested)]"),
        Derive::Serde => ("#[derive(serde::Deserialize)]", ""),
    };
    let (mut source, mut root) = (String::new(), String::new());
    for section in 0..sections {
        let field = |(name, ty, _): (&str, &str, &str)| {
            let variable = format!("APP_SECTION{section}__{}", name.to_uppercase());
            let attribute = match (derive, name) {
                (Derive::Confique, "tags") => format!(
                    "#[config(env = {variable:?}, parse_env = confique::env::parse::list_by_comma)]"
                ),
                (Derive::Confique, _) => format!("#[config(env = {variable:?})]"),
                _ => String::new(),
            };
            format!("{attribute} pub {name}: {ty},\n")
        };
        source +=
            &format!("{header} pub struct Section{section} {{\n{}}}\n", FIELDS.map(field).concat());
        root += &format!("{nested} pub section{section}: Section{section},\n");
    }
    format!("{source}{header} pub struct Root {{\n{root}}}\n")
}

#[derive(Clone, Copy, Debug)]
pub enum Syntax {
    Toml,
    Json,
}

impl Syntax {
    /// A file of named tables, whose values are already in this syntax.
    pub fn file(
        self,
        tables: impl Iterator<Item = (String, Vec<(&'static str, &'static str)>)>,
    ) -> String {
        let table = |(name, entries): (String, Vec<_>)| {
            let lines = |entry: fn((&str, &str)) -> String| {
                entries.iter().copied().map(entry).collect::<Vec<_>>()
            };
            match self {
                Self::Toml => format!(
                    "[{name}]\n{}\n",
                    lines(|(key, value)| format!("{key} = {value}")).join("\n")
                ),
                Self::Json => format!(
                    "  \"{name}\": {{\n{}\n  }}",
                    lines(|(key, value)| format!("    \"{key}\": {value}")).join(",\n")
                ),
            }
        };
        let tables: Vec<String> = tables.map(table).collect();
        match self {
            Self::Toml => tables.join("\n"),
            Self::Json => format!("{{\n{}\n}}\n", tables.join(",\n")),
        }
    }

    pub fn app_file(self, sections: usize) -> String {
        let entries = || FIELDS.map(|(name, _, value)| (name, value)).to_vec();
        self.file((0..sections).map(|section| (format!("section{section}"), entries())))
    }

    pub fn user_file(self, sections: usize) -> String {
        self.file(
            (0..sections).map(|section| (format!("section{section}"), vec![("port", "9090")])),
        )
    }
}

pub fn variables(sections: usize) -> Vec<(String, String)> {
    let ours = (0..sections)
        .step_by(2)
        .map(|section| (format!("APP_SECTION{section}__TIMEOUT_MS"), "250".to_owned()));
    let others = (0..2 * sections)
        .map(|number| (format!("OTHER_VARIABLE_{number}"), "/usr/local/bin".to_owned()));
    ours.chain(others).collect()
}
