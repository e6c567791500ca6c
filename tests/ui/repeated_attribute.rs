use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(secret, secret)]
    port: u16,
}

fn main() {}
