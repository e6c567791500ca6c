use overlaid::Overlay;

#[derive(Overlay)]
enum Store {
    #[serde(deserialize_with = "read")]
    Disk { size: u8 },
}

fn main() {}
