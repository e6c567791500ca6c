use overlaid::Overlay;

#[derive(Overlay)]
#[serde(from = "u16")]
#[overlay(validate = check)]
struct Settings {
    port: u16,
}

fn main() {}
