use overlaid::Overlay;

#[derive(Overlay)]
struct Cache {
    #[overlay(bytes, default = "2GB")]
    limit: u64,
}

fn main() {}
