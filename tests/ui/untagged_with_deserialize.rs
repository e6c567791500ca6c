use overlaid::Overlay;

#[derive(Overlay)]
#[serde(untagged)]
#[overlay(deserialize)]
enum Store {
    Size(u8),
}

fn main() {}
