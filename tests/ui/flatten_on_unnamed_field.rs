use overlaid::Overlay;

#[derive(Overlay)]
struct Ports(#[serde(flatten)] Vec<u16>);

fn main() {}
