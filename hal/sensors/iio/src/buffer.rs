//! A running buffer.

use crate::rate::RateControl;
use crate::scan::{self, Field, Layout, TIMESTAMP};
use crate::timestamp::Stamper;
use crate::{sysfs, trigger, Clock, Clocks, Device, Error, Quantity, Reading, Sensor};
use std::fs::File;
use std::io::{ErrorKind, Read};
use std::os::fd::{AsFd, BorrowedFd};
use std::path::PathBuf;

const SCANS_PER_READ: usize = 64;
/// Enough to ride out half a second's stall at 1 kHz.
const MIN_LENGTH: u32 = 512;

/// How a buffer is to run.
pub struct Plan<'a> {
    /// Indices of the sensors that it carries.
    pub members: Vec<usize>,
    pub trigger: Option<&'a str>,
    pub hertz: f64,
    pub watermark: u32,
}

/// What fills the buffer of a device that takes a trigger.
enum Source {
    Fifo,
    Trigger,
}

/// Turns the buffer off when dropped.
#[derive(Debug)]
pub struct Buffer {
    node: File,
    path: PathBuf,
    enable: PathBuf,
    members: Vec<(usize, [Option<Field>; 3])>,
    timestamp: Option<Field>,
    scan_size: usize,
    scans: Vec<u8>,
    stamper: Stamper,
    trigger_rate: Option<RateControl>,
    period_ns: i64,
    _detached: Option<sysfs::Undo>,
}

/// Turns off a buffer that a process which crashed has left on.
pub fn reset(device: &Device) -> Result<(), Error> {
    sysfs::ensure(&device.buffer_folder().join("enable"), 0)
}

impl Buffer {
    pub fn start(
        device: &Device,
        sensors: &[Sensor],
        plan: &Plan,
        clocks: &dyn Clocks,
    ) -> Result<Self, Error> {
        // bmc150 and kx022a use their FIFO only with no trigger. adxl372 refuses to start so.
        if plan.watermark > 1 && plan.trigger.is_none() && device.takes_trigger() {
            match Self::start_on(Source::Fifo, device, sensors, plan, clocks) {
                Ok(buffer) => return Ok(buffer),
                Err(error) => log::debug!("{} needs its trigger: {error}", device.name()),
            }
        }
        Self::start_on(Source::Trigger, device, sensors, plan, clocks)
    }

    fn start_on(
        source: Source,
        device: &Device,
        sensors: &[Sensor],
        plan: &Plan,
        clocks: &dyn Clocks,
    ) -> Result<Self, Error> {
        // Holding the node first keeps us from disturbing another process's buffer.
        let node = device.open_node()?;
        reset(device)?;
        let clock = Clock::select(device);
        let layout = select_channels(device, plan.members.iter().map(|index| &sensors[*index]))?;
        let mut members = Vec::new();
        for &index in &plan.members {
            let sensor = &sensors[index];
            if sensor.present().any(|channel| layout.field(&channel.name).is_none()) {
                return Err(Error::Unreadable(sensor.name().into()));
            }
            let field = |axis: usize| layout.field(&sensor.channels[axis].as_ref()?.name);
            members.push((index, [0, 1, 2].map(field)));
        }
        let (trigger_rate, _detached) = match source {
            Source::Fifo => (None, Some(trigger::detach(device)?)),
            Source::Trigger => (trigger::attach(device, plan.trigger)?, None),
        };
        let folder = device.buffer_folder();
        sysfs::ensure(&folder.join("length"), MIN_LENGTH.max(plan.watermark.saturating_mul(4)))?;
        if folder.join("watermark").exists() {
            sysfs::ensure(&folder.join("watermark"), plan.watermark)?;
        }
        let latency_ns = (f64::from(plan.watermark) / plan.hertz * 1e9) as i64;
        let mut buffer = Buffer {
            node,
            path: device.node(),
            enable: folder.join("enable"),
            members,
            timestamp: layout.field(TIMESTAMP),
            scan_size: layout.size,
            scans: vec![0; layout.size * SCANS_PER_READ],
            stamper: Stamper::new(clock, clocks.now_ns(Clock::Boottime), latency_ns),
            trigger_rate,
            period_ns: 0,
            _detached,
        };
        buffer.pace(sensors, plan.hertz)?;
        sysfs::write(&buffer.enable, 1)?;
        Ok(buffer)
    }

