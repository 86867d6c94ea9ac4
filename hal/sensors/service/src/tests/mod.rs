//! The whole service in this process, on fake sysfs trees, with the conformance client.

mod framework;
mod misuse;
mod stored;

use crate::aidl::Event::Event as AidlEvent;
use crate::aidl::Event::EventPayload::{EventPayload, Vec3::Vec3};
use crate::aidl::ISensors::OperationMode::OperationMode;
use crate::aidl::SensorInfo::SensorInfo;
use crate::chores::Chores;
use crate::router::Router;
use crate::service::{Service, Settings};
use ferrohal_board::sensors::{Kind, Sensor};
use ferrohal_fake_iio::{Device, Tree};
use ferrohal_platform::clock::boottime_ns;
use ferrohal_platform::lock;
use ferrohal_vts_sensors::client::{samples, Client, Received, PATIENCE};
use ferrohal_vts_sensors::event::Event;
use ferrohal_vts_sensors::types::{default_sensor, Described};
use std::fs;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

const MS: i64 = 1_000_000;
const ACCELEROMETER: &str = r#"{"sensor": [{"type": "accelerometer"}]}"#;

struct Running {
    client: Client,
    list: Arc<[SensorInfo]>,
    router: Arc<Mutex<Router>>,
    chores: Arc<Chores>,
}

fn board() -> Tree {
    let tree = Tree::default();
    fs::create_dir_all(tree.root().join("data/vendor/sensors")).unwrap();
    boot(&tree, "first");
    tree
}

fn boot(tree: &Tree, id: &str) {
    let folder = tree.root().join("proc/sys/kernel/random");
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("boot_id"), id).unwrap();
}

fn accelerometer(tree: &Tree, number: u32) -> Device {
    tree.device_with(number, "chip", |device| {
        device.vector("in_accel", 0.01).set("trigger/current_trigger", "ready");
        device.set("sampling_frequency", 100).set("sampling_frequency_available", "100");
    })
}

fn start(tree: &Tree, profile: &str) -> Running {
    let (profile, root) = (serde_json::from_str(profile).unwrap(), tree.root().into());
    let settings = Settings { profile, automotive: false, root, patience: Duration::ZERO };
    let service = Service::start(settings).unwrap();
    let (router, chores) = (service.router.clone(), service.chores.clone());
    let client = Client::of(service.into_interface()).unwrap();
    Running { list: client.sensors.clone(), client, router, chores }
}

fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "never: {what}");
        std::thread::sleep(Duration::from_millis(2));
    }
}

impl Running {
    fn types(&self) -> String {
        self.list.iter().map(Described::type_name).collect::<Vec<_>>().join(" ")
    }

    fn dump(&self) -> String {
        lock(&self.router).to_string()
    }

    fn start(&mut self, type_name: &str, period_ns: i64, latency_ns: i64) -> i32 {
        let sensor = default_sensor(&self.list, type_name).unwrap();
        self.client.start(sensor, period_ns, latency_ns).unwrap();
        sensor.sensorHandle
    }

    /// Reads until `count` samples of a type have come.
    fn take(&mut self, type_name: &str, count: usize) -> Vec<Event> {
        let sensor = default_sensor(&self.list, type_name).unwrap();
        let received =
            self.client.until(type_name, |r| samples(r, sensor).count() >= count).unwrap();
        samples(&received, sensor).map(|received| received.event).collect()
    }

    /// Streams one scan from `device`, once its buffer is on.
    fn pass(&mut self, device: &Device, raw: [i16; 3]) -> [f32; 3] {
        eventually("the buffer is on", || device.get("buffer/enable") == "1");
        device.push_vector(raw, boottime_ns());
        self.take("accelerometer", 1)[0].vector(0).map(|value| value as f32)
    }
}

