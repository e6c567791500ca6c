use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(range(max = 9))]
    name: String,
}

fn main() {}
