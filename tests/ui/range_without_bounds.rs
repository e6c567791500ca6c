use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(range)]
    port: u16,
}

fn main() {}
