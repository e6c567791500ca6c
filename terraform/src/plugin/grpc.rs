//! gRPC over one connection.
//!
//! On the wire, a single answer is a stream of one message. So all methods take one path here,
//! with their messages as plain bytes.

use std::convert::Infallible;
use std::future::{Ready, ready};
use std::pin::Pin;
use std::sync::Arc;

use bytes::{Buf, BufMut, Bytes};
use hyper::body::Incoming;
use hyper::server::conn::http2;
use hyper_util::rt::{TokioExecutor, TokioIo};
use tokio::sync::{Notify, mpsc};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::Status;
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};
use tonic::server::{Grpc, ServerStreamingService};

use super::listener::Stream;
use super::tls::MutualTls;
use crate::Result;
use crate::log::{Level, Log};

const PROVIDER_METHODS: &str = "/tfplugin6.Provider/";
const SHUTDOWN: &str = "/plugin.GRPCController/Shutdown";

/// The limit of HashiCorp's own providers. One request holds a value up to six times.
const LARGEST_MESSAGE: usize = 256 << 20;

/// What answers the provider's methods.
pub(crate) trait Service: Send + Sync {
    /// Answers one call through `replies`.
    fn answer(
        self: Arc<Self>,
        method: String,
        request: Bytes,
        replies: Replies,
    ) -> Pin<Box<dyn Future<Output = ()> + Send>>;
}

type Reply = std::result::Result<Vec<u8>, Status>;

/// The way back to Terraform for one call, which ends when the last clone is dropped.
///
/// Terraform may hang up at any time. Nobody is then left to tell, so sending cannot fail.
#[derive(Clone)]
pub(crate) struct Replies(mpsc::UnboundedSender<Reply>);

impl Replies {
    pub(crate) fn send(&self, message: Vec<u8>) {
        let _ = self.0.send(Ok(message));
    }

    pub(crate) fn refuse_method(&self, method: &str) {
        let _ = self.0.send(Err(Status::unimplemented(method)));
    }

    pub(crate) fn refuse_message(&self, reason: String) {
        let _ = self.0.send(Err(Status::invalid_argument(reason)));
    }
}

pub(super) struct Endpoint {
    pub(super) service: Arc<dyn Service>,
    pub(super) tls: Option<MutualTls>,
    pub(super) shutdown: Arc<Notify>,
    pub(super) log: Log,
}

impl Endpoint {
    /// Serves one connection. Its failure ends no other.
    pub(super) async fn serve(self: Arc<Self>, stream: Box<dyn Stream>) {
        if let Err(error) = self.speak_http(stream).await {
            self.log.write(Level::Debug, &format!("a connection has failed: {error}"));
        }
    }

    async fn speak_http(self: &Arc<Self>, mut stream: Box<dyn Stream>) -> Result<()> {
        if let Some(tls) = &self.tls {
            stream = tls.accept(stream).await?;
        }
        let endpoint = Arc::clone(self);
        let service =
            hyper::service::service_fn(move |request| Arc::clone(&endpoint).route(request));
        let server = http2::Builder::new(TokioExecutor::new());
        Ok(server.serve_connection(TokioIo::new(stream), service).await?)
    }

    async fn route(
        self: Arc<Self>,
        request: hyper::Request<Incoming>,
    ) -> std::result::Result<hyper::Response<tonic::body::Body>, Infallible> {
        let path = request.uri().path();
        if path == SHUTDOWN {
            // Terraform does not look at the answer, and waits for the process to end.
            self.shutdown.notify_one();
        }
        // Terraform also asks for streams of output and of further connections, and does without.
        let Some(method) = path.strip_prefix(PROVIDER_METHODS) else {
            return Ok(Status::unimplemented(path).into_http());
        };
        let call = Call { service: Arc::clone(&self.service), method: method.to_owned() };
        let mut grpc = Grpc::new(PlainBytes).max_decoding_message_size(LARGEST_MESSAGE);
        Ok(grpc.server_streaming(call, request).await)
    }
}

struct Call {
    service: Arc<dyn Service>,
    method: String,
}

impl ServerStreamingService<Bytes> for Call {
    type Response = Vec<u8>;
    type ResponseStream = UnboundedReceiverStream<Reply>;
    type Future = Ready<std::result::Result<tonic::Response<Self::ResponseStream>, Status>>;

    fn call(&mut self, request: tonic::Request<Bytes>) -> Self::Future {
        let (sender, receiver) = mpsc::unbounded_channel();
        // In a task of its own, a change to the remote is not cut short when Terraform hangs up.
        let service = Arc::clone(&self.service);
        tokio::spawn(service.answer(self.method.clone(), request.into_inner(), Replies(sender)));
        ready(Ok(tonic::Response::new(UnboundedReceiverStream::new(receiver))))
    }
}

/// A codec that leaves each message as it is.
struct PlainBytes;

impl Codec for PlainBytes {
    type Encode = Vec<u8>;
    type Decode = Bytes;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self
    }

    fn decoder(&mut self) -> Self {
        Self
    }
}

impl Encoder for PlainBytes {
    type Item = Vec<u8>;
    type Error = Status;

    fn encode(
        &mut self,
        message: Vec<u8>,
        out: &mut EncodeBuf<'_>,
    ) -> std::result::Result<(), Status> {
        out.put_slice(&message);
        Ok(())
    }
}

impl Decoder for PlainBytes {
    type Item = Bytes;
    type Error = Status;

    fn decode(
        &mut self,
        message: &mut DecodeBuf<'_>,
    ) -> std::result::Result<Option<Bytes>, Status> {
        Ok(Some(message.copy_to_bytes(message.remaining())))
    }
}
