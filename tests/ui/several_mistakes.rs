use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(secrit)]
    port: u16,
    #[overlay(key)]
    hosts: Vec<String>,
}

fn main() {}
