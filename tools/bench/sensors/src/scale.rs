//! The service with ten times the usual chips, beside the usual. Each runs in a process of its own,
//! on the host, with a fake sysfs tree whose nodes are pipes.

use anyhow::{ensure, Context, Result};
use ferrohal_bench::{median, report};
use ferrohal_board::sensors::{Kind, Sensor, Sensors};
use ferrohal_fake_iio::{Device, Tree};
use ferrohal_platform::clock::boottime_ns;
use ferrohal_sensors_service::{Service, Settings};
use ferrohal_vts_sensors::client::Client;
use ferrohal_vts_sensors::types::Described;
use nix::time::{clock_gettime, ClockId};
use std::process::Command;
use std::time::Duration;
use std::{env, fs, thread};

/// The usual board has two sets of these, as a convertible does in its lid and its base.
const SET: [(Kind, &str); 3] = [
    (Kind::Accelerometer, "in_accel"),
    (Kind::Gyroscope, "in_anglvel"),
    (Kind::Magnetometer, "in_magn"),
];
const USUAL_SETS: usize = 2;
const PERIOD: Duration = Duration::from_millis(10);
const SCANS: usize = 200;
const ROUNDS: usize = 5;

pub fn measure() -> Result<()> {
    let run = |sets: usize| -> Result<[f64; 2]> {
        let output = Command::new(env::current_exe()?).arg(sets.to_string()).output()?;
        ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let text = String::from_utf8(output.stdout)?;
        let (time, memory) = text.trim().split_once(' ').context("no figures")?;
        Ok([time.parse()?, memory.parse()?])
    };
    let rounds = (0..ROUNDS).map(|_| Ok([run(10 * USUAL_SETS)?, run(USUAL_SETS)?]));
    let rounds = rounds.collect::<Result<Vec<_>>>()?;
    let medians = |figure: usize| {
        [0, 1].map(|side| median(rounds.iter().map(|round| round[side][figure]).collect())).into()
    };
    report("sensors.scale_time", medians(0), "µs/event", 1.2)?;
    report("sensors.scale_memory", medians(1), "KiB/chip", 1.2)
}

/// Starts the service and streams every chip's calibrated and uncalibrated sensor. Prints the
/// processor time an event, and the memory gained a chip.
pub fn serve(sets: usize) -> Result<()> {
    let tree = Tree::default();
    let (mut profile, mut devices) = (Sensors::default(), Vec::new());
    for (number, (kind, prefix)) in (0..).zip(SET.repeat(sets)) {
        let device = tree.device(number, &format!("chip{number}"));
        device.vector(prefix, 0.001).set("sampling_frequency", 100);
        devices.push(device);
        profile.sensor.push(Sensor::new(kind));
    }
    profile.hot_plug = false;
    let (root, patience) = (tree.root().into(), Duration::ZERO);

    let (memory_before, time_before) = (anonymous_kib()?, others_microseconds()?);
    let service = Service::start(Settings { profile, automotive: false, root, patience })?;
    let events = stream(Client::of(service.into_interface())?, &devices)?;
    let time = (others_microseconds()? - time_before) / events as f64;
    println!("{time} {}", (anonymous_kib()? - memory_before) / devices.len() as f64);
    Ok(())
}

/// Feeds the chips in turn, and returns the number of events that came.
fn stream(mut client: Client, devices: &[Device]) -> Result<usize> {
    let list = client.sensors.clone();
    let is_own = |name: &str| {
        matches!(
            name.trim_end_matches("_uncalibrated"),
            "accelerometer" | "gyroscope" | "magnetic_field"
        )
    };
    let sensors: Vec<_> = list.iter().filter(|sensor| is_own(sensor.type_name())).collect();
    ensure!(sensors.len() == 2 * devices.len(), "only {} sensors are listed", sensors.len());
    let mut received = Vec::new();
    for sensor in sensors {
        client.start(sensor, PERIOD.as_nanos() as i64, 0)?;
        client.read(Duration::ZERO, &mut received)?;
    }
    while devices.iter().any(|device| device.get("buffer/enable") != "1") {
        thread::sleep(PERIOD);
    }
    // One at a time, so that neither size gains from several scans sharing a wake-up.
    for device in devices.iter().cycle().take(SCANS * devices.len()) {
        device.push_vector([0, 0, 9810], boottime_ns());
        client
            .until("a scan's events", |r| r.iter().filter(|r| r.event.is_sample()).count() >= 2)?;
    }
    Ok(2 * SCANS * devices.len())
}

/// The processor time of all threads but this one, which plays the kernel and the client.
fn others_microseconds() -> Result<f64> {
    let read = |clock| clock_gettime(clock).map(|time| Duration::from(time).as_secs_f64() * 1e6);
    Ok(read(ClockId::CLOCK_PROCESS_CPUTIME_ID)? - read(ClockId::CLOCK_THREAD_CPUTIME_ID)?)
}

fn anonymous_kib() -> Result<f64> {
    let totals = fs::read_to_string("/proc/self/smaps_rollup")?;
    let value = totals.lines().find_map(|line| line.strip_prefix("Anonymous:")?.strip_suffix("kB"));
    Ok(value.context("no anonymous memory")?.trim().parse()?)
}
