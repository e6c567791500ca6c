use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(computed = |_| 1, deprecated = "gone")]
    port: u16,
}

fn main() {}
