//! Cuts the power in the middle of a write. All that the guest's kernel has not sent to the disk is lost.

use crate::system::PATIENCE;
use anyhow::{bail, Result};
use nix::sys::inotify::{AddWatchFlags, InitFlags, Inotify, InotifyEvent};
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::Write;
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

/// Whose write is cut.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub enum Victim {
    Keys,
    Calibration,
}

impl Victim {
    pub fn folder(self) -> &'static str {
        match self {
            Self::Keys => "/mnt/vendor/persist/ferrohal-keys",
            Self::Calibration => "/data/vendor/sensors",
        }
    }
}

/// How far the write has come.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub enum Moment {
    Renamed,
    Written,
    /// Somewhere in the flush that follows the writing.
    Flushing,
    Opened,
}

impl Moment {
    pub const ALL: [Self; 4] = [Self::Renamed, Self::Written, Self::Flushing, Self::Opened];

    fn event_and_delay(self) -> (AddWatchFlags, Duration) {
        match self {
            Self::Renamed => (AddWatchFlags::IN_MOVED_FROM, Duration::ZERO),
            Self::Written => (AddWatchFlags::IN_MODIFY, Duration::ZERO),
            Self::Flushing => (AddWatchFlags::IN_MODIFY, Duration::from_millis(3)),
            // An earlier cut may have left the draft, so it need not be created.
            Self::Opened => (AddWatchFlags::IN_OPEN, Duration::ZERO),
        }
    }
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct Cut {
    pub victim: Victim,
    pub moment: Moment,
}

/// A thread that waits for the write. It answers only if it fails.
pub struct Trap(Receiver<Result<()>>);

impl Cut {
    pub fn arm(self) -> Result<Trap> {
        let (event, delay) = self.moment.event_and_delay();
        let watcher = Inotify::init(InitFlags::IN_CLOEXEC)?;
        watcher.add_watch(self.victim.folder(), event)?;
        let mut sysrq = File::create("/proc/sysrq-trigger")?;
        let mut spring = move || {
            ferrohal_platform::scheduling::make_real_time(99)?;
            while !watcher.read_events()?.iter().any(is_a_lasting_write) {}
            thread::sleep(delay);
            Ok(sysrq.write_all(b"b")?)
        };
        let (failed, failure) = mpsc::channel();
        thread::spawn(move || failed.send(spring()));
        Ok(Trap(failure))
    }
}

/// Each write goes through a draft. The sensors' `boot.json` need not outlive the boot.
fn is_a_lasting_write(event: &InotifyEvent) -> bool {
    let name = event.name.as_deref().unwrap_or_default().to_string_lossy();
    name.ends_with(".new") && !name.starts_with("boot.json")
}

impl Trap {
    pub fn await_reset(self) -> Result<()> {
        self.0.recv_timeout(PATIENCE.limit).unwrap_or(Ok(()))?;
        bail!("nothing was written, so the power was not cut")
    }
}
