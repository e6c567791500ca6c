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
        // Of two ranks around one source, the outer counts.
        let outer = loader.rank;
        if outer == Rank::Ordinary {
            loader.rank = self.1;
        }
        self.0.read(loader);
        loader.rank = outer;
    }
}

/// One key of a stack.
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
            return loader.push(
                Layer::new(&self.key, None),
                [Problem::new(DiagnosticKind::Syntax, sentence)],
            );
        };
        let shape = loader.shape.clone().under(&key);
        let base = loader.base.map(|base| key.0.iter().rev().fold(base.clone(), Data::under));
        let mut whole = Loader::new(&shape, loader.limits);
        (whole.base, whole.rank, whole.pipes) = (base.as_ref(), loader.rank, loader.pipes.clone());
        #[cfg(feature = "edit")]
        {
            whole.draft = loader.draft;
        }
        whole.fetched = std::mem::take(&mut loader.fetched);
        whole.search = std::mem::take(&mut loader.search);
        let mut guards = std::mem::take(&mut whole.search.guards);
        whole.search.guards = guards.around_section(&key);
        whole.read_all(&*self.stack);
        refuse_moved_items(&key, &mut whole);

        guards.extend_for_section(std::mem::take(&mut whole.search.guards), &key);
        (whole.search.guards, loader.fetched) = (guards, whole.fetched);
        let first = loader.layers.len() as u32;
        for mut problem in whole.problems.kept {
            if let Some(Key(steps)) = &mut problem.0.key {
                if !steps.starts_with(&key.0) && !key.0.starts_with(steps) {
                    continue;
                }
                steps.drain(..key.0.len().min(steps.len()));
            }
            let layer = problem.0.spot.map_or(0, |spot| spot.layer);
            loader.problems.push(problem.in_layer(first + layer));
        }
        loader.search = whole.search;
        let narrowed = |layer: Layer| Layer { section: layer.section.join(key.0.clone()), ..layer };
        loader.layers.extend(whole.layers.into_iter().map(narrowed));
    }
}

/// Adding to a list or removing from it moves its items, and only the list's own type could say where.
fn refuse_moved_items(Key(steps): &Key, loader: &mut Loader<'_>) {
    for (depth, _) in steps.iter().enumerate().filter(|(_, step)| matches!(step, Step::Index(_))) {
        for root in Layer::roots(&loader.layers) {
            if let Some(edit) = root.at(&steps[..depth]).filter(|list| list.edits_list()) {
                let key = Key(steps[..depth].to_vec());
                let sentence = format!(
                    "`{key}` is edited, but the program reads one of its items by position"
                );
                loader.problems.push(
                    Problem::new(DiagnosticKind::Unsupported, sentence)
                        .at_last(&[edit])
                        .help("write the whole list"),
                );
            }
        }
    }
}
