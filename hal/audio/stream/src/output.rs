//! An output stream whose audio is copied to its cards.

use std::sync::Arc;

use ferrohal_audio_convert::Spec;

use crate::card::frames_in;
use crate::linked::Linked;
use crate::player::Players;
use crate::queue::WhenFull;
use crate::recovery::Lost;
use crate::{Backing, Controls, Direction, Driver, Position, Release, Report, State, Supplier};

/// Plays a client's bursts.
pub struct Output {
    linked: Linked<Players>,
    /// Frames taken from the client. Those that were discarded count as played, since the
    /// framework takes the difference from the position for the latency.
    accepted: u64,
}

impl Output {
    /// A stream of `client` frames.
    pub fn new(
        client: &Spec,
        supplier: Box<dyn Supplier<Players>>,
        controls: Arc<Controls>,
    ) -> Self {
        Self { linked: Linked::new(client, supplier, controls), accepted: 0 }
    }

    fn relink(&mut self, state: State, why: Release) {
        self.linked.exchange(why);
        if matches!(state, State::Paused | State::DrainPaused) {
            // A new card that fails here fails again at its next use, and is replaced then.
            self.linked.act(|players, controls| players.each(|player| player.hold(controls)));
        }
    }

    /// Acts on the cards, and replaces them if that finds them lost.
    fn with_players<T>(
        &mut self,
        state: State,
        act: impl FnOnce(&mut Players, &Controls) -> Result<T, Lost>,
    ) -> Option<T> {
        self.linked.act(act)?.map_err(|Lost| self.relink(state, Release::Failed)).ok()
    }
}

impl Driver for Output {
    fn direction(&self) -> Direction {
        Direction::Output
    }

    fn enter(&mut self, from: State, to: State) {
        self.linked.tracker.interrupt();
        match (from, to) {
            (_, State::Standby | State::Error) => return self.relink(to, Release::Standby),
            (State::Standby, _) => return self.relink(to, Release::Renew),
            _ => {}
        }
        self.with_players(to, |players, controls| {
            players.leader.excuse_gap();
            players.each(|player| match (from, to) {
                (_, State::Idle) => player.clear(),
                (_, State::Paused | State::DrainPaused) => player.hold(controls),
                (State::Active, State::Draining) => player.finish(WhenFull::Wait, controls),
                _ => player.release(),
            })
        });
    }

    fn tend(&mut self, state: State) -> bool {
        if self.linked.needs_renewal(state) {
            self.relink(state, Release::Renew);
        }
        self.linked.can_go_on(state)
    }

    fn transfer(&mut self, state: State, data: &mut [u8]) -> (usize, u64) {
        let Linked { frame_bytes, rate, .. } = self.linked;
        let (mut done, mut lost) = (0, 0);
        while let Some(link) = self.linked.usable() {
            let mut frames =
                ((data.len() - done) / frame_bytes).min(link.path.leader.block_frames());
            let mut full = WhenFull::Wait;
            if state == State::Paused {
                (frames, full) = (frames.min(link.path.leader.room()), WhenFull::Skip);
            }
            if frames == 0 {
                break;
            }
            let (block, unheard) =
                (&data[done..][..frames * frame_bytes], link.backing == Backing::StandIn);
            let gap = self.with_players(state, |players, controls| {
                players.leader.play(block, full, controls)?;
                for follower in &mut players.followers {
                    let _ = follower.play(block, WhenFull::Skip, controls);
                }
                Ok(players.leader.take_gap())
            });
            match gap {
                Some(gap) if !unheard && gap.is_zero() => {}
                Some(gap) if !unheard => {
                    lost += frames_in(gap, rate).max(1);
                    self.linked.tracker.interrupt();
                }
                _ => lost += frames as u64,
            }
            done += block.len();
            self.accepted += frames as u64;
        }
        (done, lost)
    }

    fn wait_ahead(&mut self) {
        self.linked.path().into_iter().for_each(|players| players.leader.wait_ahead());
    }

    fn is_drained(&mut self, wait: bool) -> bool {
        self.with_players(State::Draining, |players, controls| {
            players.leader.is_drained(wait, controls)
        })
        .unwrap_or(true)
    }

    fn report(&mut self, state: State) -> Report {
        let pending = self.with_players(state, |players, _| players.leader.pending());
        let reading = pending.map(|(mut pending, time)| {
            if pending > 0 {
                pending += frames_in(self.linked.extra_delay(), self.linked.rate);
            }
            Position { frames: self.accepted.saturating_sub(pending), time }
        });
        self.linked.report(reading, |players| players.leader.latency())
    }
}
