//! Reading a sensor through its value attributes.

use crate::{sysfs, Clock, Clocks, Error, Reading, Sensor};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;

/// A sensor's open attributes, and when to read them next.
#[derive(Debug)]
pub struct Poller {
    pub sensor: usize,
    files: [Option<File>; 3],
    /// `None` while a buffer or an event says when there is news.
    period_ns: Option<i64>,
    pub due_ns: Option<i64>,
    pub last: Option<[f64; 3]>,
    /// When the reads began to fail, if the last one did.
    pub failing_since_ns: Option<i64>,
}

impl Poller {
    pub fn open(index: usize, sensor: &Sensor) -> Result<Self, Error> {
        let mut files = [None, None, None];
        for (file, channel) in files.iter_mut().zip(&sensor.channels) {
            let Some(channel) = channel else { continue };
            let path = channel.processed.as_ref().or(channel.raw.as_ref());
            let path = path.ok_or_else(|| Error::Unreadable(channel.name.clone()))?;
            *file = Some(File::open(path).map_err(|cause| Error::file(path, cause))?);
        }
        Ok(Self {
            sensor: index,
            files,
            period_ns: None,
            due_ns: None,
            last: None,
            failing_since_ns: None,
        })
    }

    /// Reads every `period_ns`, starting now.
    pub fn repeat(&mut self, period_ns: i64, now: i64) {
        if self.period_ns.replace(period_ns) != Some(period_ns) {
            self.due_ns = Some(now);
        }
    }

    /// Reads now, and from then on only when told to.
    pub fn read_once(&mut self, now: i64) {
        (self.period_ns, self.due_ns) = (None, Some(now));
    }

    pub fn repeats(&self) -> bool {
        self.period_ns.is_some()
    }

    /// Takes a reading, and plans the next. A chip that is busy or not ready gives none.
    pub fn read(&mut self, sensor: &Sensor, clocks: &dyn Clocks) -> Option<Reading> {
        const RETRY_NS: i64 = 200_000_000;
        let start = clocks.now_ns(Clock::Boottime);
        let values = self.values(sensor);
        let end = clocks.now_ns(Clock::Boottime);
        self.due_ns = match self.period_ns {
            // Stay on the grid, and skip what was missed.
            Some(period) => {
                let due = self.due_ns.unwrap_or(start).min(start);
                Some(due.saturating_add(((end - due) / period + 1).saturating_mul(period)))
            }
            None => values.is_err().then_some(end + RETRY_NS),
        };
        if let (Err(cause), None) = (&values, self.failing_since_ns) {
            log::warn!("cannot read {}: {cause}", sensor.name());
        }
        self.failing_since_ns = values.is_err().then(|| self.failing_since_ns.unwrap_or(start));
        let values = *self.last.insert(values.ok()?);
        let (time_ns, period_ns) = (start + (end - start) / 2, self.period_ns.unwrap_or(0));
        Some(Reading { sensor: self.sensor, time_ns, period_ns, values })
    }

    fn values(&self, sensor: &Sensor) -> io::Result<[f64; 3]> {
        let mut values = [0.0; 3];
        for ((value, file), channel) in values.iter_mut().zip(&self.files).zip(&sensor.channels) {
            let (Some(file), Some(channel)) = (file, channel) else { continue };
            let mut text = [0; 64];
            let length = file.read_at(&mut text, 0)?;
            let number = std::str::from_utf8(&text[..length]).ok().and_then(sysfs::number);
            let number = number.ok_or(ErrorKind::InvalidData)?;
            *value = if channel.processed.is_some() { number } else { channel.convert(number) };
        }
        Ok(values)
    }
}
