//! All streams of one pair. No I/O: frames and the time go in, frames come out, and those who wait are woken.

use std::collections::{BTreeMap, VecDeque};
use std::task::{Poll, Waker};
use std::time::Instant;

use bytes::Bytes;
use conclave_protocol::limits::{MAX_STREAM_ID_LEAP, MAX_STREAMS};

use super::frame::{Frame, Reset, StreamId};
use super::incoming::Incoming;
use super::outgoing::Outgoing;
use super::paths::Paths;
use crate::{Error, Transport};

const REMEMBERED_REASONS: usize = 16;

pub struct Mux {
    pub paths: Paths,
    streams: BTreeMap<StreamId, State>,
    next_own: StreamId,
    next_theirs: StreamId,
    unaccepted: VecDeque<StreamId>,
    acceptor: Option<Waker>,
    /// One that finds no room here is sent when the peer next mentions its stream.
    resets: VecDeque<Frame>,
    /// Our latest resets that say more than "cancelled". A repeat can overtake the first, and so must say the same.
    reasons: VecDeque<(StreamId, Reset)>,
    /// The stream that sent last, so that each gets its turn.
    turn: StreamId,
    peer_left: bool,
    /// Why there can be no more streams.
    closed: Option<Error>,
}

#[derive(Default)]
struct State {
    incoming: Incoming,
    outgoing: Outgoing,
    failure: Option<Error>,
    /// Its owner has dropped it, and it stays only until its last bytes are acknowledged.
    released: bool,
    waiting: Vec<Waker>,
}

impl State {
    fn wait<T>(&mut self, waker: &Waker) -> Poll<T> {
        if !self.waiting.iter().any(|waiting| waiting.will_wake(waker)) {
            self.waiting.push(waker.clone());
        }
        Poll::Pending
    }

    fn wake(&mut self) {
        self.waiting.drain(..).for_each(Waker::wake);
    }

    fn fail(&mut self, error: Error) {
        self.failure.get_or_insert(error);
        self.outgoing = Outgoing::default();
        self.wake();
    }

    fn is_over(&self) -> bool {
        self.released && (self.failure.is_some() || (self.outgoing.is_delivered() && !self.incoming.owes_ack))
    }
}

impl Mux {
    /// `leads` is true for the member with the higher id.
    pub fn new(leads: bool) -> Self {
        let (paths, streams, unaccepted, acceptor, resets, reasons, turn, peer_left, closed) = Default::default();
        let (next_own, next_theirs) = if leads { (0, 1) } else { (1, 0) };
        Self { paths, streams, next_own, next_theirs, unaccepted, acceptor, resets, reasons, turn, peer_left, closed }
    }

    pub fn is_idle(&self) -> bool {
        self.streams.is_empty()
    }

    pub fn peer_has_left(&self) -> bool {
        self.peer_left
    }

    // What the transports and the clock do.

    pub fn transport_opened(&mut self, transport: Transport, now: Instant) {
        self.paths.opened(transport);
        self.reconsider(false, now);
    }

    pub fn transport_closed(&mut self, transport: Transport, now: Instant) {
        let was_open = self.paths.closed(transport);
        self.reconsider(was_open, now);
    }

    pub fn peer_left(&mut self, now: Instant) {
        self.peer_left = true;
        self.streams.values_mut().for_each(State::wake);
        self.transport_closed(Transport::Relay, now);
    }

    /// To be called at the interval of pings.
    pub fn tick(&mut self, now: Instant) {
        if self.is_idle() {
            return self.paths.rest();
        }
        if self.paths.is_dead(now) {
            self.fail_all(if self.paths.ever_open() { &Error::Interrupted } else { &Error::NoPath });
            return self.paths.rest();
        }
        self.reconsider(false, now);
        self.paths.ping(now);
    }

    pub fn close(&mut self, why: Error) {
        self.fail_all(&why);
        self.closed.get_or_insert(why);
    }

    pub fn hear(&mut self, transport: Transport, frame: Frame, now: Instant) {
        self.paths.heard(transport);
        self.reconsider(false, now);
        let id = match frame {
            Frame::Ping(number) => return self.paths.hear_ping(transport, number),
            Frame::Pong(number) => return self.paths.hear_pong(transport, number, now),
            Frame::Reset { stream, reset } => return self.hear_reset(stream, reset),
            Frame::Data { stream, .. } | Frame::End { stream, .. } | Frame::Ack { stream, .. } => stream,
        };
        if !self.admit(id) {
            return;
        }
        let Some(state) = self.streams.get_mut(&id).filter(|state| state.failure.is_none()) else {
            return self.queue_reset(id, Reset::Cancelled);
        };
        let outcome = match frame {
            Frame::Data { offset, bytes, .. } => state.incoming.hear_data(offset, bytes),
            Frame::End { length, .. } => state.incoming.hear_end(length),
            Frame::Ack { arrived, limit, .. } => {
                state.outgoing.hear_ack(arrived, limit);
                Ok(())
            }
            _ => Ok(()),
        };
        state.wake();
        if outcome.is_err() {
            state.incoming = Incoming::default();
            state.fail(Error::Malformed("data beyond its stream's limit"));
            self.queue_reset(id, Reset::Failed("it sent beyond the stream's limit".into()));
        }
        self.forget_if_over(id);
        self.paths.wake_current();
    }

