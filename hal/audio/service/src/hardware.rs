//! Opening what is behind a device port. Nothing here runs on a stream's real-time thread.

mod choice;
mod levels;
mod pcm;
mod routes;

use std::collections::HashMap;
use std::os::fd::{AsFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use anyhow::{anyhow, ensure, Result};
use ferrohal_alsa::{Access, Capabilities, Error, PcmAddress, Setup};
use ferrohal_audio_convert::{Converter, Spec};
use ferrohal_audio_stream::{is_working, Card, Clock, Direction, Geometry, Pipe, TimedCard};
use ferrohal_board::audio::{Audio, Setting};
use ferrohal_platform::{clock, lock, retry_until};

pub use self::choice::{encoding_of, nearest_first};
use self::pcm::AlsaCard;
use self::routes::Routes;
use crate::frame::Frame;

/// A submix has no hardware to bound a late thread's delay, so it gets more slack.
const SUBMIX_PERIODS: usize = 8;
/// AAudio picks how much of a mapped buffer to fill, and needs room to grow after a glitch.
const LEAST_MAPPED_BURSTS: u32 = 32;

/// Where a device port's audio goes to or comes from.
#[derive(Clone, Debug, PartialEq)]
pub enum Endpoint {
    Pcm(Pcm),
    /// The remote submix of this address.
    Submix(String),
    /// A device that only keeps time: a simulated one, or the speaker of a board that has none.
    Void,
}

/// A PCM, and how to use it.
#[derive(Clone, Debug, PartialEq)]
pub struct Pcm {
    pub card: CardName,
    pub address: PcmAddress,
    pub route: Vec<Setting>,
    /// The rate and channel count to run at, whatever the client's. Both directions of a codec
    /// share a clock, so an 8 kHz recording must not set the pace.
    pub fixed: Option<(u32, u32)>,
    /// Whether each channel is a microphone of its own, and so not to be averaged with the next.
    pub capsules: bool,
    pub extra_delay: Duration,
}

/// How a card is found.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum CardName {
    Id(String),
    /// The framework names a USB card by the number that it has while it is plugged in.
    Number(u32),
}

/// A card that is ready to start, and the frames that it takes or gives.
pub struct Opened {
    pub card: Box<dyn Card>,
    pub spec: Spec,
    /// What it is, for `dump`.
    pub summary: String,
}

/// The board's sound cards and submixes.
pub struct Hardware {
    folder: PathBuf,
    period: Duration,
    periods: u32,
    routes: Arc<Routes>,
    pipes: Mutex<HashMap<String, Weak<Pipe>>>,
}

impl Hardware {
    pub fn new(folder: &Path, audio: &Audio) -> Self {
        let (period, periods) = (milliseconds(audio.period_ms), audio.periods);
        Self {
            folder: folder.into(),
            period,
            periods,
            routes: Arc::default(),
            pipes: Mutex::default(),
        }
    }

    /// One period in frames. Android's mixer works in multiples of 16.
    pub fn burst_frames(&self, rate: u32) -> usize {
        ((self.period.as_secs_f64() * f64::from(rate)).round() as usize).next_multiple_of(16)
    }

    /// The latency that a stream on `endpoint` will have, if the card takes our period.
    pub fn nominal_latency(&self, endpoint: &Endpoint, direction: Direction) -> Duration {
        let (periods, extra) = match endpoint {
            Endpoint::Pcm(pcm) => (self.periods, pcm.extra_delay),
            Endpoint::Submix(_) => (SUBMIX_PERIODS as u32, Duration::ZERO),
            Endpoint::Void => (self.periods, Duration::ZERO),
        };
        extra + self.period * if direction == Direction::Output { periods } else { 1 }
    }

    /// Returns once the PCM's card is there, or at `deadline`.
    pub fn wait_for(&self, pcm: &Pcm, deadline: Instant) {
        let _ = retry_until(deadline, Duration::from_millis(50), || self.card(&pcm.card));
    }

