//! Direct channels.

use crate::aidl::ISensors::RateLevel::RateLevel;
use crate::aidl::ISensors::SharedMemInfo::SharedMemFormat::SharedMemFormat;
use crate::aidl::ISensors::SharedMemInfo::SharedMemInfo;
use crate::aidl::ISensors::SharedMemInfo::SharedMemType::SharedMemType;
use crate::aidl::SensorInfo::{self as info, SensorInfo};
use crate::client::Client;
use crate::contract::refused;
use crate::rig::wait_for;
use crate::statistics::differences;
use crate::types::Described;
use android_hardware_common::aidl::android::hardware::common::NativeHandle::NativeHandle;
use anyhow::{ensure, Result};
use binder::ParcelFileDescriptor;
use ferrohal_fmq::{create_shared_memory, Mapping};
use ferrohal_harness::{median, skip, Context};
use ferrohal_platform::clock::boottime_ns;
use std::os::fd::AsFd;
use zerocopy::{AsBytes, FromBytes, FromZeroes};

/// Few enough for the ring to wrap.
const RECORDS: usize = 12;
const NOMINAL_HERTZ: [f64; 3] = [50.0, 200.0, 800.0];

#[derive(AsBytes, Clone, Copy, Debug, FromBytes, FromZeroes)]
#[repr(C)]
struct Record {
    size: i32,
    token: i32,
    sensor_type: i32,
    counter: u32,
    time_ns: i64,
    data: [f32; 16],
    reserved: [i32; 4],
}

pub fn top_level(sensor: &SensorInfo) -> i32 {
    (sensor.flags & info::SENSOR_FLAG_BITS_MASK_DIRECT_REPORT)
        >> info::SENSOR_FLAG_SHIFT_DIRECT_REPORT
}

pub fn rates(context: &Context, client: &mut Client) -> Result<()> {
    let list = client.sensors.clone();
    let sensors: Vec<_> =
        list.iter().filter(|s| s.has(info::SENSOR_FLAG_BITS_DIRECT_CHANNEL_ASHMEM)).collect();
    if sensors.is_empty() {
        return Err(skip("no sensor reports directly to ashmem"));
    }
    let tried = sensors.into_iter().try_for_each(|sensor| {
        for (level, nominal) in (1..=top_level(sensor)).zip(NOMINAL_HERTZ) {
            let share = 100.0 * rate(client, sensor, RateLevel(level))? / nominal;
            context.timed(format!("direct.{}.level_{level}.rate", sensor.type_name()), share);
        }
        Ok(())
    });
    context.observed("direct.channels_work", tried.is_ok());
    tried
}

/// The rate that a fresh channel gets at `level`.
fn rate(client: &Client, sensor: &SensorInfo, level: RateLevel) -> Result<f64> {
    let (hal, handle) = (&client.hal, sensor.sensorHandle);
    let mut ring = [Record::new_zeroed(); RECORDS];
    let size = ring.as_bytes().len();
    let memory = create_shared_memory(size)?;
    let mapping = Mapping::new(memory.as_fd(), 0, size)?;
    mapping.write(0, &vec![0xff; size])?;
    let channel = hal.registerDirectChannel(&SharedMemInfo {
        r#type: SharedMemType::ASHMEM,
        format: SharedMemFormat::SENSORS_EVENT,
        size: size as i32,
        memoryHandle: NativeHandle {
            fds: vec![ParcelFileDescriptor::new(memory)],
            ints: Vec::new(),
        },
    })?;
    mapping.read(0, ring.as_bytes_mut())?;
    ensure!(ring.as_bytes().iter().all(|byte| *byte == 0), "a new channel was not cleared");
    let beyond = RateLevel(top_level(sensor) + 1);
    refused("a rate level above the top one", hal.configDirectReport(handle, channel, beyond))?;

    let started_ns = boottime_ns();
    let token = hal.configDirectReport(handle, channel, level)?;
    let wrapped = |ring: &[Record]| ring[RECORDS / 2].counter as usize > RECORDS;
    let waited =
        wait_for(&sensor.name, || mapping.read(0, ring.as_bytes_mut()).is_ok() && wrapped(&ring));
    hal.configDirectReport(handle, channel, RateLevel::STOP)?;
    mapping.read(0, ring.as_bytes_mut())?;
    hal.unregisterDirectChannel(channel)?;
    waited?;

    ring.sort_by_key(|record| record.counter);
    let expected = (std::mem::size_of::<Record>() as i32, token, sensor.r#type.0);
    for (counter, record) in (ring[0].counter..).zip(&ring) {
        let well_formed = (record.size, record.token, record.sensor_type) == expected
            && record.counter == counter
            && (started_ns..=boottime_ns()).contains(&record.time_ns);
        ensure!(token > 0 && well_formed, "{} wrote {record:?}", sensor.name);
    }
    Ok(1e9 / median(differences(&ring.map(|record| record.time_ns as f64))))
}
