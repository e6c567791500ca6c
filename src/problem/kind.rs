//! The sorts of problems, which are public and stable.

/// Whether a [`Diagnostic`](crate::Diagnostic) stops the load.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The load goes on.
    Warning,
    /// The load fails.
    Error,
}

macro_rules! kinds {
    ($($(#[$doc:meta])* $kind:ident = $code:literal,)*) => {
        /// What sort of problem a [`Diagnostic`](crate::Diagnostic) is about. Kinds and their codes
        /// are stable.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum DiagnosticKind {
            $($(#[$doc])* #[doc = concat!("\n\nIts code is `", $code, "`.")] $kind,)*
        }

        impl DiagnosticKind {
            /// The name that messages and JSON give this kind.
            pub fn code(self) -> &'static str {
                match self {
                    $(Self::$kind => $code,)*
                }
            }
        }
    };
}

kinds! {
    /// A file or another source could not be read or written.
    Io = "io",
    /// Text is not in an encoding that can be read.
    Encoding = "encoding",
    /// Text is not valid in its format.
    Syntax = "syntax",
    /// The format is not known, or cannot do what was asked.
    Unsupported = "unsupported",
    /// Input is too large or too deep.
    Limit = "limit",
    /// A value is of the wrong type.
    WrongType = "wrong-type",
    /// A value is of the right type, but is not allowed.
    InvalidValue = "invalid-value",
    /// A `validate` function refused a value.
    Validation = "validation",
    /// No layer sets a required key.
    Missing = "missing",
    /// A key, a variable or a file is not one that the program reads.
    UnknownKey = "unknown-key",
    /// A key is deprecated.
    Deprecated = "deprecated",
    /// A key cannot be set.
    ReadOnly = "read-only",
    /// One layer gives a key twice.
    Duplicate = "duplicate",
    /// Two things exclude each other, or a name fits two keys.
    Conflict = "conflict",
    /// A table was replaced whole, and lost what a lower layer had set.
    Replaced = "replaced",
    /// A provider's value is not known yet.
    UnknownValue = "unknown-value",
    /// A provider's plan or state breaks a rule of Terraform's.
    Inconsistent = "inconsistent",
    /// Text is read as the manual says, but may have been meant otherwise.
    Ambiguous = "ambiguous",
    /// A file that is not trusted changes a trusted key, or has an owner who is not trusted.
    Untrusted = "untrusted",
    /// A policy overrules a value.
    Enforced = "enforced",
}