#[test]
fn composite_sensors_are_offered_exactly_when_their_inputs_exist() {
    let tree = board();
    let _imu = accelerometer(&tree, 0);
    tree.device(1, "gyro").vector("in_anglvel", 0.001);
    tree.device(2, "yaw").set("in_anglvel_z_raw", 0);
    let types = |more: &str| {
        boot(&tree, more);
        start(
            &tree,
            &format!(r#"{{"hot_plug": false, "sensor": [{{"type": "accelerometer"}}{more}}}"#),
        )
        .types()
    };
    assert_eq!(types("]"), "accelerometer device_orientation accelerometer_uncalibrated");
    assert_eq!(
        types(r#", {"type": "gyroscope"}, {"type": "magnetometer"}]"#),
        "accelerometer gyroscope gravity linear_acceleration game_rotation_vector \
         gyroscope_uncalibrated device_orientation accelerometer_uncalibrated"
    );
    assert_eq!(
        types(r#", {"type": "gyroscope", "device": "yaw"}], "detectors_on_cpu": true"#),
        "accelerometer significant_motion step_detector step_counter tilt_detector \
         device_orientation accelerometer_uncalibrated gyroscope_limited_axes \
         gyroscope_limited_axes_uncalibrated"
    );
}

#[test]
fn a_scan_arrives_in_androids_axes_and_dump_shows_the_matrix_and_its_source() {
    let tree = board();
    let device = accelerometer(&tree, 0);
    device.set("in_accel_mount_matrix", "0, 1, 0; -1, 0, 0; 0, 0, -1");
    let mut hal = start(&tree, ACCELEROMETER);
    hal.start("accelerometer", 10 * MS, 0);
    assert_eq!(hal.pass(&device, [100, 200, -900]), [2.0, -1.0, 9.0]);
    let matrix = "mount matrix 0, 1, 0; -1, 0, 0; 0, 0, -1 (from in_accel_mount_matrix)";
    assert!(hal.dump().contains(matrix), "{}", hal.dump());
    hal.client.stop_all().unwrap();
    eventually("the buffer is off", || device.get("buffer/enable") == "0");
}

#[test]
fn a_built_in_sensor_keeps_its_place_and_resumes_when_its_device_returns() {
    let tree = board();
    let device = accelerometer(&tree, 0);
    let listed = format!("{:?}", start(&tree, ACCELEROMETER).list);
    // The first service lives on, so leave it a tree of its own.
    let restarted = board();
    let state = "data/vendor/sensors/boot.json";
    fs::copy(tree.root().join(state), restarted.root().join(state)).unwrap();
    drop(device);
    let mut hal = start(&restarted, ACCELEROMETER);
    assert_eq!(format!("{:?}", hal.list), listed);
    hal.start("accelerometer", 10 * MS, 0);
    for number in [4, 4] {
        eventually("it is unplugged", || hal.dump().contains("unplugged"));
        let device = accelerometer(&restarted, number);
        hal.chores.ask_for_rescan();
        assert_eq!(hal.pass(&device, [0, 0, 100]), [0.0, 0.0, 1.0]);
        device.remove();
        hal.chores.ask_for_rescan();
    }
    boot(&restarted, "second");
    assert_eq!(start(&restarted, ACCELEROMETER).types(), "dynamic_sensor_meta");
}

#[test]
fn a_chip_that_does_not_answer_at_first_is_waited_for() {
    let tree = board();
    let device = accelerometer(&tree, 0);
    device.set("in_accel_scale", "not yet");
    let (profile, root) = (serde_json::from_str(ACCELEROMETER).unwrap(), tree.root().into());
    let settings = Settings { profile, automotive: false, root, patience: PATIENCE };
    let starting = std::thread::spawn(|| Service::start(settings).unwrap());
    std::thread::sleep(Duration::from_millis(300));
    device.set("in_accel_scale", 0.01);
    let client = Client::of(starting.join().unwrap().into_interface()).unwrap();
    assert!(default_sensor(&client.sensors, "accelerometer").is_some());
}

#[test]
fn two_like_chips_get_different_names_and_handles() {
    let tree = board();
    let _devices = [0, 1].map(|number| accelerometer(&tree, number));
    let hal = start(&tree, r#"{"sensor": [{"type": "accelerometer"}, {"type": "accelerometer"}]}"#);
    let both = hal.list.iter().filter(|sensor| sensor.type_name() == "accelerometer");
    let both: Vec<_> = both.map(|sensor| (sensor.sensorHandle, sensor.name.as_str())).collect();
    assert_eq!(both, [(1, "chip accelerometer"), (65, "chip accelerometer 2")]);
}

#[test]
fn a_flush_waits_for_the_chips_fifo() {
    let tree = board();
    let device = accelerometer(&tree, 0);
    device.set("buffer/hwfifo_watermark_max", 64);
    let mut hal = start(&tree, ACCELEROMETER);
    assert_eq!(hal.list[0].fifoReservedEventCount, 64);
    let handle = hal.start("accelerometer", 10 * MS, 60_000 * MS);
    eventually("the buffer is on", || device.get("buffer/enable") == "1");
    assert_eq!(device.get("buffer/watermark"), "64");
    (0..5).for_each(|_| device.push_vector([0, 0, 981], boottime_ns()));
    hal.client.hal.flush(handle).unwrap();
    let received =
        hal.client.until("a flush", |r| r.iter().any(|r| r.event.is_flush_complete())).unwrap();
    let before = received.iter().take_while(|r| !r.event.is_flush_complete());
    assert_eq!(before.filter(|r| r.event.is_sample()).count(), 5);
}

#[test]
fn a_stalled_client_loses_the_oldest_samples_but_no_flush() {
    let tree = board();
    let device = accelerometer(&tree, 0);
    let mut hal = start(&tree, r#"{"sensor": [{"type": "accelerometer", "fifo_events": 0}]}"#);
    let handle = hal.start("accelerometer", 10 * MS, 0);
    hal.pass(&device, [0; 3]);
    for round in 0..4 {
        (0..500).for_each(|_| device.push_vector([round, 0, 0], boottime_ns()));
        hal.client.hal.flush(handle).unwrap();
    }
    device.push_vector([100, 0, 0], boottime_ns());
    eventually("samples are lost", || lock(&hal.router).units[&0].outputs[0].fifo.lost > 0);
    let complete = |r: &[Received]| {
        r.iter().filter(|r| r.event.is_flush_complete()).count() == 4
            && r.iter().any(|r| r.event.is_sample() && r.event.values[0] == 1.0)
    };
    assert!(hal.client.until("the flushes and the newest sample", complete).unwrap().len() < 2000);
}

#[test]
fn on_change_sensors_report_at_once_and_then_only_changes() {
    let tree = board();
    let (air, hinge) = (tree.device(0, "hdc100x"), tree.device(1, "hinge"));
    air.set("in_temp_input", 21500).set("in_humidityrelative_input", 40000);
    hinge.set("in_angl_raw", 1800).set("in_angl_scale", 0.0017453293);
    let types = ["ambient_temperature", "humidity", "hinge_angle"];
    let sensors =
        types.map(|name| format!(r#"{{"type": "{name}", "max_rate_hz": 200}}"#)).join(",");
    let mut hal = start(&tree, &format!(r#"{{"sensor": [{sensors}]}}"#));
    for (name, device, attribute, raw, values) in [
        ("ambient_temperature", &air, "in_temp_input", -5000, [21.5, -5.0]),
        ("relative_humidity", &air, "in_humidityrelative_input", 55500, [40.0, 55.5]),
        ("hinge_angle", &hinge, "in_angl_raw", 900, [180.0, 90.0]),
    ] {
        hal.start(name, 0, 0);
        let first = hal.take(name, 1)[0].values[0];
        let repeats = hal.client.collect(Duration::from_millis(30)).unwrap();
        assert!(!repeats.iter().any(|r| r.event.is_sample()), "{name} repeats itself");
        device.set(attribute, raw);
        assert_eq!([first, hal.take(name, 1)[0].values[0]], values);
        hal.client.stop_all().unwrap();
        hal.start(name, 0, 0);
        assert_eq!(hal.take(name, 1)[0].values[0], values[1]);
    }
}

#[test]
fn a_slow_read_from_before_the_activation_is_not_the_first_event() {
    use ferrohal_chips::{Measurement, Value};
    let tree = board();
    let device = tree.device(0, "als");
    device.set("in_illuminance_input", "busy");
    let mut hal = start(&tree, r#"{"sensor": [{"type": "light"}]}"#);
    let stale = Measurement {
        chip: 0,
        time_ns: boottime_ns(),
        period_ns: 0,
        value: Value::Reading([1.0; 3]),
    };
    hal.start("light", 0, 0);
    lock(&hal.router).accept(&[(0, Kind::Light)], &[stale]);
    device.set("in_illuminance_input", 2);
    assert_eq!(hal.take("light", 1)[0].values[0], 2.0);
}

#[test]
fn a_chips_steps_count_only_while_active_and_survive_its_reset_and_our_restart() {
    let tree = board();
    let chip = tree.device(0, "mma9553");
    chip.set("in_steps_input", 5000).set("in_steps_en", 0);
    let profile = r#"{"sensor": [{"type": "step_counter", "max_rate_hz": 200}]}"#;
    let mut hal = start(&tree, profile);
    hal.start("step_counter", 0, 0);
    assert_eq!(hal.take("step_counter", 1)[0].steps(), 0);
    eventually("it is read", || hal.dump().contains("polled"));
    assert_eq!(chip.get("in_steps_en"), "1");
    chip.set("in_steps_input", 5003);
    assert_eq!(hal.take("step_counter", 1)[0].steps(), 3);

    hal.start("step_detector", 0, 0);
    chip.set("in_steps_input", 0);
    let mut count = 0;
    let step = default_sensor(&hal.list, "step_detector").unwrap();
    let walked = hal.client.until("a step", |received| {
        count += 1;
        chip.set("in_steps_input", count);
        samples(received, step).count() > 0
    });
    assert!(walked.is_ok());
    hal.client.stop_all().unwrap();
    let steps = lock(&hal.router).units[&0].steps();
    assert!((4..=3 + count).contains(&steps), "{steps} after {count}");
    let state = tree.root().join("data/vendor/sensors/boot.json");
    eventually("it is saved", || {
        fs::read_to_string(&state).unwrap().contains(&format!("\"steps\":{steps}"))
    });
    let mut restarted = start(&tree, profile);
    restarted.start("step_counter", 0, 0);
    assert_eq!(restarted.take("step_counter", 1)[0].steps() as u64, steps);
}

#[test]
fn injected_samples_drive_the_sensors_that_depend_on_them() {
    let tree = board();
    let device = accelerometer(&tree, 0);
    let mut hal =
        start(&tree, r#"{"sensor": [{"type": "accelerometer"}], "detectors_on_cpu": true}"#);
    let inject = |hal: &Running, timestamp, [x, y, z]: [f32; 3]| {
        let payload = EventPayload::Vec3(Vec3 { x, y, z, ..Vec3::default() });
        let accelerometer = hal.list[0].r#type;
        hal.client.hal.injectSensorData(&AidlEvent {
            timestamp,
            sensorHandle: 1,
            sensorType: accelerometer,
            payload,
        })
    };
    assert!(inject(&hal, 0, [0.0; 3]).is_err(), "the mode is still normal");
    hal.client.hal.setOperationMode(OperationMode::DATA_INJECTION).unwrap();
    hal.start("device_orientation", 0, 0);
    let start = boottime_ns();
    for time in [i64::MIN, i64::MAX] {
        inject(&hal, time, [f32::NAN, f32::INFINITY, 0.0]).unwrap();
    }
    (0..100).for_each(|index| inject(&hal, start + index * 20 * MS, [9.8, 0.0, 0.0]).unwrap());
    assert_eq!(hal.take("device_orientation", 1)[0].values[0], 1.0);
    assert_eq!(device.get("buffer/enable"), "0");
}

#[test]
fn no_event_allocates_on_its_way_from_the_node_to_the_queue() {
    use ferrohal_chips::{self as chips, Chip, Demand, Reader};
    let imu = |tree: &Tree| {
        let device = tree.device(0, "imu");
        let axes =
            ["accel", "anglvel", "magn"].map(|of| ["x", "y", "z"].map(|a| format!("in_{of}_{a}")));
        device.buffer(
            &axes.iter().flatten().map(|name| (&**name, "le:s16/16>>0")).collect::<Vec<_>>(),
        );
        device.set("scale", 0.01).set("sampling_frequency", 100);
        device
    };
    // The service's own thread gets a silent twin, and this one does that thread's work.
    let (tree, live) = (board(), Tree::default());
    let (_silent, device) = (imu(&tree), imu(&live));
    let kinds = [Kind::Accelerometer, Kind::Gyroscope, Kind::Magnetometer];
    let sensors = kinds.map(|kind| format!(r#"{{"type": "{}"}}"#, kind.name())).join(",");
    let mut hal = start(&tree, &format!(r#"{{"sensor": [{sensors}], "detectors_on_cpu": true}}"#));
    for (index, sensor) in hal.list.clone().iter().enumerate() {
        hal.client.start(sensor, 0, index as i64 % 2 * 1000 * MS).unwrap();
    }
    let found = chips::Device::all(live.root()).remove(0);
    let chips = kinds.map(|kind| Chip::new(&found, &Sensor::new(kind)).unwrap().unwrap());
    let (mut reader, mut measurements) =
        (Reader::new(found, chips.into()), Vec::with_capacity(256));
    reader
        .configure(&[Some(Demand { period_ns: 10 * MS, latency_ns: 0 }); 3], &mut measurements)
        .unwrap();
    let scan = [0, 0, 981, 1, 0, 0, 0, 20, -40].map(i16::to_le_bytes).concat();
    let (mut received, mut time_ns) = (Vec::new(), boottime_ns());
    for _ in 0..300 {
        device.push(&scan);
        time_ns += 10 * MS;
        let counted = allocation_counter::measure(|| {
            reader.read(&mut measurements).unwrap();
            measurements.iter_mut().for_each(|measurement| measurement.time_ns = time_ns);
            lock(&hal.router).accept(&kinds.map(|kind| (0, kind)), &measurements);
            measurements.clear();
        });
        assert_eq!(counted.count_total, 0);
        hal.client.read(Duration::ZERO, &mut received).unwrap();
    }
    assert!(received.len() > 2000, "{} events", received.len());
}
