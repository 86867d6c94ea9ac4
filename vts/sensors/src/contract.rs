//! What `ISensors` promises of its calls.

use crate::aidl::Event::Event as AidlEvent;
use crate::aidl::Event::EventPayload::{EventPayload, Vec3::Vec3};
use crate::aidl::ISensors::OperationMode::OperationMode;
use crate::aidl::SensorInfo::{self as info, SensorInfo};
use crate::aidl::SensorStatus::SensorStatus;
use crate::client::{samples, Client, Received, QUEUE_EVENTS};
use crate::rig::wait_for;
use crate::statistics::{differences, largest};
use crate::types::{default_sensor, Described, Mode};
use anyhow::{bail, ensure, Context as _, Result};
use binder::ExceptionCode;
use ferrohal_harness::{median, skip, Context};
use ferrohal_platform::clock::boottime_ns;
use std::thread;
use std::time::Duration;

const FIFTY_HERTZ_NS: i64 = 20_000_000;
const MINUTE_NS: i64 = 60_000_000_000;

fn continuous(list: &[SensorInfo]) -> Result<&SensorInfo> {
    let sensors = list.iter().filter(|sensor| sensor.mode() == Mode::Continuous);
    let fastest = sensors.min_by_key(|sensor| sensor.minDelayUs);
    fastest.ok_or_else(|| skip("the device has no continuous sensor"))
}

fn first_sample(client: &mut Client, sensor: &SensorInfo) -> Result<Received> {
    let received = client.until(&sensor.name, |received| samples(received, sensor).count() > 0)?;
    let first = samples(&received, sensor).next().copied();
    first.context("no sample")
}

pub fn refused<T>(what: &str, result: binder::Result<T>) -> Result<()> {
    match result {
        Err(status) if status.exception_code() == ExceptionCode::ILLEGAL_ARGUMENT => Ok(()),
        Err(status) => bail!("{what} gave {status}, and not EX_ILLEGAL_ARGUMENT"),
        Ok(_) => bail!("{what} was accepted"),
    }
}

fn flushes(received: &[Received], sensor: &SensorInfo) -> usize {
    let own = received.iter().filter(|r| r.event.handle == sensor.sensorHandle);
    own.filter(|r| r.event.is_flush_complete()).count()
}

/// The calls of the framework's sensor service after `initialize` and `getSensorsList`, in its order.
pub fn framework_start_up(_: &Context, client: &mut Client) -> Result<()> {
    let (hal, list) = (client.hal.clone(), client.sensors.clone());
    // It learns of direct channels by how this call fails.
    let probe = hal.unregisterDirectChannel(-1).map_err(|status| status.exception_code());
    let claimed = list.iter().any(|sensor| sensor.has(info::SENSOR_FLAG_BITS_MASK_DIRECT_CHANNEL));
    let unsupported = probe == Err(ExceptionCode::UNSUPPORTED_OPERATION);
    ensure!(unsupported != claimed, "unregisterDirectChannel(-1) gave {probe:?}, against the list");
    // The first listeners come as batch and activate; a later one to a running sensor adds a flush.
    for sensor in list.iter().filter(|sensor| sensor.has(info::SENSOR_FLAG_BITS_WAKE_UP)) {
        client.start(sensor, 200_000_000, 0)?;
    }
    let accelerometer = default_sensor(&list, "accelerometer");
    if let Some(sensor) = accelerometer {
        client.start(sensor, 66_667_000, 100_000_000)?;
        hal.batch(sensor.sensorHandle, FIFTY_HERTZ_NS, 0)?;
        hal.flush(sensor.sensorHandle)?;
        client
            .until("the flush of a second listener", |received| flushes(received, sensor) == 1)?;
    }
    // To reconnect, it initializes with new queues, aborts if the list differs, and starts again
    // what was running.
    let mut client = Client::of(hal)?;
    ensure!(format!("{:?}", client.sensors) == format!("{list:?}"), "the list changed");
    if let Some(sensor) = accelerometer {
        client.start(sensor, FIFTY_HERTZ_NS, 0)?;
        first_sample(&mut client, sensor)?;
    }
    Ok(())
}

