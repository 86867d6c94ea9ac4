//! Streams every chip. Each step prints the bias that the service has found for the gyroscope's x.

use anyhow::{ensure, Context, Result};
use ferrohal_vts_sensors::client::{samples, Client};
use ferrohal_vts_sensors::types::default_sensor;

const PERIOD_NS: i64 = 40_000_000;
const SAMPLES_A_STEP: usize = 3;

pub fn run() -> Result<()> {
    let mut client = Client::connect()?;
    let list = client.sensors.clone();
    let find = |names: &[&str]| {
        let found = names.iter().map(|name| default_sensor(&list, name).context(name.to_string()));
        found.collect::<Result<Vec<_>>>()
    };
    let streams = find(&[
        "gyroscope_uncalibrated",
        "accelerometer",
        "magnetic_field",
        "pressure",
        "rotation_vector",
    ])?;
    let on_change = find(&["light", "proximity"])?;
    streams.iter().try_for_each(|sensor| client.start(sensor, PERIOD_NS, 0))?;
    let mut latest_ns = vec![0; streams.len()];
    loop {
        // These report once each time that they start. Stopping one also makes the service save.
        on_change.iter().try_for_each(|sensor| client.hal.activate(sensor.sensorHandle, true))?;
        let received = client.until("samples of every sensor", |received| {
            streams.iter().all(|sensor| samples(received, sensor).count() >= SAMPLES_A_STEP)
                && on_change.iter().all(|sensor| samples(received, sensor).count() > 0)
        })?;
        on_change.iter().try_for_each(|sensor| client.hal.activate(sensor.sensorHandle, false))?;

        for (sensor, latest_ns) in streams.iter().zip(&mut latest_ns) {
            for sample in samples(&received, sensor) {
                ensure!(sample.event.time_ns > *latest_ns, "{} went back in time", sensor.name);
                *latest_ns = sample.event.time_ns;
            }
        }
        let last =
            |index: usize| samples(&received, streams[index]).next_back().context("no sample");
        let [_, _, gravity] = last(1)?.event.vector(0);
        ensure!((gravity - 9.8).abs() < 0.5, "the board lies still, but z reads {gravity}");
        println!("{}", last(0)?.event.vector(3)[0]);
    }
}
