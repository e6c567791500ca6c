//! The manual. Start with [`getting_started`], and go on to [`command_line`], [`services`] or
//! [`providers`]. The other pages are for looking things up.

// The link definitions come first, so that they win over those that point at Markdown files.
macro_rules! pages {
    ($($(#[$attribute:meta])* $module:ident: $file:literal,)*) => {$(
        $(#[$attribute])*
        #[doc = ""]
        #[doc = "[attributes]: crate::guide::attributes"]
        #[doc = "[command-line]: crate::guide::command_line"]
        #[doc = "[editing]: crate::guide::editing"]
        #[doc = "[environment]: crate::guide::environment"]
        #[doc = "[extracting]: crate::guide::extracting"]
        #[doc = "[getting-started]: crate::guide::getting_started"]
        #[doc = "[merging]: crate::guide::merging"]
        #[doc = "[performance]: crate::guide::performance"]
        #[doc = "[provider-blocks]: crate::guide::provider_blocks"]
        #[doc = "[provider-settings]: crate::guide::provider_settings"]
        #[doc = "[providers]: crate::guide::providers"]
        #[doc = "[reloading]: crate::guide::reloading"]
        #[doc = "[security]: crate::guide::security"]
        #[doc = "[services]: crate::guide::services"]
        #[doc = "[sources]: crate::guide::sources"]
        #[doc = "[tools]: crate::guide::tools"]
        #[doc = ""]
        #[doc = include_str!(concat!("../docs/", $file, ".md"))]
        pub mod $module {}
    )*};
}

pages! {
    // `tests/guides` runs these four, each as a crate of its own.
    #[cfg(not(doctest))]
    getting_started: "getting-started",
    #[cfg(not(doctest))]
    command_line: "command-line",
    #[cfg(not(doctest))]
    services: "services",
    #[cfg(not(doctest))]
    providers: "providers",

    architecture: "architecture",
    attributes: "attributes",
    comparison: "comparison",
    #[cfg(any(not(doctest), all(feature = "edit", feature = "yaml")))]
    editing: "editing",
    environment: "environment",
    errors: "errors",
    extracting: "extracting",
    limits: "limits",
    merging: "merging",
    #[cfg(any(not(doctest), feature = "figment"))]
    migrating: "migrating",
    performance: "performance",
    provider_blocks: "provider-blocks",
    provider_settings: "provider-settings",
    #[cfg(any(not(doctest), feature = "watch"))]
    reloading: "reloading",
    security: "security",
    sources: "sources",
    #[cfg(any(not(doctest), feature = "schemars"))]
    tooling: "tooling",
    #[cfg(any(not(doctest), feature = "clap"))]
    tools: "tools",
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}
