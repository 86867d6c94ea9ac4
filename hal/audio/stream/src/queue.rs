//! A playback card's buffer: what is in it, and when it runs out.

use std::sync::Arc;
use std::time::Duration;

use crate::recovery::{Guarded, Lost, Recovered, ATTEMPTS};
use crate::{Card, Clock, Controls, Fault, Geometry};

/// What to do when the card's buffer is full.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum WhenFull {
    Wait,
    Skip,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    /// Prepared, with nothing queued.
    Empty,
    /// Prepared, and about to be started.
    Filling,
    /// Prepared, and not to be started.
    Held,
    Running,
}

/// The card's buffer, counted in the card's frames.
pub(crate) struct Queue {
    pub guarded: Guarded,
    pub geometry: Geometry,
    frame_bytes: usize,
    pub phase: Phase,
    /// At least as many frames as the buffer holds.
    pub queued: usize,
    /// The frames that the last write was given.
    last_block: usize,
    /// A ring of the last bufferful that was written.
    history: Vec<u8>,
    history_end: usize,
    /// When the queued audio runs out, or zero if it is free to.
    pub dry_at: Duration,
    pub gap: Duration,
}

impl Queue {
    pub fn new(card: Box<dyn Card>, frame_bytes: usize, clock: Arc<dyn Clock>) -> Self {
        let geometry = card.geometry();
        Self {
            guarded: Guarded::new(card, clock),
            geometry,
            frame_bytes,
            phase: Phase::Empty,
            queued: 0,
            last_block: 0,
            history: vec![0; geometry.buffer.max(1) * frame_bytes],
            history_end: 0,
            dry_at: Duration::ZERO,
            gap: Duration::ZERO,
        }
    }

    pub fn write(
        &mut self,
        mut data: &[u8],
        full: WhenFull,
        controls: &Controls,
    ) -> Result<(), Lost> {
        let mut waiting_since = None;
        self.last_block = data.len() / self.frame_bytes;
        let mut missing = self.missing_room(self.last_block);
        while data.len() >= self.frame_bytes && !controls.is_closing() {
            if missing > 0 && full == WhenFull::Wait {
                self.start_unless_held()?;
                self.guarded.wait(missing, &mut waiting_since)?;
            }
            missing = 0;
            match self.guarded.card.write(data) {
                Ok(0) | Err(Fault::Again) if full == WhenFull::Skip => break,
                Ok(0) | Err(Fault::Again) => missing = data.len() / self.frame_bytes,
                Ok(frames) => {
                    let (written, rest) =
                        data.split_at((frames * self.frame_bytes).min(data.len()));
                    self.note_written(written);
                    (data, waiting_since) = (rest, None);
                }
                Err(fault) => {
                    self.guarded.check_progress(&mut waiting_since)?;
                    self.recover(fault)?;
                }
            }
        }
        Ok(())
    }

    /// Waits for room for a block like the last.
    pub fn wait_ahead(&mut self) {
        if let missing @ 1.. = self.missing_room(self.last_block) {
            self.guarded.wait_ahead(missing);
        }
    }

    /// At least as many frames as must play before `frames` more fit.
    fn missing_room(&self, frames: usize) -> usize {
        match self.phase {
            Phase::Running => (self.queued + frames).saturating_sub(self.geometry.buffer),
            _ => 0,
        }
    }

    fn note_written(&mut self, mut data: &[u8]) {
        let frames = data.len() / self.frame_bytes;
        self.queued = (self.queued + frames).min(self.geometry.buffer);
        match self.phase {
            Phase::Empty => self.phase = Phase::Filling,
            Phase::Running if !self.dry_at.is_zero() => {
                self.dry_at += self.geometry.time_of(frames)
            }
            _ => {}
        }
        while !data.is_empty() {
            let (now, later) = data.split_at(data.len().min(self.history.len() - self.history_end));
            self.history[self.history_end..][..now.len()].copy_from_slice(now);
            (self.history_end, data) = ((self.history_end + now.len()) % self.history.len(), later);
        }
    }

    pub fn start_unless_held(&mut self) -> Result<(), Lost> {
        if self.phase != Phase::Filling {
            return Ok(());
        }
        let now = self.guarded.clock.now();
        if !self.dry_at.is_zero() {
            self.gap += now.saturating_sub(self.dry_at).max(self.geometry.time_of(1));
        }
        self.dry_at = now + self.geometry.time_of(self.queued);
        match self.guarded.card.start() {
            Ok(()) => self.phase = Phase::Running,
            Err(fault) => self.recover(fault)?,
        }
        Ok(())
    }

    pub fn hold(&mut self) -> Result<(), Lost> {
        self.refresh()?;
        let was_running = self.phase == Phase::Running;
        (self.phase, self.dry_at) = (Phase::Held, Duration::ZERO);
        if was_running {
            self.guarded.prepare()?;
            let unplayed = std::mem::take(&mut self.queued) * self.frame_bytes;
            self.history.rotate_left(std::mem::take(&mut self.history_end));
            let mut rest = &self.history[self.history.len() - unplayed..];
            while let Ok(frames @ 1..) = self.guarded.card.write(rest) {
                self.queued += frames;
                rest = rest.get(frames * self.frame_bytes..).unwrap_or_default();
            }
        }
        Ok(())
    }

    /// Notices an underrun before new audio is converted, so that the restart is a clean one.
    pub fn refresh_if_dry(&mut self) -> Result<(), Lost> {
        if self.phase == Phase::Running && self.guarded.clock.now() >= self.dry_at {
            self.refresh()?;
        }
        Ok(())
    }

    /// Returns the frames still to be heard, and when that was so.
    pub fn refresh(&mut self) -> Result<(usize, Duration), Lost> {
        let mut attempts = ATTEMPTS;
        while self.phase == Phase::Running {
            attempts.next().ok_or(Lost)?;
            match self.guarded.card.status() {
                Ok(status) => {
                    self.queued = self.geometry.buffer.saturating_sub(status.available);
                    self.dry_at = status.time.saturating_add(self.geometry.time_of(self.queued));
                    return Ok((status.delay, status.time));
                }
                Err(fault) => self.recover(fault)?,
            }
        }
        let now = self.guarded.clock.now();
        let ran_dry = self.phase == Phase::Empty && !self.dry_at.is_zero();
        Ok((self.queued, if ran_dry { self.dry_at.min(now) } else { now }))
    }

    fn recover(&mut self, fault: Fault) -> Result<(), Lost> {
        if self.guarded.recover(fault)? == Recovered::Emptied {
            self.queued = 0;
            if self.phase != Phase::Held {
                self.phase = Phase::Empty;
            }
        }
        Ok(())
    }
}
