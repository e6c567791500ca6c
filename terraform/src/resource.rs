//! What a provider's author writes.

use std::collections::BTreeSet;
use std::marker::PhantomData;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use overlaid::Overlay;
use overlaid::provider::{Changes, Remote, Schema};

/// The text of an error and of its sources is shown to the user, with every known secret masked.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// One remote object, and the way to it.
#[non_exhaustive]
pub struct Object<R: Resource> {
    /// The provider block.
    pub connection: Arc<R::Connection>,
    /// The resource's own attributes.
    pub attributes: R,
    /// The attributes as they were before the update that [`send`](Resource::send) is to make. It
    /// is `None` in every other call.
    pub before: Option<R>,
    /// The names of the attributes that this update changes. It is empty in every other call.
    pub changed: BTreeSet<String>,
}

impl<R: Resource> Object<R> {
    /// An object as [`read`](Resource::read) gets it, so that a test can call that itself.
    pub fn new(connection: Arc<R::Connection>, attributes: R) -> Self {
        Self { connection, attributes, before: None, changed: BTreeSet::new() }
    }
}

/// What a resource gets with no code of its own, unless it is named in [`Resource::WITHOUT`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Extra {
    /// A `data` block of the same name, which gives `all_settings`.
    DataSource,
    /// An `ephemeral` block of the same name, which also gives the secrets.
    Ephemeral,
    /// The attributes `sensitive_settings_wo` and `sensitive_settings_wo_version`.
    WriteOnly,
    /// An identity to import by. Without it there is no [`List`](Self::List) either.
    Identity,
    /// The action `<resource>_reset`, which puts keys back to their defaults.
    Reset,
    /// A `list` block of the same name, for `terraform query`.
    List,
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
    ///
    /// It waits as long, and at least three seconds, for a new object or value that does not show
    /// at all. After that, it ends with an error.
    const PATIENCE: Duration = Duration::from_secs(10);

    /// The blocks and attributes that this resource is not to get.
    const WITHOUT: &[Extra] = &[];

    /// What the settings are like.
    fn schema() -> Schema<Self::Settings>;

    /// The settings of the object, or `None` if there is no such object.
    fn read(object: &Object<Self>) -> impl Future<Output = Result<Option<Remote>>> + Send;

    /// Sets and resets keys. It is also called when only attributes change, which
    /// [`Object::changed`] names.
    fn send(object: &Object<Self>, changes: &Changes) -> impl Future<Output = Result<()>> + Send;

    /// Makes the object, with its first settings. By default it only sends those.
    fn create(
        object: &mut Object<Self>,
        changes: &Changes,
    ) -> impl Future<Output = Result<()>> + Send {
        Self::send(object, changes)
    }

    /// Removes the object. By default it stays, and is sent `resets`, for the keys that we set.
    fn delete(object: &Object<Self>, resets: &Changes) -> impl Future<Output = Result<()>> + Send {
        Self::send(object, resets)
    }

    /// Names the objects that exist, for `terraform query`. Only their required and assigned
    /// attributes count.
    ///
    /// A resource that has no such attributes exists once, and lists itself. Any other has a `list`
    /// block only if it has this function.
    fn list(connection: &Self::Connection) -> impl Future<Output = Result<Vec<Self>>> + Send {
        let _ = connection;
        NoListing(PhantomData)
    }
}

/// The future of a resource whose author has not written [`Resource::list`].
struct NoListing<R>(PhantomData<R>);

impl<R> Future for NoListing<R> {
    type Output = Result<Vec<R>>;

    fn poll(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Self::Output> {
        Poll::Ready(Err("this resource cannot list its objects".into()))
    }
}

/// Whether the author has written [`Resource::list`]. Terraform asks which blocks there are before
/// there is a connection to call it with, so the type of its future has to tell.
pub(crate) fn can_list<R: Resource>() -> bool {
    fn returns<Wanted, Argument, Future>(_: fn(Argument) -> Future) -> bool {
        typeid::of::<Future>() == typeid::of::<Wanted>()
    }
    !returns::<NoListing<R>, &R::Connection, _>(R::list)
}
