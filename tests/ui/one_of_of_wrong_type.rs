use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(one_of(true))]
    port: u16,
}

fn main() {}
