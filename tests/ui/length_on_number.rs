use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(length(max = 9))]
    port: u16,
}

fn main() {}
