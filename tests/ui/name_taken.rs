use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    port: u16,
    #[serde(alias = "port")]
    listen: u16,
}

fn main() {}
