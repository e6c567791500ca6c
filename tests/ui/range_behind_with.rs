use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[serde(deserialize_with = "read")]
    #[overlay(range(max = 9))]
    port: u16,
}

fn main() {}
