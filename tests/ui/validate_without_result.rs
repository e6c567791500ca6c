use overlaid::Overlay;

fn is_open(port: &u16) -> bool {
    *port > 0
}

#[derive(Overlay)]
struct Settings {
    #[overlay(validate = is_open)]
    port: u16,
}

fn main() {}
