//! RTP on a peer connection: its two codecs, the tracks that we send, and the way to those who await the peer's.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bytes::Bytes;
use conclave_protocol::TrackKind;
use conclave_protocol::limits::MAX_ID_BYTES;
use rtc::media_stream::MediaStreamTrack;
use rtc::peer_connection::configuration::media_engine::{MIME_TYPE_OPUS, MIME_TYPE_VP8, MediaEngine};
use rtc::rtcp::payload_feedbacks::picture_loss_indication::PictureLossIndication;
use rtc::rtp::{Header, Packet};
use rtc::rtp_transceiver::rtp_sender::{
    RTCRtpCodec, RTCRtpCodecParameters, RTCRtpCodingParameters, RTCRtpEncodingParameters, RtpCodecKind,
};
use tokio::sync::{mpsc, oneshot};
use tokio_util::sync::CancellationToken;
use webrtc::error::Error as RtcError;
use webrtc::media_stream::track_local::TrackLocal;
use webrtc::media_stream::track_local::static_rtp::TrackLocalStaticRTP;
use webrtc::media_stream::track_remote::{TrackRemote, TrackRemoteEvent};
use webrtc::rtp_transceiver::RtpSender;

use super::connection::Connection;
use super::{Handle, Order};
use crate::Error;
use crate::limits::{MAX_SENT_TRACKS, MAX_WAITING_PACKETS};

pub fn clock_rate(kind: TrackKind) -> u32 {
    if kind == TrackKind::Audio { 48_000 } else { 90_000 }
}

/// Every browser has these two, and a file holds each as it comes.
fn codec(kind: TrackKind) -> (RTCRtpCodec, RtpCodecKind, u8) {
    let (mime_type, channels, sdp_fmtp_line, section, payload_type) = match kind {
        TrackKind::Audio => (MIME_TYPE_OPUS, 2, "minptime=10;useinbandfec=1", RtpCodecKind::Audio, 111),
        TrackKind::Video => (MIME_TYPE_VP8, 0, "", RtpCodecKind::Video, 96),
    };
    let (mime_type, sdp_fmtp_line, clock_rate) = (mime_type.into(), sdp_fmtp_line.into(), clock_rate(kind));
    (RTCRtpCodec { mime_type, clock_rate, channels, sdp_fmtp_line, rtcp_feedback: Vec::new() }, section, payload_type)
}

pub fn media_engine() -> Result<MediaEngine, RtcError> {
    let mut engine = MediaEngine::default();
    for (rtp_codec, section, payload_type) in [TrackKind::Audio, TrackKind::Video].map(codec) {
        engine.register_codec(RTCRtpCodecParameters { rtp_codec, payload_type }, section)?;
    }
    Ok(engine)
}

/// The tracks that we send to one peer, or are about to.
#[derive(Default)]
pub struct Senders {
    tracks: Vec<Sending>,
    /// Each has a section in the SDP for good.
    ever_added: usize,
}

pub struct Sending {
    stream_id: String,
    kind: TrackKind,
    ssrc: u32,
    /// Gets the track and its payload type once it can be written to.
    reply: Option<oneshot::Sender<(Arc<dyn TrackLocal>, u8)>>,
    added: Option<(Arc<dyn TrackLocal>, Arc<dyn RtpSender>)>,
    dropped: CancellationToken,
}

/// Dropping it takes the track off the connection.
pub struct SentTrack {
    track: Option<Arc<dyn TrackLocal>>,
    header: Header,
    is_video: bool,
    dropped: CancellationToken,
    peer: Handle,
}

impl Handle {
    /// Returns once the peer has agreed to the track.
    pub async fn send_track(&self, stream_id: &str, kind: TrackKind) -> Result<SentTrack, Error> {
        let ((reply, ready), dropped, ssrc) = (oneshot::channel(), CancellationToken::new(), getrandom::u32()?);
        let header = Header { version: 2, ssrc, ..Default::default() };
        let is_video = kind == TrackKind::Video;
        let mut sent = SentTrack { track: None, header, is_video, dropped: dropped.clone(), peer: self.clone() };
        let sending = Sending { stream_id: stream_id.into(), kind, ssrc, reply: Some(reply), added: None, dropped };
        let _ = self.orders.send(Order::Send(sending));
        let (track, payload_type) = ready.await.map_err(|_| Error::NoPath)?;
        (sent.track, sent.header.payload_type) = (Some(track), payload_type);
        Ok(sent)
    }

    /// The packets of the peer's track with this id. They end when a later call asks for the same.
    pub fn expect_track(&self, stream_id: &str) -> mpsc::Receiver<Arrival> {
        let ((sender, arrivals), mut routes) = (mpsc::channel(MAX_WAITING_PACKETS), self.routes.lock());
        routes.awaited.retain(|_, sender| !sender.is_closed());
        routes.awaited.insert(stream_id.into(), sender);
        arrivals
    }
}

