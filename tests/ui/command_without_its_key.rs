use overlaid::Overlay;

#[derive(Default, Overlay)]
struct Mail {
    #[overlay(command = "password_command")]
    password: String,
}

fn main() {}
