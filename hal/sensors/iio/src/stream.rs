//! Reads the sensors of one device, each in the best way that works.

use crate::buffer::{self, Buffer, Plan};
use crate::events::{self, Queue, Watch};
use crate::poll::Poller;
use crate::{
    sysfs, Clock, Clocks, Device, Error, Method, Options, Quantity, Reading, Request, Sensor,
};
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd};

/// How long a buffer may stay silent, beyond the time that its scans should take.
const PATIENCE_NS: i64 = 1_000_000_000;
const MAX_WATERMARK: u32 = 4096;

/// What has been seen of the device's trigger.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Trigger {
    Untried,
    /// It failed once, which a busy board might explain.
    Doubted,
    Dead,
    Works,
}

/// A running buffer, and the check that it delivers.
#[derive(Debug)]
struct Buffered {
    buffer: Buffer,
    watermark: u32,
    check_ns: Option<i64>,
    delivered: bool,
}

/// A device's sensors. It never waits for data: call [`Stream::read`] when one of its
/// [`descriptors`](Stream::descriptors) is readable, or at its [`deadline`](Stream::deadline_ns).
#[derive(Debug)]
pub struct Stream {
    device: Device,
    sensors: Vec<Sensor>,
    options: Options,
    trigger: Trigger,
    requests: Vec<Request>,
    buffered: Option<Buffered>,
    watches: Vec<Watch>,
    queue: Option<Queue>,
    /// Drivers offer events even where no interrupt is wired, so they are relied on only after one.
    events_work: bool,
    /// Keeps the chip counting steps, through restarts of its other sensors too.
    pedometer: Option<sysfs::Undo>,
    pollers: Vec<Poller>,
    queue_of: fn(File) -> io::Result<File>,
}

impl Stream {
    /// A stream that reads nothing yet.
    pub fn new(device: Device, sensors: Vec<Sensor>, options: Options) -> Self {
        Self {
            device,
            sensors,
            options,
            trigger: Trigger::Untried,
            requests: Vec::new(),
            buffered: None,
            watches: Vec::new(),
            queue: None,
            events_work: false,
            pedometer: None,
            pollers: Vec::new(),
            queue_of: events::queue_of,
        }
    }

    /// Turns off the buffer of `device`, if it is on and no process reads it.
    pub fn reset(device: &Device) {
        if let Err(error) = device.open_node().and_then(|_held| buffer::reset(device)) {
            log::debug!("{}: not reset: {error}", device.name());
        }
    }

    /// Reads what `requests` ask for from now on. What was waiting goes to `readings` first, and
    /// then the present value of each on-change sensor. After an error, nothing runs.
    pub fn configure(
        &mut self,
        requests: &[Request],
        clocks: &dyn Clocks,
        readings: &mut Vec<Reading>,
    ) -> Result<(), Error> {
        let mut requests = requests.to_vec();
        requests.retain(|request| request.sensor < self.sensors.len());
        let sensors = |requests: &[Request]| requests.iter().map(|r| r.sensor).collect::<Vec<_>>();
        let same_sensors = sensors(&requests) == sensors(&self.requests);
        if let Some(Buffered { buffer, .. }) = &mut self.buffered {
            if let Err(error) = buffer.drain(&self.sensors, clocks, readings) {
                log::debug!("{error}");
            }
        }
        self.requests = requests;
        self.switch_pedometer().inspect_err(|_| self.give_up())?;
        // A restart leaves a gap, so change the rates in flight where the driver lets us.
        if same_sensors && self.retune(clocks) {
            return Ok(());
        }
        self.stop();
        self.start(clocks, readings).inspect_err(|_| self.give_up())
    }

    fn give_up(&mut self) {
        self.stop();
        self.requests.clear();
    }

    fn stop(&mut self) {
        self.buffered = None;
        self.watches.clear();
        self.queue = None;
        self.pollers.clear();
    }

