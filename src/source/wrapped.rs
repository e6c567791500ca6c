//! Sources that change what the layers of another mean.

use std::sync::Arc;

use super::{Loader, Read, Source};
use crate::key::{Key, Step};
use crate::layer::Layer;
use crate::problem::{DiagnosticKind, Problem};
use crate::value::{Data, Entry};

/// Changes each layer of a source.
#[derive(Debug)]
pub(crate) struct Marked<S>(pub(crate) S, pub(crate) fn(&mut Layer));

impl<S: Source> Source for Marked<S> {}

impl<S: Source> Read for Marked<S> {
    fn read(&self, loader: &mut Loader<'_>) {
        let first = loader.layers.len();
        self.0.read(loader);
        loader.layers[first..].iter_mut().for_each(self.1);
    }
}

/// One key of some sources.
#[derive(Debug)]
pub(crate) struct Section {
    pub(crate) key: String,
    pub(crate) sources: Vec<Arc<dyn Source>>,
}

impl Section {
    #[inline]
    pub(crate) fn key(text: &str) -> Option<Key> {
        Key::parse(text).ok().filter(|key| key.0.iter().all(|step| step.as_name().is_some()))
    }
}

impl Source for Section {}

impl Read for Section {
    #[inline]
    fn read(&self, loader: &mut Loader<'_>) {
        let Some(key) = Self::key(&self.key) else {
            let sentence = "the program asks for a section by a bad key; it is written like `a.b`";
            return loader.push(
                Layer::new(&self.key, None),
                [Problem::new(DiagnosticKind::Syntax, sentence)],
            );
        };
        let nest = |inner, step: &Step| {
            Data::section(vec![Entry::new(step.as_name().unwrap_or_default().to_owned(), inner)])
        };
        let (shape, base) = (
            loader.shape.clone().under(&key),
            loader.base.map(|base| key.0.iter().rev().fold(base.clone(), nest)),
        );
        let mut whole = Loader {
            base: base.as_ref(),
            draft: loader.draft,
            pipes: loader.pipes.clone(),
            ..Loader::new(&shape, loader.limits)
        };
        whole.search = std::mem::take(&mut loader.search);
        self.sources.iter().for_each(|source| source.read(&mut whole));

        whole.finish();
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
