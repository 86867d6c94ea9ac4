//! A stream whose client reads or writes the card's own buffer, as AAudio does.

use std::sync::Arc;
use std::time::Duration;

use crate::card::frames_in;
use crate::position::Tracker;
use crate::recovery::{Guarded, Lost, Recovered, ATTEMPTS};
use crate::{Card, Clock, Controls, Direction, Driver, Position, Report, State};

/// Starts and stops a free-running card, and tells where it is.
///
/// The audio never passes through here, so no gain can be applied to it. When the master level or
/// the microphone mute calls for one, the stream fails, and AAudio reopens it as a copied one.
pub struct Mapped {
    guarded: Guarded,
    direction: Direction,
    controls: Arc<Controls>,
    extra_delay: Duration,
    running: bool,
    lost: bool,
    /// The position at which the card last started. It starts at the top of its buffer, and the
    /// client takes the position modulo the buffer's size, so this is a multiple of that.
    origin: u64,
    /// What the card had moved at its last reading, and since when that has not changed.
    progress: (u64, Option<Duration>),
    tracker: Tracker,
}

impl Mapped {
    /// `card` must be set up to go round its buffer without stopping.
    pub fn new(
        card: Box<dyn Card>,
        direction: Direction,
        extra_delay: Duration,
        clock: Arc<dyn Clock>,
        controls: Arc<Controls>,
    ) -> Self {
        let tracker = Tracker::new(card.geometry().rate);
        let guarded = Guarded::new(card, clock);
        Self {
            guarded,
            direction,
            controls,
            extra_delay,
            running: false,
            lost: false,
            origin: 0,
            progress: (0, None),
            tracker,
        }
    }

    fn start(&mut self) -> Result<(), Lost> {
        let buffer = self.guarded.card.geometry().buffer.max(1) as u64;
        self.origin = self.tracker.last().map_or(0, |last| last.frames.next_multiple_of(buffer));
        self.progress = (0, None);
        self.tracker.interrupt();
        for _ in ATTEMPTS {
            let Err(fault) = self.guarded.card.start() else { return Ok(()) };
            self.guarded.recover(fault)?;
        }
        Err(Lost)
    }

    fn read_position(&mut self) -> Result<Position, Lost> {
        for _ in ATTEMPTS {
            match self.guarded.card.status() {
                Ok(status) => {
                    if status.moved != self.progress.0 {
                        self.progress = (status.moved, None);
                    }
                    self.guarded.check_progress(&mut self.progress.1)?;
                    let frames = self.origin.saturating_add(status.moved);
                    return Ok(self.tracker.update(Position { frames, time: status.time }));
                }
                Err(fault) => {
                    if self.guarded.recover(fault)? == Recovered::Emptied {
                        self.start()?;
                    }
                }
            }
        }
        Err(Lost)
    }
}

impl Driver for Mapped {
    fn direction(&self) -> Direction {
        self.direction
    }

    fn enter(&mut self, _from: State, to: State) {
        let run = to == State::Active || (to == State::Idle && self.direction == Direction::Input);
        if run != std::mem::replace(&mut self.running, run) {
            let outcome = if run { self.start() } else { self.guarded.prepare() };
            self.lost |= outcome.is_err();
        }
    }

    fn tend(&mut self, _state: State) -> bool {
        !self.lost && self.controls.master_gain() == 1.0
    }

    fn transfer(&mut self, _state: State, _data: &mut [u8]) -> (usize, u64) {
        (0, 0)
    }

    fn is_drained(&mut self, _wait: bool) -> bool {
        true
    }

    fn report(&mut self, _state: State) -> Report {
        self.lost |= self.running && self.read_position().is_err();
        let (hardware, geometry) = (self.tracker.last(), self.guarded.card.geometry());
        let observable = hardware.map(|Position { frames, time }| match self.direction {
            Direction::Output => Position {
                frames: frames.saturating_sub(frames_in(self.extra_delay, geometry.rate)),
                time,
            },
            Direction::Input => Position { frames, time: time.saturating_sub(self.extra_delay) },
        });
        Report {
            observable,
            hardware,
            latency: Some(geometry.time_of(geometry.period) + self.extra_delay),
        }
    }
}
