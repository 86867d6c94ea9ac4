//! Streams on fake sysfs trees.

use super::*;
use crate::timestamp::tests::FakeClocks;
use ferrohal_fake_iio::{self as fake, Tree};
use Quantity::*;

const MS: i64 = 1_000_000;

struct Rig {
    stream: Stream,
    clocks: FakeClocks,
}

impl Rig {
    fn new(tree: &Tree, quantities: &[Quantity]) -> Self {
        let device = Device::all(tree.root()).remove(0);
        let sensors = quantities.iter().map(|q| device.sensor(*q).unwrap().unwrap()).collect();
        let mut stream = Stream::new(device, sensors, Options::default());
        // A pipe has no event queue, so it stands for one.
        stream.queue_of = Ok;
        Rig { stream, clocks: FakeClocks::default() }
    }

    fn configure(&mut self, requests: &[Request]) -> Vec<[f64; 3]> {
        let mut readings = Vec::new();
        self.stream.configure(requests, &self.clocks, &mut readings).unwrap();
        readings.iter().map(|reading| reading.values).collect()
    }

    fn read(&mut self) -> Vec<Reading> {
        let mut readings = Vec::new();
        self.stream.read(&self.clocks, &mut readings).unwrap();
        readings
    }

    fn values(&mut self) -> Vec<[f64; 3]> {
        self.read().iter().map(|reading| reading.values).collect()
    }

    fn now(&self) -> i64 {
        self.clocks.now_ns(Clock::Boottime)
    }

    fn run_to_deadline(&self) {
        self.clocks.run(self.stream.deadline_ns().unwrap() - self.now());
    }
}

fn every(ms: i64) -> Request {
    Request { sensor: 0, period_ns: ms * MS, latency_ns: 0, on_change: false, levels: None }
}

fn changes() -> Request {
    Request { on_change: true, ..every(200) }
}

fn accelerometer(tree: &Tree, trigger: &str) -> fake::Device {
    let chip = tree.device(0, "i2c-KIOX000A:00");
    chip.vector("in_accel", 0.5).set("trigger/current_trigger", trigger);
    chip.set("in_accel_x_raw", 2).set("in_accel_y_raw", 4).set("in_accel_z_raw", -6);
    chip.set("sampling_frequency", 1).set("sampling_frequency_available", "12.5 50 100");
    chip
}

fn assert_streams(rig: &mut Rig, chip: &fake::Device) {
    rig.configure(&[every(20)]);
    assert_eq!(rig.stream.method(0), Some(Method::Buffer));
    assert_eq!(chip.get("buffer/enable"), "1");
    rig.clocks.run(30 * MS);
    chip.push_vector([10, -20, 30], rig.now() - MS);
    let (time_ns, values) = (rig.now() - MS, [5.0, -10.0, 15.0]);
    assert_eq!(rig.read(), [Reading { sensor: 0, time_ns, period_ns: 20 * MS, values }]);
}

#[test]
fn streams_with_a_preset_trigger_and_turns_off_when_dropped() {
    let tree = Tree::default();
    let chip = accelerometer(&tree, "someone's choice");
    tree.trigger(0, "i2c-KIOX000A:00-dev0", Some(0));
    let mut rig = Rig::new(&tree, &[Acceleration]);
    assert_streams(&mut rig, &chip);
    assert_eq!(chip.get("trigger/current_trigger"), "someone's choice");
    assert_eq!(chip.get("current_timestamp_clock"), "boottime");
    drop(rig);
    assert_eq!(chip.get("buffer/enable"), "0");
}

#[test]
fn finds_its_own_trigger_under_any_name() {
    for name in ["i2c-KIOX000A:00-dev0", "kxcjk1013-ready"] {
        let tree = Tree::default();
        let chip = accelerometer(&tree, "");
        tree.trigger(0, "another-chip-dev1", Some(1));
        tree.trigger(1, "kxcjk1013-any-motion-dev0", Some(0));
        tree.trigger(2, name, Some(0));
        assert_streams(&mut Rig::new(&tree, &[Acceleration]), &chip);
        assert_eq!(chip.get("trigger/current_trigger"), name);
    }
}

