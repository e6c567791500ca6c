use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[serde(secret)]
    port: u16,
}

fn main() {}
