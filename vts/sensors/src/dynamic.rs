//! Dynamic sensors.

use crate::aidl::SensorInfo::SENSOR_FLAG_BITS_DYNAMIC_SENSOR;
use crate::aidl::SensorType::SensorType;
use crate::client::{samples, Client, Received};
use crate::contract::refused;
use crate::rig::{wait_for, Rig};
use crate::types::{default_sensor, Described};
use anyhow::{ensure, Context as _, Result};
use ferrohal_harness::{skip, Context};
use ferrohal_platform::lock;

/// The handle in the first event that says that a sensor is `connected`, or no longer.
fn news(client: &mut Client, connected: bool) -> Result<i32> {
    let is_news = |r: &&Received| {
        r.event.sensor_type() == SensorType::DYNAMIC_SENSOR_META
            && (r.event.byte(0) != 0) == connected
    };
    let received = client.until("news of a dynamic sensor", |r| r.iter().any(|r| is_news(&r)))?;
    Ok(received.iter().find(is_news).context("no news")?.event.int(1))
}

pub fn come_and_go(_: &Context, client: &mut Client) -> Result<()> {
    let offered = default_sensor(&client.sensors, "dynamic_sensor_meta").is_some();
    let rig = Rig::find().filter(|_| offered);
    let rig =
        rig.ok_or_else(|| skip("it needs dynamic sensors, and the virtual board to plug one"))?;
    let mut used: Vec<i32> = client.sensors.iter().map(|sensor| sensor.sensorHandle).collect();
    for _ in 0..2 {
        rig.tell("plug spare")?;
        let streamed = stream_newcomer(client);
        rig.tell("unplug spare")?;
        let handle = streamed?;
        ensure!(!used.contains(&handle), "the handle {handle} was used before");
        used.push(handle);
        ensure!(news(client, false)? == handle, "another sensor was said to have left");
        wait_for("the callback", || lock(&client.dynamic).is_empty())?;
        refused("activating a sensor that has left", client.hal.activate(handle, true))?;
    }
    Ok(())
}

fn stream_newcomer(client: &mut Client) -> Result<i32> {
    let handle = news(client, true)?;
    let sensor = lock(&client.dynamic).pop().filter(|sensor| sensor.sensorHandle == handle);
    let sensor =
        sensor.context("the event came before the callback, which aborts the framework")?;
    let described =
        sensor.r#type == SensorType::PRESSURE && sensor.has(SENSOR_FLAG_BITS_DYNAMIC_SENSOR);
    ensure!(described, "a barometer was announced as {sensor:?}");
    // The framework first makes sure that a newcomer is off.
    client.hal.activate(handle, false)?;
    client.hal.batch(handle, sensor.min_period_ns(), 0)?;
    client.hal.activate(handle, true)?;
    client.until(&sensor.name, |received| samples(received, &sensor).count() > 0)?;
    lock(&client.dynamic).push(sensor);
    Ok(handle)
}
