use overlaid::Overlay;

#[derive(Overlay)]
#[derive(Default)]
struct Server {
    #[overlay(default = 80)]
    port: u16,
}

fn main() {}
