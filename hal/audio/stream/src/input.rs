//! An input stream whose audio is copied from its card.

use std::sync::Arc;

use ferrohal_audio_convert::Spec;

use crate::card::{frames_in, time_of};
use crate::linked::Linked;
use crate::recovery::Lost;
use crate::{
    Backing, Controls, Direction, Driver, Position, Recorder, Release, Report, State, Supplier,
};

/// Fills a client's bursts.
pub struct Input {
    linked: Linked<Recorder>,
    /// Frames given to the client. Those that were dropped do not count, so that a position always
    /// dates the frame of that number in what the client read.
    delivered: u64,
    /// While draining, the frames that were captured before it began and are still unread.
    left_to_drain: u64,
}

impl Input {
    /// A stream of `client` frames.
    pub fn new(
        client: &Spec,
        supplier: Box<dyn Supplier<Recorder>>,
        controls: Arc<Controls>,
    ) -> Self {
        Self { linked: Linked::new(client, supplier, controls), delivered: 0, left_to_drain: 0 }
    }

    fn relink(&mut self, why: Release) {
        self.linked.exchange(why);
        self.left_to_drain = 0;
        // A new card that fails here fails again at its next use, and is replaced then.
        self.linked.act(Recorder::start);
    }

    /// Acts on the card, and replaces it if that finds it lost.
    fn with_recorder<T>(
        &mut self,
        act: impl FnOnce(&mut Recorder, &Controls) -> Result<T, Lost>,
    ) -> Option<T> {
        self.linked.act(act)?.map_err(|Lost| self.relink(Release::Failed)).ok()
    }
}

impl Driver for Input {
    fn direction(&self) -> Direction {
        Direction::Input
    }

    fn enter(&mut self, from: State, to: State) {
        match (from, to) {
            (_, State::Standby | State::Error) => self.relink(Release::Standby),
            (State::Standby, _) => self.relink(Release::Renew),
            _ => {
                // The card runs on while nobody reads; overruns from that time are no loss.
                let pending = self.with_recorder(|recorder, controls| {
                    let (pending, _) = recorder.pending(controls)?;
                    recorder.take_gap();
                    Ok(pending)
                });
                self.left_to_drain = pending.unwrap_or(0);
                self.linked.tracker.interrupt();
            }
        }
    }

    fn tend(&mut self, state: State) -> bool {
        if self.linked.needs_renewal(state) {
            self.relink(Release::Renew);
        }
        self.linked.can_go_on(state)
    }

    fn transfer(&mut self, state: State, data: &mut [u8]) -> (usize, u64) {
        let Linked { frame_bytes, rate, .. } = self.linked;
        let mut frames = (data.len() / frame_bytes) as u64;
        if state == State::Draining {
            frames = frames.min(self.left_to_drain);
            self.left_to_drain -= frames;
        }
        let (end, mut done, mut lost) = (frames as usize * frame_bytes, 0, 0);
        while let Some(link) = self.linked.usable().filter(|_| done < end) {
            let made_up = link.backing == Backing::StandIn;
            let read = self.with_recorder(|recorder, controls| {
                Ok((recorder.read(&mut data[done..end], controls)?, recorder.take_gap()))
            });
            let Some((bytes, gap)) = read else { continue };
            done += bytes;
            if made_up {
                lost += (bytes / frame_bytes) as u64;
            } else if !gap.is_zero() {
                lost += frames_in(gap, rate).max(1);
                self.linked.tracker.interrupt();
            }
        }
        self.delivered += (done / frame_bytes) as u64;
        (done, lost)
    }

    fn wait_ahead(&mut self) {
        self.linked.path().into_iter().for_each(Recorder::wait_ahead);
    }

    fn is_drained(&mut self, _wait: bool) -> bool {
        self.left_to_drain == 0
    }

    fn report(&mut self, state: State) -> Report {
        let reading = self.with_recorder(Recorder::pending).map(|(pending, time)| {
            // What waits in the buffer of an idle or paused stream may yet be dropped.
            let counted = if state == State::Active { pending } else { 0 };
            let age = time_of(pending - counted, self.linked.rate) + self.linked.extra_delay();
            Position { frames: self.delivered + counted, time: time.saturating_sub(age) }
        });
        self.linked.report(reading, Recorder::latency)
    }
}
