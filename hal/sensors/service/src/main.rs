//! The sensors HAL's process.

#![forbid(unsafe_code)]

use anyhow::Context;
use ferrohal_board::{Board, DeviceType};
use ferrohal_platform::service::{register, run};
use ferrohal_sensors_service::{Service, Settings};
use std::process::ExitCode;
use std::time::Duration;

fn main() -> ExitCode {
    run("ferrohal-sensors", 1, || {
        let board = Board::installed()?;
        let service = Service::start(Settings {
            profile: board.sensors.context("the profile has no [sensors] section")?,
            automotive: board.board.device_type == DeviceType::Automotive,
            root: "/".into(),
            patience: Duration::from_secs(3),
        })?;
        register("android.hardware.sensors.ISensors/default", service.into_interface().as_binder())
    })
}
