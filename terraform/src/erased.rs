//! The author's types, behind plain functions.
//!
//! This is the only generic code of the server. Whatever is generic is compiled again in each build
//! of the author's crate, so these functions only convert, and pass each call on.

use std::any::Any;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use overlaid::provider::{Changes, Map, Remote, Schema};
use overlaid::{Error, Layers, Overlay, Resolved, Value, export};
use serde_json::Value as Json;

use crate::fault::BoxFuture;
use crate::resource::can_list;
use crate::{Extra, Object, Progress, Resource, Result};

/// A value of one of the author's structs.
pub(crate) type Instance = Box<dyn Any + Send + Sync>;

/// The value of the provider block.
pub(crate) type Connection = Arc<dyn Any + Send + Sync>;

/// An instance, and the values of its fields, with secrets in clear.
pub(crate) struct Loaded {
    pub(crate) instance: Instance,
    pub(crate) fields: Value,
}

impl Loaded {
    fn new<T: Overlay + Send + Sync + 'static>(resolved: Resolved<T>) -> Self {
        let instance = resolved.into_inner();
        Self { fields: Schema::reveal(&instance), instance: Box::new(instance) }
    }
}

const SAME_TYPE: &str = "a value is only passed to the functions of the type that made it";

fn unboxed<T: 'static>(instance: Instance) -> T {
    *instance.downcast().expect(SAME_TYPE)
}

fn typed<C: Send + Sync + 'static>(connection: Connection) -> Arc<C> {
    connection.downcast().expect(SAME_TYPE)
}

/// One of the author's structs.
#[derive(Clone, Copy)]
pub(crate) struct Description {
    pub(crate) json_schema: fn() -> Json,
    /// The fields as settings, to tell secrets, and to check and compare them while some are unknown.
    pub(crate) schema: fn() -> Schema,
}

impl Description {
    fn of<T: Overlay>() -> Self {
        Self {
            json_schema: || export::schema::<T>().to_value(),
            schema: || Schema::<T>::new().erase_type(),
        }
    }
}

/// A struct that is loaded from `Input`: the provider block from layers, and others from their texts.
#[derive(Clone)]
pub(crate) struct Loadable<Input> {
    pub(crate) description: Description,
    pub(crate) load: fn(&Input) -> std::result::Result<Loaded, Error>,
}

pub(crate) type ProviderStruct = Loadable<Layers>;
pub(crate) type BlockStruct = Loadable<Map>;

impl ProviderStruct {
    pub(crate) fn of<C: Overlay + Send + Sync + 'static>() -> Self {
        Self {
            description: Description::of::<C>(),
            load: |layers| layers.load::<C>().map(Loaded::new),
        }
    }
}

impl BlockStruct {
    fn of<T: Overlay + Send + Sync + 'static>() -> Self {
        Self {
            description: Description::of::<T>(),
            load: |texts| Schema::<T>::new().load(texts).map(Loaded::new),
        }
    }
}

type ListFunction = fn(Connection) -> BoxFuture<'static, Result<Vec<Value>>>;

/// An implementation of [`Resource`].
#[derive(Clone)]
pub(crate) struct Driver {
    pub(crate) attributes: BlockStruct,
    pub(crate) schema: fn() -> Schema,
    pub(crate) preexists: bool,
    pub(crate) takes_defaults: bool,
    pub(crate) assigned: &'static [&'static str],
    pub(crate) patience: Duration,
    pub(crate) without: &'static [Extra],
    pub(crate) open: fn(ObjectParts) -> Box<dyn AnyObject>,
    pub(crate) list: Option<ListFunction>,
}

impl Driver {
    pub(crate) fn of<R: Resource>() -> Self {
        Self {
            attributes: BlockStruct::of::<R>(),
            schema: || R::schema().erase_type(),
            preexists: R::PREEXISTS,
            takes_defaults: R::TAKES_DEFAULTS,
            assigned: R::ASSIGNED,
            patience: R::PATIENCE,
            without: R::WITHOUT,
            open: open::<R>,
            list: can_list::<R>().then_some(list::<R>),
        }
    }
}

/// The fields of an [`Object`].
pub(crate) struct ObjectParts {
    pub(crate) connection: Connection,
    pub(crate) attributes: Instance,
    pub(crate) before: Option<Instance>,
    pub(crate) changed: BTreeSet<String>,
}

