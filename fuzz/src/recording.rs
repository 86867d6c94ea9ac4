//! A recording, through the reader and the motion code. The first byte picks the sensor.

use ferrohal_motion::Sensor;
use ferrohal_recording::replay;

const RECORDINGS: [&str; 3] = [
    "time_ns,accel_x,accel_y,accel_z,gyro_x,gyro_y,gyro_z,mag_x,mag_y,mag_z,temperature\n\
     0,0,0,9.8,0.01,0,0,0,22,-42,25\n10000000,0.1,0,9.8,0,0.2,0,,,,25\n\
     300000000,0,3,9.1,0,0,1e-1,1,22,-42,26\n900000000,0,3,9.1,0,0,1,9,20,-42,26\n",
    "\u{feff}# a logger\r\n\"Time_ns\";accel_x [m/s²];accel_y;accel_z;gyro_x;gyro_y;gyro_z;\
     mag_x;mag_y;mag_z;note\r\n1;0,5;0;9,8;0;0;0;0;22;-42;\"a;\"\"b\"\r\n",
    "time_ns\taccel_x\taccel_y\taccel_z\tgyro_x\tgyro_y\tgyro_z\tmag_x\tmag_y\tmag_z\n\
     1.7e18\t0\t0\t9.8\t0\t0\t0\t0\t22\t-42\n",
];

pub fn seeds() -> Vec<Vec<u8>> {
    let utf16 = RECORDINGS[1].encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = RECORDINGS.map(Vec::from).into_iter().chain([utf16]);
    let sensor = Sensor::ALL.iter().position(|&it| it == Sensor::RotationVector).unwrap();
    texts.map(|text| [vec![sensor as u8], text].concat()).collect()
}

pub fn run(input: &[u8]) -> bool {
    let Some((&sensor, text)) = input.split_first() else { return false };
    let mut output = Vec::new();
    let replayed = replay(text, Sensor::ALL[usize::from(sensor) % Sensor::ALL.len()], &mut output);
    let output = String::from_utf8(output).unwrap();
    let mut numbers = output.split([',', '\n']).flat_map(str::parse);
    assert!(numbers.all(f64::is_finite), "{output}");
    replayed.map_err(|error| error.to_string()).is_ok()
}
