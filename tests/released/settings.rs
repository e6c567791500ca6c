//! The type that the files in this folder were written for. It must not change.

use std::collections::BTreeMap;
use std::time::Duration;

use overlaid::Overlay;

#[derive(Debug, Overlay, PartialEq)]
pub struct App {
    pub name: String,
    #[overlay(secret)]
    pub token: String,
    pub gain: f32,
    pub big: u64,
    #[overlay(default = "cache")]
    pub folder: Option<String>,
    pub timeout: Duration,
    #[overlay(append, default = ["base"])]
    pub tags: Vec<String>,
    pub ttl: BTreeMap<String, u32>,
    pub peers: Vec<Peer>,
    pub store: Store,
    pub extra: serde_json::Value,
}

#[derive(Debug, Overlay, PartialEq)]
pub struct Peer {
    pub host: String,
    #[overlay(default = 80)]
    pub port: u16,
}

#[derive(Debug, Default, Overlay, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum Store {
    #[default]
    Memory,
    Disk {
        path: String,
    },
}
