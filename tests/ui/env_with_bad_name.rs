use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(env = "A=B")]
    port: u16,
}

fn main() {}
