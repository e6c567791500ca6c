//! Stand-ins for the methods of features that are off.
//!
//! Of a missing module or function, rustc names the feature. Of a missing method it says only that
//! there is none. So each such method exists here, with a bound that no type meets, and whose
//! message names the cure. It uses `layers` and `source`.

#[cfg(not(feature = "watch"))]
mod watch {
    use crate::diagnostic::Error;
    use crate::layers::Layers;

    #[diagnostic::on_unimplemented(
        message = "hot reload needs the feature `watch` of overlaid",
        label = "add `features = [\"watch\"]` to overlaid in Cargo.toml"
    )]
    pub trait FeatureIsOn {
        fn never() -> !;
    }

    #[doc(hidden)]
    impl Layers {
        pub fn watch<T: FeatureIsOn>(&self) -> Result<T, Error> {
            T::never()
        }

        pub fn watch_extract<T: FeatureIsOn>(&self) -> Result<T, Error> {
            T::never()
        }
    }
}

#[cfg(not(feature = "edit"))]
mod edit {
    use crate::layers::Layers;
    use crate::source::File;

    #[diagnostic::on_unimplemented(
        message = "editing a file needs the feature `edit` of overlaid",
        label = "add `features = [\"edit\"]` to overlaid in Cargo.toml"
    )]
    pub trait FeatureIsOn {
        fn never() -> !;
    }

    #[doc(hidden)]
    impl Layers {
        pub fn edit<T: FeatureIsOn>(&self, _: File) -> T {
            T::never()
        }
    }
}
