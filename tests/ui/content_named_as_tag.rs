use overlaid::Overlay;

#[derive(Overlay)]
#[serde(tag = "type", content = "type")]
enum Store {
    Disk(u8),
}

fn main() {}
