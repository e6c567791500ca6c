use overlaid::Overlay;

#[derive(Overlay)]
enum Store {
    #[serde(other)]
    Disk(u8),
}

fn main() {}
