use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[serde(renamed = "p")]
    port: u16,
}

fn main() {}
