use overlaid::Overlay;

#[derive(Overlay)]
#[serde(remote = "Other")]
struct Settings {
    port: u16,
}

fn main() {}
