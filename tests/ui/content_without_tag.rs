use overlaid::Overlay;

#[derive(Overlay)]
#[serde(content = "value")]
enum Store {
    Disk(u8),
}

fn main() {}
