use overlaid::Overlay;

#[derive(Overlay)]
#[serde(transparent)]
struct Settings {
    port: u16,
    name: String,
}

fn main() {}
