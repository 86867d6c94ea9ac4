//! A camera's flash, which serves as a torch while the camera is closed.

use std::sync::Mutex;

use ferrohal_platform::lock;
use ferrohal_v4l2::Led;

use crate::aidl::common::TorchModeStatus::TorchModeStatus;
use crate::error::{require, Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Off,
    On {
        level: u32,
    },
    /// A session has the lamp.
    Lent,
    /// The camera is gone. If it comes back, the lamp is another torch's.
    Retired,
}

pub struct Torch {
    led: Led,
    state: Mutex<State>,
    announce: Box<dyn Fn(TorchModeStatus) + Send + Sync>,
}

impl Torch {
    pub fn new(led: Led, announce: impl Fn(TorchModeStatus) + Send + Sync + 'static) -> Self {
        Self { led, state: Mutex::new(State::Off), announce: Box::new(announce) }
    }

    /// The greatest level, which is also the default.
    pub fn levels(&self) -> u32 {
        self.led.maximum()
    }

    /// Turning it on keeps the level of a torch that is on already.
    pub fn switch(&self, on: bool) -> Result<()> {
        self.change(|state| match state {
            State::On { .. } if on => state,
            _ if on => State::On { level: self.levels() },
            _ => State::Off,
        })
    }

    pub fn turn_on_at(&self, level: i32) -> Result<()> {
        self.require_levels()?;
        let levels = self.levels();
        require!(
            (1..=levels.into()).contains(&i64::from(level)),
            "level {level} is not 1 to {levels}"
        );
        self.change(|_| State::On { level: level as u32 })
    }

    pub fn level(&self) -> Result<u32> {
        self.require_levels()?;
        Ok(match *lock(&self.state) {
            State::On { level } => level,
            State::Off | State::Lent | State::Retired => self.levels(),
        })
    }

    /// Darkens the lamp, and gives it to a session.
    pub fn lend(&self) {
        self.darken(State::Lent);
    }

    pub fn take_back(&self) {
        self.darken(State::Off);
    }

    /// Darkens the lamp for good: a client cannot reach the torch of a camera that is gone.
    pub fn retire(&self) {
        self.darken(State::Retired);
    }

    /// For the session that has the lamp. Returns whether it is lit.
    pub fn light(&self, on: bool) -> bool {
        let state = lock(&self.state);
        *state == State::Lent && self.shine(if on { self.levels() } else { 0 }) && on
    }

    fn darken(&self, next: State) {
        let mut state = lock(&self.state);
        if *state != State::Retired {
            self.shine(0);
            self.enter(&mut state, next);
        }
    }

    fn shine(&self, level: u32) -> bool {
        self.led.set(level).map_err(|error| log::error!("cannot switch the flash: {error}")).is_ok()
    }

    fn change(&self, next: impl FnOnce(State) -> State) -> Result<()> {
        let mut state = lock(&self.state);
        let next = match *state {
            State::Lent => return Err(Error::InUse),
            State::Retired => return Err(Error::Disconnected),
            now => next(now),
        };
        self.led.set(if let State::On { level } = next { level } else { 0 })?;
        self.enter(&mut state, next);
        Ok(())
    }

    /// The state is locked meanwhile, so the news is in the order of the changes.
    fn enter(&self, state: &mut State, next: State) {
        *state = next;
        (self.announce)(match next {
            State::Off => TorchModeStatus::AVAILABLE_OFF,
            State::On { .. } => TorchModeStatus::AVAILABLE_ON,
            State::Lent => TorchModeStatus::NOT_AVAILABLE,
            State::Retired => return,
        });
    }

    fn require_levels(&self) -> Result<()> {
        (self.levels() > 1).then_some(()).ok_or(Error::Unsupported("the flash has one strength"))
    }
}
