use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(computed = |_| 1, default_with = |_| 2)]
    port: u16,
}

fn main() {}