#[test]
fn makes_an_hrtimer_when_there_is_no_trigger() {
    let tree = Tree::default();
    let chip = accelerometer(&tree, "");
    let hrtimers = tree.root().join("config/iio/triggers/hrtimer");
    std::fs::create_dir_all(&hrtimers).unwrap();
    std::thread::scope(|scope| {
        let kernel = scope.spawn(|| {
            (0..30_000).find(|_| {
                std::thread::sleep(std::time::Duration::from_millis(1));
                hrtimers.join("ferrohal-dev0").exists()
            })?;
            let timer = tree.trigger(3, "ferrohal-dev0", None);
            timer.set("sampling_frequency", 100);
            Some(timer)
        });
        let mut rig = Rig::new(&tree, &[Acceleration]);
        rig.configure(&[every(10)]);
        let timer = kernel.join().unwrap().expect("the stream asks for an hrtimer");
        rig.configure(&[]);
        assert_streams(&mut rig, &chip);
        assert_eq!(chip.get("trigger/current_trigger"), "ferrohal-dev0");
        assert_eq!(timer.get("sampling_frequency"), "50");
    });
}

#[test]
fn polls_on_a_grid_when_no_trigger_can_be_had() {
    let tree = Tree::default();
    let chip = accelerometer(&tree, "");
    let mut rig = Rig::new(&tree, &[Acceleration]);
    rig.configure(&[every(20)]);
    let start = rig.now();
    assert_eq!(rig.values(), [[1.0, 2.0, -3.0]]);
    assert!(rig.read().is_empty());
    chip.set("in_accel_y_raw", "busy");
    rig.clocks.run(47 * MS);
    assert!(rig.read().is_empty());
    assert_eq!(rig.stream.deadline_ns(), Some(start + 60 * MS));
    chip.set("in_accel_y_raw", 8);
    rig.run_to_deadline();
    assert_eq!(rig.values(), [[1.0, 4.0, -3.0]]);
}

#[test]
fn falls_back_to_polling_when_the_trigger_never_fires() {
    let tree = Tree::default();
    let chip = accelerometer(&tree, "dead");
    let mut rig = Rig::new(&tree, &[Acceleration]);
    for _ in 0..2 {
        rig.configure(&[every(20)]);
        assert_eq!(rig.stream.method(0), Some(Method::Buffer));
        rig.run_to_deadline();
        rig.read();
        assert_eq!(rig.stream.method(0), Some(Method::Polling));
        assert_eq!(chip.get("buffer/enable"), "0");
        rig.run_to_deadline();
        assert_eq!(rig.values(), [[1.0, 2.0, -3.0]]);
        rig.configure(&[]);
    }
    rig.configure(&[every(20)]);
    assert_eq!(rig.stream.method(0), Some(Method::Polling), "it does not wait a third time");
}

#[test]
fn a_buffer_that_stops_is_an_error_and_can_start_again() {
    let tree = Tree::default();
    let chip = accelerometer(&tree, "ready");
    let mut rig = Rig::new(&tree, &[Acceleration]);
    assert_streams(&mut rig, &chip);
    rig.run_to_deadline();
    rig.read();
    rig.run_to_deadline();
    assert!(matches!(rig.stream.read(&rig.clocks, &mut Vec::new()), Err(Error::Stalled)));
    assert_streams(&mut rig, &chip);
}

#[test]
fn a_buffer_that_was_given_up_in_an_outage_is_tried_again() {
    let tree = Tree::default();
    let chip = accelerometer(&tree, "ready");
    let mut rig = Rig::new(&tree, &[Acceleration]);
    chip.set("in_accel_x_raw", "no answer");
    for _ in 0..3 {
        rig.configure(&[every(20)]);
        assert_eq!(rig.stream.method(0), Some(Method::Buffer));
        let failure = (0..100).find_map(|_| {
            rig.run_to_deadline();
            rig.stream.read(&rig.clocks, &mut Vec::new()).err()
        });
        assert!(matches!(failure, Some(Error::Unresponsive)), "{failure:?}");
    }
    assert_streams(&mut rig, &chip);
}

#[test]
fn one_dead_channel_does_not_restart_the_others() {
    let tree = Tree::default();
    tree.device(0, "bme280").set("in_pressure_input", 100).set("in_temp_input", "no answer");
    let mut rig = Rig::new(&tree, &[Pressure, Temperature]);
    rig.configure(&[every(100), Request { sensor: 1, ..every(100) }]);
    for _ in 0..30 {
        rig.run_to_deadline();
        assert_eq!(rig.values(), [[100.0, 0.0, 0.0]]);
    }
}

#[test]
fn silence_while_the_board_sleeps_is_no_fault() {
    let tree = Tree::default();
    let _chip = accelerometer(&tree, "ready");
    let mut rig = Rig::new(&tree, &[Acceleration]);
    rig.configure(&[every(20)]);
    rig.clocks.run(3_600_000 * MS);
    rig.read();
    assert_eq!(rig.stream.method(0), Some(Method::Buffer));
}

