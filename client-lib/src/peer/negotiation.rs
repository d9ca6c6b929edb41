//! Offers, answers and candidates for one peer, and the channels that wait on them.

use std::sync::Arc;
use std::time::Duration;

use conclave_protocol::{Candidate, Message};
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;
use webrtc::data_channel::DataChannel;
use webrtc::error::Error as RtcError;
use webrtc::peer_connection::{RTCIceCandidateInit, RTCSessionDescription};

use super::connection::{Connection, Notice};
use super::tracks::Senders;
use super::{ChannelReply, Handle, Order};
use crate::Error;
use crate::ice::Ice;
use crate::limits::MAX_CANDIDATES;

/// The library has no event that says when it takes new channels.
const SCTP_POLL: Duration = Duration::from_millis(2);

pub struct Negotiation {
    peer: Handle,
    ice: Ice,
    /// Ends even the transfers that outlast the member's leaving.
    cut: CancellationToken,
    connection: Option<Connection>,
    /// Whether our offer awaits its answer.
    offering: bool,
    /// Channels that we are to open once the connection has a data section.
    to_open: Vec<Opening>,
    /// Channels that we have asked the peer to open, with their labels.
    expected: Vec<(String, ChannelReply)>,
    senders: Senders,
    /// Whether tracks were added or removed that the peer has not agreed to.
    owes_offer: bool,
    /// The peer's candidates that came before its description.
    early: Vec<Candidate>,
}

struct Opening {
    label: String,
    reply: ChannelReply,
    /// Made ahead of our offer, which has a data section only if a channel exists.
    channel: Option<Arc<dyn DataChannel>>,
}

impl Negotiation {
    pub fn new(peer: Handle, ice: Ice, cut: CancellationToken) -> Self {
        let (to_open, expected, early, senders, owes_offer) = Default::default();
        Self { peer, ice, cut, connection: None, offering: false, to_open, expected, senders, owes_offer, early }
    }

    pub async fn run(mut self, mut orders: mpsc::UnboundedReceiver<Order>, mut signals: mpsc::Receiver<Message>) {
        loop {
            let polls = (!self.to_open.is_empty() || self.senders.has_work()) && !self.offering;
            // Our candidates wait until the peer has our description: a base client aborts on an earlier one.
            let connection = self.connection.as_mut().filter(|connection| connection.is_described());
            tokio::select! {
                biased;
                Some(order) = orders.recv() => self.order(order),
                Some(notice) = async { connection?.notice().await } => self.notice(notice).await,
                () = self.peer.left.cancelled() => break,
                () = tokio::time::sleep(SCTP_POLL), if polls => {}
                Some(signal) = signals.recv() => {
                    // The library's errors can quote SDP, so they are not logged.
                    if self.signal(signal).await.is_err() {
                        tracing::debug!(peer = %self.peer.id, "dropped a description that could not be applied");
                    }
                }
            }
            if let Err(error) = self.open_channels().await.and(self.send_tracks().await) {
                self.fail(&Error::System(format!("cannot set up a connection: {error}"))).await;
            }
        }

        drop((orders, self.to_open, self.expected, self.senders));
        if let Some(mut connection) = self.connection {
            // The relay may have lost a member whose direct connection still works.
            self.cut.run_until_cancelled(connection.unused()).await;
            connection.close().await;
        }
    }

    fn order(&mut self, order: Order) {
        self.expected.retain(|(_, reply)| !reply.is_closed());
        self.to_open.retain(|opening| !opening.reply.is_closed());
        match order {
            Order::Open(label, reply) => self.to_open.push(Opening { label, reply, channel: None }),
            Order::Expect(label, reply) => {
                self.expected.retain(|(other, _)| *other != label);
                self.expected.push((label, reply));
            }
            Order::ExpectToo(label, reply) => self.expected.push((label, reply)),
            Order::Send(track) => self.senders.push(track),
            Order::Review => {}
        }
    }

    async fn notice(&mut self, notice: Notice) {
        match notice {
            Notice::Candidate(candidate) => self.peer.tell(Message::IceCandidate(candidate)),
            // A channel that nobody takes is closed by being dropped.
            Notice::Channel(label, channel) => {
                let awaits = |(other, reply): &mut (String, ChannelReply)| *other == label && !reply.is_closed();
                if let Some((_, reply)) = self.expected.extract_if(.., awaits).next() {
                    let _ = reply.send(Ok(channel));
                }
            }
            Notice::Failed => self.fail(&Error::NoPath).await,
        }
    }

