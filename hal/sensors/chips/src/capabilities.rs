//! What a chip can do, from its driver and the profile.

use crate::FAR_CM;
use ferrohal_board::sensors::{Kind, MountMatrix, Sensor};
use ferrohal_iio::Rates;
use serde::{Deserialize, Serialize};

/// Unless the profile asks for more. Android's fastest rate level is 800 Hz.
const HIGHEST_RATE_HZ: f64 = 1000.0;
/// Reading three attributes over a slow bus takes milliseconds.
const HIGHEST_POLLED_RATE_HZ: f64 = 100.0;

/// What a chip can do, in Android's units and axes.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct Capabilities {
    /// The device's name.
    pub device: String,
    /// Which of x, y and z it measures.
    pub axes: [bool; 3],
    /// The largest value.
    pub range: f32,
    /// The step between values.
    pub resolution: f32,
    /// The highest rate to offer.
    pub max_rate_hz: f64,
    /// The lowest rate to offer.
    pub min_rate_hz: f64,
    /// How many samples its own FIFO holds.
    pub hardware_fifo: u32,
    /// Turns its axes into Android's.
    pub matrix: MountMatrix,
    /// Where the matrix came from.
    pub matrix_source: String,
    /// The profile's keys for which the driver had no answer either, so that a guess stands in.
    pub guessed: Vec<String>,
}

/// What a driver says, in Android's units and the chip's axes.
pub(crate) struct Driver {
    pub device: String,
    pub axes: [bool; 3],
    pub range: Option<f64>,
    pub resolution: Option<f64>,
    pub rates: Rates,
    pub polled: bool,
    pub hardware_fifo: u32,
    pub matrix: Option<(MountMatrix, String)>,
}

/// The range, resolution and top rate of a modest chip.
fn typical(kind: Kind) -> (f64, f64, f64) {
    match kind {
        Kind::Accelerometer => (19.6133, 0.01, 100.0),
        Kind::Gyroscope => (4.363, 0.001, 100.0),
        Kind::Magnetometer => (200.0, 0.6, 50.0),
        Kind::Pressure => (1100.0, 0.01, 10.0),
        Kind::Light => (65535.0, 1.0, 10.0),
        Kind::Proximity => (FAR_CM.into(), FAR_CM.into(), 10.0),
        Kind::AmbientTemperature => (85.0, 0.01, 1.0),
        Kind::Humidity => (100.0, 0.01, 1.0),
        Kind::HingeAngle => (360.0, 1.0, 20.0),
        Kind::StepCounter => (u32::MAX.into(), 1.0, 1.0),
    }
}

impl Capabilities {
    pub(crate) fn new(spec: &Sensor, driver: Driver) -> Self {
        let (typical_range, typical_step, typical_rate) = typical(spec.kind);
        let mut guessed = Vec::new();
        let mut or_guess = |key: &str, known: Option<f64>, guess| {
            if known.is_none() && spec.kind.is_continuous() {
                guessed.push(key.into());
            }
            known.unwrap_or(guess)
        };
        let fixed = matches!(spec.kind, Kind::Proximity | Kind::StepCounter);
        // The framework divides by these, as floats.
        let sound = |number: Option<f64>| number.filter(|number| (*number as f32).is_normal());
        // Only for these does the width of a sample show the limit of the chip.
        let reach =
            sound(driver.range).filter(|_| spec.kind.is_vector() || spec.kind == Kind::Light);
        // The profile can claim less than the driver gives, but not more.
        let range = match (spec.range, reach) {
            (Some(claimed), Some(reach)) if claimed > reach * 1.01 => Some(reach),
            (claimed, reach) => claimed.or(reach),
        };
        let steps = [spec.resolution, sound(driver.resolution).filter(|_| !fixed)];
        let resolution = steps.into_iter().flatten().reduce(f64::max);
        let bounds = driver.rates.bounds().filter(|_| spec.kind.is_continuous());
        let limit = if driver.polled { HIGHEST_POLLED_RATE_HZ } else { HIGHEST_RATE_HZ };
        let wanted = spec.max_rate_hz.or(bounds.map(|_| limit));
        // A rate below all of the chip's is reached by leaving samples out.
        let max_rate_hz = wanted.map(|hertz| driver.rates.at_most(hertz).unwrap_or(hertz));
        let max_rate_hz = or_guess("max_rate_hz", max_rate_hz, typical_rate).max(0.01);
        let (matrix, matrix_source) = match (spec.mount_matrix, driver.matrix) {
            (Some(matrix), _) => (matrix, "the profile".into()),
            (None, Some(found)) => found,
            (None, None) => (MountMatrix::IDENTITY, "default".into()),
        };
        // An axis of the board is measured if all the chip's axes that it draws on are.
        let measured =
            |row: [f32; 3]| (0..3).all(|axis| driver.axes[axis] || row[axis].abs() < 0.01);
        Self {
            device: driver.device,
            axes: [0, 1, 2].map(|axis| spec.axes()[axis] && measured(matrix.rows()[axis])),
            range: or_guess("range", range, typical_range) as f32,
            resolution: or_guess("resolution", resolution, typical_step) as f32,
            max_rate_hz,
            min_rate_hz: spec.min_rate_hz.unwrap_or(1.0).min(max_rate_hz),
            hardware_fifo: if driver.polled { 0 } else { driver.hardware_fifo },
            matrix,
            matrix_source,
            guessed,
        }
    }
}
