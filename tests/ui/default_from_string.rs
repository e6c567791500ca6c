use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(default = "30s")]
    timeout: std::time::Duration,
}

fn main() {}
