use overlaid::Overlay;

#[derive(Overlay)]
#[serde(tag = "type")]
enum Store {
    Disk(u8, u8),
}

fn main() {}
