//! Peak bytes on the heap. Counting them slows the allocator, so nothing is timed here.

use std::collections::HashMap;

use overlaid::{File, Layers};
use overlaid_benches::growth::{Case, cases};
use overlaid_benches::ours::Section0;
use overlaid_benches::workload::Syntax;
use peak_alloc::PeakAlloc;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

/// The most bytes that `run` held at once, and those that its result holds.
fn usage<T>(run: impl FnOnce() -> T) -> (f64, f64) {
    let before = HEAP.current_usage();
    HEAP.reset_peak_usage();
    let _result = run();
    ((HEAP.peak_usage() - before) as f64, HEAP.current_usage().saturating_sub(before) as f64)
}

fn large_file(syntax: Syntax, extension: &str) -> std::io::Result<()> {
    let path =
        std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("large").with_extension(extension);
    std::fs::write(&path, syntax.app_file(10_000_000 * 1000 / syntax.app_file(1000).len()))?;
    let (parsing, _) = usage(|| {
        let text = std::fs::read_to_string(&path).unwrap();
        match syntax {
            Syntax::Toml => drop(toml::from_str::<toml::Value>(&text).unwrap()),
            Syntax::Json => drop(serde_json::from_str::<serde_json::Value>(&text).unwrap()),
        }
    });
    let layers = Layers::new().with(File::new(&path));
    let typed = usage(|| layers.load::<HashMap<String, Section0>>().unwrap().into_inner());
    let schemaless = usage(|| layers.load::<serde_json::Value>().unwrap().into_inner());
    for (target, (peak, result)) in [("structs", typed), ("serde_json::Value", schemaless)] {
        let (name, [peak, parsing, result]) =
            (format!("{syntax:?} into {target}"), [peak, parsing, result].map(|bytes| bytes / 1e6));
        println!(
            "  {name:28} peak {peak:4.0} MB, own Value {parsing:4.0} MB, result {result:3.0} MB \
             {:5.2} ×",
            (peak - result) / parsing
        );
    }
    std::fs::remove_file(path)
}

fn main() -> std::io::Result<()> {
    println!("A 10 MB file: (peak - result) / peak of parsing it into the format's own Value");
    large_file(Syntax::Toml, "toml")?;
    large_file(Syntax::Json, "json")?;
    println!("Peak memory, and at ten times the size");
    for Case { name, at } in cases() {
        let [small, large] = [at(1), at(10)].map(|job| usage(&job).0 / 1e3);
        println!("  {name:54} {small:7.0} kB {large:7.0} kB {:5.1} ×", large / small);
    }
    Ok(())
}
