//! Turns a request for `/signaling` into a WebSocket.
//!
//! axum's own extractor hides the TCP stream, which `connection` needs in order to close without a reset.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use conclave_protocol::limits::MAX_PACKET_BYTES;
use hyper_util::rt::TokioIo;
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::handshake::server::create_response_with_body;
use tokio_tungstenite::tungstenite::protocol::{Role, WebSocketConfig};

use crate::gather::Gather;
use crate::{Admission, Shared, connection};

/// Every client holds this much for as long as it stays; the library's default is 128 KiB.
const READ_BUFFER_BYTES: usize = 1024;

pub(crate) async fn accept(State(relay): State<Arc<Shared>>, mut request: Request) -> Response {
    let Ok(response) = create_response_with_body(&request, Body::empty) else {
        let advice = "This route needs a WebSocket. A proxy must pass on the Upgrade and Connection headers.\n";
        return (StatusCode::BAD_REQUEST, advice).into_response();
    };
    let upgrade = hyper::upgrade::on(&mut request);
    let admission = request.extensions_mut().remove::<Admission>();
    relay.connections.clone().spawn(async move {
        let Ok(stream) = upgrade.await else { return };
        let config = WebSocketConfig::default()
            .read_buffer_size(READ_BUFFER_BYTES)
            .write_buffer_size(0)
            .max_frame_size(Some(MAX_PACKET_BYTES))
            .max_message_size(Some(MAX_PACKET_BYTES));
        let socket =
            WebSocketStream::from_raw_socket(Gather::new(TokioIo::new(stream)), Role::Server, Some(config)).await;
        connection::serve(&relay, socket, admission).await;
    });
    response
}
