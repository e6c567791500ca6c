use overlaid::Overlay;

#[derive(Overlay)]
enum Store {
    #[overlay(default)]
    Disk,
}

fn main() {}
