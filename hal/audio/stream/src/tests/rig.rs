//! A card that can be told to misbehave, and a clock that moves only when something waits.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use ferrohal_audio_convert::{Channels, Converter, Encoding, Spec};

use crate::card::{frames_in, time_of};
use crate::*;

pub const RATE: u32 = 48000;
pub const PERIOD: usize = 480;
pub const GEOMETRY: Geometry = Geometry { rate: RATE, period: PERIOD, buffer: 4 * PERIOD };

pub fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

pub struct FakeClock(AtomicU64);

impl Clock for FakeClock {
    fn now(&self) -> Duration {
        Duration::from_nanos(self.0.load(Relaxed))
    }

    fn sleep(&self, time: Duration) {
        self.0.fetch_add(time.as_nanos() as u64, Relaxed);
    }
}

/// What the card and its supplier will do, and have done.
#[derive(Default)]
pub struct Script {
    /// The card answers this until it is prepared or resumed; `Gone` is for good.
    pub fault: Option<Fault>,
    /// Answers to `resume` before it succeeds.
    pub resume_faults: VecDeque<Fault>,
    pub stops_at_once: bool,
    pub start_time: Duration,
    pub hung: bool,
    pub most_frames_a_call: Option<usize>,
    /// The pointer moves in steps of so many frames.
    pub pointer_step: Option<u64>,
    /// As in ALSA, only an interrupt that finds a period ends a wait, and this much later.
    pub wake_delay: Option<Duration>,
    /// Waits, transfers and readings: each a system call on a real card.
    pub calls: usize,
    pub absent: bool,
    pub unpatched: bool,
    pub news: bool,
    pub followers: usize,
    pub links_out: usize,
}

struct FakeCard {
    inner: TimedCard,
    direction: Direction,
    rig: Rig,
    free_running_since: Option<Option<Duration>>,
}

impl FakeCard {
    fn check(&self) -> Result<usize, Fault> {
        let mut script = self.rig.script();
        script.calls += 1;
        match script.fault {
            Some(fault) => Err(fault),
            None if script.hung => Ok(0),
            None => Ok(script.most_frames_a_call.unwrap_or(1 << 20) * Pipe::FRAME_BYTES),
        }
    }

    fn wait_for_interrupt(&mut self, limit: Duration, delay: Duration) {
        let Ok(Status { available, moved, .. }) = self.inner.status() else { return };
        if available < PERIOD {
            let interrupt = (moved + (PERIOD - available) as u64).next_multiple_of(PERIOD as u64);
            self.rig.clock.sleep(time_of(interrupt - moved, RATE).min(limit) + delay);
        }
    }
}

impl Card for FakeCard {
    fn geometry(&self) -> Geometry {
        GEOMETRY
    }

    fn prepare(&mut self) -> Result<(), Fault> {
        let mut script = self.rig.script();
        script.fault = script.fault.filter(|&fault| fault == Fault::Gone);
        self.free_running_since = self.free_running_since.map(|_| None);
        script.fault.map_or(self.inner.prepare(), Err)
    }

    fn start(&mut self) -> Result<(), Fault> {
        self.check()?;
        let mut script = self.rig.script();
        self.rig.clock.sleep(script.start_time);
        script.fault = script.stops_at_once.then_some(Fault::Stopped);
        self.free_running_since = self.free_running_since.map(|_| Some(self.rig.clock.now()));
        self.inner.start()
    }

    fn resume(&mut self) -> Result<(), Fault> {
        let mut script = self.rig.script();
        script.resume_faults.pop_front().map_or(Ok(()), Err)?;
        script.fault = None;
        Ok(())
    }

    fn write(&mut self, data: &[u8]) -> Result<usize, Fault> {
        self.inner.write(&data[..self.check()?.min(data.len())])
    }

    fn read(&mut self, data: &mut [u8]) -> Result<usize, Fault> {
        let bytes = self.check()?.min(data.len());
        self.inner.read(&mut data[..bytes])
    }

    fn wait(&mut self, limit: Duration) {
        let wake_delay = self.rig.script().wake_delay;
        match (self.check(), wake_delay) {
            (Ok(0), _) => self.rig.clock.sleep(limit),
            (Ok(_), Some(delay)) => self.wait_for_interrupt(limit, delay),
            (Ok(_), None) => self.inner.wait(limit),
            (Err(_), _) => {}
        }
    }

