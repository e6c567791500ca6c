use overlaid::Overlay;

#[derive(Overlay)]
#[overlay(secret)]
struct Settings {
    port: u16,
}

fn main() {}
