//! Feeding one card.

use std::sync::Arc;
use std::time::Duration;

use ferrohal_audio_convert::Converter;

use crate::card::rescale;
use crate::queue::{Phase, Queue, WhenFull};
use crate::recovery::{Lost, WAIT_SLICE};
use crate::{Card, Clock, Controls};

/// The cards that an output plays to.
pub struct Players {
    /// The card whose clock paces the stream and gives its position.
    pub leader: Player,
    /// Other cards, as when a ring tone goes to the speaker and a headset. They skip what they
    /// have no room for.
    pub followers: Vec<Player>,
}

impl Players {
    pub(crate) fn each(
        &mut self,
        act: impl Fn(&mut Player) -> Result<(), Lost>,
    ) -> Result<(), Lost> {
        self.followers.iter_mut().for_each(|follower| drop(act(follower)));
        act(&mut self.leader)
    }
}

/// A card, and the conversion of a client's frames for it.
pub struct Player {
    converter: Converter,
    queue: Queue,
}

impl Player {
    /// `converter` turns the client's frames into the card's.
    pub fn new(card: Box<dyn Card>, converter: Converter, clock: Arc<dyn Clock>) -> Self {
        let queue = Queue::new(card, converter.to().frame_bytes(), clock);
        Self { converter, queue }
    }

    /// The most client frames that [`Player::play`] takes at once.
    pub(crate) fn block_frames(&self) -> usize {
        self.converter.block_frames()
    }

    /// Client frames that a held card still has room for.
    pub(crate) fn room(&self) -> usize {
        let spare = self.converter.most_output(0);
        let room = self.queue.geometry.buffer.saturating_sub(self.queue.queued + spare);
        rescale(room, self.converter.to().rate, self.converter.from().rate) as usize
    }

    /// The time from client to card when the buffer is full.
    pub(crate) fn latency(&self) -> Duration {
        let filter =
            rescale(self.converter.delay(), self.converter.from().rate, self.converter.to().rate);
        self.queue.geometry.time_of(self.queue.geometry.buffer + filter as usize)
    }

    /// Queues a block, and starts the card unless it is held.
    pub(crate) fn play(
        &mut self,
        block: &[u8],
        full: WhenFull,
        controls: &Controls,
    ) -> Result<(), Lost> {
        self.converter.set_gains(|channel| controls.gain(channel));
        self.queue.refresh_if_dry()?;
        if self.queue.phase == Phase::Empty {
            // A period of silence gives the client time for its second burst.
            self.converter.reset();
            let frames = self.converter.block_frames();
            self.queue.write(self.converter.silence(frames), WhenFull::Skip, controls)?;
        }
        self.queue.write(self.converter.convert(block), full, controls)?;
        self.queue.start_unless_held()
    }

    pub(crate) fn wait_ahead(&mut self) {
        self.queue.wait_ahead();
    }

    /// Stops the card and keeps what it has not played. Few cards can pause, so the rest is
    /// queued again from our copy.
    pub(crate) fn hold(&mut self, controls: &Controls) -> Result<(), Lost> {
        if self.queue.phase == Phase::Empty {
            self.converter.set_gains(|channel| controls.gain(channel));
            self.converter.reset();
        }
        self.queue.hold()
    }

    /// Lets a held card play on.
    pub(crate) fn release(&mut self) -> Result<(), Lost> {
        if self.queue.phase == Phase::Held {
            self.queue.phase = if self.queue.queued == 0 { Phase::Empty } else { Phase::Filling };
        }
        self.queue.start_unless_held()
    }

    /// Pushes out what the resampler still holds.
    pub(crate) fn finish(&mut self, full: WhenFull, controls: &Controls) -> Result<(), Lost> {
        let mut left = if self.queue.phase == Phase::Running { self.converter.delay() } else { 0 };
        while left > 0 {
            let frames = left.min(self.converter.block_frames());
            self.queue.write(self.converter.silence(frames), full, controls)?;
            left -= frames;
        }
        self.queue.start_unless_held()
    }

    /// Returns whether all has been played. With `wait`, first gives it the time.
    pub(crate) fn is_drained(&mut self, wait: bool, controls: &Controls) -> Result<bool, Lost> {
        let (clock, geometry) = (Arc::clone(&self.queue.guarded.clock), self.queue.geometry);
        let deadline = clock.now() + geometry.time_of(2 * geometry.buffer) + WAIT_SLICE;
        loop {
            let (delay, _) = self.queue.refresh()?;
            if delay == 0 || !wait || controls.is_closing() || clock.now() > deadline {
                return Ok(delay == 0);
            }
            clock.sleep(geometry.time_of(delay).clamp(Duration::from_millis(1), WAIT_SLICE));
        }
    }

    /// Discards what is queued.
    pub(crate) fn clear(&mut self) -> Result<(), Lost> {
        (self.queue.phase, self.queue.queued) = (Phase::Empty, 0);
        self.queue.guarded.prepare()
    }

    /// Client frames not yet played, and when that was so.
    pub(crate) fn pending(&mut self) -> Result<(u64, Duration), Lost> {
        let (delay, time) = self.queue.refresh()?;
        let filter = if delay == 0 { 0 } else { self.converter.delay() as u64 };
        Ok((rescale(delay, self.converter.to().rate, self.converter.from().rate) + filter, time))
    }

    /// How long the card has gone without audio since the last call.
    pub(crate) fn take_gap(&mut self) -> Duration {
        std::mem::take(&mut self.queue.gap)
    }

    /// Says that the card was meant to run dry.
    pub(crate) fn excuse_gap(&mut self) {
        self.queue.dry_at = Duration::ZERO;
        self.queue.gap = Duration::ZERO;
    }
}
