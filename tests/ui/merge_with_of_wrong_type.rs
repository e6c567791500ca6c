use overlaid::Overlay;

fn one() -> u16 {
    1
}

#[derive(Overlay)]
struct Settings {
    #[overlay(merge_with = one)]
    port: u16,
}

fn main() {}
