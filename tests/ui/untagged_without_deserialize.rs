use overlaid::Overlay;

#[derive(Overlay)]
#[serde(untagged)]
enum Store {
    Size(u8),
}

fn main() {}
