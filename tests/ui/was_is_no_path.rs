use overlaid::Overlay;

#[derive(Overlay)]
struct Server {
    #[overlay(was = "peers[0].port")]
    port: u16,
}

fn main() {}
