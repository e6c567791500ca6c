//! Layers on the configuration types of other crates.
#![cfg(test)]

mod adapters;
mod applications;
mod deadpool;
mod peers;
mod qdrant;
mod rocket;

use overlaid::File;

fn file(folder: &tempfile::TempDir, name: &str, text: &str) -> File {
    let path = folder.path().join(name);
    std::fs::write(&path, text).unwrap();
    File::new(path)
}
