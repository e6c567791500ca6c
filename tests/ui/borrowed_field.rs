use overlaid::Overlay;

#[derive(Overlay)]
struct Server {
    host: &'static str,
}

fn main() {}
