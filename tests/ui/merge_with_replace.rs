use overlaid::Overlay;

#[derive(Overlay)]
struct Server {
    #[overlay(merge, replace)]
    timeout: std::time::Duration,
}

fn main() {}
