//! The folders that each system has for configuration, lowest first.
//!
//! The choice depends only on a [`Host`], so the rules of every system can be tested on any.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Platform {
    /// Linux, and each other system that follows the XDG specification.
    Unix,
    MacOs,
    Windows,
}

/// All that the choice of folders depends on.
struct Host<'v> {
    platform: Platform,
    home: Option<PathBuf>,
    variable: &'v dyn Fn(&str) -> Option<OsString>,
}

pub(crate) fn system_folders() -> Vec<PathBuf> {
    Host::current().system_folders()
}

pub(crate) fn user_folders() -> Vec<PathBuf> {
    Host::current().user_folders()
}

impl Host<'_> {
    fn current() -> Self {
        let platform = if cfg!(windows) {
            Platform::Windows
        } else if cfg!(target_os = "macos") {
            Platform::MacOs
        } else {
            Platform::Unix
        };
        Self { platform, home: std::env::home_dir(), variable: &|name| std::env::var_os(name) }
    }

    fn system_folders(&self) -> Vec<PathBuf> {
        if self.platform == Platform::Windows {
            return Vec::from_iter(self.folder_in("ProgramData"));
        }
        let mut folders = vec![PathBuf::from("/etc")];
        if self.platform == Platform::MacOs {
            folders.push("/Library/Application Support".into());
        }
        let listed = match (self.variable)("XDG_CONFIG_DIRS") {
            Some(listed) if !listed.is_empty() => split_at_colons(&listed),
            _ => vec!["/etc/xdg".into()],
        };
        // The list has its most important folder first.
        for folder in listed.into_iter().rev() {
            if self.is_absolute(folder.as_os_str()) {
                folders.push(folder);
            }
        }
        folders
    }

    fn user_folders(&self) -> Vec<PathBuf> {
        if self.platform == Platform::Windows {
            return Vec::from_iter(self.folder_in("APPDATA").or(self.in_home(r"AppData\Roaming")));
        }
        let mut folders = Vec::new();
        if self.platform == Platform::MacOs {
            folders.extend(self.in_home("Library/Application Support"));
        }
        folders.extend(self.folder_in("XDG_CONFIG_HOME").or(self.in_home(".config")));
        folders
    }

    fn in_home(&self, folder: &str) -> Option<PathBuf> {
        Some(self.home.as_ref()?.join(folder))
    }

    /// The folder that a variable names. A relative one would change with the current folder, so it
    /// does not count.
    fn folder_in(&self, variable: &str) -> Option<PathBuf> {
        let folder = (self.variable)(variable)?;
        self.is_absolute(&folder).then(|| folder.into())
    }

    /// `Path::is_absolute` only knows the system that it is compiled for.
    fn is_absolute(&self, path: &OsStr) -> bool {
        let bytes = path.as_encoded_bytes();
        if self.platform != Platform::Windows {
            return bytes.starts_with(b"/");
        }
        matches!(bytes, [_, b':', b'\\' | b'/', ..] | [b'\\' | b'/', b'\\' | b'/', ..])
    }
}

#[cfg(unix)]
fn split_at_colons(list: &OsStr) -> Vec<PathBuf> {
    std::env::split_paths(list).collect()
}

/// Here the standard library splits at another character, or not at all.
#[cfg(not(unix))]
fn split_at_colons(list: &OsStr) -> Vec<PathBuf> {
    list.to_string_lossy().split(':').map(PathBuf::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The system's folders and then the user's, with `/` between the parts of each.
    fn folders(platform: Platform, home: Option<&str>, variables: &[(&str, &str)]) -> Vec<String> {
        let variable = |name: &str| Some(variables.iter().find(|(own, _)| *own == name)?.1.into());
        let host = Host { platform, home: home.map(PathBuf::from), variable: &variable };
        let all = [host.system_folders(), host.user_folders()].concat();
        all.iter().map(|folder| folder.display().to_string().replace('\\', "/")).collect()
    }

    #[test]
    fn linux_follows_xdg() {
        let linux = |variables| folders(Platform::Unix, Some("/home/a"), variables);
        assert_eq!(linux(&[]), ["/etc", "/etc/xdg", "/home/a/.config"]);
        assert_eq!(linux(&[("XDG_CONFIG_DIRS", ""), ("XDG_CONFIG_HOME", "here")]), linux(&[]));
        assert_eq!(
            linux(&[("XDG_CONFIG_DIRS", "/first:here::/second"), ("XDG_CONFIG_HOME", "/own")]),
            ["/etc", "/second", "/first", "/own"]
        );
        assert_eq!(folders(Platform::Unix, None, &[]), ["/etc", "/etc/xdg"]);
    }

    #[test]
    fn macos_has_its_own_folders_below_those_of_xdg() {
        assert_eq!(
            folders(Platform::MacOs, Some("/Users/a"), &[]),
            [
                "/etc",
                "/Library/Application Support",
                "/etc/xdg",
                "/Users/a/Library/Application Support",
                "/Users/a/.config"
            ]
        );
    }

    #[test]
    fn windows_has_one_folder_of_each_kind() {
        let windows = |variables| folders(Platform::Windows, Some(r"C:\Users\a"), variables);
        assert_eq!(
            windows(&[
                ("ProgramData", r"C:\ProgramData"),
                ("APPDATA", r"\\server\a"),
                ("XDG_CONFIG_HOME", "/x")
            ]),
            ["C:/ProgramData", "//server/a"]
        );
        assert_eq!(
            windows(&[("ProgramData", r"\no-drive"), ("APPDATA", "C:here")]),
            ["C:/Users/a/AppData/Roaming"]
        );
    }
}
