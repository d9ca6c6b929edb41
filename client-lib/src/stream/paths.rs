//! Which of a pair's transports are open and answering, and so which one carries the streams.

use std::collections::BTreeMap;
use std::task::Waker;
use std::time::{Duration, Instant};

use conclave_protocol::limits::{DEAD_SECONDS, QUIET_SECONDS, TRANSPORT_SECONDS};

use super::frame::Frame;
use crate::Transport;

const QUIET: Duration = Duration::from_secs(QUIET_SECONDS);

#[derive(Default)]
pub struct Paths {
    /// From best to worst.
    open: BTreeMap<Transport, Path>,
    pub current: Option<Transport>,
    ever_open: bool,
    /// The first ping since anything was last heard on any transport.
    silent_since: Option<Instant>,
    pings: u64,
    /// The highest ping that was answered on the transport in use.
    pub answered: u64,
}

#[derive(Default)]
struct Path {
    silent_since: Option<Instant>,
    ping: Option<u64>,
    pong: Option<u64>,
    timed: Option<(u64, Instant)>,
    /// The shortest that was measured, and so the one without queues.
    round_trip: Option<Duration>,
    sender: Option<Waker>,
}

impl Paths {
    pub fn opened(&mut self, transport: Transport) {
        self.ever_open = true;
        self.pings += 1;
        self.open.insert(transport, Path { ping: Some(self.pings), ..Default::default() });
    }

    /// Whether it was open.
    pub fn closed(&mut self, transport: Transport) -> bool {
        self.open.remove(&transport).is_some()
    }

    pub fn heard(&mut self, transport: Transport) {
        self.silent_since = None;
        self.open.entry(transport).and_modify(|path| path.silent_since = None);
    }

    pub fn hear_ping(&mut self, transport: Transport, number: u64) {
        self.open.entry(transport).and_modify(|path| path.pong = Some(number));
        self.wake(transport);
    }

    pub fn hear_pong(&mut self, transport: Transport, number: u64, now: Instant) {
        if self.current == Some(transport) {
            self.answered = self.answered.max(number.min(self.pings));
        }
        let Some(path) = self.open.get_mut(&transport) else { return };
        if let Some((_, sent)) = path.timed.take_if(|(timed, _)| *timed == number) {
            path.round_trip = path.round_trip.into_iter().chain([now - sent]).min();
        }
    }

    /// Pings on every transport, and gives the ping's number.
    pub fn ping(&mut self, now: Instant) -> u64 {
        self.pings += 1;
        self.silent_since.get_or_insert(now);
        for path in self.open.values_mut() {
            path.ping = Some(self.pings);
            path.silent_since.get_or_insert(now);
            path.sender.take().into_iter().for_each(Waker::wake);
        }
        self.pings
    }

    /// Silence counts only while there are streams.
    pub fn rest(&mut self) {
        self.silent_since = None;
    }

    pub fn next_frame(&mut self, transport: Transport, now: Instant) -> Option<Frame> {
        let path = self.open.get_mut(&transport)?;
        path.pong.take().map(Frame::Pong).or_else(|| {
            let number = path.ping.take()?;
            path.timed = Some((number, now));
            Some(Frame::Ping(number))
        })
    }

    /// Moves to the best transport, and says whether that is another one.
    pub fn choose(&mut self, now: Instant) -> bool {
        let unchanged = self.current.filter(|current| self.open.contains_key(current));
        let best = self.best_answering(now).or(unchanged).or(self.open.keys().next().copied());
        std::mem::replace(&mut self.current, best) != best
    }

    pub fn best_answering(&self, now: Instant) -> Option<Transport> {
        let answers = |path: &Path| path.silent_since.is_none_or(|since| now - since < QUIET);
        self.open.iter().find(|(_, path)| answers(path)).map(|(transport, _)| *transport)
    }

    pub fn is_stalled(&self, now: Instant) -> bool {
        self.ever_open && self.silent_since.is_some_and(|since| now - since >= QUIET)
    }

    pub fn is_dead(&self, now: Instant) -> bool {
        let patience = Duration::from_secs(if self.ever_open { DEAD_SECONDS } else { TRANSPORT_SECONDS });
        self.silent_since.is_some_and(|since| now - since >= patience)
    }

    pub fn ever_open(&self) -> bool {
        self.ever_open
    }

    pub fn round_trip(&self, transport: Transport) -> Option<Duration> {
        self.open.get(&transport)?.round_trip
    }

    pub fn wait(&mut self, transport: Transport, waker: &Waker) {
        self.open.entry(transport).and_modify(|path| path.sender = Some(waker.clone()));
    }

    pub fn wake_current(&mut self) {
        self.current.into_iter().for_each(|current| self.wake(current));
    }

    fn wake(&mut self, transport: Transport) {
        self.open.get_mut(&transport).and_then(|path| path.sender.take()).into_iter().for_each(Waker::wake);
    }
}
