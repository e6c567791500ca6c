use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(range(min = 9, max = 1))]
    port: u16,
}

fn main() {}