pub fn bad_arguments(_: &Context, client: &mut Client) -> Result<()> {
    let (hal, list) = (&client.hal, &client.sensors);
    let unused = list.iter().map(|sensor| sensor.sensorHandle).max().unwrap_or(0) + 1;
    for handle in [unused, -2, i32::MIN] {
        refused("activating an unknown sensor", hal.activate(handle, true))?;
        refused("deactivating an unknown sensor", hal.activate(handle, false))?;
        refused("batching an unknown sensor", hal.batch(handle, FIFTY_HERTZ_NS, 0))?;
        refused("flushing an unknown sensor", hal.flush(handle))?;
    }
    for sensor in list.iter() {
        refused(
            &format!("flushing {} while it is off", sensor.name),
            hal.flush(sensor.sensorHandle),
        )?;
        // Periods beyond either end are clamped.
        for extreme in [0, i64::MAX] {
            hal.batch(sensor.sensorHandle, extreme, extreme).context(sensor.name.clone())?;
        }
    }
    Ok(())
}

pub fn flush(_: &Context, client: &mut Client) -> Result<()> {
    const FLUSHES: usize = 3;
    let list = client.sensors.clone();
    let (one_shot, others): (Vec<_>, Vec<_>) = list.iter().partition(|s| s.mode() == Mode::OneShot);
    for sensor in one_shot {
        client.start(sensor, 0, 0)?;
        refused("flushing a one-shot sensor", client.hal.flush(sensor.sensorHandle))?;
    }
    for sensor in &others {
        client.start(sensor, 200_000_000, MINUTE_NS)?;
        (0..FLUSHES).try_for_each(|_| client.hal.flush(sensor.sensorHandle))?;
    }
    let complete = |received: &[Received]| others.iter().all(|s| flushes(received, s) >= FLUSHES);
    let mut received = client.until("every flush to complete", complete)?;
    received.extend(client.collect(Duration::from_millis(100))?);
    let extra = others.iter().find(|sensor| flushes(&received, sensor) > FLUSHES);
    extra.map_or(Ok(()), |sensor| {
        bail!("{} completed more flushes than were asked for", sensor.name)
    })
}

/// A batch goes out when it is due, at a flush, and when the latency drops, and loses nothing.
pub fn batching(_: &Context, client: &mut Client) -> Result<()> {
    let list = client.sensors.clone();
    let sensor = continuous(&list)?;
    if sensor.fifoMaxEventCount < 100 {
        return Err(skip(format!("{} does not batch", sensor.name)));
    }
    let (handle, period_ns) = (sensor.sensorHandle, sensor.min_period_ns().max(FIFTY_HERTZ_NS));
    let pause = Duration::from_nanos(15 * period_ns as u64);
    client.start(sensor, period_ns, 15 * period_ns)?;
    let mut received = client.until("a batch to fall due", |r| samples(r, sensor).count() > 0)?;

    client.hal.batch(handle, period_ns, MINUTE_NS)?;
    received.extend(client.collect(pause)?);
    client.hal.flush(handle)?;
    received.extend(client.until("a flush", |received| flushes(received, sensor) > 0)?);
    received.extend(client.collect(pause)?);
    client.hal.batch(handle, period_ns, 0)?;
    let changed_ns = boottime_ns();
    let caught_up = |r: &[Received]| samples(r, sensor).any(|r| r.event.time_ns > changed_ns);
    received.extend(client.until("samples after the latency dropped", caught_up)?);

    let all = samples(&received, sensor);
    let waited = all.clone().any(|r| r.arrival_ns - r.event.time_ns > 5 * period_ns);
    ensure!(waited, "{} declares a FIFO, but held nothing back", sensor.name);
    // The first samples may come while the chip is still changing its rate.
    let gaps = differences(&all.skip(3).map(|r| r.event.time_ns as f64 / 1e6).collect::<Vec<_>>());
    let (longest, usual) = (largest(gaps.iter().copied()), median(gaps.clone()));
    ensure!(
        longest < 5.0 * usual,
        "samples were lost: a gap of {longest:.0} ms among {usual:.0} ms"
    );
    Ok(())
}

