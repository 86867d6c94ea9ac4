//! One sensor's events on their way to the queue: a batch, or a backlog if the queue is full.

use crate::client::Client;
use crate::event::Event;
use ferrohal_fmq::Error;
use std::collections::VecDeque;

/// A time that has always passed.
pub const AT_ONCE: i64 = i64::MIN;
/// A time that never comes.
pub const NEVER: i64 = i64::MAX;

#[derive(Debug)]
pub struct Fifo {
    handle: i32,
    events: VecDeque<Event>,
    /// This many are due at once.
    batch: usize,
    /// Beyond this many, the oldest are lost.
    capacity: usize,
    /// Flush-complete events that were pushed out or abandoned. The framework pairs each with a
    /// listener by order, so after losing one, a new listener would wait for its own for ever.
    owed_flushes: usize,
    due_ns: Option<i64>,
    pub delivered: u64,
    pub lost: u64,
}

impl Fifo {
    /// `burst` is how many events may come at once when a batch is nearly full.
    pub fn new(handle: i32, batch: usize, burst: usize) -> Self {
        let (events, capacity) = (VecDeque::new(), batch + burst);
        Self {
            handle,
            events,
            batch,
            capacity,
            owed_flushes: 0,
            due_ns: None,
            delivered: 0,
            lost: 0,
        }
    }

    /// Takes all the memory that it can need, so that no event allocates.
    pub fn reserve(&mut self) {
        self.events.reserve_exact(self.capacity.saturating_sub(self.events.len()));
    }

    /// Forgets its samples, and gives its memory back. Its flushes are still owed, and so are
    /// `more_flushes`.
    pub fn abandon(&mut self, more_flushes: usize) {
        let events = std::mem::take(&mut self.events);
        let flushes = events.iter().filter(|event| event.is_flush_complete()).count();
        self.owed_flushes = self.owed_flushes.saturating_add(flushes).saturating_add(more_flushes);
        self.due_ns = (self.owed_flushes > 0).then_some(AT_ONCE);
    }

    /// Forgets everything.
    pub fn clear(&mut self) {
        (self.events, self.owed_flushes, self.due_ns) = (VecDeque::new(), 0, None);
    }

    pub fn len(&self) -> usize {
        self.events.len()
    }

    /// When its events must go out.
    pub fn due_ns(&self) -> Option<i64> {
        self.due_ns
    }

    #[inline]
    pub fn push(&mut self, event: Event, due_ns: i64) {
        if self.events.len() >= self.capacity {
            match self.events.pop_front() {
                Some(old) if old.is_flush_complete() => {
                    self.owed_flushes = self.owed_flushes.saturating_add(1)
                }
                _ => self.lost += 1,
            }
        }
        self.events.push_back(event);
        self.hasten(if self.events.len() >= self.batch { AT_ONCE } else { due_ns });
    }

    /// Makes the events that it holds due no later than `due_ns`.
    #[inline]
    pub fn hasten(&mut self, due_ns: i64) {
        if !self.events.is_empty() {
            self.due_ns = Some(self.due_ns.map_or(due_ns, |earlier| earlier.min(due_ns)));
        }
    }

    /// Writes what fits. The rest stays due.
    #[inline]
    pub fn deliver(&mut self, client: &mut Client, wake_up: bool) -> Result<(), Error> {
        while self.owed_flushes > 0 {
            if client.write(&[Event::flush_complete(self.handle)], wake_up)? == 0 {
                return Ok(());
            }
            self.owed_flushes -= 1;
        }
        while !self.events.is_empty() {
            let count = client.write(self.events.as_slices().0, wake_up)?;
            if count == 0 {
                return Ok(());
            }
            self.events.drain(..count);
            self.delivered += count as u64;
        }
        // Starting at the front again keeps the rest of the memory untouched.
        self.events.clear();
        self.due_ns = None;
        Ok(())
    }
}
