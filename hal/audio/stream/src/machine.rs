//! The states and commands of Android's `StreamDescriptor`, for blocking streams.

use std::sync::Arc;
use std::time::Duration;

use crate::{Clock, Direction, Position};

/// The state of a stream. The values are the interface's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// The device is closed.
    Standby = 1,
    /// The device is ready, and the client is not transferring.
    Idle = 2,
    /// Audio flows, and lateness counts as loss.
    Active = 3,
    /// The consumer has stopped; the buffer is kept.
    Paused = 4,
    /// The producer has stopped; the buffer is emptying.
    Draining = 5,
    /// An output was paused while draining.
    DrainPaused = 6,
    /// The stream can only be closed.
    Error = 100,
}

/// When a drain counts as done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DrainMode {
    /// For inputs, which the client drains by reading.
    Unspecified,
    /// When the last frame has been played.
    All,
    /// While there is still time to follow on without a gap.
    Early,
}

/// What a client asks of a stream.
#[derive(Debug)]
pub enum Command<'a> {
    /// Only report.
    Status,
    /// Start or resume the device.
    Start,
    /// Play these bytes, or fill them.
    Burst(&'a mut [u8]),
    /// Let the buffer empty.
    Drain(DrainMode),
    /// Close the device.
    Standby,
    /// Stop consuming.
    Pause,
    /// Discard the buffer.
    Flush,
}

/// Why a command was not carried out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// Its argument makes no sense for this stream.
    BadValue,
    /// It does not apply in this state.
    WrongState,
}

/// Where a stream stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Report {
    /// The position at the connector.
    pub observable: Option<Position>,
    /// The position of the card in a mapped buffer.
    pub hardware: Option<Position>,
    /// The time from client to connector.
    pub latency: Option<Duration>,
}

/// The answer to a [`Command`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reply {
    /// The bytes transferred, which is zero for all but bursts.
    pub outcome: Result<usize, Refusal>,
    /// The state afterwards.
    pub state: State,
    /// Frames that the device missed, or that the client did, up to the end of this burst.
    pub lost_frames: u64,
    /// Positions and latency.
    pub report: Report,
}

/// Moves a stream's audio. The [`Machine`] decides the states, and the driver makes them so.
pub trait Driver: Send {
    /// Which way audio flows.
    fn direction(&self) -> Direction;
    /// Brings the device from one state to another.
    fn enter(&mut self, from: State, to: State);
    /// Follows changes outside the stream, and returns whether it can go on.
    fn tend(&mut self, state: State) -> bool;
    /// Transfers whole frames, and returns the bytes moved and the frames lost.
    fn transfer(&mut self, state: State, data: &mut [u8]) -> (usize, u64);
    /// Waits until a transfer like the last one would not have to.
    fn wait_ahead(&mut self) {}
    /// Returns whether a draining buffer is empty. With `wait`, an output first lets it empty.
    fn is_drained(&mut self, wait: bool) -> bool;
    /// Reads the positions.
    fn report(&mut self, state: State) -> Report;
}

/// The state machine of one stream.
pub struct Machine {
    driver: Box<dyn Driver>,
    clock: Arc<dyn Clock>,
    state: State,
    entered: Duration,
    least_transient_time: Duration,
    /// Whether the last command moved audio, so that the next one is likely to.
    is_flowing: bool,
}

impl Machine {
    /// A stream in standby. It stays in the draining state for at least `least_transient_time`,
    /// which tests use to reach that state's commands.
    pub fn new(
        driver: Box<dyn Driver>,
        clock: Arc<dyn Clock>,
        least_transient_time: Duration,
    ) -> Self {
        let (state, entered) = (State::Standby, Duration::ZERO);
        Self { driver, clock, state, entered, least_transient_time, is_flowing: false }
    }

    /// The present state.
    pub fn state(&self) -> State {
        self.state
    }

