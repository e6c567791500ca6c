//! The folders that each system has for configuration, lowest first.

use std::env;
use std::path::PathBuf;

#[inline]
fn folder_in(variable: &str) -> Option<PathBuf> {
    env::var_os(variable).map(PathBuf::from).filter(|folder| folder.is_absolute())
}

#[inline]
pub(crate) fn system_folders() -> Vec<PathBuf> {
    if cfg!(windows) {
        return Vec::from_iter(folder_in("ProgramData"));
    }
    let listed = env::var_os("XDG_CONFIG_DIRS")
        .filter(|list| !list.is_empty())
        .unwrap_or_else(|| "/etc/xdg".into());
    // The list has its most important folder first.
    let mut folders: Vec<PathBuf> =
        env::split_paths(&listed).filter(|folder| folder.is_absolute()).collect();
    folders.extend(cfg!(target_os = "macos").then(|| "/Library/Application Support".into()));
    folders.push("/etc".into());
    folders.reverse();
    folders
}

#[inline]
pub(super) fn user_folders() -> Vec<PathBuf> {
    let in_home = |folder| Some(env::home_dir()?.join(folder));
    if cfg!(windows) {
        return Vec::from_iter(folder_in("APPDATA").or_else(|| in_home(r"AppData\Roaming")));
    }
    let apple = in_home("Library/Application Support").filter(|_| cfg!(target_os = "macos"));
    apple.into_iter().chain(folder_in("XDG_CONFIG_HOME").or_else(|| in_home(".config"))).collect()
}
