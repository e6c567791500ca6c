use overlaid::Overlay;

#[derive(Overlay)]
#[serde(tag = "kind")]
enum Store {
    Disk { kind: u8 },
}

fn main() {}
