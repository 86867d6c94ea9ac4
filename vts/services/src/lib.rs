//! The services' processes on the virtual board, for tests that measure or kill them.

#![forbid(unsafe_code)]

use anyhow::{Context, Result};
use ferrohal_harness::Patience;
use ferrohal_platform::property;
use nix::sys::signal::{kill, Signal};
use nix::unistd::Pid;
use std::path::PathBuf;

/// One of the five processes that init keeps running.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Service {
    /// The sensors HAL.
    Sensors,
    /// KeyMint, Gatekeeper and their companions.
    Keys,
    /// The audio core HAL.
    Audio,
    /// The audio effects HAL.
    Effects,
    /// The camera provider.
    Camera,
}

impl Service {
    /// Every service.
    pub const ALL: [Self; 5] =
        [Self::Sensors, Self::Keys, Self::Audio, Self::Effects, Self::Camera];

    /// Its process id, or an error while it is not running.
    pub fn pid(self) -> Result<Pid> {
        let name = match self {
            Self::Sensors => "sensors-hal",
            Self::Keys => "keys-hal",
            Self::Audio => "audio-hal-aidl",
            Self::Effects => "audio-effect-hal-aidl",
            Self::Camera => "camera-provider",
        };
        let pid = property::get(&format!("init.svc_debug_pid.vendor.{name}"));
        let pid = pid.with_context(|| format!("the {self:?} service is not running"))?;
        Ok(Pid::from_raw(pid.parse()?))
    }

    /// Its folder in `/proc`.
    pub fn folder(self) -> Result<PathBuf> {
        Ok(format!("/proc/{}", self.pid()?).into())
    }

    /// Kills it, and waits until init has started another. That one may not have registered yet.
    pub fn restart(self, patience: Patience) -> Result<()> {
        let old = self.pid()?;
        kill(old, Signal::SIGKILL).with_context(|| format!("cannot kill the {self:?} service"))?;
        patience
            .wait_for("the service to start again", || Ok(self.pid().is_ok_and(|new| new != old)))
    }
}
