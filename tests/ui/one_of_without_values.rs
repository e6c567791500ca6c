use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(one_of())]
    port: u16,
}

fn main() {}
