//! Chips on fake sysfs trees.

use super::*;
use ferrohal_board::sensors::{Kind, MountMatrix, Sensor};
use ferrohal_fake_iio::Tree;

const TURNED: &str = "0, 1, 0; -1, 0, 0; 0, 0, -1";

fn chip(tree: &Tree, spec: &Sensor) -> anyhow::Result<Chip> {
    Ok(Chip::new(&Device::all(tree.root())[0], spec)?.expect("the device has such a sensor"))
}

/// The values that a chip gives when it has just been turned on.
fn first_values(tree: &Tree, kind: Kind) -> Vec<Value> {
    let chips = vec![chip(tree, &Sensor::new(kind)).unwrap()];
    let mut reader = Reader::new(Device::all(tree.root()).remove(0), chips);
    let mut measurements = Vec::new();
    let demand = Demand { period_ns: 100_000_000, latency_ns: 0 };
    reader.configure(&[Some(demand)], &mut measurements).unwrap();
    reader.read(&mut measurements).unwrap();
    measurements.iter().map(|measurement| measurement.value).collect()
}

#[test]
fn every_scalar_arrives_in_androids_unit() {
    let hinge = [("in_angl0_raw", "7"), ("in_angl1_raw", "135"), ("in_angl1_label", "hinge")];
    let hinge = [&hinge[..], &[("in_angl_scale", "0.017453293")]].concat();
    let warm = [("in_temp_raw", "400"), ("in_temp_offset", "-56"), ("in_temp_scale", "62.5")];
    for (kind, attributes, expected) in [
        (Kind::Pressure, &[("in_pressure_input", "101.325")][..], 1013.25),
        (Kind::Light, &[("in_illuminance_input", "320"), ("in_illuminance_scale", "9")], 320.0),
        (Kind::AmbientTemperature, &warm, 21.5),
        (Kind::Humidity, &[("in_humidityrelative_input", "45250")], 45.25),
        (Kind::Humidity, &[("in_humidityrelative_input", "103000")], 100.0),
        (Kind::HingeAngle, &hinge, 135.0),
        (Kind::StepCounter, &[("in_steps_input", "4711"), ("in_steps_en", "0")], 4711.0),
    ] {
        let tree = Tree::default();
        let device = tree.device(0, "chip");
        for (name, text) in attributes {
            device.set(name, text);
        }
        let Value::Reading([value, ..]) = first_values(&tree, kind)[0] else { panic!() };
        assert!((value - expected).abs() < 1e-3, "{kind:?}: {value}");
    }
}

#[test]
fn numbers_that_no_float_holds_give_no_sample_and_no_capability() {
    let tree = Tree::default();
    let device = tree.device(0, "chip");
    device.set("in_magn_x_raw", 1).set("in_magn_y_raw", 2).set("in_magn_z_raw", "9".repeat(78));
    assert_eq!(first_values(&tree, Kind::Magnetometer), []);
    device.set("in_anglvel_z_raw", 2).set("in_temp_input", "1e300");
    assert_eq!(first_values(&tree, Kind::Gyroscope), [Value::Reading([0.0, 0.0, 2.0])]);
    for scale in ["1e300", "1e-300"] {
        device.vector("in_accel", 1.0).set("in_accel_scale", scale);
        let found = chip(&tree, &Sensor::new(Kind::Accelerometer)).unwrap();
        assert_eq!((found.capabilities().range, found.capabilities().resolution), (19.6133, 0.01));
    }
}

#[test]
fn a_mount_matrix_is_found_under_each_of_its_names() {
    for attribute in ["mount_matrix", "in_mount_matrix", "in_magn_mount_matrix"] {
        let tree = Tree::default();
        let device = tree.device(0, "ak8975");
        device.set("in_magn_x_raw", 1).set("in_magn_y_raw", 2).set("in_magn_z_raw", 3);
        device.set("in_magn_scale", 0.25).set(attribute, TURNED);
        assert_eq!(first_values(&tree, Kind::Magnetometer), [Value::Reading([50.0, -25.0, -75.0])]);
        let found = chip(&tree, &Sensor::new(Kind::Magnetometer)).unwrap();
        assert_eq!(found.capabilities().matrix_source, attribute);
    }
}

#[test]
fn two_sensors_of_one_chip_have_their_own_matrices_and_the_profile_overrides() {
    let tree = Tree::default();
    let (device, other) = (tree.device(0, "mpu6050"), "-1, 0, 0; 0, -1, 0; 0, 0, 1");
    device.vector("in_accel", 1.0).vector("in_anglvel", 1.0);
    device.set("in_accel_mount_matrix", TURNED).set("in_anglvel_mount_matrix", other);
    let matrix = |spec: &Sensor| chip(&tree, spec).unwrap().capabilities().matrix.to_string();
    let mut gyroscope = Sensor::new(Kind::Gyroscope);
    assert_eq!([&Sensor::new(Kind::Accelerometer), &gyroscope].map(matrix), [TURNED, other]);
    gyroscope.mount_matrix = Some(MountMatrix::IDENTITY);
    assert_eq!(matrix(&gyroscope), "1, 0, 0; 0, 1, 0; 0, 0, 1");
}

#[test]
fn a_gyroscope_brings_its_temperature_and_its_missing_axes_turn_with_it() {
    let tree = Tree::default();
    let device = tree.device(0, "yaw");
    device.set("in_anglvel_x_raw", 2).set("mount_matrix", TURNED).set("in_temp_input", 31500);
    let values = first_values(&tree, Kind::Gyroscope);
    assert_eq!(values, [Value::Reading([0.0, -2.0, 0.0]), Value::DieTemperature(31.5)]);
    let gyroscope = chip(&tree, &Sensor::new(Kind::Gyroscope)).unwrap();
    assert_eq!(gyroscope.capabilities().axes, [false, true, false]);
    assert_eq!(Device::all(tree.root())[0].kinds(), [Kind::Gyroscope]);
}

#[test]
fn the_profile_cannot_claim_more_than_the_driver_gives() {
    let tree = Tree::default();
    let device = tree.device(0, "chip");
    device.vector("in_accel", 1.0 / 1024.0);
    device.set("sampling_frequency", 26).set("sampling_frequency_available", "26 52 104");
    let mut spec = Sensor::new(Kind::Accelerometer);
    (spec.range, spec.resolution, spec.max_rate_hz) = (Some(160.0), Some(1e-6), Some(400.0));
    let can = chip(&tree, &spec).unwrap().capabilities().clone();
    assert_eq!((can.range, can.resolution, can.max_rate_hz), (32.0, 1.0 / 1024.0, 104.0));
    spec.max_rate_hz = Some(25.0);
    assert_eq!(chip(&tree, &spec).unwrap().capabilities().max_rate_hz, 25.0);
}

#[test]
fn proximity_needs_a_level_and_does_not_flutter_around_it() {
    let tree = Tree::default();
    let device = tree.device(0, "vcnl4000");
    device.set("in_proximity_raw", 0);
    let spec = Sensor::new(Kind::Proximity);
    assert!(format!("{:#}", chip(&tree, &spec).unwrap_err()).contains("set near_level"));
    device.set("in_proximity_nearlevel", 100);
    let mut chip = chip(&tree, &spec).unwrap();
    let distances = [99.0, 100.0, 85.0, 79.0, 99.0].map(|raw| chip.convert([raw, 0.0, 0.0])[0]);
    assert_eq!(distances, [5.0, 0.0, 0.0, 5.0, 5.0]);
}
