use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(secret required)]
    port: u16,
}

fn main() {}
