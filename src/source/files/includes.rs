//! The files that one file includes, directly or not.

use std::path::{Path, PathBuf};

use super::File;
use super::file::Place;
use super::selection::Parsed;
use crate::escape::shorten;
use crate::format::Format;
use crate::paths::identity;
use crate::problem::{DiagnosticKind, Problem};
use crate::source::Loader;

#[derive(Default)]
pub(super) struct Includes {
    /// The files that have led to the one that is being read, outermost first.
    chain: Vec<PathBuf>,
    seen: Vec<Included>,
    /// How many includes there have been. A file that is reached in several ways is read once, but
    /// counts each time, with all that it includes.
    count: usize,
}

/// A file that has been included.
struct Included {
    real_path: PathBuf,
    /// What its own includes have added to the count.
    count: usize,
}

impl Includes {
    /// Reads the files that `parsed` names, as layers below those of `file`.
    pub(super) fn read_all(&mut self, file: &File, parsed: &mut Parsed, loader: &mut Loader<'_>) {
        self.chain.push(file.path.clone());
        for (path, spot) in std::mem::take(&mut parsed.includes) {
            // A limit that has been passed is reported once.
            if self.count > loader.limits.include_count || loader.spent.exceeds(&loader.limits) {
                break;
            }
            if let Err(problem) = self.read(file, path, loader) {
                parsed.problems.push(problem.at(spot));
            }
        }
        self.chain.pop();
    }

    /// Reads the file at `path`, which `includer` names, unless it has been read already.
    fn read(
        &mut self,
        includer: &File,
        path: PathBuf,
        loader: &mut Loader<'_>,
    ) -> Result<(), Problem> {
        let limits = loader.limits;
        let real_path = identity(&path);
        let seen = self.seen.iter().find(|seen| seen.real_path == real_path);
        self.count += 1;
        if let Some(seen) = seen {
            self.count += seen.count;
        }
        if self.count > limits.include_count {
            let sentence = format!("more than {} files are included", limits.include_count);
            return Err(Problem::new(DiagnosticKind::Limit, sentence));
        }
        if self.chain.iter().any(|earlier| identity(earlier) == real_path) {
            return Err(self.cycle(&path));
        }
        // Read again, a shared file would undo the one that has overridden it.
        if seen.is_some() {
            return Ok(());
        }
        if self.chain.len() > limits.include_depth {
            let sentence = format!("includes are nested more than {} deep", limits.include_depth);
            return Err(Problem::new(DiagnosticKind::Limit, sentence));
        }

        let mut file = File::new(&path);
        file.format = Format::of_path(&path).or(includer.chosen_format().ok());
        file.place = Place::Included;
        file.selection = includer.selection.clone();
        file.selection.is_included = true;
        file.selection.is_edited = false;
        let before = self.count;
        let exists = file.read_within(self, loader);
        self.seen.push(Included { real_path, count: self.count - before });
        if exists {
            return Ok(());
        }
        loader.search.note(&path, false);
        let sentence = format!(
            "the included file {} does not exist",
            shorten(&path.display().to_string(), 300)
        );
        Err(Problem::new(DiagnosticKind::Io, sentence))
    }

    fn cycle(&self, path: &Path) -> Problem {
        let mut sentence = "these files include each other: ".to_owned();
        for earlier in &self.chain {
            sentence += &format!("{} -> ", earlier.display());
        }
        Problem::new(DiagnosticKind::Conflict, format!("{sentence}{}", path.display()))
    }

    /// Whether a link or an include has led out of the folder of the outermost file, to `path`.
    pub(super) fn leads_outside(&self, path: &Path) -> bool {
        let outermost = self.chain.first().map_or(path, PathBuf::as_path);
        let folder = std::path::absolute(outermost).unwrap_or_default();
        !identity(path).starts_with(identity(folder.parent().unwrap_or(&folder)))
    }
}
