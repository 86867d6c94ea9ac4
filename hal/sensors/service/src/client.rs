//! The framework's end: the event queue, and the queue on which it acknowledges wake-up events.

use crate::aidl::ISensors as hal;
use crate::aidl::ISensorsCallback::ISensorsCallback;
use crate::event::Event;
use crate::wakefulness::{Unsent, Wakefulness};
use binder::Strong;
use ferrohal_fmq::{Error, EventFlag, Queue};
use ferrohal_platform::{lock, DeathWatch};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;

const READ_AND_PROCESS: u32 = hal::EVENT_QUEUE_FLAG_BITS_READ_AND_PROCESS as u32;
pub const EVENTS_READ: u32 = hal::EVENT_QUEUE_FLAG_BITS_EVENTS_READ as u32;
const DATA_WRITTEN: u32 = hal::WAKE_LOCK_QUEUE_FLAG_BITS_DATA_WRITTEN as u32;

/// What one call of `initialize` gave.
pub struct Client {
    pub callback: Strong<dyn ISensorsCallback>,
    events: Queue<Event>,
    flag: EventFlag,
    unsignalled: bool,
    wakefulness: Arc<Mutex<Wakefulness>>,
    wake_flag: EventFlag,
    closed: Arc<AtomicBool>,
    _death: DeathWatch,
}

impl Client {
    pub fn new(
        events: Queue<Event>,
        handled: Queue<i32>,
        callback: Strong<dyn ISensorsCallback>,
        death: DeathWatch,
        wakefulness: Arc<Mutex<Wakefulness>>,
    ) -> Result<Self, Error> {
        let (flag, wake_flag) = (events.event_flag()?.clone(), handled.event_flag()?.clone());
        let closed = Arc::new(AtomicBool::new(false));
        let (counts, ended) = (wakefulness.clone(), closed.clone());
        thread::Builder::new().name("wake-lock".into()).spawn(move || {
            if let Err(error) = count_handled(&handled, &counts, &ended) {
                log::error!("the wake lock queue is of no more use: {error}");
            }
        })?;
        let unsignalled = false;
        Ok(Self {
            callback,
            events,
            flag,
            unsignalled,
            wakefulness,
            wake_flag,
            closed,
            _death: death,
        })
    }

    /// Writes as many of `events` as fit, and returns their number.
    pub fn write(&mut self, events: &[Event], wake_up: bool) -> Result<usize, Error> {
        let count = events.len().min(self.events.available_to_write()?);
        if count > 0 {
            if wake_up {
                lock(&self.wakefulness).add(count);
            }
            self.events.write(&events[..count])?;
            self.unsignalled = true;
        }
        Ok(count)
    }

    pub fn is_full(&self) -> bool {
        matches!(self.events.available_to_write(), Ok(0))
    }

    /// Keeps the board awake for wake-up events that cannot be written yet.
    pub fn cover_unsent(&self) -> Unsent {
        lock(&self.wakefulness).cover_unsent()
    }

    /// Wakes the reader, if anything was written.
    #[inline]
    pub fn signal(&mut self) -> Result<(), Error> {
        if std::mem::take(&mut self.unsignalled) {
            self.flag.wake(READ_AND_PROCESS)?;
        }
        Ok(())
    }

    /// The flag on which the reader tells that it has made room.
    pub fn flag(&self) -> &EventFlag {
        &self.flag
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.closed.store(true, Ordering::Release);
        // If the memory is gone, the thread ends on that.
        let _ = self.wake_flag.wake(DATA_WRITTEN);
        lock(&self.wakefulness).reset();
    }
}

fn count_handled(
    queue: &Queue<i32>,
    wakefulness: &Mutex<Wakefulness>,
    closed: &AtomicBool,
) -> Result<(), Error> {
    loop {
        queue.event_flag()?.wait(DATA_WRITTEN, None)?;
        for _ in 0..queue.available_to_read()? {
            let mut count = [0];
            queue.read(&mut count)?;
            if !closed.load(Ordering::Acquire) {
                lock(wakefulness).handled(usize::try_from(count[0]).unwrap_or(0));
            }
        }
        if closed.load(Ordering::Acquire) {
            return Ok(());
        }
    }
}
