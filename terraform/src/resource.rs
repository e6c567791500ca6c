//! What a provider's author writes.

use std::sync::Arc;
use std::time::Duration;

use overlaid::Overlay;
use overlaid::provider::{Changes, Remote, Schema};

/// An error's text is shown to the user, without the values of the secrets that were being sent.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// One remote object, and the way to it.
#[non_exhaustive]
pub struct Object<R: Resource> {
    /// The provider block.
    pub connection: Arc<R::Connection>,
    /// The resource's own attributes.
    pub attributes: R,
}

/// A kind of remote object that has settings. [The crate](crate) has an example.
///
/// The fields of the implementing struct are the resource's own attributes, with their doc
/// comments, `required`, `requires_replace`, `secret` and checks. A field is a scalar, or a list or
/// map of strings.
///
/// The id for `terraform import` is the values of the required and [assigned](Self::ASSIGNED)
/// attributes, in the order of their names, with `/` between them.
pub trait Resource: Overlay + Send + Sync + 'static {
    /// The provider block, whose fields become attributes in the same way.
    type Connection: Overlay + Send + Sync + 'static;

    /// The struct of the settings, or [`Untyped`](overlaid::provider::Untyped).
    type Settings: 'static;

    /// Whether the object is there before its resource. If not, an existing one has to be imported.
    const PREEXISTS: bool = false;

    /// Whether the provider's `default_settings` apply.
    const TAKES_DEFAULTS: bool = true;

    /// The attributes that the remote assigns, such as an id. Each is an `Option<String>` that
    /// [`create`](Self::create) fills in.
    const ASSIGNED: &[&str] = &[];

    /// How long an apply reads again while a key that it changed is [pending](Remote::pending).
    /// After that, it ends with a warning.
    const PATIENCE: Duration = Duration::from_secs(10);

    /// What the settings are like.
    fn schema() -> Schema<Self::Settings>;

    /// The settings of the object, or `None` if there is no such object.
    fn read(object: &Object<Self>) -> impl Future<Output = Result<Option<Remote>>> + Send;

    /// Sets and resets keys.
    fn send(object: &Object<Self>, changes: &Changes) -> impl Future<Output = Result<()>> + Send;

    /// Makes the object, with its first settings. By default it only sends those.
    fn create(
        object: &mut Object<Self>,
        changes: &Changes,
    ) -> impl Future<Output = Result<()>> + Send {
        Self::send(object, changes)
    }

    /// Removes the object. By default it stays, and is sent `resets`, for the managed keys.
    fn delete(object: &Object<Self>, resets: &Changes) -> impl Future<Output = Result<()>> + Send {
        Self::send(object, resets)
    }
}
