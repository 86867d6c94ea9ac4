//! From a service's process starting to its first useful answer, beside a service that only registers.

#![forbid(unsafe_code)]

use anyhow::{ensure, Context, Result};
use ferrohal_bench::{compare, is_on_board, report, rerun_on_reference_board, service_folder};
use ferrohal_platform::clock::boottime_ns;
use nix::sys::signal::{kill, Signal};
use nix::unistd::Pid;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, fs, thread};

const ROUNDS: usize = 5;
const TARGET: f64 = 5.0;
const EMPTY_PROGRAM: &str = "/tmp/empty-service";
const EMPTY_NAME: &str = "ferrohal.empty";
const MILLISECONDS_A_TICK: f64 = 10.0;

struct Service {
    area: &'static str,
    init_name: &'static str,
    interface: &'static str,
    first_call: fn() -> Result<()>,
}

const SERVICES: [Service; 5] = [
    Service {
        area: "sensors",
        init_name: "vendor.sensors-hal",
        interface: "sensors.ISensors/default",
        first_call: || Ok(ferrohal_vts_sensors::client::hal()?.getSensorsList().map(drop)?),
    },
    Service {
        area: "keys",
        init_name: "vendor.keys-hal",
        interface: "security.keymint.IKeyMintDevice/default",
        first_call: || {
            Ok(ferrohal_vts_keys::client::KeyMint::connect()?.0.getHardwareInfo().map(drop)?)
        },
    },
    Service {
        area: "audio",
        init_name: "vendor.audio-hal-aidl",
        interface: "audio.core.IModule/default",
        first_call: || {
            Ok(ferrohal_vts_audio::client::Module::connect("default")?
                .0
                .getAudioPorts()
                .map(drop)?)
        },
    },
    Service {
        area: "effects",
        init_name: "vendor.audio-effect-hal-aidl",
        interface: "audio.effect.IFactory/default",
        first_call: || {
            ferrohal_vts_effects::client::Factory::connect()?.context("no HAL")?.all().map(drop)
        },
    },
    Service {
        area: "camera",
        init_name: "vendor.camera-provider",
        interface: "camera.provider.ICameraProvider/internal/0",
        first_call: || {
            let providers = ferrohal_vts_camera::client::Provider::all()?;
            providers.first().context("no HAL")?.cameras().map(drop)
        },
    },
];

fn wait_for(what: &str, mut happened: impl FnMut() -> bool) -> Result<()> {
    let start = Instant::now();
    while !happened() {
        ensure!(start.elapsed() < Duration::from_secs(60), "waited in vain for {what}");
        thread::sleep(Duration::from_millis(5));
    }
    Ok(())
}

fn await_registration(name: &str, registered: bool) -> Result<()> {
    wait_for(name, || binder::check_service(name).is_some() == registered)
}

/// The age in milliseconds of the process with this `/proc` folder.
fn age(folder: &Path) -> Result<f64> {
    let now = boottime_ns() as f64 / 1e6;
    let stat = fs::read_to_string(folder.join("stat"))?;
    let ticks = stat.rsplit(") ").next().and_then(|fields| fields.split(' ').nth(19));
    Ok(now - ticks.context("no start time")?.parse::<f64>()? * MILLISECONDS_A_TICK)
}

impl Service {
    fn restart(&self) -> Result<f64> {
        let (old, name) =
            (service_folder(self.init_name)?, format!("android.hardware.{}", self.interface));
        let pid = old.file_name().context("no process")?.to_string_lossy().parse()?;
        kill(Pid::from_raw(pid), Signal::SIGKILL)?;
        await_registration(&name, false)?;
        await_registration(&name, true)?;
        (self.first_call)()?;
        age(&service_folder(self.init_name)?)
    }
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
    SERVICES.iter().try_for_each(|service| {
        let times = compare(ROUNDS, || service.restart(), start_empty_service)?;
        report(&format!("{}.start", service.area), times, "ms", TARGET)
    })
}
