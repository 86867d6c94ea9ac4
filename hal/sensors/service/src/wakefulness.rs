//! The wake lock, which covers a wake-up event until the framework has handled it.

use crate::aidl::ISensors::WAKE_LOCK_TIMEOUT_SECONDS;
use ferrohal_platform::clock::boottime_ns;
use ferrohal_platform::WakeLock;
use std::sync::Arc;
use std::time::Duration;

const TIMEOUT: Duration = Duration::from_secs(WAKE_LOCK_TIMEOUT_SECONDS as u64);
/// The longest that a wake-up event may be held back, for it to go out before the time-out.
pub const LONGEST_HOLD_NS: i64 = TIMEOUT.as_nanos() as i64 / 5 * 4;

/// Stands for wake-up events that are not in the queue yet. While one exists, only the time-out
/// lets the board sleep.
#[derive(Clone, Debug, Default)]
pub struct Unsent(Arc<()>);

#[derive(Debug)]
pub struct Wakefulness {
    /// The kernel ends it after the time-out, so that needs no timer here.
    wake_lock: WakeLock,
    unhandled: usize,
    expires_ns: i64,
    unsent: Unsent,
}

impl Wakefulness {
    pub fn new() -> Self {
        let wake_lock = WakeLock::new("SensorsHAL_WAKEUP_ferrohal", TIMEOUT);
        Self { wake_lock, unhandled: 0, expires_ns: 0, unsent: Unsent::default() }
    }

    pub fn unhandled(&self) -> usize {
        if boottime_ns() < self.expires_ns {
            self.unhandled
        } else {
            0
        }
    }

    /// The count and whether the lock is held, leaving the time-out aside.
    #[cfg(test)]
    pub fn state(&self) -> (usize, bool) {
        (self.unhandled, self.wake_lock.is_held())
    }

    /// This many events are about to enter the queue.
    pub fn add(&mut self, events: usize) {
        self.unhandled = self.unhandled().saturating_add(events);
        self.expires_ns = boottime_ns() + TIMEOUT.as_nanos() as i64;
        if let Err(error) = self.wake_lock.acquire() {
            log::debug!("cannot take the wake lock: {error}");
        }
    }

    /// Events must wait, for their sensor's period or for room in the queue.
    pub fn cover_unsent(&mut self) -> Unsent {
        self.add(0);
        self.unsent.clone()
    }

    pub fn handled(&mut self, events: usize) {
        self.unhandled = self.unhandled.saturating_sub(events);
        if self.unhandled == 0 && Arc::strong_count(&self.unsent.0) == 1 {
            // This fails only if the time-out came first.
            let _ = self.wake_lock.release();
        }
    }

    /// The client has gone.
    pub fn reset(&mut self) {
        self.unsent = Unsent::default();
        self.handled(usize::MAX);
    }
}
