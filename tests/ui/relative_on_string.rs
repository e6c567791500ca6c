use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(relative)]
    path: String,
}

fn main() {}
