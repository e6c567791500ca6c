//! What the benchmarks share. `docs/performance.md` has the method and the figures.

pub mod cargo;
mod corners;
pub mod growth;
pub mod timing;
pub mod workload;

pub mod ours {
    include!(concat!(env!("OUT_DIR"), "/ours.rs"));
}

pub mod ours_large {
    include!(concat!(env!("OUT_DIR"), "/ours_large.rs"));
}

pub mod with_confique {
    include!(concat!(env!("OUT_DIR"), "/confique.rs"));
}

pub mod with_serde {
    include!(concat!(env!("OUT_DIR"), "/serde.rs"));
}