    /// What a PCM offers. It is opened for a moment, with its route on.
    pub fn probe(&self, pcm: &Pcm, access: Access) -> Result<Capabilities> {
        let card = self.card(&pcm.card)?;
        let _route = self.routes.enable(&card, &pcm.route)?;
        let capabilities = card.open_pcm(pcm.address)?.capabilities(access)?;
        let Capabilities { formats, channels, rates } = &capabilities;
        let usable = !(formats.is_empty() || channels.is_empty() || rates.is_empty());
        ensure!(usable, "card {} device {} offers no PCM format", card.id(), pcm.address.device);
        Ok(capabilities)
    }

    /// Whether a jack has something plugged in.
    pub fn is_plugged(&self, pcm: &Pcm, jack: &str) -> Result<bool> {
        Ok(self.card(&pcm.card)?.mixer()?.get(jack, 0)?.iter().any(|&value| value != 0))
    }

    /// Turns a USB device's own output level up.
    pub fn turn_up(&self, pcm: &Pcm) -> Result<()> {
        levels::turn_up(&self.card(&pcm.card)?.mixer()?);
        Ok(())
    }

    /// Opens an endpoint for a stream that copies `client` frames.
    pub fn open(&self, endpoint: &Endpoint, direction: Direction, client: Frame) -> Result<Opened> {
        match endpoint {
            Endpoint::Pcm(pcm) => self.open_pcm(pcm, client),
            Endpoint::Submix(address) => Ok(self.open_submix(address, direction, client.rate)),
            Endpoint::Void => Ok(self.open_void(direction, client)),
        }
    }

    /// Opens an endpoint that has failed before, if it now works. A card that opens and then stands
    /// still would hold its stream up for a second each time.
    pub fn reopen(
        &self,
        endpoint: &Endpoint,
        direction: Direction,
        client: Frame,
    ) -> Result<Opened> {
        let Endpoint::Pcm(pcm) = endpoint else { return self.open(endpoint, direction, client) };
        // Whoever has the PCM would hear our route go on and off at each try.
        if let Some(busy) = self.card(&pcm.card)?.open_pcm(pcm.address).err().filter(Error::is_busy)
        {
            return Err(busy.into());
        }
        let Opened { mut card, spec, summary } = self.open_pcm(pcm, client)?;
        let frames = card.geometry().buffer;
        let mut converter = Converter::new(spec.clone(), spec.clone(), frames)?;
        let silence = if direction == Direction::Output { converter.silence(frames) } else { &[] };
        ensure!(is_working(&mut *card, silence, &Monotonic), "{summary}: it does not move");
        Ok(Opened { card, spec, summary })
    }

    /// A card that only keeps time.
    pub fn open_void(&self, direction: Direction, client: Frame) -> Opened {
        let (geometry, spec) = (self.geometry(client.rate, self.periods as usize), client.spec());
        let card = TimedCard::void(direction, geometry, spec.frame_bytes(), Arc::new(Monotonic));
        Opened { card: Box::new(card), spec, summary: "no device".into() }
    }

    /// Opens a PCM whose buffer of at least `least_frames` the client maps, by the descriptor
    /// that is returned with it.
    pub fn open_mapped(
        &self,
        pcm: &Pcm,
        client: Frame,
        burst: Duration,
        least_frames: usize,
    ) -> Result<(Opened, OwnedFd)> {
        let bursts = least_frames as f64 / (burst.as_secs_f64() * f64::from(client.rate));
        let setup = Setup {
            access: Access::Mapped,
            format: choice::format_of(client.encoding)
                .ok_or_else(|| anyhow!("no card takes {client}"))?,
            channels: client.layout.count(),
            rate: client.rate,
            period: burst,
            periods: LEAST_MAPPED_BURSTS.max(bursts.ceil() as u32),
        };
        let card = self.card(&pcm.card)?;
        let route = self.routes.enable(&card, &pcm.route)?;
        let device = card.open_pcm(pcm.address)?.configure(&setup)?;
        let memory = device.as_fd().try_clone_to_owned()?;
        let device = AlsaCard::new(device, setup.rate, route);
        let summary = summary(&card, pcm, &setup, device.geometry());
        Ok((Opened { card: Box::new(device), spec: client.spec(), summary }, memory))
    }

