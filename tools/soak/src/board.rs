//! The role on the board: one boot's faults. Its current folder is one that the host shares.

use crate::calibration;
use crate::crew::Crew;
use crate::faults::Fault;
use crate::growth::{History, Usage};
use crate::power::{Cut, Victim};
use crate::system::command;
use anyhow::Result;
use serde::{Deserialize, Serialize};
use std::fs;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// The host kills the trusted side when it sees the first of these files, and then makes the second.
pub const KILL_REQUEST: &str = "kill-the-trusted-side";
pub const KILL_ANSWER: &str = "killed";
pub const GROWTH: &str = "growth.csv";

#[derive(Deserialize, Serialize)]
pub struct Plan {
    /// The folder of notes on what this boot's key store holds.
    pub ledger: PathBuf,
    pub work: Work,
    /// How the boot ends.
    pub cut: Option<Cut>,
}

#[derive(Clone, Copy, Deserialize, Serialize)]
pub enum Work {
    /// Rounds of the faults that leave the services running, for this long; then the restarts.
    Rounds(Duration),
    /// The faults that restart a service.
    Restarts,
    /// Only the check that all is there.
    Nothing,
}

impl Work {
    pub fn time(self) -> Duration {
        match self {
            Self::Rounds(time) => time,
            Self::Restarts | Self::Nothing => Duration::ZERO,
        }
    }
}

pub fn run(plan: &Plan) -> Result<()> {
    fs::create_dir_all(&plan.ledger)?;
    calibration::check_and_hold()?;
    let lockout = Lockout(plan.ledger.join("lockout"));
    lockout.check()?;
    let mut crew = Crew::start(&plan.ledger)?;
    calibration::await_saved(&mut crew)?;
    lockout.run()?;

    if let Work::Rounds(time) = plan.work {
        rounds(&mut crew, time)?;
    }
    if let Work::Rounds(_) | Work::Restarts = plan.work {
        Fault::restarts().iter().try_for_each(|fault| fault.survive(&mut crew))?;
        lockout.check()?;
        lockout.run()?;
    }

    let Some(cut) = plan.cut else { return Ok(()) };
    println!("  the power is cut: {cut:?}");
    let trap = cut.arm()?;
    if let Victim::Calibration = cut.victim {
        calibration::relearn(&mut crew)?;
    }
    trap.await_reset()
}

fn rounds(crew: &mut Crew, time: Duration) -> Result<()> {
    let (start, mut history) = (Instant::now(), History::default());
    history.add(crew.at_rest(Usage::of_all)?);
    while history.rounds() == 0 || start.elapsed() < time {
        println!("Round {}", history.rounds() + 1);
        Fault::round().iter().try_for_each(|fault| fault.survive(crew))?;
        history.add(crew.at_rest(Usage::of_all)?);
        fs::write(GROWTH, history.csv())?;
    }
    print!("{}", history.summary());
    history.judge()
}

/// A user who is one wrong password short of a wait, and must stay so.
struct Lockout(PathBuf);

impl Lockout {
    /// Makes the user if the file is absent, and tries the last password if it is there.
    fn run(&self) -> Result<()> {
        command(&["ferrohal-keys-clients", "lockout", &self.0.to_string_lossy()])
    }

    fn check(&self) -> Result<()> {
        if self.0.exists() {
            self.run()?;
            fs::remove_file(&self.0)?;
        }
        Ok(())
    }
}