    async fn signal(&mut self, signal: Message) -> Result<(), RtcError> {
        match signal {
            Message::Offer(sdp) => self.answer(RTCSessionDescription::offer(sdp)?).await?,
            Message::Answer(sdp) if self.offering => {
                self.connect().await?.describe_remote(RTCSessionDescription::answer(sdp)?).await?;
                self.offering = false;
            }
            Message::IceCandidate(candidate) if self.early.len() < MAX_CANDIDATES => self.early.push(candidate),
            _ => {}
        }
        if let Some(connection) = self.connection.as_mut().filter(|connection| connection.is_described()) {
            for Candidate { candidate, sdp_mid, sdp_m_line_index, username_fragment } in self.early.drain(..) {
                let sdp_mline_index = sdp_m_line_index;
                let init = RTCIceCandidateInit { candidate, sdp_mid, sdp_mline_index, username_fragment, url: None };
                connection.add_candidate(init).await;
            }
        }
        Ok(())
    }

    async fn answer(&mut self, offer: RTCSessionDescription) -> Result<(), RtcError> {
        if self.offering && self.peer.features().yields {
            return Ok(());
        }
        match &self.connection {
            // Nothing has used the connection yet, or the peer has dropped its end. Starting afresh is surer than a
            // rollback, which would have to undo ICE and DTLS roles.
            Some(connection) if !connection.continues_in(&offer) => self.disconnect().await,
            Some(connection) if self.offering => {
                connection.rtc.set_local_description(RTCSessionDescription::rollback(None)?).await?;
                (self.offering, self.owes_offer) = (false, true);
            }
            _ => {}
        }
        let connection = self.connect().await?;
        let answer = connection.answer(offer).await;
        if !connection.is_described() {
            self.disconnect().await;
        }
        self.peer.tell(Message::Answer(answer?));
        Ok(())
    }

    /// Hands out the waiting channels if the connection can carry them, and offers if it cannot.
    async fn open_channels(&mut self) -> Result<(), RtcError> {
        if self.to_open.is_empty() || self.offering {
            return Ok(());
        }
        self.connect().await?;
        let Some(connection) = &self.connection else { return Ok(()) };
        if !connection.has_data_section() || connection.takes_new_channels().await {
            for opening in self.to_open.iter_mut().filter(|opening| opening.channel.is_none()) {
                opening.channel = Some(connection.rtc.create_data_channel(&opening.label, None).await?);
            }
        }
        if connection.has_data_section() {
            for Opening { reply, channel, .. } in self.to_open.extract_if(.., |opening| opening.channel.is_some()) {
                let _ = reply.send(channel.map(|channel| connection.adopt(channel)).ok_or(Error::NoPath));
            }
        } else {
            self.peer.tell(Message::Offer(connection.offer().await?));
            self.offering = true;
        }
        Ok(())
    }

    /// Offers if our tracks have changed, and hands them out once the peer has agreed.
    async fn send_tracks(&mut self) -> Result<(), RtcError> {
        let is_connected = self.connection.as_ref().is_some_and(Connection::is_connected);
        // A sealed pair is connecting anyway, and an offer of ours would only collide with that.
        let may_offer = !self.offering && (is_connected || !self.peer.features().sealed);
        if !may_offer || !(self.owes_offer || self.senders.has_work()) {
            return Ok(());
        }
        self.connect().await?;
        let Some(connection) = &self.connection else { return Ok(()) };
        if self.senders.update(connection).await? | std::mem::take(&mut self.owes_offer) {
            self.peer.tell(Message::Offer(connection.offer().await?));
            self.offering = true;
        } else if is_connected {
            self.senders.hand_out().await;
        }
        Ok(())
    }

    async fn connect(&mut self) -> Result<&mut Connection, RtcError> {
        let connection = match self.connection.take() {
            Some(connection) => connection,
            None => Connection::new(self.ice.clone(), self.peer.left.child_token(), self.peer.routes.clone()).await?,
        };
        Ok(self.connection.insert(connection))
    }

    async fn disconnect(&mut self) {
        (self.offering, self.owes_offer) = (false, false);
        self.senders.disconnected();
        for opening in &mut self.to_open {
            opening.channel = None;
        }
        if let Some(connection) = self.connection.take() {
            connection.close().await;
        }
    }

    /// Gives up on all that waits. The next request starts a new connection.
    async fn fail(&mut self, error: &Error) {
        let waiting = self.to_open.drain(..).map(|opening| opening.reply);
        for reply in waiting.chain(self.expected.drain(..).map(|(_, reply)| reply)) {
            let _ = reply.send(Err(error.clone()));
        }
        self.senders = Senders::default();
        self.disconnect().await;
    }
}
