//! Building a stream's links from the devices that it is patched to.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use ferrohal_audio_convert::Converter;
use ferrohal_audio_stream::{Direction, Geometry, Player, Players, Recorder};

use crate::frame::Frame;
use crate::hardware::{Endpoint, Hardware, Monotonic, Opened};

/// Opens cards for one stream.
pub struct Opener {
    pub hardware: Arc<Hardware>,
    pub direction: Direction,
    pub client: Frame,
}

/// The open cards of a stream, the first of which keeps its time.
pub struct Cards {
    pub leader: Opened,
    pub followers: Vec<Opened>,
    pub extra_delay: Duration,
}

/// [`Hardware::open`] or [`Hardware::reopen`].
pub type Open = fn(&Hardware, &Endpoint, Direction, Frame) -> Result<Opened>;

impl Opener {
    /// Opens as many of `endpoints` as it can. Fails with the first error if that is none.
    pub fn open(&self, endpoints: &[Endpoint], open: Open) -> Result<Cards> {
        let most = if self.direction == Direction::Output { endpoints.len() } else { 1 };
        let (mut cards, mut errors) = (None::<Cards>, Vec::new());
        for endpoint in merge_shared_pcms(&endpoints[..most.min(endpoints.len())]) {
            match (open(&self.hardware, &endpoint, self.direction, self.client), &mut cards) {
                (Ok(follower), Some(cards)) => cards.followers.push(follower),
                (Ok(leader), None) => {
                    let extra_delay = if let Endpoint::Pcm(pcm) = endpoint {
                        pcm.extra_delay
                    } else {
                        Duration::ZERO
                    };
                    cards = Some(Cards { leader, followers: Vec::new(), extra_delay });
                }
                (Err(error), _) => errors.push(error),
            }
        }
        match cards {
            None if !errors.is_empty() => Err(errors.swap_remove(0)),
            cards => {
                errors.iter().for_each(|error| log::warn!("playing without one device: {error}"));
                Ok(cards.unwrap_or_else(|| self.void()))
            }
        }
    }

    /// A card that only keeps time.
    pub fn void(&self) -> Cards {
        let leader = self.hardware.open_void(self.direction, self.client);
        Cards { leader, followers: Vec::new(), extra_delay: Duration::ZERO }
    }

    pub fn players(&self, cards: Cards) -> Result<Players> {
        // One block size for all, since they are fed the same blocks.
        let block = self.block_frames(cards.leader.card.geometry(), self.client.rate);
        let player = |Opened { card, spec, .. }| -> Result<Player> {
            let converter = Converter::new(self.client.spec(), spec, block)?;
            Ok(Player::new(card, converter, Arc::new(Monotonic)))
        };
        let followers = cards.followers.into_iter().map(player).collect::<Result<_>>()?;
        Ok(Players { leader: player(cards.leader)?, followers })
    }

    pub fn recorder(&self, cards: Cards) -> Result<Recorder> {
        let Opened { card, spec, .. } = cards.leader;
        let block = self.block_frames(card.geometry(), spec.rate);
        let converter = Converter::new(spec, self.client.spec(), block)?;
        Ok(Recorder::new(card, converter, Arc::new(Monotonic)))
    }

    /// The card's period or the client's usual burst, whichever lasts longer, in frames at `rate`.
    /// At 44.1 kHz the burst is the longer, and in two blocks it would wait for the card twice.
    fn block_frames(&self, card: Geometry, rate: u32) -> usize {
        let burst = self.hardware.burst_frames(self.client.rate);
        let at_rate = |frames, own: u32| (frames as u64 * u64::from(rate)).div_ceil(own.into());
        at_rate(card.period, card.rate).max(at_rate(burst, self.client.rate)) as usize
    }
}

/// Devices on one PCM, such as a codec's speaker and headphones, become one with both routes.
fn merge_shared_pcms(endpoints: &[Endpoint]) -> Vec<Endpoint> {
    let mut merged: Vec<Endpoint> = Vec::new();
    for endpoint in endpoints {
        let shares = |known: &mut Endpoint| match (known, endpoint) {
            (Endpoint::Pcm(known), Endpoint::Pcm(pcm))
                if (&known.card, known.address) == (&pcm.card, pcm.address) =>
            {
                known.route.extend_from_slice(&pcm.route);
                true
            }
            (known, _) => known == endpoint,
        };
        if !merged.iter_mut().any(shares) {
            merged.push(endpoint.clone());
        }
    }
    merged
}