#[test]
fn one_scan_carries_two_sensors_in_index_order_with_their_own_scales() {
    let tree = Tree::default();
    let chip = tree.device(0, "combo");
    chip.buffer(&[
        ("in_temp", "be:u20/32>>4"),
        ("in_anglvel_z", "be:s12/16>>4"),
        ("in_anglvel_x", "le:s8/8>>0"),
        ("in_accel_x", "le:s16/16>>0"),
    ]);
    chip.set("scan_elements/in_accel_x_en", 1).set("in_temp_offset", -1000).set("scale", 10);
    chip.set("in_anglvel_scale", 2).set("in_anglvel_z_scale", 0.25);
    let mut rig = Rig::new(&tree, &[AngularVelocity, Temperature]);
    assert_eq!(rig.stream.sensors[0].axes(), [true, false, true]);
    rig.configure(&[every(10), Request { sensor: 1, ..every(10) }]);
    assert_eq!(chip.get("scan_elements/in_accel_x_en"), "0");
    chip.push(&[0xff, 0x00, 0xbb, 0x8f, 0xff, 0x8f, 0xfd, 0xaa]);
    assert_eq!(rig.values(), [[-6.0, 0.0, -2.0], [20_000.0, 0.0, 0.0]]);
}

#[test]
fn a_hardware_fifo_gets_a_watermark_and_loses_nothing_when_it_changes() {
    let tree = Tree::default();
    let chip = accelerometer(&tree, "ready");
    chip.set("buffer/hwfifo_watermark_max", 32);
    let mut rig = Rig::new(&tree, &[Acceleration]);
    for (latency_ms, watermark) in [(400, "20"), (60_000, "32")] {
        rig.configure(&[Request { latency_ns: latency_ms * MS, ..every(10) }]);
        assert_eq!(
            ["buffer/watermark", "trigger/current_trigger"].map(|a| chip.get(a)),
            [watermark, ""]
        );
    }
    chip.push_vector([2, 2, 2], rig.now());
    assert_eq!(rig.configure(&[every(10)]), [[1.0; 3]]);
    assert_eq!(
        ["buffer/watermark", "trigger/current_trigger"].map(|a| chip.get(a)),
        ["1", "ready"]
    );
}

#[test]
fn a_fifo_of_unknown_size_is_used_only_if_its_driver_can_flush_it() {
    for (name, scans) in [("icm42688-accel", 32), ("lsm6dso_accel", 0)] {
        let tree = Tree::default();
        tree.device(0, name).vector("in_accel", 1.0);
        assert_eq!(Device::all(tree.root())[0].hardware_fifo(), scans);
    }
}

#[test]
fn a_pedometer_is_on_exactly_while_its_steps_are_wanted() {
    let tree = Tree::default();
    let chip = tree.device(0, "mma9553");
    chip.set("in_steps_input", 7).set("in_steps_en", 0).set("in_accel_x_raw", 0);
    let mut rig = Rig::new(&tree, &[Steps, Acceleration]);
    let tilt = Request { sensor: 1, ..every(20) };
    for (requests, on) in [(&[changes()][..], "1"), (&[changes(), tilt], "1"), (&[tilt], "0")] {
        rig.configure(requests);
        assert_eq!(chip.get("in_steps_en"), on);
    }
}

#[test]
fn proximity_is_polled_until_its_first_event_and_then_sleeps_until_the_next() {
    let tree = Tree::default();
    let chip = tree.device(0, "stk3310");
    chip.set("in_proximity_raw", 3).set("in_proximity_scale", 0.1);
    for attribute in ["rising_en", "falling_en", "rising_value", "falling_value"] {
        chip.set(&format!("events/in_proximity_thresh_{attribute}"), 0);
    }
    let event = |attribute| chip.get(&format!("events/in_proximity_thresh_{attribute}"));
    let mut rig = Rig::new(&tree, &[Proximity]);
    let request = Request { levels: Some([80.0, 100.0]), ..changes() };
    assert_eq!(rig.configure(&[request]), [[3.0, 0.0, 0.0]]);
    assert_eq!(["falling_value", "rising_value", "rising_en"].map(event), ["80", "100", "1"]);
    for raw in [120.0, 4.0] {
        chip.set("in_proximity_raw", raw);
        rig.run_to_deadline();
        assert_eq!(rig.values(), [[raw, 0.0, 0.0]], "its interrupt may not be wired");
    }
    chip.push(&[0; 16]);
    rig.read();
    assert_eq!((rig.stream.method(0), rig.stream.deadline_ns()), (Some(Method::Events), None));
    chip.set("in_proximity_raw", 150);
    assert!(rig.read().is_empty());
    chip.push(&[0; 16]);
    assert_eq!(rig.values(), [[150.0, 0.0, 0.0]]);
    rig.configure(&[]);
    assert_eq!(["falling_en", "rising_en"].map(event), ["0", "0"]);
}

