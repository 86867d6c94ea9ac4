//! Samples an input device, which itself reports changes only.

use anyhow::Result;
use ferrohal_board::sensors::Kind;
use ferrohal_evdev::{Device, Input};
use ferrohal_iio::{Clock, Clocks, Reading, Request, SystemClocks};
use std::os::fd::{AsFd, BorrowedFd};

/// The counterpart of an IIO stream.
#[derive(Debug)]
pub struct InputStream {
    device: Device,
    kinds: Vec<Kind>,
    axes: [bool; 3],
    open: Option<Input>,
    /// The accelerometer's request, and when its next sample is due.
    sampled: Option<(Request, i64)>,
    /// The proximity switch's index.
    switch: Option<usize>,
}

impl InputStream {
    pub fn new(device: Device, kinds: Vec<Kind>) -> Self {
        Self { axes: device.axes(), device, kinds, open: None, sampled: None, switch: None }
    }

    pub fn configure(&mut self, requests: &[Request], readings: &mut Vec<Reading>) -> Result<()> {
        let find =
            |kind| requests.iter().find(|r| self.kinds.get(r.sensor) == Some(&kind)).copied();
        let (accelerometer, proximity) = (find(Kind::Accelerometer), find(Kind::Proximity));
        // Only closing it ends the wait for its events, which nobody would read any more.
        let open = self.open.take().filter(|_| proximity.is_some() || self.switch.is_none());
        (self.sampled, self.switch) = (None, None);
        if requests.is_empty() {
            return Ok(());
        }
        self.open = Some(open.map_or_else(|| self.device.open(), Ok)?);
        self.switch = proximity.map(|request| request.sensor);
        if let Some(request) = accelerometer {
            let milliseconds = u32::try_from(request.period_ns / 1_000_000).unwrap_or(u32::MAX);
            if let Err(error) = self.device.set_poll_interval(milliseconds) {
                log::warn!("{} keeps its poll interval: {error}", self.device.name());
            }
            // The chip needs a period to take its first sample.
            self.sampled =
                Some((request, SystemClocks.now_ns(Clock::Boottime) + request.period_ns));
        }
        self.read(readings)
    }

    pub fn read(&mut self, readings: &mut Vec<Reading>) -> Result<()> {
        self.sample(readings)
            .inspect_err(|_| (self.open, self.sampled, self.switch) = (None, None, None))
    }

    fn sample(&mut self, readings: &mut Vec<Reading>) -> Result<()> {
        let Some(input) = &self.open else { return Ok(()) };
        let time_ns = SystemClocks.now_ns(Clock::Boottime);
        if let Some(sensor) = self.switch {
            input.discard_events()?;
            let values = [f64::from(u8::from(input.is_near()?)), 0.0, 0.0];
            readings.push(Reading { sensor, time_ns, period_ns: 0, values });
        }
        if let Some((request, due)) = self.sampled.as_mut().filter(|(_, due)| *due <= time_ns) {
            let mut values = [0.0; 3];
            for axis in (0..3u8).filter(|axis| self.axes[usize::from(*axis)]) {
                values[usize::from(axis)] = input.axis(axis)?.value.into();
            }
            let period_ns = request.period_ns.max(1);
            *due += ((time_ns - *due) / period_ns + 1) * period_ns;
            readings.push(Reading { sensor: request.sensor, time_ns, period_ns, values });
        }
        Ok(())
    }

    pub fn descriptor(&self) -> Option<BorrowedFd<'_>> {
        self.switch.and(self.open.as_ref()).map(Input::as_fd)
    }

    pub fn deadline_ns(&self) -> Option<i64> {
        self.sampled.map(|(_, due)| due)
    }

    pub fn method(&self, sensor: usize) -> Option<crate::Method> {
        let sampled = self.sampled.filter(|(request, _)| request.sensor == sensor);
        let switch = (self.switch == Some(sensor)).then_some(crate::Method::Events);
        switch.or(sampled.map(|_| crate::Method::Polling))
    }
}
