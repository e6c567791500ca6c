//! The 50 settings of a television.

use overlaid::Overlay;

/// The settings of a television.
#[derive(Overlay)]
pub struct Tv {
    /// What other devices call this TV.
    #[overlay(default = "TV", length(min = 1, max = 40))]
    pub name: String,
    pub picture: Picture,
    pub sound: Sound,
    pub network: Network,
    pub captions: Captions,
    pub parental: Parental,
    pub power: Power,
    pub system: System,
    /// The power that it draws with these settings, in watts.
    #[overlay(computed = estimate_watts)]
    pub estimated_watts: u16,
    /// Its name on the network.
    #[overlay(default_with = hostname)]
    pub hostname: String,
}

fn estimate_watts(tv: &Tv) -> u16 {
    let lamp = u16::from(tv.picture.backlight);
    30 + if tv.power.eco { lamp / 2 } else { lamp }
}

fn hostname(tv: &Tv) -> String {
    tv.name.to_lowercase().replace(|c: char| !c.is_ascii_alphanumeric(), "-")
}

/// How the image looks.
#[derive(Overlay)]
pub struct Picture {
    /// The preset that the other picture settings adjust.
    pub mode: PictureMode,
    /// The difference between light and dark.
    #[overlay(default = 50, range(min = 0, max = 100))]
    pub contrast: u8,
    /// The level of black.
    #[overlay(default = 50, range(min = 0, max = 100))]
    pub brightness: u8,
    /// The strength of the lamp.
    #[overlay(default = 80, range(max = 100))]
    pub backlight: u8,
    /// How much edges are emphasised.
    #[overlay(default = 10, range(max = 100))]
    pub sharpness: u8,
    /// How strong colours are.
    #[overlay(default = 50, range(max = 100))]
    pub saturation: u8,
    /// From green (negative) to red.
    #[overlay(range(min = -50, max = 50))]
    pub tint: i8,
    /// The curve of the mid tones.
    #[overlay(default = 2.2, range(min = 1.8, max = 2.6))]
    pub gamma: f32,
    /// The colour of white, in kelvins.
    #[overlay(default = 6500, range(min = 4000, max = 10000))]
    pub temperature: u16,
    /// The shape of the image.
    #[overlay(default = "16:9", one_of("16:9", "4:3", "zoom"))]
    pub aspect: String,
    /// Uses high dynamic range where the source has it.
    #[overlay(default = true)]
    pub hdr: bool,
    /// Adds frames between those of the source.
    pub motion_smoothing: bool,
    /// Smooths grain.
    pub noise_reduction: bool,
}

#[derive(Default, Overlay)]
#[serde(rename_all = "lowercase")]
pub enum PictureMode {
    #[default]
    Standard,
    Vivid,
    Cinema,
    Game,
}

/// Speakers and other outputs.
#[derive(Overlay)]
pub struct Sound {
    /// How loud it is.
    #[overlay(default = 10, range(min = 0, max = 100))]
    pub volume: u8,
    /// Silences it, and keeps the volume.
    pub muted: bool,
    /// Low tones, in decibels.
    #[overlay(range(min = -12, max = 12))]
    pub bass: i8,
    /// High tones, in decibels.
    #[overlay(range(min = -12, max = 12))]
    pub treble: i8,
    /// From left (negative) to right.
    #[overlay(range(min = -50, max = 50))]
    pub balance: i8,
    /// Where the sound goes.
    #[overlay(default = "speakers", one_of("speakers", "arc", "optical", "bluetooth"))]
    pub output: String,
    /// Holds the sound back to match the picture, in milliseconds.
    #[overlay(range(max = 500))]
    pub delay_ms: u16,
    /// Widens the sound.
    pub surround: bool,
    /// Evens out loud and quiet passages.
    pub night_mode: bool,
}

/// The connection.
#[derive(Overlay)]
pub struct Network {
    /// Uses Wi-Fi where there is no cable.
    #[overlay(default = true)]
    pub wifi: bool,
    /// The name of the wireless network.
    pub ssid: String,
    /// The password of the wireless network.
    #[overlay(secret)]
    pub password: String,
    /// Name servers, in place of those that the network offers.
    pub dns: Vec<std::net::IpAddr>,
    /// The port of the remote control service.
    #[overlay(default = 8060)]
    pub control_port: u16,
    /// Lets phones show their screen.
    #[overlay(default = true)]
    pub casting: bool,
}

/// Subtitles.
#[derive(Overlay)]
pub struct Captions {
    /// Shows them where the source has them.
    pub enabled: bool,
    /// The languages to look for, best first.
    #[overlay(default = ["en"])]
    pub languages: Vec<String>,
    /// Their size, in percent.
    #[overlay(default = 100, range(min = 50, max = 200))]
    pub size: u8,
    /// How much their background hides.
    #[overlay(default = 0.7, range(min = 0, max = 1))]
    pub opacity: f32,
}

/// Limits for children.
#[derive(Overlay)]
pub struct Parental {
    /// Turns the limits on.
    pub enabled: bool,
    /// The highest age rating that plays.
    #[overlay(default = 18, range(max = 18))]
    pub max_age: u8,
    /// Minutes of use a day; 0 is no limit.
    #[overlay(range(max = 1440))]
    pub daily_minutes: u16,
    /// Channels that cannot be chosen.
    pub blocked_channels: Vec<u16>,
}

/// Switching on and off.
#[derive(Overlay)]
pub struct Power {
    /// Dims the lamp to save power.
    pub eco: bool,
    /// Switches off after this many idle minutes; 0 is never.
    #[overlay(default = 240)]
    pub idle_minutes: u16,
    /// Starts faster, and draws more in standby.
    pub quick_start: bool,
    /// Shows a light in standby.
    #[overlay(default = true)]
    pub standby_light: bool,
    /// Lets the network switch it on.
    pub wake_on_lan: bool,
}

/// The device itself.
#[derive(Overlay)]
pub struct System {
    /// The broadcast region. It is fixed when the TV is first set up.
    #[overlay(default = "eu", one_of("eu", "us", "jp"), requires_replace)]
    pub region: String,
    /// The language of the menus.
    #[overlay(default = "en")]
    pub language: String,
    /// The time zone of the clock.
    #[overlay(default = "UTC")]
    pub time_zone: String,
    /// The input that is shown at start.
    #[overlay(default = "hdmi1")]
    pub start_input: String,
    /// Installs updates at night.
    #[overlay(default = true)]
    pub auto_update: bool,
    /// Sends usage figures to the maker.
    pub telemetry: bool,
}
