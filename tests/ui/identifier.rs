use overlaid::Overlay;

#[derive(Overlay)]
#[serde(variant_identifier)]
enum Store {
    Disk,
}

fn main() {}