    fn switch_pedometer(&mut self) -> Result<(), Error> {
        let mut wanted = self.requests.iter().map(|request| &self.sensors[request.sensor]);
        let counter = wanted.find(|sensor| sensor.quantity == Quantity::Steps);
        match (counter.and_then(|sensor| sensor.attribute("en")), &self.pedometer) {
            (None, _) => self.pedometer = None,
            (Some(switch), None) => self.pedometer = Some(sysfs::set_for_now(switch, 1, 0)?),
            // A chip that failed may have been reset.
            (Some(switch), Some(_)) => sysfs::ensure(&switch, 1)?,
        }
        Ok(())
    }

    fn retune(&mut self, clocks: &dyn Clocks) -> bool {
        let now = clocks.now_ns(Clock::Boottime);
        if self.set_rates().is_err() {
            return false;
        }
        if let Some(mut buffered) = self.buffered.take() {
            let plan = self.plan(buffered.buffer.members().collect());
            if plan.watermark != buffered.watermark
                || buffered.buffer.pace(&self.sensors, plan.hertz).is_err()
            {
                return false;
            }
            buffered.check_ns = Some(self.next_check(&buffered, now));
            self.buffered = Some(buffered);
        }
        for poller in &mut self.pollers {
            let Some(request) = self.requests.iter().find(|r| r.sensor == poller.sensor) else {
                continue;
            };
            if poller.repeats() {
                poller.repeat(request.period(), now);
            }
            if request.on_change {
                poller.due_ns = Some(now);
            }
        }
        true
    }

    fn start(&mut self, clocks: &dyn Clocks, readings: &mut Vec<Reading>) -> Result<(), Error> {
        if let Err(error) = self.set_rates() {
            log::warn!("{} keeps its rate: {error}", self.device.name());
        }
        let mut members = Vec::new();
        for request in self.requests.clone() {
            let sensor = &self.sensors[request.sensor];
            if request.on_change {
                if let Ok(mut poller) = Poller::open(request.sensor, sensor) {
                    let watched = self.watch(&request);
                    // Many drivers refuse this read once the buffer is on.
                    readings.extend(poller.read(&self.sensors[request.sensor], clocks));
                    self.pollers.push(poller);
                    if watched {
                        continue;
                    }
                }
            }
            if self.sensors[request.sensor].is_buffered() {
                members.push(request.sensor);
            }
        }
        if !members.is_empty() && !self.options.poll && self.trigger != Trigger::Dead {
            let plan = self.plan(members);
            match Buffer::start(&self.device, &self.sensors, &plan, clocks) {
                Ok(buffer) => {
                    let (watermark, now) = (plan.watermark, clocks.now_ns(Clock::Boottime));
                    let mut new = Buffered { buffer, watermark, check_ns: None, delivered: false };
                    new.check_ns = Some(self.next_check(&new, now));
                    // A change since the read above came too early for the buffer.
                    for poller in &mut self.pollers {
                        if new.buffer.members().any(|member| member == poller.sensor) {
                            poller.due_ns = Some(now);
                        }
                    }
                    self.buffered = Some(new);
                }
                Err(error) => log::warn!("{}: polling, because {error}", self.device.name()),
            }
        }
        self.poll_the_rest(clocks)
    }

    /// Sets each rate attribute to the highest rate that its sensors ask for. One that refuses
    /// keeps no other from being set.
    fn set_rates(&self) -> Result<(), Error> {
        let control = |request: &Request| self.sensors[request.sensor].rate.as_ref();
        let set = |request: &Request| {
            let sharers = self.requests.iter().filter(|other| control(other) == control(request));
            let hertz = sharers.map(Request::hertz).fold(0.0, f64::max);
            control(request).map_or(Ok(()), |control| control.set(hertz))
        };
        let results: Vec<_> = self.requests.iter().map(set).collect();
        results.into_iter().collect()
    }

