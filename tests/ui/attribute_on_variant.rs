use overlaid::Overlay;

#[derive(Overlay)]
enum Store {
    #[overlay(secret)]
    Disk,
}

fn main() {}
