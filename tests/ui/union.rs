use overlaid::Overlay;

#[derive(Overlay)]
union Settings {
    port: u16,
}

fn main() {}
