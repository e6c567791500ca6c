use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(key = "name")]
    ports: std::collections::BTreeMap<String, u16>,
}

fn main() {}
