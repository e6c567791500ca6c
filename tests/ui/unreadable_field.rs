use overlaid::Overlay;

struct Socket;

#[derive(Overlay)]
struct Settings {
    socket: Socket,
}

fn main() {}
