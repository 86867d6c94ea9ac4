//! Clients that work until they are killed, and check each step of their work.

mod audio;
mod camera;
mod effects;
mod keys;
mod sensors;

use anyhow::Result;
use clap::ValueEnum;
use ferrohal_vts_services::Service;
use std::path::Path;
use std::thread;
use std::time::Duration;

/// Between the steps of a client that no hardware paces. It leaves the others some processor.
const BREATH: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum Job {
    Sensors,
    Keys,
    Audio,
    Effects,
    BackCamera,
    FrontCamera,
}

impl Job {
    pub const ALL: [Self; 6] = [
        Self::Sensors,
        Self::Keys,
        Self::Audio,
        Self::Effects,
        Self::BackCamera,
        Self::FrontCamera,
    ];

    pub fn service(self) -> Service {
        match self {
            Self::Sensors => Service::Sensors,
            Self::Keys => Service::Keys,
            Self::Audio => Service::Audio,
            Self::Effects => Service::Effects,
            Self::BackCamera | Self::FrontCamera => Service::Camera,
        }
    }

    pub fn argument(self) -> String {
        self.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
    }

    pub fn run(self, ledger: &Path) -> Result<()> {
        match self {
            Self::Sensors => sensors::run(),
            Self::Keys => keys::run(ledger),
            Self::Audio => audio::run(),
            Self::Effects => effects::run(),
            Self::BackCamera => camera::run("0"),
            Self::FrontCamera => camera::run("1"),
        }
    }
}

fn step_done_and_breathe() {
    println!();
    thread::sleep(BREATH);
}