    pub fn next_frame(&mut self, transport: Transport, now: Instant) -> Option<Frame> {
        // A ping goes behind the resets, so that its pong shows that they have arrived.
        let is_current = self.paths.current == Some(transport);
        let urgent = self.resets.pop_front_if(|_| is_current).or_else(|| self.paths.next_frame(transport, now));
        if urgent.is_some() || !is_current {
            return urgent;
        }
        let mut alive = self.streams.iter_mut().filter(|(_, state)| state.failure.is_none());
        if let Some((id, ack)) = alive.find_map(|(id, state)| Some((*id, state.incoming.next_ack(*id)?))) {
            self.forget_if_over(id);
            return Some(ack);
        }
        let in_flight: u64 = self.streams.values().map(|state| state.outgoing.in_flight()).sum();
        if in_flight + transport.payload_bytes() as u64 > transport.window_bytes() {
            return None;
        }
        let send = |(id, state): (&StreamId, &mut State)| {
            let frame = state.outgoing.next_frame(*id, transport.payload_bytes())?;
            state.wake();
            Some((*id, frame))
        };
        let later = self.streams.range_mut(self.turn + 1..).find_map(send);
        let (id, frame) = later.or_else(|| self.streams.range_mut(..=self.turn).find_map(send))?;
        self.turn = id;
        Some(frame)
    }

    // What the streams' owners do.

    pub fn open(&mut self) -> Result<StreamId, Error> {
        self.closed.clone().map_or(Ok(()), Err)?;
        if self.count(self.next_own) >= MAX_STREAMS || self.next_own >= StreamId::MAX - 2 {
            return Err(Error::TooManyStreams);
        }
        let id = self.next_own;
        self.next_own += 2;
        self.streams.insert(id, State::default());
        Ok(id)
    }

    pub fn poll_accept(&mut self, waker: &Waker) -> Poll<StreamId> {
        self.acceptor = Some(waker.clone());
        self.unaccepted.pop_front().map_or(Poll::Pending, Poll::Ready)
    }

    pub fn widen(&mut self, id: StreamId, window: usize) {
        self.owned(id).incoming.widen(window);
        self.paths.wake_current();
    }

    /// None at the stream's end.
    pub fn poll_read(&mut self, id: StreamId, waker: &Waker) -> Poll<Result<Option<Bytes>, Error>> {
        let state = self.owned(id);
        if let Some(failure) = state.failure.clone().filter(|_| !state.incoming.is_whole()) {
            return Poll::Ready(Err(failure));
        }
        let bytes = state.incoming.read();
        if bytes.is_none() && !state.incoming.is_whole() {
            return state.wait(waker);
        }
        if state.incoming.owes_ack {
            self.paths.wake_current();
        }
        Poll::Ready(Ok(bytes))
    }

    /// Calls `bytes` once there is room.
    pub fn poll_write(
        &mut self,
        id: StreamId,
        waker: &Waker,
        bytes: impl FnOnce() -> Bytes,
    ) -> Poll<Result<(), Error>> {
        let state = self.owned(id);
        if state.failure.is_some() || state.outgoing.is_ended() {
            return Poll::Ready(Err(state.failure.clone().unwrap_or(Error::Interrupted)));
        }
        if !state.outgoing.has_room() {
            return state.wait(waker);
        }
        state.outgoing.write(bytes());
        self.paths.wake_current();
        Poll::Ready(Ok(()))
    }

    pub fn end(&mut self, id: StreamId) {
        let state = self.owned(id);
        if state.failure.is_none() {
            state.outgoing.end();
            self.paths.wake_current();
        }
    }

    /// Ready once our end is acknowledged, or there is no one left to wait for.
    pub fn poll_delivered(&mut self, id: StreamId, waker: &Waker) -> Poll<()> {
        let (peer_left, state) = (self.peer_left, self.owned(id));
        let settled = peer_left || state.failure.is_some() || state.outgoing.is_delivered();
        if settled { Poll::Ready(()) } else { state.wait(waker) }
    }