    /// Sets the trigger's rate if it has one, and learns how far apart the scans will be.
    pub fn pace(&mut self, sensors: &[Sensor], hertz: f64) -> Result<(), Error> {
        let actual = match &self.trigger_rate {
            Some(rate) => rate.set(hertz).map(|()| rate.get())?,
            None => {
                let rates = self.members().filter_map(|index| sensors[index].rate.as_ref()?.get());
                rates.reduce(f64::max)
            }
        };
        self.period_ns = actual.map_or(0, |hertz| (1e9 / hertz) as i64);
        Ok(())
    }

    pub fn members(&self) -> impl Iterator<Item = usize> + '_ {
        self.members.iter().map(|(index, _)| *index)
    }

    pub fn period_ns(&self) -> i64 {
        self.period_ns
    }

    /// Reads what is there, and says whether there was anything. A read that does not block also
    /// makes the driver empty the chip's FIFO.
    pub fn drain(
        &mut self,
        sensors: &[Sensor],
        clocks: &dyn Clocks,
        readings: &mut Vec<Reading>,
    ) -> Result<bool, Error> {
        let before = readings.len();
        // Bounded, so that a chip which outruns us cannot hold the caller for ever.
        for _ in 0..64 {
            let length = match self.node.read(&mut self.scans) {
                Ok(0) => return Err(Error::file(&self.path, ErrorKind::UnexpectedEof.into())),
                Ok(length) => length,
                Err(cause) if cause.kind() == ErrorKind::Interrupted => continue,
                Err(cause) if cause.kind() == ErrorKind::WouldBlock => break,
                Err(cause) => return Err(Error::file(&self.path, cause)),
            };
            self.decode(length, sensors, clocks, readings);
            if length < self.scans.len() {
                break;
            }
        }
        Ok(readings.len() > before)
    }

    #[inline]
    fn decode(
        &mut self,
        length: usize,
        sensors: &[Sensor],
        clocks: &dyn Clocks,
        readings: &mut Vec<Reading>,
    ) {
        let scans = self.scans[..length].chunks_exact(self.scan_size);
        let (count, period_ns, timestamp) = (scans.len(), self.period_ns, self.timestamp);
        let stamp = |scan| timestamp.map(|field| field.decode(scan));
        self.stamper.begin(scans.clone().next_back().and_then(stamp), clocks);
        for (position, scan) in scans.enumerate() {
            let time_ns = self.stamper.time(stamp(scan), count - 1 - position, period_ns);
            for (sensor, fields) in &self.members {
                let mut values = [0.0; 3];
                for ((value, channel), field) in
                    values.iter_mut().zip(&sensors[*sensor].channels).zip(fields)
                {
                    if let (Some(channel), Some(field)) = (channel, field) {
                        *value = channel.convert(field.decode(scan) as f64);
                    }
                }
                readings.push(Reading { sensor: *sensor, time_ns, period_ns, values });
            }
        }
    }
}

impl AsFd for Buffer {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.node.as_fd()
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if let Err(error) = sysfs::write(&self.enable, 0) {
            log::debug!("cannot turn the buffer off: {error}");
        }
    }
}

/// Enables the channels of `members` and the timestamp, and no others that cost power.
fn select_channels<'a>(
    device: &Device,
    members: impl Iterator<Item = &'a Sensor> + Clone,
) -> Result<Layout, Error> {
    let folder = device.scan_folder();
    let channels = scan::channels(&folder);
    let is_member = |quantity| members.clone().any(|sensor| sensor.quantity == quantity);
    // HID drivers push all their channels whatever is enabled. They have one quantity each.
    let whole_device = channels.iter().filter_map(|name| Quantity::of(name)).all(is_member);
    for name in &channels {
        let needed = members.clone().flat_map(Sensor::present).any(|c| c.name == *name);
        let enabled = needed || whole_device || name == TIMESTAMP;
        match sysfs::ensure(&folder.join(format!("{name}_en")), u8::from(enabled)) {
            Err(error) if needed => return Err(error),
            Err(error) => log::debug!("{error}"),
            Ok(()) => {}
        }
    }
    Layout::read(&folder)
}
