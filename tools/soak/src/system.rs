//! Waiting, and other processes.

use anyhow::{ensure, Context, Result};
use ferrohal_harness::Patience;
use std::process::Command;
use std::time::Duration;

pub const PATIENCE: Patience =
    Patience { limit: Duration::from_secs(90), pause: Duration::from_millis(50) };

/// Runs a program, which must succeed.
pub fn command(words: &[&str]) -> Result<()> {
    let ended = Command::new(words[0]).args(&words[1..]).output().context(words[0].to_owned())?;
    let errors = String::from_utf8_lossy(&ended.stderr);
    ensure!(ended.status.success(), "`{}` failed: {}", words.join(" "), errors.trim());
    Ok(())
}
