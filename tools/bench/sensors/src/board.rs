//! The sensors service on the virtual board: its latency beside a bare read, its memory and its sleep.

use anyhow::{ensure, Context, Result};
use ferrohal_bench::{compare, median, report, resident_mib, wake_ups, Service};
use ferrohal_platform::clock::boottime_ns;
use ferrohal_platform::scheduling::make_real_time;
use ferrohal_vts_sensors::client::{samples, Client};
use ferrohal_vts_sensors::types::default_sensor;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

const PERIOD_NS: i64 = 10_000_000;
const SAMPLES: usize = 120;
const WARM_UP: usize = 20;
const ROUNDS: usize = 7;
const MEMORY_BUDGET_MIB: f64 = 10.0;

pub fn measure() -> Result<()> {
    // Each sample is then stamped as it enters the kernel, so the hub's own lateness is on neither side.
    ensure!(Command::new("ferrohal-sensor-hub").arg("stamp-late").status()?.success(), "no hub");
    let (mut client, device) = (Client::connect()?, accelerometer()?);
    // Both readers run as the framework's does.
    make_real_time(10)?;
    let latencies =
        compare(ROUNDS, || through_the_hal(&mut client, &device), || bare_read(&device))?;
    report("sensors.latency", latencies, "µs", 2.0)?;
    let latencies = compare(ROUNDS, || through_the_hal(&mut client, &device), || relayed(&device))?;
    report("sensors.latency_over_relay", latencies, "µs", 1.1)?;

    // The most that it can hold: every sensor at its top rate, until the first batches are full.
    let list = client.sensors.clone();
    list.iter().try_for_each(|sensor| client.start(sensor, 0, 60_000_000_000))?;
    client.collect(Duration::from_secs(5))?;
    report("sensors.memory", (resident_mib(Service::Sensors)?, MEMORY_BUDGET_MIB), "MiB", 1.0)?;

    client.stop_all()?;
    sleep(Duration::from_secs(2));
    let before = wake_ups(Service::Sensors)?;
    sleep(Duration::from_secs(5));
    report("sensors.idle_wake_ups", (wake_ups(Service::Sensors)? - before, 1.0), "in 5 s", 0.0)
}

fn accelerometer() -> Result<PathBuf> {
    let folders = fs::read_dir("/sys/bus/iio/devices")?.flatten().map(|entry| entry.path());
    let mut accelerometers = folders.filter(|folder| folder.join("in_accel_scale").exists());
    accelerometers.next().context("the board has no accelerometer")
}

fn through_the_hal(client: &mut Client, device: &Path) -> Result<f64> {
    let list = client.sensors.clone();
    let sensor = default_sensor(&list, "accelerometer").context("the HAL has no accelerometer")?;
    client.start(sensor, PERIOD_NS, 0)?;
    let mut received = Vec::with_capacity(2 * SAMPLES);
    while received.len() < SAMPLES {
        // With no time-out, as the framework waits and as the bare read does.
        client.read(Duration::MAX, &mut received)?;
    }
    client.stop_all()?;
    // The service must let go of the node.
    while File::open(node(device)?).is_err() {
        sleep(Duration::from_millis(10));
    }
    let delays = samples(&received, sensor).skip(WARM_UP).map(|r| r.arrival_ns - r.event.time_ns);
    Ok(median(delays.map(|ns| ns as f64 / 1e3).collect()))
}

fn bare_read(device: &Path) -> Result<f64> {
    delay_of_scans(device, File::open(node(device)?)?)
}

/// The least that any HAL costs: a second process, which only passes each scan on.
fn relayed(device: &Path) -> Result<f64> {
    let mut relay = Command::new("/busybox/dd");
    relay.arg("bs=24").stdin(File::open(node(device)?)?).stdout(Stdio::piped());
    let mut relay = relay.spawn()?;
    let delay = delay_of_scans(device, relay.stdout.as_mut().context("no pipe")?);
    relay.kill().and_then(|()| relay.wait())?;
    delay
}

/// The service has left the channels, the rate and the clock as it uses them.
fn delay_of_scans(device: &Path, mut scans: impl Read) -> Result<f64> {
    fs::write(device.join("buffer/enable"), "1")?;
    let mut delays = Vec::with_capacity(SAMPLES);
    for _ in 0..SAMPLES {
        // Three 32-bit axes, padding, and the timestamp.
        let mut scan = [0; 24];
        scans.read_exact(&mut scan)?;
        delays.push((boottime_ns() - i64::from_ne_bytes(scan[16..].try_into()?)) as f64 / 1e3);
    }
    fs::write(device.join("buffer/enable"), "0")?;
    Ok(median(delays.split_off(WARM_UP)))
}

fn node(device: &Path) -> Result<PathBuf> {
    Ok(Path::new("/dev").join(device.file_name().context("the device has no name")?))
}