    /// Takes the steps that need no command: a new patch, a drain that is over, a lost device.
    pub fn tend(&mut self) {
        if self.state != State::Error && !self.driver.tend(self.state) {
            self.go(State::Error);
        }
        if self.state == State::Draining && self.driver.direction() == Direction::Output {
            self.end_drain(State::Idle);
        }
    }

    /// Carries out a command. Only a burst and a full drain wait for the device.
    pub fn handle(&mut self, command: Command) -> Reply {
        self.tend();
        let mut lost_frames = 0;
        let outcome = self.next_state(&command).map(|next| {
            self.go(next);
            match command {
                Command::Burst(data) => {
                    let (bytes, lost) = self.driver.transfer(next, data);
                    lost_frames = lost;
                    if next == State::Draining {
                        self.end_drain(State::Standby);
                    }
                    return bytes;
                }
                Command::Drain(DrainMode::All) if self.least_transient_time.is_zero() => {
                    self.driver.is_drained(true);
                    self.go(State::Idle);
                }
                _ => {}
            }
            0
        });
        self.is_flowing = self.state == State::Active && outcome.is_ok_and(|bytes| bytes > 0);
        Reply { outcome, state: self.state, lost_frames, report: self.driver.report(self.state) }
    }

    /// After a burst, waits for the card before the next burst comes rather than inside it. The
    /// client sends that one meanwhile, so the thread wakes once a burst and not twice. Any other
    /// command waits as long as it would behind a burst.
    pub fn wait_ahead(&mut self) {
        if std::mem::take(&mut self.is_flowing) && self.state == State::Active {
            self.driver.wait_ahead();
        }
    }

    /// Answers a command that could not be understood.
    pub fn refuse(&mut self) -> Reply {
        Reply { outcome: Err(Refusal::BadValue), ..self.handle(Command::Status) }
    }

    /// Gives the device up, as the last thing before the stream closes.
    pub fn shut_down(&mut self) {
        self.go(State::Error);
    }

    fn next_state(&self, command: &Command) -> Result<State, Refusal> {
        use Direction::{Input, Output};
        use State::{Active, DrainPaused, Draining, Idle, Paused, Standby};
        Ok(match (self.driver.direction(), self.state, command) {
            (Output, _, Command::Drain(DrainMode::Unspecified))
            | (Input, _, Command::Drain(DrainMode::All | DrainMode::Early)) => {
                return Err(Refusal::BadValue)
            }
            // libaudiohal ignores the state in a status, so only a refusal disconnects AAudio.
            (_, State::Error, _) => return Err(Refusal::WrongState),
            (_, state, Command::Status) => state,
            (_, Standby, Command::Start) => Idle,
            (_, Idle, Command::Standby) => Standby,
            (_, Idle | Active, Command::Burst(_)) => Active,
            (_, Active, Command::Pause) => Paused,
            (_, Active, Command::Drain(_)) => Draining,

            (Output, Standby | Paused | DrainPaused, Command::Burst(_)) => Paused,
            (Output, Draining, Command::Burst(_)) => Active,
            (Output, Paused, Command::Start) => Active,
            (Output, DrainPaused, Command::Start) => Draining,
            (Output, Draining, Command::Pause) => DrainPaused,
            (Output, Paused | DrainPaused, Command::Flush) => Idle,

            (Input, Paused, Command::Burst(_)) => Active,
            (Input, Draining, Command::Burst(_)) => Draining,
            (Input, Draining, Command::Start) => Active,
            (Input, Paused, Command::Flush) => Standby,
            // Not in the interface's diagram, but libaudiohal stops a draining input this way.
            (Input, Draining, Command::Pause) => Paused,

            _ => return Err(Refusal::WrongState),
        })
    }

    fn end_drain(&mut self, next: State) {
        let held = self.clock.now().saturating_sub(self.entered) < self.least_transient_time;
        if !held && self.driver.is_drained(false) {
            self.go(next);
        }
    }

    fn go(&mut self, next: State) {
        if next != self.state {
            self.driver.enter(self.state, next);
            (self.state, self.entered) = (next, self.clock.now());
        }
    }
}
