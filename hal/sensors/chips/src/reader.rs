//! Reads the chips of one device.

use crate::input::InputStream;
use crate::{Chip, Device, Method};
use anyhow::Result;
use ferrohal_board::sensors::Kind;
use ferrohal_iio::{Options, Quantity, Reading, Request, Stream, SystemClocks};
use std::os::fd::BorrowedFd;

const TEMPERATURE_PERIOD_NS: i64 = 1_000_000_000;
/// Drivers wait out a period or two when they start, and hear no new rate meanwhile.
const LONGEST_PERIOD_NS: i64 = 200_000_000;

/// What is wanted of a chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Demand {
    /// The longest time between samples.
    pub period_ns: i64,
    /// How long a sample may wait in the chip's FIFO.
    pub latency_ns: i64,
}

impl Demand {
    /// The least that meets both.
    pub fn and(self, other: Self) -> Self {
        Self {
            period_ns: self.period_ns.min(other.period_ns),
            latency_ns: self.latency_ns.min(other.latency_ns),
        }
    }
}

/// One sample of one chip.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measurement {
    /// The chip's index in the reader.
    pub chip: usize,
    /// When it was taken, on `CLOCK_BOOTTIME`.
    pub time_ns: i64,
    /// The time between such samples, or 0 if that is not known.
    pub period_ns: i64,
    /// What was measured.
    pub value: Value,
}

/// What a chip measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    /// x, y and z, or a scalar and two zeros.
    Reading([f32; 3]),
    /// A gyroscope's own temperature, in °C.
    DieTemperature(f32),
}

impl Value {
    /// A driver's numbers can be past what Android's floats hold.
    fn is_finite(self) -> bool {
        match self {
            Self::Reading(values) => values.iter().all(|value| value.is_finite()),
            Self::DieTemperature(celsius) => celsius.is_finite(),
        }
    }
}

#[derive(Debug)]
enum Source {
    Iio(Box<Stream>),
    Input(InputStream),
}

/// The chips of one device. It never waits for data: call [`Reader::read`] when one of its
/// descriptors is readable, or at its deadline. After an error, configure it anew.
#[derive(Debug)]
pub struct Reader {
    source: Source,
    chips: Vec<Chip>,
    /// The gyroscope's index, if the stream has its thermometer after the chips.
    warm_gyroscope: Option<usize>,
    readings: Vec<Reading>,
}

impl Reader {
    /// A reader of `chips`, which were made from `device`. It reads nothing yet.
    pub fn new(device: Device, chips: Vec<Chip>) -> Self {
        let mut warm_gyroscope = None;
        let source = match device {
            Device::Input(input) => {
                Source::Input(InputStream::new(input, chips.iter().map(|c| c.spec.kind).collect()))
            }
            Device::Iio(device) => {
                let mut sensors: Vec<_> = chips.iter().filter_map(|c| c.channels.clone()).collect();
                let gyroscope = chips.iter().position(|chip| chip.spec.kind == Kind::Gyroscope);
                if let (Some(_), Ok(Some(die))) = (gyroscope, device.sensor(Quantity::Temperature))
                {
                    sensors.push(die);
                    warm_gyroscope = gyroscope;
                }
                let options = Options {
                    poll: chips.iter().any(|chip| chip.spec.poll),
                    trigger: chips.iter().find_map(|chip| chip.spec.trigger.clone()),
                };
                Stream::reset(&device);
                Source::Iio(Box::new(Stream::new(device, sensors, options)))
            }
        };
        Self { source, chips, warm_gyroscope, readings: Vec::with_capacity(256) }
    }

    /// Meets `demands`, one for each chip, from now on. What was waiting goes to `measurements`, and
    /// the present value of each on-change chip follows then or at the next read.
    pub fn configure(
        &mut self,
        demands: &[Option<Demand>],
        measurements: &mut Vec<Measurement>,
    ) -> Result<()> {
        let mut requests = Vec::new();
        for (sensor, (chip, demand)) in self.chips.iter().zip(demands).enumerate() {
            let Some(Demand { period_ns, latency_ns }) = *demand else { continue };
            let kind = chip.spec.kind;
            // Measuring often would warm a thermometer.
            let slow =
                matches!(kind, Kind::AmbientTemperature | Kind::Humidity | Kind::StepCounter);
            let period_ns = if slow { period_ns } else { period_ns.min(LONGEST_PERIOD_NS) };
            // A chip raises its event above a threshold, and near starts at the level itself.
            let levels = chip.levels.map(|[far, near]| [far, near - 1.0].map(f64::ceil));
            let levels = levels.map(|[far, near]| [far, near.max(far)]);
            let on_change = !kind.is_continuous();
            let request = Request { sensor, period_ns, latency_ns, on_change, levels };
            requests.push(request);
            if self.warm_gyroscope == Some(sensor) {
                let period_ns = TEMPERATURE_PERIOD_NS;
                requests.push(Request { sensor: self.chips.len(), period_ns, ..request });
            }
        }
        let result = match &mut self.source {
            Source::Iio(stream) => {
                stream.configure(&requests, &SystemClocks, &mut self.readings).map_err(Into::into)
            }
            Source::Input(stream) => stream.configure(&requests, &mut self.readings),
        };
        self.convert(measurements);
        result
    }

    /// Adds what is ready, in the chips' FIFO too, to `measurements`.
    #[inline]
    pub fn read(&mut self, measurements: &mut Vec<Measurement>) -> Result<()> {
        let result = match &mut self.source {
            Source::Iio(stream) => {
                stream.read(&SystemClocks, &mut self.readings).map_err(Into::into)
            }
            Source::Input(stream) => stream.read(&mut self.readings),
        };
        self.convert(measurements);
        result
    }

    #[inline]
    fn convert(&mut self, measurements: &mut Vec<Measurement>) {
        for Reading { sensor, time_ns, period_ns, values } in self.readings.drain(..) {
            let (chip, value) = match (self.chips.get_mut(sensor), self.warm_gyroscope) {
                (Some(chip), _) => (sensor, Value::Reading(chip.convert(values))),
                (None, Some(gyroscope)) => {
                    (gyroscope, Value::DieTemperature((values[0] / 1e3) as f32))
                }
                (None, None) => continue,
            };
            if value.is_finite() {
                measurements.push(Measurement { chip, time_ns, period_ns, value });
            }
        }
    }

    /// What to wait on. Only [`Reader::configure`] adds any.
    pub fn descriptors(&self) -> Vec<BorrowedFd<'_>> {
        match &self.source {
            Source::Iio(stream) => stream.descriptors().collect(),
            Source::Input(stream) => stream.descriptor().into_iter().collect(),
        }
    }

    /// The boot time at which to read even if no descriptor is readable.
    pub fn deadline_ns(&self) -> Option<i64> {
        match &self.source {
            Source::Iio(stream) => stream.deadline_ns(),
            Source::Input(stream) => stream.deadline_ns(),
        }
    }

    /// How the chip with this index is being read, if it is.
    pub fn method(&self, chip: usize) -> Option<Method> {
        match &self.source {
            Source::Iio(stream) => stream.method(chip),
            Source::Input(stream) => stream.method(chip),
        }
    }
}
