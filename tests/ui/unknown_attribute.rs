use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(secrit)]
    port: u16,
}

fn main() {}
