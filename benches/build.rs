//! Writes the workload's structs, once for each library.

#[expect(dead_code, reason = "only the structs are needed here")]
#[path = "src/workload.rs"]
mod workload;

use workload::{Derive, SECTIONS, structs};

fn main() -> std::io::Result<()> {
    let folder = std::path::PathBuf::from(std::env::var_os("OUT_DIR").expect("cargo sets it"));
    for (name, derive, sections) in [
        ("ours.rs", Derive::Overlay, SECTIONS),
        ("ours_large.rs", Derive::Overlay, 10 * SECTIONS),
        ("confique.rs", Derive::Confique, SECTIONS),
        ("serde.rs", Derive::Serde, SECTIONS),
    ] {
        std::fs::write(folder.join(name), structs(derive, sections))?;
    }
    println!("cargo::rerun-if-changed=src/workload.rs");
    Ok(())
}
