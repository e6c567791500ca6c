//! The settings for each of 1,000 folders: with `per_folder`, and with a load of its own for each.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use overlaid::source::Discover;
use overlaid::{File, Format, Layers};
use overlaid_benches::timing::{job, race};

static PARSED: AtomicUsize = AtomicUsize::new(0);

/// Ten packages of 100 folders each. The root and each package have a file of 50 keys.
fn plant(root: &Path) -> Vec<PathBuf> {
    let text: String = (0..50).map(|number| format!("key{number} = {number}\n")).collect();
    let mut folders = Vec::new();
    for number in 0..1000 {
        let package = root.join(format!("package{}", number / 100));
        let folder = package.join(format!("src/module{number}"));
        fs::create_dir_all(&folder).unwrap();
        fs::write(package.join("bench.toml"), &text).unwrap();
        folders.push(folder);
    }
    fs::write(root.join("base.toml"), text).unwrap();
    folders
}

/// The file at the root counts how often it is parsed.
fn stack(root: &Path, start: &Path) -> Layers {
    let counting = Format::custom(|text| {
        PARSED.fetch_add(1, Ordering::Relaxed);
        toml::from_str(text)
    });
    let discover = Discover::new("bench").project_from(start).stop_at(root).env(None);
    Layers::new().with(File::new(root.join("base.toml")).format(counting)).with(discover)
}

fn walk(root: &Path, folders: &[PathBuf]) {
    let settings = stack(root, root).per_folder::<toml::Table>();
    for folder in folders {
        assert_eq!(settings.at(folder).unwrap().len(), 50);
    }
}

fn load_each(root: &Path, folders: &[PathBuf]) {
    for folder in folders {
        assert_eq!(stack(root, folder).load::<toml::Table>().unwrap().len(), 50);
    }
}

fn main() {
    let root = std::env::temp_dir().join("overlaid-bench-tree");
    let folders = plant(&root);
    let mut jobs = Vec::new();
    for (name, way) in
        [("per_folder", walk as fn(&Path, &[PathBuf])), ("a load for each", load_each)]
    {
        way(&root, &folders);
        println!("{name} parses the root's file {} times", PARSED.swap(0, Ordering::Relaxed));
        let (root, folders) = (root.clone(), folders.clone());
        jobs.push(job(move || way(&root, &folders)));
    }
    let times = race(9, &[&jobs[0], &jobs[1]]);
    let ratio = times[1].div_duration_f64(times[0]);
    println!("{:.1?} against {:.1?}, which is {ratio:.1} times as long", times[0], times[1]);
    fs::remove_dir_all(root).unwrap();
}
