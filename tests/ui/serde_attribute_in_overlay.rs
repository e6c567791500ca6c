use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(rename = "p")]
    port: u16,
}

fn main() {}
