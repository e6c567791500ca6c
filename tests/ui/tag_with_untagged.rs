use overlaid::Overlay;

#[derive(Overlay)]
#[serde(tag = "type", untagged)]
enum Store {
    Disk,
}

fn main() {}
