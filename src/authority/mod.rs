//! Who may set what: trusted keys against untrusted layers, and a policy against all others. Both are
//! judged on the result of the merge.
//!
//! It may use `resolved` and the modules below it. The caller hands it a function that merges.
//!
//! - `trust` refuses what an untrusted layer did to a trusted key.
//! - `policy` warns of each value that a policy overruled.

mod policy;
mod trust;

pub(crate) use policy::check_policy;
pub(crate) use trust::{Merge, check_trust};

use crate::layer::Layer;

/// `layers` with some of them emptied, so that all keep their numbers.
fn without(layers: &[Layer], is_left_out: fn(&Layer) -> bool) -> Vec<Layer> {
    let mut layers = layers.to_vec();
    for layer in &mut layers {
        if is_left_out(layer) {
            layer.root = None;
        }
    }
    layers
}
