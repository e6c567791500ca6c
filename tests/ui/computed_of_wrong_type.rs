use overlaid::Overlay;

fn name(_: &Settings) -> String {
    String::new()
}

#[derive(Overlay)]
struct Settings {
    #[overlay(computed = name)]
    port: u16,
}

fn main() {}
