//! The manual, a topic to a page. Start with [`merging`].

// The link definitions come first, so that they win over those that point at Markdown files.
macro_rules! pages {
    ($($(#[$attribute:meta])* $page:ident,)*) => {$(
        $(#[$attribute])*
        #[doc = ""]
        #[doc = "[editing]: crate::guide::editing"]
        #[doc = "[sources]: crate::guide::sources"]
        #[doc = "[errors]: crate::guide::errors"]
        #[doc = "[extracting]: crate::guide::extracting"]
        #[doc = "[merging]: crate::guide::merging"]
        #[doc = "[performance]: crate::guide::performance"]
        #[doc = "[security]: crate::guide::security"]
        #[doc = "[providers]: crate::guide::providers"]
        #[doc = ""]
        #[doc = include_str!(concat!("../docs/", stringify!($page), ".md"))]
        pub mod $page {}
    )*};
}

pages! {
    architecture,
    attributes,
    comparison,
    #[cfg(any(not(doctest), all(feature = "edit", feature = "yaml")))]
    editing,
    errors, extracting, limits,
    merging,
    #[cfg(any(not(doctest), feature = "figment"))]
    migrating,
    performance,
    providers,
    security,
    sources,
    #[cfg(any(not(doctest), all(feature = "clap", feature = "watch")))]
    tooling,
    #[cfg(any(not(doctest), feature = "clap"))]
    tools,
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}
