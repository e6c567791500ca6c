use overlaid::Overlay;

#[derive(Overlay)]
#[serde(untagged)]
struct Settings {
    port: u16,
}

fn main() {}
