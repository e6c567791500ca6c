use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[serde(getter = "port")]
    port: u16,
}

fn main() {}
