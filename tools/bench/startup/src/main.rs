//! From a service's process starting to its first useful answer, beside a service that only registers.

#![forbid(unsafe_code)]

use anyhow::{Context, Result};
use ferrohal_bench::{compare, is_on_board, report, rerun_on_reference_board, Service};
use ferrohal_harness::Patience;
use ferrohal_platform::clock::boottime_ns;
use ferrohal_vts_audio::client::Module;
use ferrohal_vts_camera::client::Provider;
use ferrohal_vts_effects::client::Factory;
use ferrohal_vts_keys::client::KeyMint;
use std::path::Path;
use std::process::Command;
use std::time::Duration;
use std::{env, fs};

const ROUNDS: usize = 5;
const TARGET: f64 = 5.0;
const PATIENCE: Patience =
    Patience { limit: Duration::from_secs(60), pause: Duration::from_millis(5) };
const EMPTY_PROGRAM: &str = "/tmp/empty-service";
const EMPTY_NAME: &str = "ferrohal.empty";
const MILLISECONDS_A_TICK: f64 = 10.0;

/// The name that a service registers, after `android.hardware.`.
fn interface(service: Service) -> &'static str {
    match service {
        Service::Sensors => "sensors.ISensors/default",
        Service::Keys => "security.keymint.IKeyMintDevice/default",
        Service::Audio => "audio.core.IModule/default",
        Service::Effects => "audio.effect.IFactory/default",
        Service::Camera => "camera.provider.ICameraProvider/internal/0",
    }
}

fn first_call(service: Service) -> Result<()> {
    match service {
        Service::Sensors => drop(ferrohal_vts_sensors::client::hal()?.getSensorsList()?),
        Service::Keys => drop(KeyMint::connect()?.0.getHardwareInfo()?),
        Service::Audio => drop(Module::connect("default")?.0.getAudioPorts()?),
        Service::Effects => drop(Factory::connect()?.context("no HAL")?.all()?),
        Service::Camera => drop(Provider::all()?.first().context("no HAL")?.cameras()?),
    }
    Ok(())
}

fn await_registration(name: &str, registered: bool) -> Result<()> {
    PATIENCE.wait_for(name, || Ok(binder::check_service(name).is_some() == registered))
}

/// The age in milliseconds of the process with this `/proc` folder.
fn age(folder: &Path) -> Result<f64> {
    let now = boottime_ns() as f64 / 1e6;
    let stat = fs::read_to_string(folder.join("stat"))?;
    let ticks = stat.rsplit(") ").next().and_then(|fields| fields.split(' ').nth(19));
    Ok(now - ticks.context("no start time")?.parse::<f64>()? * MILLISECONDS_A_TICK)
}

fn restart(service: Service) -> Result<f64> {
    service.restart(PATIENCE)?;
    await_registration(&format!("android.hardware.{}", interface(service)), true)?;
    first_call(service)?;
    age(&service.folder()?)
}

fn start_empty_service() -> Result<f64> {
    let mut child = Command::new(EMPTY_PROGRAM).arg("serve").spawn()?;
    let folder = Path::new("/proc").join(child.id().to_string());
    let age = await_registration(EMPTY_NAME, true).and_then(|()| age(&folder));
    child.kill().and_then(|()| child.wait())?;
    await_registration(EMPTY_NAME, false).and(age)
}

fn main() -> Result<()> {
    if !is_on_board() {
        return rerun_on_reference_board();
    }
    binder::ProcessState::start_thread_pool();
    if env::args().len() > 1 {
        binder::add_service(
            EMPTY_NAME,
            ferrohal_vts_camera::client::silent_callback().as_binder(),
        )?;
        binder::ProcessState::join_thread_pool();
    }
    // A program on the host's share starts more slowly than one on the board.
    fs::copy(env::current_exe()?, EMPTY_PROGRAM)?;
    Service::ALL.into_iter().try_for_each(|service| {
        let times = compare(ROUNDS, || restart(service), start_empty_service)?;
        report(&format!("{service:?}.start").to_lowercase(), times, "ms", TARGET)
    })
}
