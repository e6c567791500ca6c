use overlaid::Overlay;

#[derive(Overlay)]
#[serde(default)]
enum Store {
    Disk,
}

fn main() {}
