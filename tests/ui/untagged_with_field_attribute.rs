use overlaid::Overlay;

#[derive(Overlay)]
#[serde(untagged)]
enum Store {
    Disk { #[overlay(secret)] key: String },
}

fn main() {}
