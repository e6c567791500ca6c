use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(append, replace)]
    ports: Vec<u16>,
}

fn main() {}