fn open<R: Resource>(parts: ObjectParts) -> Box<dyn AnyObject> {
    Box::new(Object::<R> {
        connection: typed(parts.connection),
        attributes: unboxed(parts.attributes),
        before: parts.before.map(unboxed),
        changed: parts.changed,
    })
}

fn list<R: Resource>(connection: Connection) -> BoxFuture<'static, Result<Vec<Value>>> {
    Box::pin(async move {
        let mut objects = Vec::new();
        for attributes in R::list(&typed(connection)).await? {
            objects.push(Schema::reveal(&attributes));
        }
        Ok(objects)
    })
}

/// An [`Object`] of any resource. The author's code runs only once a future is polled.
pub(crate) trait AnyObject: Send + Sync {
    fn read(&self) -> BoxFuture<'_, Result<Option<Remote>>>;
    fn send<'o>(&'o self, changes: &'o Changes) -> BoxFuture<'o, Result<()>>;
    fn create<'o>(&'o mut self, changes: &'o Changes) -> BoxFuture<'o, Result<()>>;
    fn delete<'o>(&'o self, resets: &'o Changes) -> BoxFuture<'o, Result<()>>;
    /// The attributes, as `create` has left them.
    fn attributes(&self) -> Value;
}

impl<R: Resource> AnyObject for Object<R> {
    fn read(&self) -> BoxFuture<'_, Result<Option<Remote>>> {
        Box::pin(async move { R::read(self).await })
    }

    fn send<'o>(&'o self, changes: &'o Changes) -> BoxFuture<'o, Result<()>> {
        Box::pin(async move { R::send(self, changes).await })
    }

    fn create<'o>(&'o mut self, changes: &'o Changes) -> BoxFuture<'o, Result<()>> {
        Box::pin(async move { R::create(self, changes).await })
    }

    fn delete<'o>(&'o self, resets: &'o Changes) -> BoxFuture<'o, Result<()>> {
        Box::pin(async move { R::delete(self, resets).await })
    }

    fn attributes(&self) -> Value {
        Schema::reveal(&self.attributes)
    }
}

/// The author's function of a data source, an ephemeral resource or an action.
#[derive(Clone)]
pub(crate) struct Function {
    pub(crate) input: BlockStruct,
    /// An action has no output.
    pub(crate) output: Option<Description>,
    pub(crate) body: Arc<dyn Body>,
}

type Output = BoxFuture<'static, Result<Option<Value>>>;

pub(crate) trait Body: Send + Sync + std::panic::RefUnwindSafe {
    fn call(&self, connection: Connection, input: Instance, progress: Progress) -> Output;
}

impl Function {
    pub(crate) fn lookup<C, I, O, F>(function: fn(Arc<C>, I) -> F) -> Self
    where
        C: Send + Sync + 'static,
        I: Overlay + Send + Sync + 'static,
        O: Overlay + Send + Sync + 'static,
        F: Future<Output = Result<O>> + Send + 'static,
    {
        let output = Some(Description::of::<O>());
        Self { input: BlockStruct::of::<I>(), output, body: Arc::new(function) }
    }

    pub(crate) fn action<C, I, F>(function: fn(Arc<C>, I, Progress) -> F) -> Self
    where
        C: Send + Sync + 'static,
        I: Overlay + Send + Sync + 'static,
        F: Future<Output = Result<()>> + Send + 'static,
    {
        Self { input: BlockStruct::of::<I>(), output: None, body: Arc::new(function) }
    }
}

impl<C, I, O, F> Body for fn(Arc<C>, I) -> F
where
    C: Send + Sync + 'static,
    I: 'static,
    O: Overlay + Send + Sync + 'static,
    F: Future<Output = Result<O>> + Send + 'static,
{
    fn call(&self, connection: Connection, input: Instance, _: Progress) -> Output {
        let running = self(typed(connection), unboxed(input));
        Box::pin(async move { Ok(Some(Schema::reveal(&running.await?))) })
    }
}

impl<C, I, F> Body for fn(Arc<C>, I, Progress) -> F
where
    C: Send + Sync + 'static,
    I: 'static,
    F: Future<Output = Result<()>> + Send + 'static,
{
    fn call(&self, connection: Connection, input: Instance, progress: Progress) -> Output {
        let running = self(typed(connection), unboxed(input), progress);
        Box::pin(async move { running.await.map(|()| None) })
    }
}
