//! One chip: its HID device, its settings, and when it samples.

use crate::descriptor::{Model, ALL_EVENTS, FULL_POWER, REPORT_ID};
use crate::hub::now_ns;
use crate::uhid::{Device, Request};
use crate::world::World;
use anyhow::Result;
use ferrohal_board::sensors::{Kind, MountMatrix, Sensor};

/// A profile's accelerometer on this device is an input device, and not an IIO one.
const INPUT_DEVICE: &str = "Virtual input accelerometer";
const INPUT_PERIOD_NS: i64 = 5_000_000;
/// After a stall, the chip hands over the samples of this long, as from a FIFO.
const FIFO_NS: i64 = 5_000_000_000;
/// The report's id, no events, power off, 100 ms, and no sensitivity.
const FEATURES_AT_RESET: [u8; 11] = [REPORT_ID, 1, 6, 100, 0, 0, 0, 0, 0, 0, 0];

pub struct Chip {
    pub name: &'static str,
    spec: Sensor,
    model: Model,
    pub device: Option<Device>,
    features: [u8; 11],
    pub due_ns: Option<i64>,
    /// The time of its last report, and the reading behind it.
    pub last_report: Option<(i64, [f64; 3])>,
    /// The counts of that report, until the chip has measured others.
    unchanged: Option<[i32; 3]>,
}

impl Chip {
    /// An unplugged chip for `spec`, if the hub has such.
    pub fn new(name: &'static str, spec: Sensor) -> Option<Self> {
        let (model, features) = (Model::of(spec.kind)?, FEATURES_AT_RESET);
        Some(Self {
            name,
            spec,
            model,
            device: None,
            features,
            due_ns: None,
            last_report: None,
            unchanged: None,
        })
    }

    pub fn is_input_device(&self) -> bool {
        self.spec.kind == Kind::Accelerometer && self.spec.device.as_deref() == Some(INPUT_DEVICE)
    }

    pub fn plug(&mut self) -> Result<()> {
        if self.device.is_none() {
            self.device = Some(match self.is_input_device() {
                true => Device::create(INPUT_DEVICE, &self.model.axes()),
                false => Device::create(self.name, &self.model.sensor()),
            }?);
        }
        Ok(())
    }

    pub fn unplug(&mut self) {
        (self.device, self.due_ns, self.features) = (None, None, FEATURES_AT_RESET);
    }

    fn period_ns(&self) -> i64 {
        let [_, _, _, a, b, c, d, ..] = self.features;
        let asked = i64::from(u32::from_le_bytes([a, b, c, d]).max(1)) * 1_000_000;
        if self.is_input_device() {
            INPUT_PERIOD_NS
        } else {
            asked
        }
    }

    /// Answers the kernel's next request.
    pub fn serve(&mut self, world: &mut World) -> Result<()> {
        let Some(device) = self.device.take() else { return Ok(()) };
        match device.receive()? {
            Request::GetFeatures(ticket) => device.reply(ticket, &self.features)?,
            Request::GetInput(ticket) => {
                let (_, counts) = self.measure(world, now_ns())?;
                device.reply(ticket, &self.report(counts, now_ns()))?;
            }
            Request::SetFeatures(ticket, features) => {
                self.features = features.try_into().unwrap_or(self.features);
                self.switch(self.features[1..3] == [ALL_EVENTS, FULL_POWER]);
                device.acknowledge(ticket)?;
            }
            Request::Opened(open) if self.is_input_device() => self.switch(open),
            Request::Opened(_) | Request::Other => {}
        }
        self.device = Some(device);
        Ok(())
    }

    fn switch(&mut self, on: bool) {
        let latest = now_ns() + self.period_ns();
        self.due_ns = on.then(|| self.due_ns.map_or(latest, |due| due.min(latest)));
    }