    pub fn poll_failure(&mut self, id: StreamId, waker: &Waker) -> Poll<Error> {
        let state = self.owned(id);
        state.failure.clone().map_or_else(|| state.wait(waker), Poll::Ready)
    }

    pub fn failure(&mut self, id: StreamId) -> Option<Error> {
        self.owned(id).failure.clone()
    }

    /// None once the stream has failed.
    pub fn unacknowledged(&mut self, id: StreamId) -> Option<u64> {
        let state = self.owned(id);
        state.failure.is_none().then(|| state.outgoing.unacknowledged())
    }

    /// Says whether the stream was still alive.
    pub fn reset(&mut self, id: StreamId, reset: Reset) -> bool {
        let state = self.owned(id);
        let was_alive = state.failure.is_none();
        if was_alive {
            state.fail(Error::Interrupted);
            self.queue_reset(id, reset);
        }
        was_alive
    }

    /// The owner is done with the stream. Unless both directions have ended, that resets it.
    pub fn release(&mut self, id: StreamId) {
        let state = self.owned(id);
        state.released = true;
        if !state.incoming.is_whole() || !state.outgoing.is_ended() {
            self.reset(id, Reset::Cancelled);
        }
        self.forget_if_over(id);
    }

    fn owned(&mut self, id: StreamId) -> &mut State {
        self.streams.get_mut(&id).expect("a stream stays until its owner releases it")
    }

    fn forget_if_over(&mut self, id: StreamId) {
        if self.streams.get(&id).is_some_and(State::is_over) {
            self.streams.remove(&id);
        }
    }

    /// The streams of the member who would open `id`.
    fn count(&self, id: StreamId) -> usize {
        self.streams.keys().filter(|other| *other % 2 == id % 2).count()
    }

    /// Opens the peer's streams up to `id`, and says whether a frame for it is to be looked at.
    fn admit(&mut self, id: StreamId) -> bool {
        if id % 2 == self.next_own % 2 {
            return id < self.next_own;
        }
        if id < self.next_theirs {
            return true;
        }
        if (id - self.next_theirs) as usize > MAX_STREAM_ID_LEAP || id >= StreamId::MAX - 2 || self.closed.is_some() {
            return false;
        }
        for opened in (self.next_theirs..=id).step_by(2).take(MAX_STREAMS - self.count(id)) {
            self.streams.insert(opened, State::default());
            self.unaccepted.push_back(opened);
        }
        self.next_theirs = id + 2;
        self.acceptor.take().into_iter().for_each(Waker::wake);
        true
    }

    fn hear_reset(&mut self, id: StreamId, reset: Reset) {
        // It may have overtaken the stream's first data, which must not open it afterwards.
        self.admit(id);
        let Some(state) = self.streams.get_mut(&id) else { return };
        state.fail(match reset {
            Reset::Cancelled => Error::Interrupted,
            Reset::Failed(reason) => Error::PeerFailed(crate::inert(&reason)),
            Reset::AskAgain => Error::Changed,
        });
        self.forget_if_over(id);
        self.paths.wake_current();
    }

    fn queue_reset(&mut self, stream: StreamId, mut reset: Reset) {
        if let Some((_, first)) = self.reasons.iter().find(|(id, _)| *id == stream) {
            reset = first.clone();
        } else if reset != Reset::Cancelled {
            self.reasons.truncate(REMEMBERED_REASONS - 1);
            self.reasons.push_front((stream, reset.clone()));
        }
        let repeats = matches!(self.resets.back(), Some(Frame::Reset { stream: last, .. }) if *last == stream);
        if !repeats && self.resets.len() < 2 * MAX_STREAMS {
            self.resets.push_back(Frame::Reset { stream, reset });
        }
        self.paths.wake_current();
    }

    fn reconsider(&mut self, frames_may_be_lost: bool, now: Instant) {
        if self.paths.choose(now) || frames_may_be_lost {
            for state in self.streams.values_mut() {
                state.outgoing.rewind();
                state.incoming.owes_ack = true;
            }
            self.reasons.clone().into_iter().for_each(|(stream, reset)| self.queue_reset(stream, reset));
            self.paths.wake_current();
        }
        if self.peer_left && self.paths.best_answering(now).is_none() {
            self.close(Error::Interrupted);
        }
    }

    fn fail_all(&mut self, error: &Error) {
        for id in self.streams.keys().copied().collect::<Vec<_>>() {
            let state = self.owned(id);
            if state.failure.is_none() {
                state.fail(error.clone());
                self.queue_reset(id, Reset::Cancelled);
            }
            self.forget_if_over(id);
        }
    }
}
