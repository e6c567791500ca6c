use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(default = true)]
    port: u16,
}

fn main() {}
