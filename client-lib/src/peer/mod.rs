//! The direct connection to one member. A task owns it, so that a slow or hostile peer holds up no other.

mod carrier;
mod channel;
mod connection;
mod negotiation;
mod runtime;
mod socket;
mod tracks;
mod tunnel;

use conclave_protocol::Message;
use tokio::sync::{mpsc, oneshot, watch};
use tokio_util::sync::{CancellationToken, DropGuard};
use tokio_util::task::TaskTracker;

pub use self::carrier::{Carried, Carrier};
pub use self::channel::{Channel, Frame};
use self::negotiation::Negotiation;
pub use self::tracks::clock_rate;
use self::tracks::{Routes, Sending};
use crate::ice::Ice;
use crate::limits::{MAX_CANDIDATE_BYTES, MAX_SDP_BYTES, MAX_WAITING_SIGNALS};
use crate::{Error, MemberId};

/// What all peers of a room share.
pub struct Context {
    ice: Ice,
    /// Messages for members. A peer adds to it only through its bounded signals, and the room's task always reads it.
    output: mpsc::UnboundedSender<(MemberId, Message)>,
    tasks: TaskTracker,
    leaving: CancellationToken,
}

impl Context {
    pub fn new(
        ice: Ice,
        tasks: TaskTracker,
        leaving: CancellationToken,
    ) -> (Self, mpsc::UnboundedReceiver<(MemberId, Message)>) {
        let (output, queue) = mpsc::unbounded_channel();
        (Self { ice, output, tasks, leaving }, queue)
    }
}

/// What follows from the extensions that a peer announced.
#[derive(Debug, Clone, Copy, Default)]
pub struct Features {
    /// Whether the peer, and not we, gives way when offers collide.
    pub yields: bool,
    /// Whether a file's receiver confirms it.
    pub receipt: bool,
    /// Whether it can take all of our send buffer at once.
    pub burst: bool,
    /// Whether the pair connects at once, for its sealed channel.
    pub sealed: bool,
}

/// A member's connection, made when it is first needed. Drop it when the member has left.
pub struct Peer {
    handle: Handle,
    signals: mpsc::Sender<Message>,
    features: watch::Sender<Features>,
    _present: DropGuard,
    cut: CancellationToken,
}

/// A transfer's way to its peer.
#[derive(Debug, Clone)]
pub struct Handle {
    id: MemberId,
    orders: mpsc::UnboundedSender<Order>,
    output: mpsc::UnboundedSender<(MemberId, Message)>,
    features: watch::Receiver<Features>,
    routes: Routes,
    left: CancellationToken,
}

type ChannelReply = oneshot::Sender<Result<Channel, Error>>;

enum Order {
    Open(String, ChannelReply),
    Expect(String, ChannelReply),
    ExpectToo(String, ChannelReply),
    Send(Sending),
    /// A track has been dropped.
    Review,
}

impl Peer {
    pub fn spawn(id: MemberId, context: &Context) -> Self {
        let (orders, order_queue) = mpsc::unbounded_channel();
        let (signals, signal_queue) = mpsc::channel(MAX_WAITING_SIGNALS);
        let features = watch::Sender::default();
        let cut = context.leaving.child_token();
        let left = cut.child_token();
        let (output, routes) = (context.output.clone(), Routes::default());
        let handle = Handle { id, orders, output, features: features.subscribe(), routes, left: left.clone() };
        let negotiation = Negotiation::new(handle.clone(), context.ice.clone(), cut.clone());
        context.tasks.spawn(negotiation.run(order_queue, signal_queue));
        Self { handle, signals, features, _present: left.drop_guard(), cut }
    }

    /// Closes the connection at once. Merely dropping it lets running transfers finish.
    pub fn cut(self) {
        self.cut.cancel();
    }

    /// Cancelled when the connection is cut or we leave, but not when the member does.
    pub fn lifetime(&self) -> CancellationToken {
        self.cut.child_token()
    }

    pub fn handle(&self) -> Handle {
        self.handle.clone()
    }

    pub fn set_features(&self, features: Features) {
        self.features.send_replace(features);
    }

    /// Passes on an offer, an answer or a candidate.
    pub fn signal(&self, message: Message) {
        let fits = match &message {
            Message::Offer(sdp) | Message::Answer(sdp) => sdp.len() <= MAX_SDP_BYTES,
            Message::IceCandidate(c) => {
                let names = [&c.sdp_mid, &c.username_fragment].into_iter().flatten();
                names.chain([&c.candidate]).map(String::len).sum::<usize>() <= MAX_CANDIDATE_BYTES
            }
            _ => false,
        };
        if !fits || self.signals.try_send(message).is_err() {
            tracing::debug!(peer = %self.handle.id, "dropped an oversized or surplus signal");
        }
    }
}

impl Handle {
    pub fn id(&self) -> MemberId {
        self.id
    }

    /// Cancelled when the member has left.
    pub fn left(&self) -> &CancellationToken {
        &self.left
    }

    pub fn features(&self) -> Features {
        *self.features.borrow()
    }

    /// Sends a message to the peer, unless it or the relay is gone. A cluster that heals brings a member back under
    /// the same id, and what was meant for the old link must not reach the new one.
    pub fn tell(&self, message: Message) {
        if !self.left.is_cancelled() {
            let _ = self.output.send((self.id, message));
        }
    }

    pub async fn open(&self, label: &str) -> Result<Channel, Error> {
        let channel = self.order(Order::Open, label).await?;
        channel.opened().await?;
        Ok(channel)
    }

    /// Waits for the peer to open a channel. It counts from the call, so that the peer can be asked afterwards.
    pub fn expect(&self, label: &str) -> impl Future<Output = Result<Channel, Error>> + use<> {
        self.order(Order::Expect, label)
    }

    /// Like [`expect`](Self::expect), but it waits in line with earlier calls for the label instead of replacing them.
    pub fn expect_too(&self, label: &str) -> impl Future<Output = Result<Channel, Error>> + use<> {
        self.order(Order::ExpectToo, label)
    }

    fn order(
        &self,
        kind: fn(String, ChannelReply) -> Order,
        label: &str,
    ) -> impl Future<Output = Result<Channel, Error>> + use<> {
        let (reply, channel) = oneshot::channel();
        // If the task has ended, the dropped order makes the channel fail.
        let _ = self.orders.send(kind(label.into(), reply));
        async { channel.await.map_err(|_| Error::Interrupted)? }
    }
}

/// Runs a step of a transfer, unless the transfer is stopped first.
pub async fn unless<T>(stopped: &CancellationToken, step: impl Future<Output = Result<T, Error>>) -> Result<T, Error> {
    stopped.run_until_cancelled(step).await.unwrap_or(Err(Error::Interrupted))
}
