//! Reading one card.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use ferrohal_audio_convert::Converter;

use crate::card::rescale;
use crate::recovery::{Guarded, Lost, Recovered, ATTEMPTS};
use crate::{Card, Clock, Controls, Fault, Geometry};

/// A card, and the conversion of its frames for a client.
pub struct Recorder {
    guarded: Guarded,
    geometry: Geometry,
    converter: Converter,
    raw: Vec<u8>,
    /// Converted frames; a resampler makes a few more than were asked for.
    staged: Vec<u8>,
    unread: Range<usize>,
    /// At most as many frames as the card has ready.
    ready: usize,
    /// The card's frames that the last read asked for.
    last_block: usize,
    /// When the next frame to be read was captured, or `None` while the card is stopped.
    captured_at: Option<Duration>,
    gap: Duration,
}

impl Recorder {
    /// `converter` turns the card's frames into the client's.
    pub fn new(card: Box<dyn Card>, converter: Converter, clock: Arc<dyn Clock>) -> Self {
        let block = converter.block_frames();
        Self {
            geometry: card.geometry(),
            guarded: Guarded::new(card, clock),
            raw: vec![0; block * converter.from().frame_bytes()],
            staged: vec![0; converter.most_output(block) * converter.to().frame_bytes()],
            converter,
            unread: 0..0,
            ready: 0,
            last_block: 0,
            captured_at: None,
            gap: Duration::ZERO,
        }
    }

    /// The time from card to client for one that keeps up.
    pub(crate) fn latency(&self) -> Duration {
        self.geometry.time_of(self.geometry.period + self.converter.delay())
    }

    pub(crate) fn start(&mut self, controls: &Controls) -> Result<(), Lost> {
        for _ in ATTEMPTS {
            if self.captured_at.is_some() {
                return Ok(());
            }
            self.converter.set_gains(|_| controls.master_gain());
            self.converter.reset();
            match self.guarded.card.start() {
                Ok(()) => self.captured_at = Some(self.guarded.clock.now()),
                Err(fault) => _ = self.guarded.recover(fault)?,
            }
        }
        Err(Lost)
    }

    /// Fills the start of `data`, waiting for at least one frame unless the stream is closing.
    /// Returns the number of bytes.
    pub(crate) fn read(&mut self, data: &mut [u8], controls: &Controls) -> Result<usize, Lost> {
        let mut waiting_since = None;
        let (card_bytes, client) = (self.converter.from().frame_bytes(), self.converter.to());
        let wanted = (data.len() / client.frame_bytes()) as u64 * u64::from(self.geometry.rate);
        let wanted =
            wanted.div_ceil(client.rate.into()).min(self.converter.block_frames() as u64) as usize;
        self.last_block = wanted;
        while self.unread.is_empty() && !controls.is_closing() {
            if self.ready < wanted {
                self.guarded.wait(wanted - self.ready, &mut waiting_since)?;
            }
            match self.guarded.card.read(&mut self.raw[..wanted * card_bytes]) {
                Ok(0) | Err(Fault::Again) => self.ready = 0,
                Ok(frames) => {
                    self.ready = self.ready.saturating_sub(frames);
                    self.captured_at =
                        self.captured_at.map(|time| time + self.geometry.time_of(frames));
                    self.converter.set_gains(|_| controls.master_gain());
                    let converted =
                        self.converter.convert(&self.raw[..frames.min(wanted) * card_bytes]);
                    self.staged[..converted.len()].copy_from_slice(converted);
                    (self.unread, waiting_since) = (0..converted.len(), None);
                }
                Err(fault) => {
                    self.guarded.check_progress(&mut waiting_since)?;
                    self.recover(fault, controls)?;
                }
            }
        }
        let bytes = self.unread.len().min(data.len());
        data[..bytes].copy_from_slice(&self.staged[self.unread.start..][..bytes]);
        self.unread.start += bytes;
        Ok(bytes)
    }

    /// Waits for a block like the last.
    pub(crate) fn wait_ahead(&mut self) {
        if self.ready < self.last_block {
            self.guarded.wait_ahead(self.last_block - self.ready);
        }
    }

    /// Client frames captured but not yet read, and when that was so.
    pub(crate) fn pending(&mut self, controls: &Controls) -> Result<(u64, Duration), Lost> {
        for _ in ATTEMPTS {
            match self.guarded.card.status() {
                Ok(status) => {
                    self.ready = status.available;
                    self.captured_at =
                        Some(status.time.saturating_sub(self.geometry.time_of(self.ready)));
                    let client = self.converter.to();
                    let staged = (self.unread.len() / client.frame_bytes()) as u64;
                    let time =
                        status.time.saturating_sub(self.geometry.time_of(self.converter.delay()));
                    return Ok((
                        staged + rescale(status.delay, self.geometry.rate, client.rate),
                        time,
                    ));
                }
                Err(fault) => self.recover(fault, controls)?,
            }
        }
        Err(Lost)
    }

    /// How much audio has been dropped since the last call.
    pub(crate) fn take_gap(&mut self) -> Duration {
        std::mem::take(&mut self.gap)
    }

    fn recover(&mut self, fault: Fault, controls: &Controls) -> Result<(), Lost> {
        if self.guarded.recover(fault)? == Recovered::Emptied {
            self.ready = 0;
            if let Some(time) = self.captured_at.take() {
                self.gap +=
                    self.guarded.clock.now().saturating_sub(time).max(self.geometry.time_of(1));
            }
        }
        self.start(controls)
    }
}
