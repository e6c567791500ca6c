use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[serde(skip)]
    #[overlay(required)]
    port: u16,
}

fn main() {}
