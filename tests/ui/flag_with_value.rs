use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(required = true)]
    port: u16,
}

fn main() {}
