//! An IIO device: lines of `attribute=value`, an empty line, and the bytes of its buffer.

use ferrohal_board::sensors::Sensor;
use ferrohal_chips::{Chip, Demand, Device, Reader, Value};
use ferrohal_fake_iio::Tree;

const FOLDERS: [&str; 4] = ["buffer", "scan_elements", "events", "trigger"];
const MOST_ATTRIBUTES: usize = 60;
/// Less than a pipe holds.
const MOST_SCAN_BYTES: usize = 4000;

const BUFFERED: &str = "\
buffer/enable=0 buffer/length=2 buffer/watermark=1 buffer/hwfifo_watermark_max=32 \
current_timestamp_clock=realtime sampling_frequency=26 sampling_frequency_available=26+52+104 \
scan_elements/in_accel_x_en=0 scan_elements/in_accel_x_index=0 scan_elements/in_accel_x_type=le:s12/16>>4 \
scan_elements/in_accel_y_en=0 scan_elements/in_accel_y_index=1 scan_elements/in_accel_y_type=be:u24/32>>0 \
scan_elements/in_anglvel_z_en=0 scan_elements/in_anglvel_z_index=2 scan_elements/in_anglvel_z_type=le:s16/16X1>>0 \
scan_elements/in_timestamp_en=0 scan_elements/in_timestamp_index=3 scan_elements/in_timestamp_type=le:s64/64>>0 \
in_accel_scale=0.01 in_accel_scale_available=0.01+0.02 in_accel_offset=-3 in_anglvel_scale=0.001 \
mount_matrix=0,1,0;-1,0,0;0,0,1 in_temp_input=31500";
const POLLED: [&str; 4] = [
    "in_magn_x_raw=1 in_magn_y_raw=2 in_magn_z_raw=3 in_magn_scale=0.25 \
     in_magn_sampling_frequency=10 in_magn_sampling_frequency_available=[1+1+100]",
    "in_proximity_raw=7 in_proximity_nearlevel=100 in_illuminance_input=320 \
     events/in_proximity_thresh_rising_en=0 events/in_proximity_thresh_rising_value=0 \
     events/in_proximity_thresh_falling_en=0 events/in_proximity_thresh_falling_value=0",
    "in_pressure_input=101.325 in_temp_raw=400 in_temp_offset=-56 in_temp_scale=62.5 \
     in_humidityrelative_input=45250 label=weather",
    "in_angl1_raw=135 in_angl1_label=hinge in_angl_scale=0.017 in_steps_input=4711 in_steps_en=0",
];

pub fn seeds() -> Vec<Vec<u8>> {
    let lines = |words: &str| words.replace(' ', "\n").replace('+', " ") + "\n\n";
    let seed = |words| lines(words).bytes().chain(1..=72).collect();
    POLLED.into_iter().chain([BUFFERED]).map(seed).collect()
}

/// Only such names stay inside the device's folder.
fn is_attribute(path: &str) -> bool {
    let is_name = |name: &str| {
        let plain = name.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'_');
        plain && (1..100).contains(&name.len()) && !FOLDERS.contains(&name)
    };
    match path.split_once('/') {
        Some((folder, name)) => FOLDERS.contains(&folder) && is_name(name),
        None => is_name(path),
    }
}

pub fn run(input: &[u8]) -> bool {
    let end = input.windows(2).position(|pair| pair == b"\n\n").unwrap_or(input.len());
    let (text, scans) = (String::from_utf8_lossy(&input[..end]), input.get(end + 2..));
    let tree = Tree::default();
    let fake = tree.device(0, "chip");
    let attributes = text.lines().filter_map(|line| line.split_once('='));
    for (path, value) in attributes.filter(|(path, _)| is_attribute(path)).take(MOST_ATTRIBUTES) {
        fake.set(path, value);
    }

    let Some(device) = Device::all(tree.root()).pop() else { return false };
    let chips = device.kinds().into_iter().flat_map(|kind| Chip::new(&device, &Sensor::new(kind)));
    let chips: Vec<Chip> = chips.flatten().collect();
    chips.iter().for_each(check_capabilities);
    let demands =
        vec![Some(Demand { period_ns: 20_000_000, latency_ns: 100_000_000 }); chips.len()];
    let (mut reader, mut measurements) = (Reader::new(device, chips), Vec::new());
    if reader.configure(&demands, &mut measurements).is_ok() {
        fake.push(scans.map_or(&[], |scans| &scans[..scans.len().min(MOST_SCAN_BYTES)]));
        let _ = reader.read(&mut measurements);
    }
    for measurement in &measurements {
        let values = match measurement.value {
            Value::Reading(values) => values,
            Value::DieTemperature(celsius) => [celsius; 3],
        };
        assert!(values.iter().all(|value| value.is_finite()), "{measurement:?}");
    }
    !measurements.is_empty()
}

/// The framework divides by these.
fn check_capabilities(chip: &Chip) {
    let can = chip.capabilities();
    let numbers = [can.range.into(), can.resolution.into(), can.max_rate_hz, can.min_rate_hz];
    assert!(numbers.iter().all(|number| number.is_finite() && *number > 0.0), "{can:?}");
}