    fn open_pcm(&self, pcm: &Pcm, client: Frame) -> Result<Opened> {
        let card = self.card(&pcm.card)?;
        // Many SoC drivers refuse a PCM that no route joins to a connector.
        let route = self.routes.enable(&card, &pcm.route)?;
        let open = card.open_pcm(pcm.address)?;
        let offered = open.capabilities(Access::Copy)?;
        let setup = choice::setups(&offered, pcm, client, self.period, self.periods)
            .find(|setup| open.supports(setup))
            .ok_or_else(|| {
                let (id, rates) = (card.id(), &offered.rates);
                anyhow!("card {id} cannot carry {client}; it runs at {rates:?} Hz, and capture is never up-sampled")
            })?;
        let device = AlsaCard::new(open.configure(&setup)?, setup.rate, route);
        let map = || card.mixer().ok()?.channel_map(pcm.address.device, pcm.address.direction);
        let channels = choice::channels(setup.channels as usize, pcm, client.layout, map);
        let spec = Spec { encoding: encoding_of(setup.format), channels, rate: setup.rate };
        let summary = summary(&card, pcm, &setup, device.geometry());
        Ok(Opened { card: Box::new(device), spec, summary })
    }

    /// Whichever end comes first sets the pipe's rate, so ends that agree need no resampler.
    fn open_submix(&self, address: &str, direction: Direction, rate: u32) -> Opened {
        let mut pipes = lock(&self.pipes);
        pipes.retain(|_, pipe| pipe.strong_count() > 0);
        let pipe = pipes.get(address).and_then(Weak::upgrade).unwrap_or_else(|| {
            Arc::new(Pipe::new(rate, 3 * self.geometry(rate, SUBMIX_PERIODS).buffer))
        });
        pipes.insert(address.into(), Arc::downgrade(&pipe));
        let spec = pipe.spec();
        let summary = format!("submix {address:?} at {} Hz", spec.rate);
        let geometry = self.geometry(spec.rate, SUBMIX_PERIODS);
        let card = TimedCard::on_pipe(direction, geometry, pipe, Arc::new(Monotonic));
        Opened { card: Box::new(card), spec, summary }
    }

    fn geometry(&self, rate: u32, periods: usize) -> Geometry {
        let period = self.burst_frames(rate);
        Geometry { rate, period, buffer: period * periods }
    }

    fn card(&self, name: &CardName) -> Result<Arc<ferrohal_alsa::Card>> {
        Ok(Arc::new(match name {
            CardName::Id(id) => ferrohal_alsa::Card::find(&self.folder, id),
            CardName::Number(number) => ferrohal_alsa::Card::open(&self.folder, *number),
        }?))
    }
}

fn summary(card: &ferrohal_alsa::Card, pcm: &Pcm, setup: &Setup, geometry: Geometry) -> String {
    let (id, device, format) = (card.id(), pcm.address.device, setup.format.name());
    let (channels, Geometry { rate, period, buffer }) = (setup.channels, geometry);
    format!("card {id} device {device}, {format} x {channels} at {rate} Hz, period {period}, buffer {buffer}")
}

/// A time from the profile, to the microsecond.
pub fn milliseconds(value: f32) -> Duration {
    Duration::from_micros((value * 1000.0).round() as u64)
}

/// `CLOCK_MONOTONIC`, on which the interface gives every time.
pub struct Monotonic;

impl Clock for Monotonic {
    fn now(&self) -> Duration {
        Duration::from_nanos(clock::monotonic_ns() as u64)
    }

    fn sleep(&self, time: Duration) {
        std::thread::sleep(time);
    }
}