    fn plan(&self, members: Vec<usize>) -> Plan<'_> {
        let requests = self.requests.iter().filter(|request| members.contains(&request.sensor));
        let hertz = requests.clone().map(Request::hertz).fold(0.0, f64::max);
        let latency_ns = requests.map(Request::fifo_latency_ns).min().unwrap_or(0);
        // Half the latency, since the chip may run slower than it says.
        let scans = (latency_ns as f64 / 2e9 * hertz) as u32;
        let watermark = scans.min(self.device.hardware_fifo()).clamp(1, MAX_WATERMARK);
        Plan { members, trigger: self.options.trigger.as_deref(), hertz, watermark }
    }

    /// Turns on the sensor's events, and says whether it has any that work.
    fn watch(&mut self, request: &Request) -> bool {
        if self.options.poll {
            return false;
        }
        let (device, sensor) = (&self.device, &self.sensors[request.sensor]);
        let watch =
            Watch::start(device, request.sensor, sensor, request.levels).and_then(|watch| {
                if watch.is_some() && self.queue.is_none() {
                    let queue = (self.queue_of)(device.open_node()?);
                    self.queue = Some(Queue(queue.map_err(|e| Error::file(&device.node(), e))?));
                }
                Ok(watch)
            });
        let watch = watch.map_err(|error| log::warn!("{}: no events: {error}", device.name()));
        watch.ok().flatten().map(|watch| self.watches.push(watch)).is_some()
    }

    /// Polls every requested sensor that has neither the buffer nor events.
    fn poll_the_rest(&mut self, clocks: &dyn Clocks) -> Result<(), Error> {
        let now = clocks.now_ns(Clock::Boottime);
        for request in &self.requests {
            if self.method(request.sensor) == Some(Method::Polling) {
                let mut poller = Poller::open(request.sensor, &self.sensors[request.sensor])?;
                poller.repeat(request.period(), now);
                self.pollers.retain(|old| old.sensor != request.sensor);
                self.pollers.push(poller);
            }
        }
        Ok(())
    }

    /// How the sensor with this index is being read, if it is.
    pub fn method(&self, sensor: usize) -> Option<Method> {
        self.requests.iter().find(|request| request.sensor == sensor)?;
        Some(if self.is_buffered(sensor) {
            Method::Buffer
        } else if self.events_work && self.watches.iter().any(|watch| watch.sensor == sensor) {
            Method::Events
        } else {
            Method::Polling
        })
    }

    fn is_buffered(&self, sensor: usize) -> bool {
        self.buffered.iter().flat_map(|b| b.buffer.members()).any(|member| member == sensor)
    }

    /// What to wait on. Only [`Stream::configure`] adds any.
    pub fn descriptors(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        let buffer = self.buffered.iter().map(|buffered| buffered.buffer.as_fd());
        buffer.chain(self.queue.iter().map(Queue::as_fd))
    }

    /// The boot time at which to read even if no descriptor is readable.
    pub fn deadline_ns(&self) -> Option<i64> {
        let check = self.buffered.as_ref().and_then(|buffered| buffered.check_ns);
        self.pollers.iter().filter_map(|poller| poller.due_ns).chain(check).min()
    }

    /// Adds what is ready, in the chip's FIFO too, to `readings`. After an error, configure anew.
    pub fn read(&mut self, clocks: &dyn Clocks, readings: &mut Vec<Reading>) -> Result<(), Error> {
        self.read_all(clocks, readings).inspect_err(|_| self.give_up())
    }

    fn read_all(&mut self, clocks: &dyn Clocks, readings: &mut Vec<Reading>) -> Result<(), Error> {
        if let Some(buffered) = &mut self.buffered {
            if buffered.buffer.drain(&self.sensors, clocks, readings)? {
                buffered.delivered = true;
                self.trigger = Trigger::Works;
                if self.pollers.is_empty() {
                    return Ok(());
                }
            }
        }
        let now = clocks.now_ns(Clock::Boottime);
        if self.queue.as_mut().map_or(Ok(false), |queue| queue.drain(&self.device))? {
            self.events_work = true;
            for watch in &self.watches {
                watch.follow()?;
                let poller = self.pollers.iter_mut().find(|poller| poller.sensor == watch.sensor);
                poller.into_iter().for_each(|poller| poller.read_once(now));
            }
        }
        if self.buffered.as_ref().and_then(|b| b.check_ns).is_some_and(|check| check <= now) {
            self.check_buffer(clocks)?;
        }
        for index in 0..self.pollers.len() {
            let buffered = self.is_buffered(self.pollers[index].sensor);
            let poller = &mut self.pollers[index];
            if poller.due_ns.is_some_and(|due| due <= now) {
                readings.extend(poller.read(&self.sensors[poller.sensor], clocks));
                // A driver that is busy with its buffer stays so.
                poller.due_ns = poller.due_ns.filter(|_| !buffered);
            }
        }
        self.check_pollers(now)
    }

    /// A chip that answers nothing is started anew. Its fault may be why its buffer was given up.
    fn check_pollers(&mut self, now: i64) -> Result<(), Error> {
        let is_dead = |poller: &Poller| {
            poller.failing_since_ns.is_some_and(|since| now - since > PATIENCE_NS)
        };
        if self.buffered.is_none() && !self.pollers.is_empty() && self.pollers.iter().all(is_dead) {
            self.trigger = Trigger::Untried;
            return Err(Error::Unresponsive);
        }
        Ok(())
    }

    fn next_check(&self, buffered: &Buffered, now: i64) -> i64 {
        let members =
            self.requests.iter().filter(|r| buffered.buffer.members().any(|m| m == r.sensor));
        let period =
            members.map(Request::period).min().unwrap_or(0).max(buffered.buffer.period_ns());
        let scans = 2 * i64::from(buffered.watermark) + 1;
        now.saturating_add(period.saturating_mul(scans)).saturating_add(PATIENCE_NS)
    }

    /// Gives up on a buffer that has been silent since the last check, though it had news.
    fn check_buffer(&mut self, clocks: &dyn Clocks) -> Result<(), Error> {
        let Some(mut buffered) = self.buffered.take() else { return Ok(()) };
        let is_member = |sensor| buffered.buffer.members().any(|member| member == sensor);
        let on_change = self.requests.iter().filter(|r| is_member(r.sensor)).all(|r| r.on_change);
        let trusted = on_change && self.trigger == Trigger::Works;
        let nothing_new = |poller: &mut Poller| {
            let last = poller.last;
            let reading = poller.read(&self.sensors[poller.sensor], clocks);
            reading.is_some_and(|reading| Some(reading.values) == last)
        };
        let mut pollers = self.pollers.iter_mut().filter(|poller| is_member(poller.sensor));
        let now = clocks.now_ns(Clock::Boottime);
        // A check that comes late means that the board slept, and the chip with it.
        let slept = buffered.check_ns.is_some_and(|check| now - check > PATIENCE_NS / 4);
        if buffered.delivered || trusted || slept || (on_change && pollers.all(nothing_new)) {
            buffered.check_ns = (!trusted).then(|| self.next_check(&buffered, now));
            buffered.delivered = false;
            self.buffered = Some(buffered);
            return Ok(());
        }
        drop(buffered);
        self.trigger = match self.trigger {
            Trigger::Untried => Trigger::Doubted,
            Trigger::Doubted | Trigger::Dead => Trigger::Dead,
            Trigger::Works => {
                self.trigger = Trigger::Untried;
                return Err(Error::Stalled);
            }
        };
        let name = self.device.name();
        log::warn!("{name}: polling, because its buffer turned on but its trigger never fired");
        // With nothing to poll, the buffer is the only hope.
        self.poll_the_rest(clocks).inspect_err(|_| self.trigger = Trigger::Untried)
    }
}

#[cfg(test)]
#[path = "stream_tests.rs"]
mod tests;
