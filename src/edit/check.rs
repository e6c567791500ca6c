//! Whether a file may be written, judged by loading it.

use super::{File, Layers};
use crate::diagnostic::{Diagnostic, DiagnosticKind, Error};
use crate::key::Key;
use crate::layer::Layer;
use crate::layers::resolve;
use crate::merge::{Codec, Overlay, Own};
use crate::paths::is_same_file;
use crate::problem::Problems;
use crate::source::{Loader, Read};

/// Refuses `bytes` as the new content of `file` if `key` is at fault in it, or if it breaks a stack
/// that loaded.
pub(super) fn draft<T: Overlay>(
    layers: &Layers,
    file: &File,
    key: &Key,
    bytes: &[u8],
) -> Result<(), Error> {
    let shape = Codec::<T>::shape(&Own);
    let is_ours = |layer: &Layer| is_of(file, layer);
    let gather = |draft| {
        let mut loader = layers.loader(&shape);
        loader.draft = draft;
        gather(layers, file, loader)
    };
    let draft = Some((file.path(), bytes));

    // Without the layers above it, the new value is the final one, and gets every check.
    let mut below = gather(draft);
    below.layers.truncate(below.layers.iter().rposition(is_ours).map_or(0, |last| last + 1));
    below.problems = Problems::default();
    let concerns_key = |diagnostic: &Diagnostic| {
        let Some(mut own) = diagnostic.key().and_then(|own| Key::parse(own).ok()) else {
            return false;
        };
        own.0.drain(..layers.section.0.len().min(own.0.len()));
        let is_in_file = diagnostic
            .origin()
            .and_then(|origin| origin.path())
            .is_some_and(|path| is_same_file(path, file.path()));
        is_in_file
            && (own.0.starts_with(&key.0)
                || key.0.starts_with(&own.0) && diagnostic.kind() != DiagnosticKind::Validation)
    };
    Error::check(errors::<T>(below, true).into_iter().filter(concerns_key).collect())?;

    // A key that is still missing is no reason to refuse the ones that are given on the way.
    let is_fault = |diagnostic: &Diagnostic| diagnostic.kind() != DiagnosticKind::Missing;
    let faults =
        |draft| errors::<T>(gather(draft), false).into_iter().filter(is_fault).collect::<Vec<_>>();
    match faults(draft) {
        after if !after.is_empty() && faults(None).is_empty() => Err(Error::new(after, 0)),
        _ => Ok(()),
    }
}

fn errors<T: Overlay>(loader: Loader<'_>, is_strict: bool) -> Vec<Diagnostic> {
    resolve::<T>(loader, None, is_strict)
        .err()
        .iter()
        .flat_map(Error::diagnostics)
        .filter(|diagnostic| diagnostic.is_error())
        .cloned()
        .collect()
}

pub(super) fn is_of(file: &File, layer: &Layer) -> bool {
    layer.path.as_deref().is_some_and(|path| is_same_file(path, file.path()))
}

/// Reads `layers`, and `file` above them if it is not among them.
pub(super) fn gather<'l>(layers: &Layers, file: &File, loader: Loader<'l>) -> Loader<'l> {
    let mut loader = layers.gather(loader);
    if !loader.layers.iter().any(|layer| is_of(file, layer)) {
        let own = Layers::new().with(file.clone().optional());
        if layers.section.is_root() { own } else { own.section(&layers.section.to_string()) }
            .read(&mut loader);
    }
    loader
}
