use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(default)]
    port: u16,
}

fn main() {}