impl SentTrack {
    /// Sends the packets of one picture or sound.
    pub async fn send(&mut self, payloads: Vec<Bytes>, timestamp: u32) -> Result<(), Error> {
        let (track, count) = (self.track.as_ref().ok_or(Error::NoPath)?, payloads.len());
        for (number, payload) in (1..).zip(payloads) {
            self.header.sequence_number = self.header.sequence_number.wrapping_add(1);
            let header = Header { timestamp, marker: self.is_video && number == count, ..self.header.clone() };
            track.write_rtp(Packet { header, payload }).await.map_err(|_| Error::Interrupted)?;
        }
        Ok(())
    }
}

impl Drop for SentTrack {
    fn drop(&mut self) {
        self.dropped.cancel();
        let _ = self.peer.orders.send(Order::Review);
    }
}

impl Senders {
    pub fn push(&mut self, sending: Sending) {
        self.tracks.push(sending);
    }

    pub fn has_work(&self) -> bool {
        self.tracks.iter().any(|sending| sending.reply.is_some() || sending.dropped.is_cancelled())
    }

    /// Adds and removes tracks, and says whether that calls for an offer.
    pub async fn update(&mut self, connection: &Connection) -> Result<bool, RtcError> {
        let mut changed = false;
        for gone in self.tracks.extract_if(.., |sending| sending.dropped.is_cancelled()).collect::<Vec<_>>() {
            if let Some((_, sender)) = gone.added {
                changed |= connection.rtc.remove_track(&sender).await.is_ok();
            }
        }
        for sending in self.tracks.iter_mut().filter(|sending| sending.added.is_none() && sending.reply.is_some()) {
            if self.ever_added == MAX_SENT_TRACKS {
                sending.reply = None;
                continue;
            }
            let (codec, section, _) = codec(sending.kind);
            let rtp_coding_parameters = RTCRtpCodingParameters { ssrc: Some(sending.ssrc), ..Default::default() };
            let coding = RTCRtpEncodingParameters { rtp_coding_parameters, codec, ..Default::default() };
            let (stream_id, track_id) = (sending.stream_id.clone(), sending.ssrc.to_string());
            let track = MediaStreamTrack::new(stream_id, track_id, String::new(), section, vec![coding]);
            let track: Arc<dyn TrackLocal> = Arc::new(TrackLocalStaticRTP::new(track));
            sending.added = Some((track.clone(), connection.rtc.add_track(track).await?));
            (self.ever_added, changed) = (self.ever_added + 1, true);
        }
        Ok(changed)
    }

    /// The connection is up, and the peer has answered an offer with all that was added.
    pub async fn hand_out(&mut self) {
        for sending in &mut self.tracks {
            if let Some((track, sender)) = &sending.added
                && let Some(reply) = sending.reply.take()
                && let Ok(parameters) = sender.get_parameters().await
                && let Some(codec) = parameters.rtp_parameters.codecs.first()
            {
                let _ = reply.send((track.clone(), codec.payload_type));
            }
        }
    }

    /// Tracks that have not started yet go onto the next connection.
    pub fn disconnected(&mut self) {
        self.tracks.retain(|sending| sending.reply.is_some());
        self.tracks.iter_mut().for_each(|sending| sending.added = None);
        self.ever_added = 0;
    }
}

/// Packets go by the latest description, since a browser reuses a sender for another track and the library misses that.
#[derive(Debug, Clone, Default)]
pub struct Routes(Arc<Mutex<Table>>);

#[derive(Debug, Default)]
struct Table {
    stream_ids: HashMap<u32, String>,
    awaited: HashMap<String, mpsc::Sender<Arrival>>,
}

pub struct Arrival {
    pub packet: Packet,
    track: Arc<dyn TrackRemote>,
}

impl Routes {
    pub fn described(&self, sdp: &str) {
        let mut stream_ids = HashMap::new();
        for section in sdp.split("\nm=") {
            let values = |name| section.lines().filter_map(move |line| line.strip_prefix(name)?.split(' ').next());
            if let Some(stream_id) = values("a=msid:").next().filter(|id| id.len() <= MAX_ID_BYTES) {
                // Further ones are for retransmission.
                stream_ids.extend(values("a=ssrc:").find_map(|ssrc| Some((ssrc.parse().ok()?, stream_id.into()))));
            }
        }
        self.lock().stream_ids = stream_ids;
    }

    /// Ends with the track. A packet that finds its queue full is lost, as it might have been on its way.
    pub async fn follow(self, track: Arc<dyn TrackRemote>) {
        while let Some(event) = track.poll().await {
            let (TrackRemoteEvent::OnRtpPacket(packet), table) = (event, self.lock()) else { continue };
            if let Some(sender) = table.stream_ids.get(&packet.header.ssrc).and_then(|id| table.awaited.get(id)) {
                let _ = sender.try_send(Arrival { packet, track: track.clone() });
            }
        }
    }

    fn lock(&self) -> MutexGuard<'_, Table> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Arrival {
    pub async fn ask_for_key_frame(&self) {
        let request = PictureLossIndication { sender_ssrc: 0, media_ssrc: self.packet.header.ssrc };
        let _ = self.track.write_rtcp(vec![Box::new(request)]).await;
    }
}