pub fn no_stale_events(_: &Context, client: &mut Client) -> Result<()> {
    let list = client.sensors.clone();
    let sensor = continuous(&list)?;
    client.start(sensor, sensor.min_period_ns(), 0)?;
    first_sample(client, sensor)?;
    client.hal.batch(sensor.sensorHandle, sensor.min_period_ns(), MINUTE_NS)?;
    thread::sleep(Duration::from_millis(200));
    client.stop_all()?;
    let stopped_ns = boottime_ns();
    client.collect(Duration::from_millis(100))?;
    client.start(sensor, sensor.min_period_ns(), 0)?;
    let age_ms = (stopped_ns - first_sample(client, sensor)?.event.time_ns) / 1_000_000;
    ensure!(age_ms <= 0, "the first sample is from {age_ms} ms before the sensor was last stopped");
    Ok(())
}

pub fn full_queue(_: &Context, client: &mut Client) -> Result<()> {
    let list = client.sensors.clone();
    let sensor = continuous(&list)?;
    client.start(sensor, sensor.min_period_ns(), 0)?;
    // Flushes fill it at any sensor's rate. Calls must go on being answered once it is full.
    let asked = QUEUE_EVENTS + 20;
    (0..asked).try_for_each(|_| client.hal.flush(sensor.sensorHandle))?;
    wait_for("the queue to fill", || {
        client.waiting().is_ok_and(|events| events > QUEUE_EVENTS / 2)
    })?;
    client.hal.getSensorsList()?;
    let resumed_ns = boottime_ns();
    let fresh = |r: &[Received]| samples(r, sensor).any(|r| r.event.time_ns > resumed_ns);
    client.until("every flush, and new samples", |r| flushes(r, sensor) == asked && fresh(r))?;
    Ok(())
}

pub fn second_initialize(_: &Context, old: &mut Client) -> Result<()> {
    let list = old.sensors.clone();
    let sensor = continuous(&list)?;
    old.start(sensor, sensor.min_period_ns(), 0)?;
    first_sample(old, sensor)?;
    let mut new = Client::of(old.hal.clone())?;
    old.collect(Duration::from_millis(50))?;
    let unasked = samples(&new.collect(Duration::from_millis(200))?, sensor).count();
    ensure!(unasked == 0, "{} stayed active", sensor.name);
    new.start(sensor, sensor.min_period_ns(), 0)?;
    first_sample(&mut new, sensor)?;
    ensure!(old.waiting()? == 0, "the old queue still gets events");
    Ok(())
}

pub fn data_injection(_: &Context, client: &mut Client) -> Result<()> {
    let (hal, list) = (client.hal.clone(), client.sensors.clone());
    let sensor = default_sensor(&list, "accelerometer");
    let sensor = sensor.filter(|sensor| sensor.has(info::SENSOR_FLAG_BITS_DATA_INJECTION));
    let sensor = sensor.ok_or_else(|| skip("no accelerometer takes injected data"))?;
    hal.setOperationMode(OperationMode::DATA_INJECTION)?;
    let event = AidlEvent {
        timestamp: boottime_ns(),
        sensorHandle: sensor.sensorHandle,
        sensorType: sensor.r#type,
        payload: EventPayload::Vec3(Vec3 {
            x: 1.0,
            y: -2.0,
            z: 3.5,
            status: SensorStatus::ACCURACY_MEDIUM,
        }),
    };
    let echo = client.start(sensor, sensor.min_period_ns(), 0).and_then(|()| {
        thread::sleep(Duration::from_millis(100));
        hal.injectSensorData(&event)?;
        first_sample(client, sensor)
    });
    client.stop_all()?;
    hal.setOperationMode(OperationMode::NORMAL)?;
    let echo = echo?.event;
    let came = (echo.time_ns, echo.vector(0), echo.byte(3));
    ensure!(
        came == (event.timestamp, [1.0, -2.0, 3.5], 2),
        "{came:?} came, and not what was injected"
    );
    client.start(sensor, sensor.min_period_ns(), 0)?;
    first_sample(client, sensor).map(drop)
}
