//! Sources that change what the layers of another mean.

use std::sync::Arc;

use super::{Loader, Read, Source};
use crate::key::{Key, Step};
use crate::layer::{Layer, Rank};
use crate::problem::{DiagnosticKind, Problem};
use crate::value::Data;

/// A source whose layers are defaults, or a policy.
#[derive(Debug)]
pub(crate) struct Ranked(pub(crate) Box<dyn Source>, pub(crate) Rank);

impl Source for Ranked {}

impl Read for Ranked {
    fn read(&self, loader: &mut Loader<'_>) {
        let Self(source, rank) = self;
        // Of two ranks around one source, the outer counts.
        let outer = loader.rank;
        if outer == Rank::Ordinary {
            loader.rank = *rank;
        }
        source.read(loader);
        loader.rank = outer;
    }
}

/// What a stack has under one key, as from [`Layers::section`](crate::Layers::section).
#[derive(Debug)]
pub(crate) struct Section {
    pub(crate) key: String,
    pub(crate) stack: Arc<dyn Source>,
}

impl Source for Section {}

impl Read for Section {
    #[inline]
    fn read(&self, loader: &mut Loader<'_>) {
        let Ok(key) = Key::parse(&self.key) else {
            let sentence =
                "the program asks for a section by a bad key; it is written like `a.b` or `a[0]`";
            let problem = Problem::new(DiagnosticKind::Syntax, sentence);
            return loader.push(Layer::new(&self.key, None), [problem]);
        };

        // The stack is read whole, by a loader for a type that has the loaded one under `key`.
        let shape = loader.shape.clone().under(&key);
        let base = loader.base.map(|base| key.0.iter().rev().fold(base.clone(), Data::under));
        let mut whole = Loader::new(&shape, loader.limits);
        whole.base = base.as_ref();
        whole.rank = loader.rank;
        whole.pipes = loader.pipes.clone();
        #[cfg(feature = "edit")]
        {
            whole.draft = loader.draft;
        }
        // It borrows what is shared by all sources of a load. The patterns of the guards have to
        // start at its own root meanwhile.
        whole.fetched = std::mem::take(&mut loader.fetched);
        whole.search = std::mem::take(&mut loader.search);
        let mut guards = std::mem::take(&mut whole.search.guards);
        whole.search.guards = guards.around_section(&key);

        whole.read_all(&*self.stack);
        refuse_moved_items(&key, &mut whole);

        guards.extend_for_section(std::mem::take(&mut whole.search.guards), &key);
        loader.search = whole.search;
        loader.search.guards = guards;
        loader.fetched = whole.fetched;
        add_section(&key, whole.layers, whole.problems.kept, loader);
    }
}

/// Adds the `layers` of a whole stack to `loader`, each cut down to `section`, and those of their
/// `problems` that bear on it.
#[inline]
fn add_section(
    Key(section): &Key,
    layers: Vec<Layer>,
    problems: Vec<Problem>,
    loader: &mut Loader<'_>,
) {
    let first_layer = loader.layers.len() as u32;
    for mut problem in problems {
        if let Some(Key(steps)) = &mut problem.0.key {
            // A key bears on the section if it is inside it, or on the way to it.
            if !steps.starts_with(section) && !section.starts_with(steps) {
                continue;
            }
            steps.drain(..section.len().min(steps.len()));
        }
        let layer = problem.0.spot.map_or(0, |spot| spot.layer);
        loader.problems.push(problem.in_layer(first_layer + layer));
    }
    for mut layer in layers {
        layer.section = layer.section.join(section.clone());
        loader.layers.push(layer);
    }
}

/// Refuses each edit of a list whose item the section is in. Adding to a list or removing from it
/// moves its items, and only the list's own type could say where.
fn refuse_moved_items(Key(steps): &Key, loader: &mut Loader<'_>) {
    for (depth, step) in steps.iter().enumerate() {
        if !matches!(step, Step::Index(_)) {
            continue;
        }
        for root in Layer::roots(&loader.layers) {
            if let Some(list) = root.at(&steps[..depth])
                && list.edits_list()
            {
                let key = Key(steps[..depth].to_vec());
                let sentence = format!(
                    "`{key}` is edited, but the program reads one of its items by position"
                );
                let problem = Problem::new(DiagnosticKind::Unsupported, sentence);
                loader.problems.push(problem.at_last(&[list]).help("write the whole list"));
            }
        }
    }
}
