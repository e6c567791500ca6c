//! Bounds on input, so that a damaged or hostile file ends in an error.
//!
//! It uses no other module.

/// Levels of tables and lists, in any format, key or variable name.
pub(crate) const DEPTH: usize = 100;

/// Problems of one severity that a load keeps. The rest are only counted.
pub(crate) const PROBLEMS: usize = 10_000;

/// How much input a load accepts. See [the guide](crate::guide::limits).
///
/// ```
/// use overlaid::{Layers, source::Limits};
///
/// let layers = Layers::new().limits(Limits::default().file_size(1024 * 1024));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub(crate) file_size: u32,
    pub(crate) alias_values: usize,
    pub(crate) include_depth: usize,
    pub(crate) include_count: usize,
    #[cfg(feature = "commands")]
    pub(crate) command_time: std::time::Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            file_size: 64 << 20,
            alias_values: 1_000_000,
            include_depth: 16,
            include_count: 256,
            #[cfg(feature = "commands")]
            command_time: std::time::Duration::from_secs(60),
        }
    }
}

impl Limits {
    /// The most bytes of one file, device or pipe, together with the files that it includes. The default
    /// is 64 MiB, and the most is 4 GiB.
    #[must_use]
    pub fn file_size(self, bytes: usize) -> Self {
        Self { file_size: bytes.try_into().unwrap_or(u32::MAX), ..self }
    }

    /// The most keys and values that the aliases of a YAML file and of those that it includes may expand
    /// to; 64 bytes of text count as one more. The default is a million.
    #[must_use]
    pub fn alias_values(self, count: usize) -> Self {
        Self { alias_values: count, ..self }
    }

    /// The longest chain of files that include each other. The default is 16.
    #[must_use]
    pub fn include_depth(self, depth: usize) -> Self {
        Self { include_depth: depth, ..self }
    }

    /// The most files that one file may include, directly or not. The default is 256.
    #[must_use]
    pub fn include_count(self, count: usize) -> Self {
        Self { include_count: count, ..self }
    }

    /// How long the [command](crate::source::Command) for a secret may take. The default is a minute, which
    /// leaves time to type a passphrase.
    #[cfg(feature = "commands")]
    #[must_use]
    pub fn command_time(self, time: std::time::Duration) -> Self {
        Self { command_time: time, ..self }
    }
}

/// How much of the limits is used up. A file shares them with those that it includes, and all files
/// that are not trusted share them with each other.
#[derive(Clone, Copy, Default)]
pub(crate) struct Spent {
    pub(crate) bytes: usize,
    /// The bytes that references to variables have added.
    pub(crate) expanded: usize,
    pub(crate) alias_values: usize,
}

impl Spent {
    pub(crate) fn exceeds(&self, limits: &Limits) -> bool {
        self.bytes > limits.file_size as usize || self.alias_values > limits.alias_values
    }
}