#[test]
fn a_light_sensors_window_follows_its_value() {
    let tree = Tree::default();
    let chip = tree.device(0, "als");
    chip.set("in_illuminance0_raw", 200).set("in_illuminance_scale", 0.5);
    for attribute in ["either_en", "rising_value", "falling_value"] {
        chip.set(&format!("events/in_illuminance0_thresh_{attribute}"), 0);
    }
    let threshold = |side| chip.get(&format!("events/in_illuminance0_thresh_{side}_value"));
    let mut rig = Rig::new(&tree, &[Illuminance]);
    assert_eq!(rig.configure(&[changes()]), [[100.0, 0.0, 0.0]]);
    assert_eq!(["falling", "rising"].map(threshold), ["190", "210"]);
    chip.set("in_illuminance0_raw", 0);
    chip.push(&[0; 16]);
    assert_eq!(rig.values(), [[0.0; 3]]);
    assert_eq!(["falling", "rising"].map(threshold), ["0", "1"]);
}

#[test]
fn a_silent_on_change_buffer_is_kept_until_it_misses_a_change() {
    let tree = Tree::default();
    let chip = tree.device(0, "als");
    chip.buffer(&[("in_illuminance", "le:u32/32>>0")]).set("in_illuminance_raw", 7);
    let mut rig = Rig::new(&tree, &[Illuminance]);
    assert_eq!(
        rig.configure(&[Request { latency_ns: 60_000 * MS, ..changes() }]),
        [[7.0, 0.0, 0.0]]
    );
    assert_eq!(chip.get("buffer/watermark"), "1");
    chip.set("in_illuminance_raw", 8);
    assert_eq!(rig.values(), [[8.0, 0.0, 0.0]], "it may have changed before the buffer was on");
    rig.run_to_deadline();
    rig.read();
    assert_eq!(rig.stream.method(0), Some(Method::Buffer));
    chip.set("in_illuminance_raw", 9);
    rig.run_to_deadline();
    assert_eq!(rig.values(), [[9.0, 0.0, 0.0]]);
    assert_eq!(rig.stream.method(0), Some(Method::Polling));
}

#[test]
fn picks_the_finest_scale_that_reaches_the_range() {
    let tree = Tree::default();
    let chip = tree.device(0, "mpu6050");
    chip.vector("in_accel", 0.000598);
    chip.set("in_accel_scale_available", "0.000598 0.001196 0.002392 0.004785");
    let mut sensor = Device::all(tree.root())[0].sensor(Acceleration).unwrap().unwrap();
    sensor.select_range(4.0 * 9.80665).unwrap();
    assert_eq!(
        (chip.get("in_accel_scale").as_str(), sensor.resolution()),
        ("0.001196", Some(0.001196))
    );
    assert_eq!(sensor.range(), Some(32768.0 * 0.001196));
}

#[test]
fn a_malformed_attribute_is_named() {
    let tree = Tree::default();
    tree.device(0, "broken")
        .vector("in_accel", 1.0)
        .set("scan_elements/in_accel_y_type", "le:s17/16");
    let error = Device::all(tree.root())[0].sensor(Acceleration).unwrap_err().to_string();
    assert!(error.contains("in_accel_y_type: \"le:s17/16\" is not a scan type"), "{error}");
}

#[test]
fn the_timestamp_is_last_in_a_scan_whatever_its_index() {
    let tree = Tree::default();
    let chip = accelerometer(&tree, "ready");
    chip.set("scan_elements/in_accel_z_index", 9);
    assert_streams(&mut Rig::new(&tree, &[Acceleration]), &chip);
}

#[test]
fn a_rate_that_cannot_be_set_does_not_hold_up_the_next() {
    let tree = Tree::default();
    let chip = tree.device(0, "imu");
    chip.set("in_accel_x_raw", 0).set("in_accel_sampling_frequency/not_a_file", 0);
    chip.set("in_anglvel_x_raw", 0).set("in_anglvel_sampling_frequency", 1);
    let mut rig = Rig::new(&tree, &[Acceleration, AngularVelocity]);
    rig.configure(&[every(10), Request { sensor: 1, ..every(10) }]);
    assert_eq!(chip.get("in_anglvel_sampling_frequency"), "100");
}
