use overlaid::Overlay;

#[derive(Overlay)]
struct Settings {
    #[overlay(computed = |_| 1, env = "PORT")]
    port: u16,
}

fn main() {}
