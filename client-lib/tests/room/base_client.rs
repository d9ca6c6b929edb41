//! A scripted member that knows only the base protocol, and shares no code with the library.

use std::sync::Arc;

use aes_gcm::aead::{Aead, KeyInit};
use aes_gcm::{Aes256Gcm, Nonce};
use base64::prelude::*;
use futures_util::{SinkExt, StreamExt};
use serde_json::{Value, json};
use tokio::sync::mpsc;
use tokio_tungstenite::tungstenite::Message;
use tokio_tungstenite::{MaybeTlsStream, WebSocketStream, connect_async};
use webrtc::data_channel::{DataChannel, DataChannelEvent};
use webrtc::peer_connection::*;

use crate::*;

pub struct BaseClient {
    pub id: u64,
    socket: WebSocketStream<MaybeTlsStream<tokio::net::TcpStream>>,
    cipher: Aes256Gcm,
}

impl BaseClient {
    pub async fn join(server: &Server) -> Self {
        let vectors: Value =
            serde_json::from_str(include_str!("../../../protocol/vectors/base-protocol.json")).unwrap();
        let room = &vectors["rooms"][0];
        let cipher = Aes256Gcm::new_from_slice(&hex::decode(room["key"].as_str().unwrap()).unwrap()).unwrap();
        let socket = connect_async(server.to_string().replace("http", "ws") + "/signaling").await.unwrap().0;
        let mut client = Self { id: 0, socket, cipher };
        client.send_packet(json!({"join": {"hash": room["hash"]}})).await;
        client.id = client.packet().await["init"]["your_id"].as_u64().unwrap();
        client.packet().await;
        client
    }

    pub async fn send_packet(&mut self, packet: Value) {
        self.socket.send(Message::text(packet.to_string())).await.unwrap();
    }

    pub async fn send_plaintext(&mut self, plaintext: &str) {
        let mut nonce = [0; 12];
        getrandom::fill(&mut nonce).unwrap();
        let ciphertext = self.cipher.encrypt(&Nonce::from(nonce), plaintext.as_bytes()).unwrap();
        self.send_packet(json!({"relay": {"message": BASE64_STANDARD.encode([&nonce[..], &ciphertext].concat())}}))
            .await;
    }

    pub async fn send(&mut self, inner: Value) {
        self.send_plaintext(&json!({"sender": self.id, "inner": inner}).to_string()).await;
    }

    async fn packet(&mut self) -> Value {
        loop {
            if let Message::Text(text) = soon(self.socket.next()).await.unwrap().unwrap() {
                return serde_json::from_str(&text).unwrap();
            }
        }
    }

    /// The body of the next message, which must be of this kind: a base client aborts on surprises.
    pub async fn expect(&mut self, kind: &str) -> Value {
        loop {
            let Some(message) = self.packet().await["message"]["message"].as_str().map(String::from) else { continue };
            let bytes = BASE64_STANDARD.decode(message).unwrap();
            let (nonce, ciphertext) = bytes.split_first_chunk::<12>().unwrap();
            let plaintext = self.cipher.decrypt(&Nonce::from(*nonce), ciphertext).unwrap();
            let inner = serde_json::from_slice::<Value>(&plaintext).unwrap()["inner"].take();
            return inner.get(kind).unwrap_or_else(|| panic!("expected {kind}, got {inner}")).clone();
        }
    }

    /// Expects the answer to `connection`'s offer, and then a candidate.
    pub async fn take_answer(&mut self, connection: &Connection) {
        let answer = RTCSessionDescription::answer(self.expect("answer").await.as_str().unwrap().into());
        connection.rtc.set_remote_description(answer.unwrap()).await.unwrap();
        let candidate: RTCIceCandidateInit = serde_json::from_value(self.expect("ice_candidate").await).unwrap();
        assert_eq!(candidate.sdp_mid.as_deref(), Some("0"));
        connection.rtc.add_ice_candidate(candidate).await.unwrap();
    }
}

/// A peer connection on loopback that never rolls back.
pub struct Connection {
    pub rtc: Box<dyn PeerConnection>,
    pub candidates: mpsc::UnboundedReceiver<Value>,
    pub channels: mpsc::UnboundedReceiver<Arc<dyn DataChannel>>,
}

struct Handler(mpsc::UnboundedSender<Value>, mpsc::UnboundedSender<Arc<dyn DataChannel>>);

#[async_trait::async_trait]
impl PeerConnectionEventHandler for Handler {
    async fn on_ice_candidate(&self, event: RTCPeerConnectionIceEvent) {
        let _ = self.0.send(json!({"ice_candidate": event.candidate.to_json().unwrap()}));
    }

    async fn on_data_channel(&self, channel: Arc<dyn DataChannel>) {
        let _ = self.1.send(channel);
    }
}

impl Connection {
    async fn new() -> Self {
        let ((candidate, candidates), (channel, channels)) = (mpsc::unbounded_channel(), mpsc::unbounded_channel());
        let settings = SettingEngineBuilder::new().with_multicast_dns_mode(rtc::ice::mdns::MulticastDnsMode::Disabled);
        let builder = PeerConnectionBuilder::new().with_setting_engine(settings.build());
        let builder = builder.with_handler(Arc::new(Handler(candidate, channel))).with_udp_addrs(vec!["127.0.0.1:0"]);
        Self { rtc: Box::new(builder.build().await.unwrap()), candidates, channels }
    }

    /// A connection, its channel of that label, and the offer to send.
    pub async fn offering(label: &str) -> (Self, Arc<dyn DataChannel>, Value) {
        let connection = Self::new().await;
        let channel = connection.rtc.create_data_channel(label, None).await.unwrap();
        let offer = connection.rtc.create_offer(None).await.unwrap();
        connection.rtc.set_local_description(offer.clone()).await.unwrap();
        (connection, channel, json!({"offer": offer.sdp}))
    }

    /// A connection, and the answer to send.
    pub async fn answering(offer: &Value) -> (Self, Value) {
        let (connection, offer) = (Self::new().await, RTCSessionDescription::offer(offer.as_str().unwrap().into()));
        connection.rtc.set_remote_description(offer.unwrap()).await.unwrap();
        let answer = connection.rtc.create_answer(None).await.unwrap();
        connection.rtc.set_local_description(answer.clone()).await.unwrap();
        (connection, json!({"answer": answer.sdp}))
    }
}

/// Sends a file the base way, and closes without waiting for the receiver to read it.
pub async fn send_file(channel: &dyn DataChannel, content: &[u8]) {
    while !matches!(soon(channel.poll()).await.unwrap(), DataChannelEvent::OnOpen) {}
    for chunk in content.chunks(32 << 10) {
        channel.send(chunk.into()).await.unwrap();
    }
    channel.send_text("end").await.unwrap();
    // This library's `close` discards what it has not sent yet.
    while channel.outstanding_bytes().await.is_ok_and(|bytes| bytes > 0) {
        tokio::time::sleep(Duration::from_millis(1)).await;
    }
    let _ = channel.close().await;
}

pub async fn receive_file(channel: &dyn DataChannel) -> Vec<u8> {
    let mut content = Vec::new();
    loop {
        let DataChannelEvent::OnMessage(message) = soon(channel.poll()).await.unwrap() else { continue };
        if message.is_string {
            assert_eq!(&message.data[..], b"end");
            channel.close().await.unwrap();
            return content;
        }
        assert!(message.data.len() <= 32 << 10);
        content.extend_from_slice(&message.data);
    }
}
