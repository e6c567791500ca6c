use overlaid::Overlay;

#[derive(Overlay)]
#[serde(rename_all_fields = "kebab-case")]
struct Settings {
    port: u16,
}

fn main() {}
