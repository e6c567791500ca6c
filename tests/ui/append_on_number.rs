use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(append)]
    port: u16,
}

fn main() {}
