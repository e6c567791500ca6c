use overlaid::Overlay;

#[derive(Overlay)]
enum Store {}

fn main() {}