    fn status(&mut self) -> Result<Status, Fault> {
        let is_hung = self.check()? == 0;
        if let Some(since) = self.free_running_since {
            let time = self.rig.clock.now();
            let moved = since.filter(|_| !is_hung).map_or(0, |since| frames_in(time - since, RATE));
            return Ok(Status { available: 0, delay: 0, moved, time });
        }
        let mut status = self.inner.status()?;
        let behind = (status.moved % self.rig.script().pointer_step.unwrap_or(1)) as usize;
        status.delay = match self.direction {
            Direction::Output => status.delay + behind,
            Direction::Input => status.delay.saturating_sub(behind),
        };
        Ok(status)
    }
}

/// A clock, a card's script, and the pipe that holds what the card played or will capture.
#[derive(Clone)]
pub struct Rig {
    pub clock: Arc<FakeClock>,
    pub master: Arc<Level>,
    pub controls: Arc<Controls>,
    pub pipe: Arc<Pipe>,
    pub second_pipe: Arc<Pipe>,
    pub client: Spec,
    pub extra_delay: Duration,
    /// What is converted at a time, if not a period.
    pub block_frames: Option<usize>,
    pub script: Arc<Mutex<Script>>,
}

impl Rig {
    /// For a client of 16-bit mono at `rate`. The pipe spans `seconds`.
    pub fn new(rate: u32, seconds: f32) -> Self {
        let master = Arc::new(Level::default());
        let pipe = || Arc::new(Pipe::new(RATE, (seconds * RATE as f32) as usize));
        Self {
            clock: Arc::new(FakeClock(AtomicU64::new(1_000_000_000))),
            controls: Arc::new(Controls::new(master.clone(), 1)),
            master,
            pipe: pipe(),
            second_pipe: pipe(),
            client: Spec { encoding: Encoding::S16, channels: Channels::plain(1), rate },
            extra_delay: Duration::ZERO,
            block_frames: None,
            script: Arc::default(),
        }
    }

    pub fn script(&self) -> MutexGuard<'_, Script> {
        self.script.lock().unwrap()
    }

    pub fn machine(&self, direction: Direction, least_transient_time: Duration) -> Machine {
        let (rig, controls) = (Box::new(self.clone()), self.controls.clone());
        let driver: Box<dyn Driver> = match direction {
            Direction::Output => Box::new(Output::new(&self.client, rig, controls)),
            Direction::Input => Box::new(Input::new(&self.client, rig, controls)),
        };
        Machine::new(driver, self.clock.clone(), least_transient_time)
    }

    /// A stream that has left standby.
    pub fn started(&self, direction: Direction) -> Machine {
        let mut machine = self.machine(direction, Duration::ZERO);
        assert_eq!(machine.handle(Command::Start).state, State::Idle);
        machine
    }

    pub fn free_running_card(&self, direction: Direction) -> impl Card + 'static {
        FakeCard { free_running_since: Some(None), ..self.card(direction) }
    }

    pub fn mapped(&self, direction: Direction) -> Machine {
        let card = self.free_running_card(direction);
        let (clock, controls) = (self.clock.clone(), self.controls.clone());
        let driver =
            Mapped::new(Box::new(card), direction, self.extra_delay, clock.clone(), controls);
        Machine::new(Box::new(driver), clock, Duration::ZERO)
    }

    /// The samples that have been heard from `pipe`, each with its time, less the silent ones.
    pub fn heard(&self, pipe: &Pipe) -> Vec<(i16, Duration)> {
        let sample =
            |frame: [u8; 8]| (f32::from_le_bytes(frame[..4].try_into().unwrap()) * 32768.0) as i16;
        (RATE.into()..frames_in(self.clock.now(), RATE))
            .map(|instant| (sample(pipe.get(instant)), time_of(instant, RATE)))
            .filter(|&(sample, _)| sample != 0)
            .collect()
    }

    /// Has the card capture `samples` from now on.
    pub fn sound(&self, samples: impl Iterator<Item = i16>) {
        for (instant, sample) in (frames_in(self.clock.now(), RATE)..).zip(samples) {
            let bytes = (f32::from(sample) / 32768.0).to_le_bytes();
            self.pipe.put(instant, [bytes, bytes].concat().try_into().unwrap());
        }
    }

    fn card(&self, direction: Direction) -> FakeCard {
        let inner = TimedCard::on_pipe(direction, GEOMETRY, self.pipe.clone(), self.clock.clone());
        FakeCard { inner, direction, rig: self.clone(), free_running_since: None }
    }

    fn link<T>(
        &self,
        direction: Direction,
        why: Release,
        make: impl Fn(Box<dyn Card>) -> T,
    ) -> Option<Link<T>> {
        let backing = {
            let mut script = self.script();
            script.absent |= why == Release::Failed;
            (script.news, script.fault) = (false, None);
            script.links_out = usize::from(why != Release::Standby);
            match (script.unpatched, script.absent) {
                (true, _) => Backing::Unpatched,
                (_, true) => Backing::StandIn,
                _ => Backing::Device,
            }
        };
        let card: Box<dyn Card> = match backing {
            Backing::Device => Box::new(self.card(direction)),
            _ => Box::new(TimedCard::void(
                direction,
                GEOMETRY,
                Pipe::FRAME_BYTES,
                self.clock.clone(),
            )),
        };
        (why != Release::Standby).then(|| Link {
            path: make(card),
            backing,
            extra_delay: self.extra_delay,
        })
    }
}

