use overlaid::Overlay;

#[derive(Overlay)]
struct Server {
    #[overlay(bytes)]
    limit: String,
}

fn main() {}
