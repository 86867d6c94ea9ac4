//! Getting a card going again after a fault, and knowing when to give up.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use crate::{Card, Clock, Fault};

/// The longest single wait, and so the longest that a stream ignores `close`.
pub(crate) const WAIT_SLICE: Duration = Duration::from_millis(50);
/// A card that moves nothing for this long, beyond its buffer's length, has hung.
const STALL_LIMIT: Duration = Duration::from_secs(1);
const RESUME_TRIES: u32 = 10;
const RESUME_PAUSE: Duration = Duration::from_millis(5);
/// So many faults, each within a period of the last, are the card's doing and not the client's.
const MOST_STRIKES: u32 = 8;

/// How often one step is tried, with a recovery between.
pub(crate) const ATTEMPTS: Range<u32> = 0..MOST_STRIKES;

/// The card is of no more use.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Lost;

/// The state that a card is in after [`Guarded::recover`].
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Recovered {
    /// As before the fault.
    Unchanged,
    /// Prepared, with an empty buffer.
    Emptied,
}

/// A card, with the record of its faults.
pub(crate) struct Guarded {
    pub card: Box<dyn Card>,
    pub clock: Arc<dyn Clock>,
    strikes: u32,
    last_fault: Duration,
    waited_ahead: bool,
}

impl Guarded {
    pub fn new(card: Box<dyn Card>, clock: Arc<dyn Clock>) -> Self {
        Self { card, clock, strikes: 0, last_fault: Duration::ZERO, waited_ahead: false }
    }

    pub fn recover(&mut self, fault: Fault) -> Result<Recovered, Lost> {
        let geometry = self.card.geometry();
        let soon =
            self.clock.now().saturating_sub(self.last_fault) < geometry.time_of(geometry.period);
        self.strikes = if soon { self.strikes + 1 } else { 1 };
        let outcome = match fault {
            _ if self.strikes > MOST_STRIKES => Err(Lost),
            Fault::Gone => Err(Lost),
            Fault::Suspended if self.resume() => Ok(Recovered::Unchanged),
            _ => self.prepare().map(|()| Recovered::Emptied),
        };
        self.last_fault = self.clock.now();
        outcome
    }

    pub fn prepare(&mut self) -> Result<(), Lost> {
        self.card.prepare().map_err(|_| Lost)
    }

    /// Waits for `missing` more frames of room or data, unless the card has hung.
    pub fn wait(&mut self, missing: usize, since: &mut Option<Duration>) -> Result<(), Lost> {
        if !std::mem::take(&mut self.waited_ahead) {
            self.check_progress(since)?;
            self.sleep(missing);
        }
        Ok(())
    }

    /// Does the next [`Guarded::wait`] now.
    pub fn wait_ahead(&mut self, missing: usize) {
        self.sleep(missing);
        self.waited_ahead = true;
    }

    /// ALSA wakes a waiter only at an interrupt that finds a whole period. One that finds a frame
    /// less would cost a second period, so the wait ends half a period after the frames are due.
    fn sleep(&mut self, missing: usize) {
        let geometry = self.card.geometry();
        self.card.wait(geometry.time_of(missing + geometry.period / 2).min(WAIT_SLICE));
    }

    /// `since` is when the card last made progress, or `None` if that was just now.
    pub fn check_progress(&self, since: &mut Option<Duration>) -> Result<(), Lost> {
        let (now, geometry) = (self.clock.now(), self.card.geometry());
        if now.saturating_sub(*since.get_or_insert(now))
            > STALL_LIMIT + geometry.time_of(geometry.buffer)
        {
            return Err(Lost);
        }
        Ok(())
    }

    fn resume(&mut self) -> bool {
        for _ in 0..RESUME_TRIES {
            match self.card.resume() {
                Err(Fault::Again) => self.clock.sleep(RESUME_PAUSE),
                outcome => return outcome.is_ok(),
            }
        }
        false
    }
}