    /// Reports the samples that are due. Each has the time at which it was due, as on a chip with a
    /// clock of its own, or with `stamp_late` the time at which it goes to the kernel.
    pub fn sample(&mut self, world: &mut World, now: i64, stamp_late: bool) -> Result<()> {
        while let Some(due) = self.due_ns.filter(|due| *due <= now) {
            self.due_ns = Some(due + self.period_ns());
            if now - due > FIFO_NS {
                continue;
            }
            let (reading, counts) = self.measure(world, due)?;
            if self.spec.kind.is_continuous() || self.unchanged.is_none() {
                let time_ns = if stamp_late { now_ns() } else { due };
                (self.last_report, self.unchanged) = (Some((time_ns, reading)), Some(counts));
                self.device.iter().try_for_each(|d| d.input(&self.report(counts, time_ns)))?;
            }
        }
        Ok(())
    }

    /// A reading and its counts. A change that only a read has seen must be reported too, or the
    /// reader would never hear that it has passed.
    fn measure(&mut self, world: &mut World, time_ns: i64) -> Result<([f64; 3], [i32; 3])> {
        let reading = world.reading(self.spec.kind, time_ns)?;
        let counts = self.counts(reading);
        self.unchanged = self.unchanged.filter(|reported| *reported == counts);
        Ok((reading, counts))
    }

    /// What the chip makes of a reading, as it is mounted and with the board's soft iron around it.
    fn counts(&self, reading: [f64; 3]) -> [i32; 3] {
        let mount = self.spec.mount_matrix.unwrap_or(MountMatrix::IDENTITY).rows();
        let distorted =
            self.spec.soft_iron.map_or(reading, |correction| solve(correction, reading));
        let limit = f64::from(self.model.limit());
        solve(mount, distorted)
            .map(|value| (value / self.model.step).round().clamp(-limit, limit) as i32)
    }

    fn report(&self, counts: [i32; 3], time_ns: i64) -> Vec<u8> {
        let mut report = vec![REPORT_ID];
        for count in &counts[..self.model.fields] {
            report.extend(&count.to_le_bytes()[..self.model.bytes]);
        }
        if !self.is_input_device() {
            report.extend(time_ns.to_le_bytes());
        }
        report
    }
}

/// The vector that `rows` turn into `result`, by Cramer's rule.
fn solve(rows: [[f32; 3]; 3], result: [f64; 3]) -> [f64; 3] {
    let determinant = |replaced: Option<usize>| {
        let at = |row: usize, column: usize| match Some(column % 3) == replaced {
            true => result[row],
            false => rows[row][column % 3].into(),
        };
        (0..3)
            .map(|c| at(0, c) * (at(1, c + 1) * at(2, c + 2) - at(1, c + 2) * at(2, c + 1)))
            .sum::<f64>()
    };
    [0, 1, 2].map(|column| determinant(Some(column)) / determinant(None))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_turned_chip_counts_in_its_own_axes_and_saturates() {
        let mut spec = Sensor::new(Kind::Magnetometer);
        spec.mount_matrix = "0, 1, 0; -1, 0, 0; 0, 0, -1".parse().ok();
        spec.soft_iron = Some([[2.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]);
        let chip = Chip::new("magnetometer", spec).unwrap();
        assert_eq!(chip.counts([10.0, 20.0, 1e6]), [-200, 50, -32767]);
    }

    #[test]
    fn the_end_of_a_change_that_only_a_read_saw_is_reported() {
        const PERIOD: i64 = 100_000_000;
        let mut chip = Chip::new("proximity", Sensor::new(Kind::Proximity)).unwrap();
        let mut world = World::new(None);
        chip.due_ns = Some(0);
        chip.sample(&mut world, PERIOD, false).unwrap();
        assert_eq!(chip.last_report, Some((0, [0.0; 3])));

        world.held.push((Kind::Proximity, [1.0, 0.0, 0.0]));
        assert_eq!(chip.measure(&mut world, PERIOD + 1).unwrap().1, [1, 0, 0]);
        world.held.clear();
        chip.sample(&mut world, 3 * PERIOD, false).unwrap();
        assert_eq!(chip.last_report, Some((2 * PERIOD, [0.0; 3])));
    }
}
