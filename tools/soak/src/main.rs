//! `ferrohal-soak`: faults on the virtual board, while every service is busy.
//!
//! One program has three roles. On the host it boots the board ([`host`]). On the board it causes
//! the faults ([`board`]), and starts itself again as each service's client ([`clients`]).

#![forbid(unsafe_code)]

mod board;
mod calibration;
mod clients;
mod crew;
mod faults;
mod growth;
mod host;
mod power;
mod system;

use anyhow::Result;
use clap::{Parser, Subcommand};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

/// Kills, unplugs, fills and cuts the power on the virtual board, and checks that all recovers.
#[derive(Parser)]
#[command(version, after_help = "Example:\n  ferrohal-soak --minutes 30")]
struct Arguments {
    /// How long to go on; with 0, each fault comes once
    #[arg(long, default_value_t = 30)]
    minutes: u16,
    /// Where the logs and growth.csv go
    #[arg(long, value_name = "DIR", default_value = "out/soak")]
    out: PathBuf,
    #[command(subcommand)]
    role: Option<Role>,
}

#[derive(Subcommand)]
enum Role {
    #[command(hide = true)]
    Board { plan: String },
    #[command(hide = true)]
    Client { job: clients::Job, ledger: PathBuf },
}

fn run(Arguments { minutes, out, role }: Arguments) -> Result<()> {
    match role {
        None => host::run(Duration::from_secs(60 * u64::from(minutes)), &out),
        Some(Role::Board { plan }) => board::run(&serde_json::from_str(&plan)?),
        Some(Role::Client { job, ledger }) => job.run(&ledger),
    }
}

fn main() -> ExitCode {
    let Err(error) = run(Arguments::parse()) else { return ExitCode::SUCCESS };
    eprintln!("ferrohal-soak: {error:#}");
    ExitCode::FAILURE
}
