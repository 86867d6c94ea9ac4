//! Clients that get things wrong.

use super::*;
use crate::aidl::ISensors::RateLevel::RateLevel;
use crate::aidl::ISensors::SharedMemInfo::SharedMemFormat::SharedMemFormat;
use crate::aidl::ISensors::SharedMemInfo::SharedMemInfo;
use crate::aidl::ISensors::SharedMemInfo::SharedMemType::SharedMemType;
use crate::aidl::ISensors::ERROR_NO_MEMORY;
use crate::aidl::SensorType::SensorType;
use android_hardware_common::aidl::android::hardware::common::NativeHandle::NativeHandle;
use binder::{ExceptionCode, ParcelFileDescriptor};
use ferrohal_fmq::{create_shared_memory, Descriptor, Mapping, Queue};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use std::cell::RefCell;
use std::os::fd::AsFd;

pub fn memory(real_size: usize, size: i32) -> SharedMemInfo {
    let fds = vec![ParcelFileDescriptor::new(create_shared_memory(real_size).unwrap())];
    let (r#type, format) = (SharedMemType::ASHMEM, SharedMemFormat::SENSORS_EVENT);
    SharedMemInfo { r#type, format, size, memoryHandle: NativeHandle { fds, ints: Vec::new() } }
}

#[test]
fn a_client_that_corrupts_its_queue_is_dropped_and_the_next_is_served() {
    let tree = board();
    let device = accelerometer(&tree, 0);
    let mut running = start(&tree, ACCELEROMETER);
    let hal = running.client.hal.clone();
    let callback = lock(&running.router).listener().unwrap().1;
    let handled = Queue::<i32>::create(8).unwrap();
    let wrong_size =
        hal.initialize(&handled.descriptor().unwrap(), &handled.descriptor().unwrap(), &callback);
    assert_eq!(wrong_size.unwrap_err().exception_code(), ExceptionCode::ILLEGAL_ARGUMENT);
    assert!(running.dump().contains("Client: connected"), "a refused call must change nothing");

    let events: Descriptor<AidlEvent> = Queue::<Event>::create(8).unwrap().descriptor().unwrap();
    hal.initialize(&events, &handled.descriptor().unwrap(), &callback).unwrap();
    let counters = Mapping::new(events.handle.fds[0].as_ref().as_fd(), 0, 16).unwrap();
    counters.write(0, &[0x55; 8]).unwrap();
    hal.activate(1, true).unwrap();
    assert!(running.dump().contains("Client: none"));

    running.client = Client::of(hal).unwrap();
    eventually("the buffer is off", || device.get("buffer/enable") == "0");
    running.start("accelerometer", 10 * MS, 0);
    assert_eq!(running.pass(&device, [0, 0, 100]), [0.0, 0.0, 1.0]);
}

#[test]
fn direct_channels_past_the_limits_are_refused() {
    let tree = board();
    let _device = accelerometer(&tree, 0);
    let hal = start(&tree, ACCELEROMETER).client.hal.clone();
    let refusal = |size| hal.registerDirectChannel(&memory(4096, size)).unwrap_err();
    for size in [-1, 103, 4097] {
        assert_eq!(refusal(size).exception_code(), ExceptionCode::ILLEGAL_ARGUMENT, "{size}");
    }
    assert_eq!(refusal((16 << 20) + 1).service_specific_error(), ERROR_NO_MEMORY);
    let open: Vec<i32> =
        (0..256).map(|_| hal.registerDirectChannel(&memory(104, 104)).unwrap()).collect();
    assert_eq!(refusal(104).service_specific_error(), ERROR_NO_MEMORY);
    hal.unregisterDirectChannel(open[7]).unwrap();
    assert!(!open.contains(&hal.registerDirectChannel(&memory(104, 104)).unwrap()));
}

#[test]
fn no_order_of_calls_and_scans_harms_the_service() {
    let tree = board();
    let devices = [accelerometer(&tree, 0), tree.device(1, "gyro"), tree.device(2, "compass")];
    devices[1].vector("in_anglvel", 0.001);
    devices[2].vector("in_magn", 0.001);
    let kinds = r#"[{"type": "accelerometer"}, {"type": "gyroscope"}, {"type": "magnetometer"}]"#;
    let running =
        RefCell::new(start(&tree, &format!(r#"{{"sensor": {kinds}, "detectors_on_cpu": true}}"#)));
    let number =
        || prop_oneof![Just(i64::MIN), Just(i64::MAX), -1..3i64, 0..100 * MS, any::<i64>()];
    let call = (0..9, 0..44i32, number(), number(), any::<[f32; 3]>());
    let config = Config {
        cases: 40,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&prop::collection::vec(call, 100), |calls| {
        let mut running = running.borrow_mut();
        let hal = running.client.hal.clone();
        let channel = hal.registerDirectChannel(&memory(300, 300)).unwrap();
        for (which, handle, a, b, [x, y, z]) in calls {
            let payload = EventPayload::Vec3(Vec3 { x, y, z, ..Vec3::default() });
            let event = AidlEvent {
                timestamp: a,
                sensorHandle: handle % 5,
                sensorType: SensorType(handle % 5),
                payload,
            };
            // Whether a call is refused is tested elsewhere.
            let _ = match which {
                0 | 1 => hal.activate(handle, b % 3 != 0),
                2 => hal.batch(handle, a, b),
                3 => hal.flush(handle),
                4 => hal.setOperationMode(OperationMode(handle % 3)),
                5 | 6 => hal.injectSensorData(&event),
                7 => hal.configDirectReport(handle % 5, channel, RateLevel(a as i32)).map(drop),
                _ => {
                    devices[handle as usize % 3].push_vector([x as i16, y as i16, z as i16], a);
                    Ok(())
                }
            };
        }
        running.client = Client::of(hal).unwrap();
        prop_assert!(!running.router.is_poisoned());
        prop_assert!(lock(&running.router).units[&0]
            .chips
            .iter()
            .all(|chip| chip.demand.is_none()));
        Ok(())
    });
    outcome.unwrap();
    let mut running = running.into_inner();
    running.start("accelerometer", 10 * MS, 0);
    let sensor = default_sensor(&running.list, "accelerometer").unwrap();
    let streamed = running.client.until("a sample after all that", |received| {
        devices[0].push_vector([0, 0, 981], boottime_ns());
        samples(received, sensor).count() > 0
    });
    streamed.unwrap();
}
