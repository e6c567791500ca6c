use overlaid::Overlay;

#[derive(Overlay)]
#[serde(rename_all = "kebab")]
struct Settings {
    port: u16,
}

fn main() {}
