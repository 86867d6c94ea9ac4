//! One physical sensor, and the way from its readings to Android's values.

use crate::capabilities::Driver;
use crate::{Capabilities, Device};
use anyhow::{anyhow, ensure, Context, Result};
use ferrohal_board::sensors::{Kind, MountMatrix, Sensor};
use ferrohal_evdev as evdev;
use ferrohal_iio::{self as iio, Quantity, Rates};

/// What a proximity sensor reads when nothing is near, as the CDD asks.
pub const FAR_CM: f32 = 5.0;
const STANDARD_GRAVITY: f64 = 9.80665;

/// The IIO quantity of a kind, and the factor from its unit to Android's.
pub(crate) fn quantity(kind: Kind) -> (Quantity, f64) {
    match kind {
        Kind::Accelerometer => (Quantity::Acceleration, 1.0),
        Kind::Gyroscope => (Quantity::AngularVelocity, 1.0),
        Kind::Magnetometer => (Quantity::MagneticField, 100.0),
        Kind::Pressure => (Quantity::Pressure, 10.0),
        Kind::Light => (Quantity::Illuminance, 1.0),
        Kind::Proximity => (Quantity::Proximity, 1.0),
        Kind::AmbientTemperature => (Quantity::Temperature, 0.001),
        Kind::Humidity => (Quantity::Humidity, 0.001),
        Kind::HingeAngle => (Quantity::Angle, 1f64.to_degrees()),
        Kind::StepCounter => (Quantity::Steps, 1.0),
    }
}

/// One physical sensor of a device.
#[derive(Debug)]
pub struct Chip {
    pub(crate) spec: Sensor,
    capabilities: Capabilities,
    pub(crate) channels: Option<iio::Sensor>,
    factor: f64,
    /// Proximity is far below the first count, and near from the second.
    pub(crate) levels: Option<[f64; 2]>,
    near: bool,
}

impl Chip {
    /// The sensor that `spec` describes, if `device` has one of its kind. Where `spec` has a range,
    /// this sets the chip's scale.
    pub fn new(device: &Device, spec: &Sensor) -> Result<Option<Self>> {
        let chip = match device {
            Device::Iio(iio) => Self::on_iio(iio, device.name(), spec),
            Device::Input(input) => Self::on_input(input, spec),
        };
        chip.with_context(|| format!("the {} of {device}", spec.kind.name()))
    }

    /// What it can do.
    pub fn capabilities(&self) -> &Capabilities {
        &self.capabilities
    }

    fn on_iio(device: &iio::Device, name: &str, spec: &Sensor) -> Result<Option<Self>> {
        let (quantity, factor) = quantity(spec.kind);
        let Some(mut sensor) = device.sensor(quantity)? else { return Ok(None) };
        if let (Some(range), true) = (spec.range, spec.kind.is_vector()) {
            iio::Stream::reset(device);
            if let Err(error) = sensor.select_range(range / factor) {
                log::warn!("{name} keeps its range: {error}");
            }
        }
        let mut matrix = None;
        if let (Some((text, path)), None) = (sensor.mount_matrix(), spec.mount_matrix) {
            let attribute = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            match text.parse::<MountMatrix>() {
                Ok(parsed) => matrix = Some((parsed, attribute)).filter(|_| spec.kind.is_vector()),
                Err(cause) => log::error!("{name}: {attribute} is ignored: {cause}"),
            }
        }
        let driver = Driver {
            device: name.into(),
            axes: if spec.kind.is_vector() { sensor.axes() } else { [true; 3] },
            range: sensor.range().map(|range| range * factor),
            resolution: sensor.resolution().map(|step| step * factor),
            rates: sensor.rates(),
            polled: spec.poll || !sensor.is_buffered(),
            hardware_fifo: device.hardware_fifo(),
            matrix,
        };
        // HID's driver gives presence, 0 or 1. For a count of reflected light, a guess could leave
        // the screen dark in every call.
        let presence = (device.name() == "prox").then_some(1.0);
        let near_level = spec.near_level.or(sensor.near_level()).or(presence);
        Self::assemble(spec, driver, factor, near_level, Some(sensor)).map(Some)
    }

    fn on_input(device: &evdev::Device, spec: &Sensor) -> Result<Option<Self>> {
        let mut driver = Driver {
            device: device.name().into(),
            axes: [true; 3],
            range: None,
            resolution: None,
            rates: Rates::Unknown,
            polled: true,
            hardware_fifo: 0,
            matrix: None,
        };
        match spec.kind {
            Kind::Proximity if device.has_proximity() => {
                let mut spec = spec.clone();
                spec.far_level = None;
                Self::assemble(&spec, driver, 1.0, Some(1.0), None).map(Some)
            }
            Kind::Accelerometer if device.is_accelerometer() => {
                driver.axes = device.axes();
                let first = (0..3).find(|axis| driver.axes[usize::from(*axis)]).unwrap_or(0);
                let axis = device.open()?.axis(first)?;
                let step =
                    (axis.resolution > 0).then(|| STANDARD_GRAVITY / f64::from(axis.resolution));
                let step = step.or(spec.resolution).ok_or_else(|| {
                    anyhow!("its driver gives no scale; set resolution to the m/s² of one count")
                })?;
                driver.resolution = Some(step);
                driver.range = (axis.maximum > 0).then(|| (f64::from(axis.maximum) + 1.0) * step);
                Self::assemble(spec, driver, step, None, None).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn assemble(
        spec: &Sensor,
        driver: Driver,
        factor: f64,
        near_level: Option<f64>,
        channels: Option<iio::Sensor>,
    ) -> Result<Self> {
        let levels = match (spec.kind, near_level) {
            (Kind::Proximity, None) => {
                anyhow::bail!("set near_level to the raw count that means near")
            }
            (Kind::Proximity, Some(near)) => {
                Some([spec.far_level.unwrap_or(near * 0.8).min(near), near])
            }
            _ => None,
        };
        let capabilities = Capabilities::new(spec, driver);
        ensure!(capabilities.axes != [false; 3], "it measures none of the board's axes");
        let whole = capabilities.axes == [true; 3];
        ensure!(whole || spec.kind != Kind::Magnetometer, "Android needs all three axes");
        Ok(Self { spec: spec.clone(), capabilities, channels, factor, levels, near: false })
    }

    /// A reading in Android's unit and axes. A scalar is the first of the three.
    #[inline]
    pub(crate) fn convert(&mut self, raw: [f64; 3]) -> [f32; 3] {
        if let Some([far, near]) = self.levels {
            self.near = raw[0] >= if self.near { far } else { near };
            return [if self.near { 0.0 } else { FAR_CM }, 0.0, 0.0];
        }
        let values = raw.map(|value| (value * self.factor) as f32);
        let scalar = match self.spec.kind {
            kind if kind.is_vector() => return self.capabilities.matrix.apply(values),
            Kind::Light => values[0].max(0.0),
            Kind::Humidity => values[0].clamp(0.0, 100.0),
            // A hinge trembles, and each event wakes the board.
            Kind::HingeAngle => {
                let step = self.capabilities.resolution;
                ((values[0] / step).round() * step).clamp(0.0, 360.0)
            }
            _ => values[0],
        };
        [scalar, 0.0, 0.0]
    }
}
