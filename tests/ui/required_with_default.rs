use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(required, default = 1)]
    port: u16,
}

fn main() {}
