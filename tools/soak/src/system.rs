//! Waiting, and other processes.

use anyhow::{ensure, Context, Result};
use nix::sys::signal::{self, Signal};
use nix::unistd::Pid;
use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

/// Only a failure takes this long.
pub const PATIENCE: Duration = Duration::from_secs(90);
pub const PAUSE: Duration = Duration::from_millis(50);

pub fn wait_for(what: &str, mut happened: impl FnMut() -> Result<bool>) -> Result<()> {
    let start = Instant::now();
    while !happened()? {
        ensure!(start.elapsed() < PATIENCE, "waited {PATIENCE:?} in vain for {what}");
        thread::sleep(PAUSE);
    }
    Ok(())
}

pub fn kill(pid: i32) -> Result<()> {
    signal::kill(Pid::from_raw(pid), Signal::SIGKILL).with_context(|| format!("cannot kill {pid}"))
}

/// Runs a program, which must succeed.
pub fn command(words: &[&str]) -> Result<()> {
    let ended = Command::new(words[0]).args(&words[1..]).output().context(words[0].to_owned())?;
    let errors = String::from_utf8_lossy(&ended.stderr);
    ensure!(ended.status.success(), "`{}` failed: {}", words.join(" "), errors.trim());
    Ok(())
}
