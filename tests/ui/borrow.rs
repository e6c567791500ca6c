use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[serde(borrow)]
    name: String,
}

fn main() {}
