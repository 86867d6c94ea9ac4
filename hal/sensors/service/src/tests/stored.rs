//! What is kept in `/data`, and what may happen to it.

use super::*;
use crate::store::Store;
use ferrohal_motion::{Calibration, HardIron};
use std::path::PathBuf;

const LIGHT: &str = r#"{"sensor": [{"type": "light"}]}"#;
const FIRST_BOOT_FORMAT: &str = r#"{"format":1,"id":"first","parts":[{"spec":{"type":"light"},
    "capabilities":{"device":"als","axes":[true,true,true],"range":100.0,"resolution":1.0,
    "max_rate_hz":10.0,"min_rate_hz":1.0,"hardware_fifo":0,"matrix":"1, 0, 0; 0, 1, 0; 0, 0, 1",
    "matrix_source":"default","guessed":[]}}],"last_dynamic_unit":2000,"steps":7}"#;

fn file(tree: &Tree, name: &str) -> PathBuf {
    tree.root().join("data/vendor/sensors").join(name)
}

fn biased(x: f32) -> Calibration {
    Calibration { accelerometer: Some([x, 0.0, 0.0]), ..Calibration::default() }
}

fn on_disk(tree: &Tree, name: &str) -> Calibration {
    Calibration::from_bytes(&fs::read(file(tree, name)).unwrap()).unwrap()
}

#[test]
fn a_damaged_calibration_is_set_aside() {
    let tree = board();
    let _device = accelerometer(&tree, 0);
    let file = file(&tree, "calibration-0");
    fs::write(&file, b"FHMC\x01 cut short").unwrap();
    assert!(start(&tree, ACCELEROMETER).types().contains("accelerometer"));
    assert!(!file.exists());
    assert_eq!(fs::read(file.with_extension("damaged")).unwrap(), b"FHMC\x01 cut short");
}

#[test]
fn a_calibration_that_cannot_be_read_is_set_aside_too() {
    let tree = board();
    fs::create_dir(file(&tree, "calibration-0")).unwrap();
    let chips = [(Kind::Accelerometer, 0)];
    let mut store = Store::open(tree.root());
    assert_eq!(store.load_calibration(&chips), Calibration::default());
    store.save_calibration(&chips, &biased(0.1));
    assert!(file(&tree, "calibration-0.damaged").is_dir());
    assert_eq!(on_disk(&tree, "calibration-0"), biased(0.1));
}

#[test]
fn a_cut_or_failed_write_costs_nothing_and_is_made_up_for() {
    let tree = board();
    let (chips, draft) = ([(Kind::Accelerometer, 0)], file(&tree, "calibration-0.new"));
    fs::write(file(&tree, "calibration-0"), biased(0.1).to_bytes()).unwrap();
    fs::write(&draft, &biased(0.2).to_bytes()[..9]).unwrap();
    let mut store = Store::open(tree.root());
    assert_eq!(store.load_calibration(&chips), biased(0.1));

    fs::remove_file(&draft).unwrap();
    fs::create_dir(&draft).unwrap();
    store.save_calibration(&chips, &biased(0.3));
    assert_eq!(on_disk(&tree, "calibration-0"), biased(0.1));
    fs::remove_dir(&draft).unwrap();
    store.save_calibration(&chips, &biased(0.3));
    assert_eq!(on_disk(&tree, "calibration-0"), biased(0.3));
}

#[test]
fn a_chip_keeps_its_own_calibration_when_an_earlier_one_is_missing() {
    let tree = board();
    let _base = accelerometer(&tree, 0);
    let magnetometer = Some(HardIron { bias: [9.0; 3], field: 50.0 });
    let second = Calibration { magnetometer, ..biased(0.2) };
    fs::write(file(&tree, "calibration-0"), biased(0.1).to_bytes()).unwrap();
    fs::write(file(&tree, "calibration-1"), second.to_bytes()).unwrap();
    let sensors = r#"[{"type": "accelerometer", "device": "lid"}, {"type": "accelerometer"}]"#;
    let hal = start(&tree, &format!(r#"{{"sensor": {sensors}}}"#));
    assert_eq!(lock(&hal.router).units[&0].calibration(), biased(0.2));

    lock(&hal.router).units.get_mut(&0).unwrap().restore(&biased(0.3), 0);
    hal.chores.ask_for_save();
    let learnt = Calibration { magnetometer, ..biased(0.3) };
    eventually("it is saved", || on_disk(&tree, "calibration-1") == learnt);
    assert_eq!(on_disk(&tree, "calibration-0"), biased(0.1));
}

#[test]
fn the_first_format_of_the_boot_state_is_still_read() {
    let tree = board();
    fs::write(file(&tree, "boot.json"), FIRST_BOOT_FORMAT).unwrap();
    assert_eq!(start(&tree, LIGHT).list[0].name, "als light");
}

#[test]
fn a_stored_list_with_impossible_rates_is_searched_anew() {
    let tree = board();
    let stored = FIRST_BOOT_FORMAT.replace(r#""max_rate_hz":10.0"#, r#""max_rate_hz":0.0"#);
    fs::write(file(&tree, "boot.json"), stored).unwrap();
    assert_eq!(start(&tree, LIGHT).types(), "dynamic_sensor_meta");
}

#[test]
fn a_stored_list_is_recognised_whatever_digits_the_profile_has() {
    let tree = board();
    let mut spec = Sensor::new(Kind::Light);
    for degrees in 1..200 {
        spec.range = Some(f64::from(degrees).to_radians());
        let stored = serde_json::to_string(&spec).unwrap();
        let stored = FIRST_BOOT_FORMAT.replace(r#"{"type":"light"}"#, &stored);
        fs::write(file(&tree, "boot.json"), stored).unwrap();
        assert!(Store::open(tree.root()).listed(&[spec.clone()]).is_some(), "{spec:?}");
    }
}
