//! Types that the tests of several files load.
#![allow(dead_code, reason = "some are used only with a feature")]

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use overlaid::{Layers, Overlay, Text};
use serde::Deserialize;

#[derive(Debug, Default, Deserialize, Overlay)]
#[serde(default)]
pub struct App {
    pub name: String,
    pub port: u16,
    pub limit: Option<u32>,
    pub wait: Duration,
    pub list: Vec<String>,
    pub labels: BTreeMap<String, String>,
    pub tls: Option<Tls>,
    pub peers: Vec<Tls>,
}

#[derive(Debug, Default, Deserialize, Overlay)]
#[serde(default)]
pub struct Tls {
    pub port: u16,
    pub cert: String,
}

pub fn toml(text: &str) -> Layers {
    Layers::new().with(Text::toml("file", text.to_owned()))
}

#[derive(Debug, Default, Overlay)]
pub struct Tool {
    pub name: String,
    pub timeout: Duration,
    #[overlay(bytes)]
    pub limit: u64,
    pub labels: BTreeSet<String>,
    pub exclude: Vec<String>,
    #[overlay(was = "upload.threads")]
    pub jobs: u8,
    pub server: Server,
    pub levels: BTreeMap<String, u8>,
}

#[derive(Debug, Default, Overlay)]
pub struct Server {
    pub host: String,
    pub port: u16,
}
