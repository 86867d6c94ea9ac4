//! Direct channels: rings of events in a client's shared memory.

use crate::aidl::ISensors::RateLevel::RateLevel;
use crate::aidl::ISensors::SharedMemInfo::SharedMemFormat::SharedMemFormat;
use crate::aidl::ISensors::SharedMemInfo::SharedMemInfo;
use crate::aidl::ISensors::SharedMemInfo::SharedMemType::SharedMemType;
use crate::aidl::ISensors::{self as hal, ERROR_NO_MEMORY};
use crate::event::Event;
use ferrohal_fmq::{Error, Mapping};
use ferrohal_platform::clock::boottime_ns;
use ferrohal_platform::status::{illegal_argument, service_error};
use std::collections::BTreeMap;
use std::os::fd::AsFd;
use std::sync::atomic::Ordering;
use zerocopy::AsBytes;

const MAX_CHANNELS: usize = 256;
const MAX_CHANNEL_BYTES: usize = 16 << 20;
const RECORD: usize = hal::DIRECT_REPORT_SENSOR_EVENT_TOTAL_LENGTH as usize;
const COUNTER: usize = hal::DIRECT_REPORT_SENSOR_EVENT_OFFSET_SIZE_ATOMIC_COUNTER as usize;
const TIMESTAMP: usize = hal::DIRECT_REPORT_SENSOR_EVENT_OFFSET_SIZE_TIMESTAMP as usize;
const DATA: usize = hal::DIRECT_REPORT_SENSOR_EVENT_OFFSET_SIZE_DATA as usize;

const LEVELS: [(RateLevel, i64); 3] = [
    (RateLevel::NORMAL, 20_000_000),
    (RateLevel::FAST, 5_000_000),
    (RateLevel::VERY_FAST, 1_250_000),
];

/// The nominal period of a rate level.
pub fn period_ns(level: RateLevel) -> Option<i64> {
    LEVELS.iter().find(|(known, _)| *known == level).map(|(_, period)| *period)
}

/// The highest level that a sensor reaches. A level starts above 55% of its nominal rate.
pub fn top_level(min_period_ns: i64) -> RateLevel {
    let reached = LEVELS.iter().rfind(|(_, period)| min_period_ns * 55 < period * 100);
    reached.map_or(RateLevel::STOP, |(level, _)| *level)
}

/// One ring.
#[derive(Debug)]
pub struct Channel {
    memory: Mapping,
    position: usize,
    counter: u32,
}

impl Channel {
    /// Maps and clears a client's memory.
    pub fn open(info: &SharedMemInfo) -> binder::Result<Self> {
        if info.r#type != SharedMemType::ASHMEM || info.format != SharedMemFormat::SENSORS_EVENT {
            return Err(illegal_argument("a direct channel must be ashmem, in the event format"));
        }
        let size = usize::try_from(info.size).ok().filter(|size| *size >= RECORD);
        let (Some(size), Some(memory)) = (size, info.memoryHandle.fds.first()) else {
            return Err(illegal_argument(
                "a direct channel needs a descriptor, and room for an event",
            ));
        };
        if size > MAX_CHANNEL_BYTES {
            let cause = format!("a direct channel has at most {MAX_CHANNEL_BYTES} bytes");
            return Err(service_error(ERROR_NO_MEMORY, cause));
        }
        let memory = Mapping::new(memory.as_ref().as_fd(), 0, size).map_err(illegal_argument)?;
        let zeros = [0; 4096];
        for start in (0..size).step_by(zeros.len()) {
            memory
                .write(start, &zeros[..zeros.len().min(size - start)])
                .map_err(illegal_argument)?;
        }
        Ok(Self { memory, position: 0, counter: 0 })
    }

    /// Adds an event, whose token is its sensor's handle.
    pub fn write(&mut self, event: &Event) -> Result<(), Error> {
        if self.position + RECORD > self.memory.size() {
            self.position = 0;
        }
        let start = self.position;
        self.position += RECORD;
        // 0 means that nothing was written yet.
        self.counter = self.counter.checked_add(1).unwrap_or(1);
        self.memory.write(start, [RECORD as i32, event.handle, event.sensor_type].as_bytes())?;
        self.memory.write(start + TIMESTAMP, event.time_ns.as_bytes())?;
        self.memory.write(start + DATA, event.payload.words[..16].as_bytes())?;
        // The reader trusts a record once it has seen its counter.
        self.memory.atomic_u32(start + COUNTER)?.store(self.counter, Ordering::Release);
        Ok(())
    }
}

/// The registered channels, by handle.
#[derive(Debug)]
pub struct Channels {
    pub open: BTreeMap<i32, Channel>,
    last_handle: i32,
}

impl Channels {
    /// After a restart of the service, the framework goes on using the handles of the last one.
    /// Counting from the clock keeps them from naming another app's new channel.
    pub fn new() -> Self {
        let last_handle = (boottime_ns() / 1_000_000 % i64::from(i32::MAX)) as i32;
        Self { open: BTreeMap::new(), last_handle }
    }

    pub fn require_room(&self) -> binder::Result<()> {
        if self.open.len() >= MAX_CHANNELS {
            let cause = format!("{MAX_CHANNELS} direct channels are open already");
            return Err(service_error(ERROR_NO_MEMORY, cause));
        }
        Ok(())
    }

    pub fn add(&mut self, channel: Channel) -> binder::Result<i32> {
        self.require_room()?;
        loop {
            self.last_handle = self.last_handle.checked_add(1).unwrap_or(1);
            if !self.open.contains_key(&self.last_handle) {
                self.open.insert(self.last_handle, channel);
                return Ok(self.last_handle);
            }
        }
    }
}
