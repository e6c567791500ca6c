use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(default = 2)]
    #[serde(default = "one")]
    port: u16,
}

fn main() {}