/// A real supplier works on another thread, so what this one allocates is not counted.
fn elsewhere<T>(work: impl FnOnce() -> T) -> T {
    let mut outcome = None;
    allocation_counter::opt_out(|| outcome = Some(work()));
    outcome.unwrap()
}

impl Supplier<Players> for Rig {
    fn has_news(&self) -> bool {
        self.script().news
    }

    fn exchange(&mut self, old: Option<Link<Players>>, why: Release) -> Option<Link<Players>> {
        let player = |card| {
            let block = self.block_frames.unwrap_or(self.client.rate as usize / 100);
            let converter = Converter::new(self.client.clone(), self.pipe.spec(), block).unwrap();
            Player::new(card, converter, self.clock.clone())
        };
        let follower = |_| {
            let pipe = self.second_pipe.clone();
            player(Box::new(TimedCard::on_pipe(
                Direction::Output,
                GEOMETRY,
                pipe,
                self.clock.clone(),
            )))
        };
        let followers = self.script().followers;
        elsewhere(|| {
            drop(old);
            self.link(Direction::Output, why, |card| Players {
                leader: player(card),
                followers: (0..followers).map(follower).collect(),
            })
        })
    }
}

impl Supplier<Recorder> for Rig {
    fn has_news(&self) -> bool {
        self.script().news
    }

    fn exchange(&mut self, old: Option<Link<Recorder>>, why: Release) -> Option<Link<Recorder>> {
        elsewhere(|| {
            drop(old);
            self.link(Direction::Input, why, |card| {
                let block = self.block_frames.unwrap_or(PERIOD);
                let converter =
                    Converter::new(self.pipe.spec(), self.client.clone(), block).unwrap();
                Recorder::new(card, converter, self.clock.clone())
            })
        })
    }
}

/// Plays `samples` in bursts of a period, and returns the replies.
pub fn play(machine: &mut Machine, samples: impl Iterator<Item = i16>) -> Vec<Reply> {
    let mut bytes: Vec<u8> = samples.flat_map(i16::to_le_bytes).collect();
    bytes.chunks_mut(2 * PERIOD).map(|burst| machine.handle(Command::Burst(burst))).collect()
}

/// Records one burst of `frames`.
pub fn record(machine: &mut Machine, frames: usize) -> (Vec<i16>, Reply) {
    let mut bytes = vec![0x55; 2 * frames];
    let reply = machine.handle(Command::Burst(&mut bytes));
    let samples =
        bytes[..reply.outcome.unwrap()].chunks(2).map(|b| i16::from_le_bytes([b[0], b[1]]));
    (samples.collect(), reply)
}

pub fn apart(a: Duration, b: Duration) -> Duration {
    a.max(b) - a.min(b)
}

pub fn assert_never_goes_back(replies: &[Reply]) {
    let positions: Vec<Position> =
        replies.iter().filter_map(|reply| reply.report.observable).collect();
    for pair in positions.windows(2) {
        assert!(pair[0].frames <= pair[1].frames && pair[0].time <= pair[1].time, "{pair:?}");
    }
}
