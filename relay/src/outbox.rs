//! The frames that wait for one client. Adding never blocks, so a slow reader delays no one else.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

use conclave_protocol::limits::MAX_FORWARDED_BYTES;
use tokio::sync::Notify;
use tokio_tungstenite::tungstenite::Message;

/// Two packets of the largest size may wait behind the one being written. A broadcast's bytes are shared.
const MAX_QUEUED_BYTES: usize = 2 * MAX_FORWARDED_BYTES;

/// Charged for each frame beside its length, so that tiny frames are bounded too.
const FRAME_OVERHEAD_BYTES: usize = 128;

/// Slots kept once a burst has drained.
const IDLE_SLOTS: usize = 8;

#[derive(Default)]
pub(crate) struct Outbox {
    queue: Mutex<Queue>,
    filled: Notify,
    was_cut: Notify,
}

/// Why an outbox takes no more frames.
#[derive(Clone, Copy)]
pub(crate) enum Cut {
    Overflowed,
    Renumbered,
    Dismissed,
}

#[derive(Default)]
struct Queue {
    frames: VecDeque<Message>,
    bytes: usize,
    /// Final, because a client must not see the packets that follow a gap.
    cut: Option<Cut>,
}

impl Outbox {
    pub fn push(&self, frame: Message) {
        let mut queue = self.lock();
        if queue.cut.is_some() {
            return;
        }
        queue.bytes += cost(&frame);
        if queue.bytes > MAX_QUEUED_BYTES {
            *queue = Queue { cut: Some(Cut::Overflowed), ..Queue::default() };
            self.was_cut.notify_one();
        } else {
            queue.frames.push_back(frame);
            self.filled.notify_one();
        }
    }

    /// What is queued stays.
    pub fn cut(&self, why: Cut) {
        self.lock().cut.get_or_insert(why);
        self.was_cut.notify_one();
    }

    pub fn pop(&self) -> Option<Message> {
        let mut queue = self.lock();
        let frame = queue.frames.pop_front();
        match &frame {
            Some(frame) => queue.bytes -= cost(frame),
            None => queue.frames.shrink_to(IDLE_SLOTS),
        }
        frame
    }

    /// Returns once a frame has been pushed since it last returned.
    pub async fn filled(&self) {
        self.filled.notified().await;
    }

    pub async fn was_cut(&self) -> Cut {
        self.was_cut.notified().await;
        self.lock().cut.unwrap_or(Cut::Overflowed)
    }

    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn cost(frame: &Message) -> usize {
    frame.len() + FRAME_OVERHEAD_BYTES
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_is_delivered_after_a_gap() {
        let outbox = Outbox::default();
        for _ in 0..=MAX_QUEUED_BYTES / FRAME_OVERHEAD_BYTES {
            outbox.push(Message::text(""));
        }
        assert_eq!(outbox.pop(), None);
        outbox.push(Message::text("late"));
        assert_eq!(outbox.pop(), None);
    }
}
