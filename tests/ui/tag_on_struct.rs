use overlaid::Overlay;

#[derive(Overlay)]
#[serde(tag = "type")]
struct Settings {
    port: u16,
}

fn main() {}
