//! Stands in for Android's clients of the key HALs on the virtual board.

#![forbid(unsafe_code)]

mod boot;
mod faults;

use anyhow::Result;
use clap::Parser;
use std::path::PathBuf;

/// Plays the clients of KeyMint and Gatekeeper on the virtual board.
#[derive(Parser)]
#[command(after_help = "Example:\n  ferrohal-keys-clients churn /tmp/stop")]
enum Command {
    /// Do what keystore2 and vold do up to the end of early boot
    Boot,
    /// Take every operation slot, print how many there are, and wait to be killed
    Hold,
    /// Store keys and counts until STOP exists, through any faults; then check that none is lost
    Churn { stop: PathBuf },
    /// Fail four times and keep the user in FILE; if FILE exists, require a wait after one more
    Lockout { file: PathBuf },
}

fn main() -> Result<()> {
    match Command::parse() {
        Command::Boot => boot::run(),
        Command::Hold => faults::hold(),
        Command::Churn { stop } => faults::churn(&stop),
        Command::Lockout { file } => faults::lockout(&file),
    }
}
