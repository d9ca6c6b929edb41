//! One WebRTC peer connection: its sockets, its settings and what it reports.

use std::net::{IpAddr, Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use conclave_protocol::Candidate;
use rtc::ice::mdns::MulticastDnsMode;
use rtc::interceptor::Registry;
use rtc::peer_connection::configuration::interceptor_registry::register_default_interceptors;
use rtc::peer_connection::transport::RTCSctpTransportState;
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use webrtc::data_channel::DataChannel;
use webrtc::error::Error as RtcError;
use webrtc::media_stream::track_remote::TrackRemote;
use webrtc::peer_connection::{
    PeerConnection, PeerConnectionBuilder, PeerConnectionEventHandler, RTCConfiguration, RTCConfigurationBuilder,
    RTCIceCandidateInit, RTCPeerConnectionIceEvent, RTCPeerConnectionState, RTCSessionDescription,
    SettingEngineBuilder,
};

use super::Channel;
use super::runtime::PeerRuntime;
use super::socket::Sockets;
use super::tracks::{Routes, media_engine};
use crate::ice::Ice;
use crate::limits::{MAX_CANDIDATES, MAX_NAME_CHARS, MAX_RESOURCES, MAX_WAITING_SIGNALS, SEND_BUFFER_BYTES};
use crate::text::cut;

/// A connection that hears nothing for the sum of these has failed.
const DISCONNECTED_AFTER: Duration = Duration::from_secs(5);
const FAILED_AFTER: Duration = Duration::from_secs(15);

/// Each pair of candidates is tried for 10 s. The library's 1.4 s are over before slow signalling has delivered ours.
const CHECK_INTERVAL: Duration = Duration::from_millis(100);
const CHECKS_PER_PAIR: u16 = 100;

/// How long a direct path gets before one through TURN is taken, for good. Meanwhile the library drops a browser's DTLS
/// handshake, whose pauses double: its own 2 s cost 3.2 s.
const DIRECT_PATH_WAIT: Duration = Duration::from_secs(1);

/// Fills 200 Mbit/s at 50 ms. The library takes a lost packet badly, and a larger window overflows more queues.
const RECEIVE_WINDOW_BYTES: u32 = 1400 << 10;

pub struct Connection {
    pub rtc: Box<dyn PeerConnection>,
    sockets: Arc<Sockets>,
    notices: mpsc::Receiver<Notice>,
    reporter: Arc<Reporter>,
    /// The peer's last description.
    remote: Option<String>,
    /// Whether the peer answered our first offer by taking the active part in DTLS.
    is_passive: bool,
    candidates_added: usize,
    /// One task for each channel of ours that has just been closed.
    resetting: TaskTracker,
}

pub enum Notice {
    Candidate(Candidate),
    /// The peer opened a channel with this label.
    Channel(String, Channel),
    Failed,
}

struct Reporter {
    notices: mpsc::Sender<Notice>,
    /// Cancelled when the connection fails or its member leaves.
    gone: CancellationToken,
    /// Cancelled only when it fails.
    failed: CancellationToken,
    connected: AtomicBool,
    channels: TaskTracker,
    routes: Routes,
}

impl Connection {
    pub async fn new(ice: Ice, gone: CancellationToken, routes: Routes) -> Result<Self, RtcError> {
        // The peer may open a channel for each of its resources in one burst.
        let (sender, notices) = mpsc::channel(MAX_RESOURCES + MAX_WAITING_SIGNALS);
        let (failed, connected, channels) = Default::default();
        let reporter = Arc::new(Reporter { notices: sender, gone, failed, connected, channels, routes });
        let sockets = Sockets::new(ice);
        // Browsers hide their addresses behind mDNS names. Its socket cannot open where there is only loopback.
        let rtc = match build(&sockets, MulticastDnsMode::QueryOnly, &reporter).await {
            Ok(rtc) => rtc,
            Err(_) => build(&sockets, MulticastDnsMode::Disabled, &reporter).await?,
        };
        Ok(Self {
            rtc,
            sockets,
            notices,
            reporter,
            remote: None,
            is_passive: false,
            candidates_added: 0,
            resetting: TaskTracker::new(),
        })
    }

    pub async fn notice(&mut self) -> Option<Notice> {
        let mut notice = self.notices.recv().await?;
        // The library leaves the section unnamed. All sections share the first one's transport.
        if let (Notice::Candidate(candidate), Some(sdp)) = (&mut notice, &self.remote) {
            candidate.sdp_mid =
                sdp.lines().find_map(|line| line.strip_prefix("a=mid:")).map(|mid| cut(mid, MAX_NAME_CHARS));
        }
        Some(notice)
    }

    /// Whether an offer and its answer have both been applied.
    pub fn is_described(&self) -> bool {
        self.remote.is_some()
    }

    pub fn is_connected(&self) -> bool {
        self.reporter.connected.load(Ordering::Relaxed)
    }

    pub fn has_data_section(&self) -> bool {
        self.remote.as_ref().is_some_and(|sdp| sdp.lines().any(|line| line.starts_with("m=application ")))
    }

    /// The library loses a channel that is made during the SCTP handshake, or on a stream that is still being reset.
    pub async fn takes_new_channels(&self) -> bool {
        if !self.resetting.is_empty() {
            return false;
        }
        let Some(sctp) = self.rtc.sctp().await else { return false };
        matches!(sctp.state().await, Ok(RTCSctpTransportState::Connected))
    }

    /// Whether `offer` comes from the same connection on the peer's side as the last description did.
    pub fn continues_in(&self, offer: &RTCSessionDescription) -> bool {
        self.remote.as_ref().is_some_and(|sdp| fingerprint(sdp) == fingerprint(&offer.sdp))
    }

    pub async fn offer(&self) -> Result<String, RtcError> {
        self.describe_local(self.rtc.create_offer(None).await?).await
    }

    pub async fn answer(&mut self, offer: RTCSessionDescription) -> Result<String, RtcError> {
        let remote = offer.sdp.clone();
        // An ICE restart opens new sockets, and so needs new allocations with a login that is still valid.
        if self.remote.as_ref().is_some_and(|sdp| ice_name(sdp) != ice_name(&remote)) {
            self.rtc.set_configuration(configuration(&self.sockets)).await?;
            self.candidates_added = 0;
        }
        self.rtc.set_remote_description(without_candidates(offer)).await?;
        let answer = self.describe_local(self.rtc.create_answer(None).await?).await?;
        self.described(remote).await;
        // The library claims the active part in every answer, and a browser refuses one that swaps the parts.
        Ok(if self.is_passive { answer.replace("a=setup:active", "a=setup:passive") } else { answer })
    }

    pub async fn describe_remote(&mut self, answer: RTCSessionDescription) -> Result<(), RtcError> {
        let remote = answer.sdp.clone();
        self.rtc.set_remote_description(without_candidates(answer)).await?;
        self.is_passive |= self.remote.is_none() && remote.contains("a=setup:active");
        self.described(remote).await;
        Ok(())
    }

    async fn describe_local(&self, description: RTCSessionDescription) -> Result<String, RtcError> {
        let sdp = description.sdp.clone();
        self.rtc.set_local_description(description).await?;
        Ok(sdp)
    }

    async fn described(&mut self, sdp: String) {
        if self.remote.is_none() {
            for line in sdp.lines().filter(|line| is_candidate(line)) {
                self.add_candidate(RTCIceCandidateInit { candidate: line[2..].into(), ..Default::default() }).await;
            }
        }
        self.reporter.routes.described(&sdp);
        self.remote = Some(sdp);
    }

    /// Skips a candidate that is malformed or one too many.
    pub async fn add_candidate(&mut self, candidate: RTCIceCandidateInit) {
        // We have no TCP sockets, so those of a browser would only use up the allowance.
        let udp = candidate.candidate.split(' ').nth(2).is_some_and(|transport| transport.eq_ignore_ascii_case("udp"));
        if udp && self.candidates_added < MAX_CANDIDATES && self.rtc.add_ice_candidate(candidate).await.is_ok() {
            self.candidates_added += 1;
        }
    }

    /// Takes on a channel that we made.
    pub fn adopt(&self, channel: Arc<dyn DataChannel>) -> Channel {
        self.reporter.adopt(channel, Some(self.resetting.clone()))
    }

    /// Returns once every channel has been dropped.
    pub async fn unused(&mut self) {
        self.notices.close();
        while self.notices.try_recv().is_ok() {}
        self.reporter.channels.close();
        self.reporter.channels.wait().await;
    }

    /// Must be called: dropping alone would leave the library's task and sockets behind.
    pub async fn close(self) {
        self.reporter.gone.cancel();
        self.reporter.failed.cancel();
        let _ = self.rtc.close().await;
    }
}

async fn build(
    sockets: &Arc<Sockets>,
    mdns: MulticastDnsMode,
    reporter: &Arc<Reporter>,
) -> Result<Box<dyn PeerConnection>, RtcError> {
    let settings = SettingEngineBuilder::new()
        .with_multicast_dns_mode(mdns)
        .with_sctp_max_receive_buffer_size(RECEIVE_WINDOW_BYTES)
        .with_include_loopback_candidate(true)
        .with_discard_local_candidates_during_ice_restart(true)
        .with_ice_timeouts(Some(DISCONNECTED_AFTER), Some(FAILED_AFTER), None)
        .with_ice_connection_attempts(Some(CHECK_INTERVAL), Some(CHECKS_PER_PAIR))
        .with_relay_acceptance_min_wait(Some(DIRECT_PATH_WAIT))
        // A browser behind an mDNS name often shows up as peer-reflexive, which is as direct as a host candidate.
        .with_prflx_acceptance_min_wait(Some(Duration::ZERO));
    let mut media = media_engine()?;
    let connection = PeerConnectionBuilder::new()
        .with_interceptor_registry(register_default_interceptors(Registry::new(), &mut media)?)
        .with_media_engine(media)
        .with_configuration(configuration(sockets))
        .with_setting_engine(settings.build())
        .with_runtime(Arc::new(PeerRuntime(sockets.clone())))
        .with_handler(reporter.clone())
        .with_udp_addrs(vec![Interfaces])
        .with_data_channel_send_buffer_limit(SEND_BUFFER_BYTES)
        .build()
        .await?;
    Ok(Box::new(connection))
}

fn configuration(sockets: &Sockets) -> RTCConfiguration {
    RTCConfigurationBuilder::new().with_ice_servers(sockets.take_servers()).build()
}

/// One socket for each interface, as they are at each ICE restart. The library's own list leaves out loopback, which may
/// be all there is.
struct Interfaces;

impl ToSocketAddrs for Interfaces {
    type Iter = std::vec::IntoIter<SocketAddr>;

    fn to_socket_addrs(&self) -> std::io::Result<Self::Iter> {
        let interfaces = if_addrs::get_if_addrs().unwrap_or_default().into_iter();
        let outward = interfaces.filter(|interface| !interface.is_loopback() && !interface.is_link_local());
        let addresses = outward.map(|interface| interface.ip()).chain([IpAddr::V4(Ipv4Addr::LOCALHOST)]);
        Ok(addresses.map(|address| SocketAddr::new(address, 0)).collect::<Vec<_>>().into_iter())
    }
}

/// Candidates inside a description are added one by one, so that they are counted and a bad one spoils nothing.
fn without_candidates(mut description: RTCSessionDescription) -> RTCSessionDescription {
    description.sdp = description.sdp.split_inclusive('\n').filter(|line| !is_candidate(line)).collect();
    description
}

fn is_candidate(line: &str) -> bool {
    line.starts_with("a=candidate:")
}

fn fingerprint(sdp: &str) -> Option<&str> {
    sdp.lines().find(|line| line.starts_with("a=fingerprint:"))
}

fn ice_name(sdp: &str) -> Option<&str> {
    sdp.lines().find(|line| line.starts_with("a=ice-ufrag:"))
}

impl Reporter {
    fn adopt(&self, channel: Arc<dyn DataChannel>, resetting: Option<TaskTracker>) -> Channel {
        Channel::new(channel, self.gone.clone(), self.failed.clone(), &self.channels, resetting)
    }

    /// Never waits: it runs on the library's task, which the reader of the notices may be waiting for.
    fn report(&self, notice: Notice) {
        let _ = self.notices.try_send(notice);
    }
}

#[async_trait::async_trait]
impl PeerConnectionEventHandler for Reporter {
    async fn on_ice_candidate(&self, event: RTCPeerConnectionIceEvent) {
        if let Ok(init) = event.candidate.to_json() {
            self.report(Notice::Candidate(Candidate {
                candidate: init.candidate,
                sdp_mid: None,
                sdp_m_line_index: Some(0),
                username_fragment: None,
            }));
        }
    }

    async fn on_connection_state_change(&self, state: RTCPeerConnectionState) {
        tracing::debug!(%state, "peer connection");
        self.connected.store(state == RTCPeerConnectionState::Connected, Ordering::Relaxed);
        if matches!(state, RTCPeerConnectionState::Failed | RTCPeerConnectionState::Closed) {
            self.gone.cancel();
            self.failed.cancel();
            self.report(Notice::Failed);
        }
    }

    async fn on_track(&self, track: Arc<dyn TrackRemote>) {
        tokio::spawn(self.failed.clone().run_until_cancelled_owned(self.routes.clone().follow(track)));
    }

    async fn on_data_channel(&self, channel: Arc<dyn DataChannel>) {
        if let Ok(label) = channel.label().await {
            self.report(Notice::Channel(label, self.adopt(channel, None)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CASES: usize = 1000;
    const TOKENS: &[&str] =
        &["", " ", ":", "/", "0", "-1", "99999999999999999999", "é", "a.local", "\r\n", "m=audio", "a=mid"];
    const MEDIA: &str = "m=video 9 UDP/TLS/RTP/SAVPF 96\r\nc=IN IP4 0.0.0.0\r\na=mid:1\r\na=sendonly\r\na=msid:s t\r\n\
        a=extmap:1 urn:ietf:params:rtp-hdrext:sdes:mid\r\na=rtpmap:96 VP8/90000\r\na=fmtp:96 x=1\r\na=rtcp-fb:96 nack pli\r\n\
        a=ssrc-group:FID 1 2\r\na=ssrc:1 msid:s t\r\na=rid:h send\r\na=simulcast:send h\r\n\
        a=candidate:1 1 udp 1 127.0.0.1 9 typ srflx raddr 127.0.0.1 rport 9 generation 0\r\n";

    async fn connection() -> Connection {
        Connection::new(Ice::new(Default::default(), &[]), CancellationToken::new(), Routes::default()).await.unwrap()
    }

    /// The library parses what a peer wrote, on our task.
    #[tokio::test]
    async fn a_damaged_offer_is_answered_or_refused_without_a_panic() {
        let offerer = connection().await;
        let _channel = offerer.rtc.create_data_channel("", None).await.unwrap();
        let offer = offerer.offer().await.unwrap() + MEDIA;
        offerer.close().await;
        let words: Vec<_> = offer.split_inclusive([' ', ':', '=', '\r', '\n']).collect();

        let (mut rng, mut answered) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..CASES {
            let mut damaged = words.clone();
            for _ in 0..rng.usize(1..4) {
                damaged[rng.usize(..words.len())] = rng.choice(TOKENS).unwrap();
            }
            let Ok(offer) = RTCSessionDescription::offer(damaged.concat()) else { continue };
            let mut connection = connection().await;
            answered += usize::from(connection.answer(offer).await.is_ok());
            connection.close().await;
        }
        assert!((1..CASES).contains(&answered));
    }
}
