struct Settings;

fn main() {
    let _ = overlaid::Layers::new().load::<Settings>();
}
