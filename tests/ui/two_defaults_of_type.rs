use overlaid::Overlay;

#[derive(Overlay)]
#[serde(default = "start")]
struct Settings {
    #[overlay(default = 2)]
    port: u16,
}

fn main() {}
