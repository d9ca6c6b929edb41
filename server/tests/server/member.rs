//! A client of the relay that speaks its packets and no more.

use futures_util::{SinkExt, StreamExt};
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::client::IntoClientRequest;
use tokio_tungstenite::tungstenite::{Error, Message};

use crate::*;

pub struct Member {
    pub id: u64,
    pub socket: WebSocketStream<TcpStream>,
}

impl Member {
    /// Opens the socket below the site's `url`, which has an IP address. The error is the HTTP status.
    pub async fn open(url: &str, headers: &[(&'static str, &str)]) -> Result<Self, u16> {
        Self::open_with(url, "", headers).await
    }

    pub async fn open_with(url: &str, query: &str, headers: &[(&'static str, &str)]) -> Result<Self, u16> {
        let mut request = format!("{}/signaling{query}", url.replacen("http", "ws", 1)).into_client_request().unwrap();
        for (name, value) in headers {
            request.headers_mut().insert(*name, value.parse().unwrap());
        }
        let tcp = TcpStream::connect(request.uri().authority().unwrap().as_str()).await.unwrap();
        tcp.set_nodelay(true).unwrap();
        match tokio_tungstenite::client_async(request, tcp).await {
            Ok((socket, _)) => Ok(Self { id: 0, socket }),
            Err(Error::Http(response)) => Err(response.status().as_u16()),
            Err(error) => panic!("{error}"),
        }
    }

    pub async fn connect(url: &str, headers: &[(&'static str, &str)]) -> Self {
        let mut member = Self::open(url, headers).await.unwrap();
        member.id = member.next().await["init"]["your_id"].as_u64().unwrap();
        member
    }

    /// Joins, and checks that exactly `present` are there, each of whom is told.
    pub async fn join(url: &str, room: &str, present: &mut [&mut Member]) -> Self {
        let mut member = Self::connect(url, &[]).await;
        member.send(json!({"join": {"hash": room}})).await;
        member.tell(member.id, "echo").await;
        assert_eq!(member.next().await, joined(member.id));
        let mut named = Vec::new();
        for other in present.iter_mut() {
            named.push(member.next().await);
            assert_eq!(other.next().await, joined(member.id));
        }
        assert!(present.iter().all(|other| named.contains(&joined(other.id))), "{named:?}");
        assert_eq!(member.next().await, message(member.id, "echo"));
        member
    }

    /// Joins a room and asks for ICE servers.
    pub async fn ask_for_ice(&mut self, room: &str) -> Value {
        self.send(json!({"join": {"hash": room, "ice_servers": true}})).await;
        let servers = self.next().await["ice_servers"].take();
        assert_eq!(self.next().await, joined(self.id));
        servers
    }

    pub async fn send(&mut self, packet: Value) {
        self.socket.send(Message::text(packet.to_string())).await.unwrap();
    }

    pub async fn tell(&mut self, recipient: u64, text: &str) {
        self.send(json!({"relay": {"recipient": recipient, "message": text}})).await;
    }

    pub async fn reaches(&mut self, other: &mut Member) {
        self.tell(other.id, "hello").await;
        assert_eq!(other.next().await, message(self.id, "hello"));
    }

    /// The next packet, or `{"close": [CODE, REASON]}`.
    pub async fn next(&mut self) -> Value {
        loop {
            match tokio::time::timeout(PATIENCE, self.socket.next()).await.unwrap().unwrap().unwrap() {
                Message::Text(text) => return serde_json::from_str(&text).unwrap(),
                Message::Close(Some(frame)) => return closed(frame.code.into(), &frame.reason),
                _ => {}
            }
        }
    }
}

pub fn joined(id: u64) -> Value {
    json!({"client_join": {"id": id}})
}

pub fn joined_with_quick_key(id: u64) -> Value {
    json!({"client_join": {"id": id, "quick_key": true}})
}

pub fn left(id: u64) -> Value {
    json!({"client_leave": {"id": id}})
}

pub fn message(sender: u64, text: &str) -> Value {
    json!({"message": {"sender": sender, "message": text}})
}

pub fn closed(code: u16, reason: &str) -> Value {
    json!({"close": [code, reason]})
}
