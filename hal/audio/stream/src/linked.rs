//! What an input and an output both keep: their link, and the positions read through it.

use std::sync::Arc;
use std::time::Duration;

use ferrohal_audio_convert::Spec;

use crate::position::Tracker;
use crate::recovery::Lost;
use crate::{Backing, Controls, Link, Position, Release, Report, State, Supplier};

/// A copied stream's end of its links, whose paths are of type `T`.
pub(crate) struct Linked<T> {
    supplier: Box<dyn Supplier<T>>,
    link: Option<Link<T>>,
    controls: Arc<Controls>,
    pub frame_bytes: usize,
    pub rate: u32,
    pub tracker: Tracker,
}

impl<T> Linked<T> {
    pub fn new(client: &Spec, supplier: Box<dyn Supplier<T>>, controls: Arc<Controls>) -> Self {
        let (frame_bytes, rate) = (client.frame_bytes().max(1), client.rate);
        Self { supplier, link: None, controls, frame_bytes, rate, tracker: Tracker::new(rate) }
    }

    /// Gives the link back, and takes the next.
    pub fn exchange(&mut self, why: Release) {
        self.link = self.supplier.exchange(self.link.take(), why);
        self.tracker.interrupt();
    }

    pub fn needs_renewal(&self, state: State) -> bool {
        state != State::Standby && (self.link.is_none() || self.supplier.has_news())
    }

    pub fn can_go_on(&self, state: State) -> bool {
        state == State::Standby || self.link.is_some()
    }

    /// The link, unless the stream is closing.
    pub fn usable(&self) -> Option<&Link<T>> {
        self.link.as_ref().filter(|_| !self.controls.is_closing())
    }

    pub fn path(&mut self) -> Option<&mut T> {
        Some(&mut self.link.as_mut()?.path)
    }

    /// `None` if there is no link to act on.
    pub fn act<R>(
        &mut self,
        act: impl FnOnce(&mut T, &Controls) -> Result<R, Lost>,
    ) -> Option<Result<R, Lost>> {
        Some(act(&mut self.link.as_mut()?.path, &self.controls))
    }

    pub fn extra_delay(&self) -> Duration {
        self.link.as_ref().map_or(Duration::ZERO, |link| link.extra_delay)
    }

    /// Reports `reading` as far as the link's backing allows, or else the last position.
    pub fn report(&mut self, reading: Option<Position>, latency: fn(&T) -> Duration) -> Report {
        let Some((link, reading)) = self.link.as_ref().zip(reading) else {
            return Report { observable: self.tracker.last(), ..Report::default() };
        };
        let position = self.tracker.update(reading);
        Report {
            observable: (link.backing != Backing::Unpatched).then_some(position),
            hardware: None,
            latency: (link.backing == Backing::Device)
                .then(|| latency(&link.path) + link.extra_delay),
        }
    }
}
