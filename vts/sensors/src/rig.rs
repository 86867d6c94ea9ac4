//! The virtual board's sensor hub, which can pose the board and plug devices. A real device has none.

use crate::client::PATIENCE;
use anyhow::{ensure, Context, Result};
use ferrohal_harness::Patience;
use ferrohal_vts_services::Service;
use std::fs;
use std::io::{Read, Write};
use std::os::unix::net::UnixStream;
use std::time::Duration;

const POLLING: Patience = Patience { limit: PATIENCE, pause: Duration::from_millis(20) };
const SOCKET: &str = "/dev/sensor-hub";
pub const NO_RIG: &str =
    "it needs the board moved in known ways, which only the virtual board can be";

/// Leaves the board as it was when dropped.
pub struct Rig(());

impl Rig {
    pub fn find() -> Option<Self> {
        fs::metadata(SOCKET).ok().map(|_| Self(()))
    }

    pub fn tell(&self, command: &str) -> Result<String> {
        let mut hub = UnixStream::connect(SOCKET).context(SOCKET)?;
        hub.write_all(format!("{command}\n").as_bytes())?;
        let mut answer = String::new();
        hub.read_to_string(&mut answer)?;
        ensure!(!answer.starts_with("error"), "the hub refused `{command}`: {}", answer.trim());
        Ok(answer.trim().into())
    }

    /// Whether a recording stands in for the chips. Its noise and its biases are not the board's.
    pub fn is_playing() -> bool {
        Self::find().is_some_and(|rig| rig.tell("state").is_ok_and(|state| state == "playing"))
    }

    /// The time and the values of the last sample that a chip gave the kernel.
    pub fn last_sample(&self, chip: &str) -> Result<(i64, [f64; 3])> {
        let answer = self.tell(&format!("last {chip}"))?;
        let [time, x, y, z] = answer.split(' ').collect::<Vec<_>>()[..] else {
            anyhow::bail!("the hub answered {answer:?}");
        };
        Ok((time.parse()?, [x.parse()?, y.parse()?, z.parse()?]))
    }

    /// Lets the HAL finish what it is doing, kills it, and waits for init to start it again.
    pub fn restart_hal(&self) -> Result<()> {
        let tasks = Service::Sensors.folder()?.join("task");
        let asleep = || {
            let threads = fs::read_dir(&tasks).into_iter().flatten().flatten();
            let mut states =
                threads.flat_map(|thread| fs::read_to_string(thread.path().join("stat")));
            states.all(|stat| stat.contains(") S "))
        };
        let mut quiet = 0;
        wait_for("the HAL to fall idle", || {
            quiet = if asleep() { quiet + 1 } else { 0 };
            quiet >= 5
        })?;
        Service::Sensors.restart(POLLING)
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        // If the hub has died, the next test says so.
        let _ = self.tell("release");
    }
}

pub fn wait_for(what: &str, mut happened: impl FnMut() -> bool) -> Result<()> {
    POLLING.wait_for(what, || Ok(happened()))
}
