use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[serde(flatten)]
    #[overlay(required)]
    extra: std::collections::BTreeMap<String, u16>,
}

fn main() {}
