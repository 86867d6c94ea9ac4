//! Gives the gyroscope known biases, and checks what the sensors service stores of them.

use crate::clients::Job;
use crate::crew::Crew;
use crate::power::Victim;
use crate::system::command;
use anyhow::{ensure, Context, Result};
use ferrohal_motion::Calibration;
use ferrohal_vts_services::Service;
use std::fs;
use std::io::ErrorKind;
use std::path::Path;

/// The biases of x that may be stored, in rad/s: the last that was seen stored, and the one since.
const LEDGER: &str = "gyroscope-biases";
/// A change that is worth storing, and small enough to be believed after a restart.
const STEP: f32 = 0.005;
const TOLERANCE: f32 = STEP / 3.0;
const BIASES: [f32; 2] = [2.0 * STEP, 3.0 * STEP];

/// The stored bias of the gyroscope's x axis.
fn stored() -> Result<Option<f32>> {
    let bytes = match fs::read(Path::new(Victim::Calibration.folder()).join("calibration-0")) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        read => read?,
    };
    Ok(Calibration::from_bytes(&bytes)?.gyroscope.map(|gyroscope| gyroscope.bias[0]))
}

fn allowed() -> Result<Vec<f32>> {
    match fs::read(LEDGER) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
        read => Ok(serde_json::from_slice(&read?)?),
    }
}

fn note(biases: &[f32]) -> Result<()> {
    Ok(fs::write(LEDGER, serde_json::to_vec(biases)?)?)
}

fn near(found: Option<f32>, bias: f32) -> bool {
    found.is_some_and(|found| (found - bias).abs() < TOLERANCE)
}

fn hold(bias: f32) -> Result<()> {
    command(&["ferrohal-sensor-hub", "hold", "gyroscope", &bias.to_string(), "0", "0"])
}

fn held() -> Result<f32> {
    allowed()?.pop().context("no bias is held")
}

/// Fails unless the stored calibration is whole, and is the old one or the new.
pub fn old_or_new() -> Result<Option<f32>> {
    let (allowed, stored) = (allowed()?, stored().context("the stored calibration")?);
    let kept = allowed.iter().copied().find(|&bias| near(stored, bias));
    ensure!(kept.is_some() || allowed.is_empty(), "{stored:?} is stored, not one of {allowed:?}");
    Ok(kept)
}

/// At a boot: gives the gyroscope the bias that is stored.
pub fn check_and_hold() -> Result<()> {
    let bias = old_or_new()?.unwrap_or(BIASES[0]);
    note(&[bias])?;
    hold(bias)
}

/// Changes the bias, and waits until the service has learnt it. Only a new process is quick to.
pub fn relearn(crew: &mut Crew) -> Result<()> {
    let old = held()?;
    let new = if old == BIASES[0] { BIASES[1] } else { BIASES[0] };
    note(&[old, new])?;
    hold(new)?;
    crew.disturbed.push(Service::Sensors);
    crew.kill_service(Service::Sensors)?;
    crew.work_until("the new bias", |crew| Ok(near(crew.report(Job::Sensors).parse().ok(), new)))
}

pub fn await_saved(crew: &mut Crew) -> Result<()> {
    let bias = held()?;
    crew.work_until("the calibration to be stored", |_| Ok(near(stored()?, bias)))?;
    // The file shows a moment before its name is on the disk.
    crew.await_work(&[Job::Sensors])?;
    note(&[bias])
}
