use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(range(minimum = 1))]
    port: u16,
}

fn main() {}
