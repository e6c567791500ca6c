use overlaid::Overlay;

#[derive(Overlay)]
struct Port(#[overlay(env = "PORT")] u16);

fn main() {}
