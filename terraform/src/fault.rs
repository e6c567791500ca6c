//! The ways in which a call can fail, panics among them.

use std::any::Any;
use std::error::Error;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::task::Poll;

pub(crate) type Outcome<T> = Result<T, Fault>;

pub(crate) type BoxFuture<'f, T> = Pin<Box<dyn Future<Output = T> + Send + 'f>>;

pub(crate) enum Fault {
    /// The library has refused a configuration or a state, or found that the remote did.
    Invalid(overlaid::Error),
    /// The author's code has returned an error, which may quote anything.
    Author(Box<dyn Error + Send + Sync>),
    /// The author's code has panicked with this message.
    Panic(String),
    /// Terraform has asked us to stop, before the work began.
    Interrupted,
    /// A refusal in our own words, which hold no secret.
    Refused { summary: String, detail: &'static str },
}

impl Fault {
    pub(crate) fn refused(summary: impl Into<String>, detail: &'static str) -> Self {
        Self::Refused { summary: summary.into(), detail }
    }

    fn from_panic(payload: &(dyn Any + Send)) -> Self {
        if let Some(message) = payload.downcast_ref::<String>() {
            return Self::Panic(message.clone());
        }
        let message = payload.downcast_ref::<&str>().unwrap_or(&"the panic has no message");
        Self::Panic((*message).to_owned())
    }
}

impl From<overlaid::Error> for Fault {
    fn from(error: overlaid::Error) -> Self {
        Self::Invalid(error)
    }
}

/// Runs `work`, and turns a panic in it into a fault. Other objects are being changed in this
/// process at the same time, and would be lost with it.
pub(crate) async fn catching_panics<T>(mut work: BoxFuture<'_, Outcome<T>>) -> Outcome<T> {
    std::future::poll_fn(|context| {
        match catch_unwind(AssertUnwindSafe(|| work.as_mut().poll(context))) {
            Ok(poll) => poll,
            Err(payload) => Poll::Ready(Err(Fault::from_panic(&*payload))),
        }
    })
    .await
}

/// Runs a function of the author's.
pub(crate) async fn call_author<T: Send>(call: BoxFuture<'_, crate::Result<T>>) -> Outcome<T> {
    catching_panics(Box::pin(async { call.await.map_err(Fault::Author) })).await
}
