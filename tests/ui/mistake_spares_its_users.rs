use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(default = 1, secrit)]
    port: u16,
}

fn main() {
    let _ = overlaid::Layers::new().load_onto(Settings::default());
}
