//! The service's state, under one lock. Nothing that is done under it waits for a device or a client.

mod additional;
mod dump;
mod fifo;
mod output;
mod pacer;
mod requests;
mod unit;

pub use unit::Unit;

use crate::aidl::ISensorsCallback::ISensorsCallback;
use crate::aidl::SensorType::SensorType;
use crate::catalogue::Origin;
use crate::chores::Chores;
use crate::client::{Client, EVENTS_READ};
use crate::direct::Channels;
use crate::event::{Event, Payload};
use crate::hardware::Link;
use crate::wakefulness::Wakefulness;
use binder::Strong;
use ferrohal_board::sensors::Kind;
use ferrohal_chips::Measurement;
use ferrohal_fmq::Error;
use ferrohal_platform::clock::boottime_ns;
use ferrohal_platform::lock;
use fifo::{AT_ONCE, NEVER};
use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

/// Units from this number on are dynamic.
pub const FIRST_DYNAMIC_UNIT: i32 = 1024;
pub const MAX_DYNAMIC_DEVICES: usize = 64;
const SAVE_PERIOD_NS: i64 = 60_000_000_000;
/// How often a full queue is tried, should its reader make room and not say so.
const FULL_QUEUE_RETRY: Duration = Duration::from_millis(200);

/// Which chip of which unit.
pub type Slot = (i32, Kind);

pub struct Router {
    pub units: BTreeMap<i32, Unit>,
    client: Option<Client>,
    /// Rises with each new client.
    session: u64,
    injecting: bool,
    channels: Channels,
    pub wakefulness: Arc<Mutex<Wakefulness>>,
    /// When the courier will next look by itself.
    alarm_ns: i64,
    courier: Arc<Condvar>,
    chores: Arc<Chores>,
    next_save_ns: i64,
}

impl Router {
    pub fn new(units: BTreeMap<i32, Unit>, chores: Arc<Chores>) -> Self {
        Self {
            units,
            client: None,
            session: 0,
            injecting: false,
            channels: Channels::new(),
            wakefulness: Arc::new(Mutex::new(Wakefulness::new())),
            alarm_ns: NEVER,
            courier: Arc::default(),
            chores,
            next_save_ns: 0,
        }
    }

    /// Takes in what one device read, and delivers what is due. `slots` has each chip's place.
    pub fn accept(&mut self, slots: &[Slot], measurements: &[Measurement]) {
        for measurement in measurements {
            let Some(&(number, kind)) = slots.get(measurement.chip) else { continue };
            if let Some(unit) = self.units.get_mut(&number) {
                unit.take(kind, measurement, &mut self.channels);
            }
        }
        let Some(now) = measurements.last().map(|measurement| measurement.time_ns) else { return };
        for &(number, _) in slots {
            self.units
                .get_mut(&number)
                .into_iter()
                .for_each(|unit| unit.finish(&mut self.channels));
            self.deliver(number, now);
        }
        if now >= self.next_save_ns {
            if self.next_save_ns > 0 {
                self.chores.ask_for_save();
            }
            self.next_save_ns = now + SAVE_PERIOD_NS;
        }
    }

    /// The FIFO of these chips has been read.
    pub fn drained(&mut self, slots: &[Slot]) {
        let now = boottime_ns();
        for (number, kind) in slots {
            self.units.get_mut(number).into_iter().for_each(|unit| unit.drained(*kind, now));
            self.deliver(*number, now);
        }
    }

    /// Connects a chip to its device's thread, or cuts it off.
    pub fn link(&mut self, (number, kind): Slot, link: Option<Link>) {
        let Some(unit) = self.units.get_mut(&number) else { return };
        let chip = unit.chips.iter_mut().find(|chip| chip.part.spec.kind == kind);
        chip.into_iter().for_each(|chip| chip.link.clone_from(&link));
        unit.plan();
        self.drained(&[(number, kind)]);
    }

    /// The present client's session and callback.
    pub fn listener(&self) -> Option<(u64, Strong<dyn ISensorsCallback>)> {
        self.client.as_ref().map(|client| (self.session, client.callback.clone()))
    }

    /// Tells the client of `session`, if it is still there, that dynamic sensors came or went.
    pub fn announce(&mut self, session: u64, connected: bool, handles: &[i32]) {
        let outputs = self.units.get_mut(&0).into_iter().flat_map(|unit| &mut unit.outputs);
        let mut announcers = outputs.filter(|output| output.entry.origin == Origin::Announcer);
        let Some(announcer) = announcers.next().filter(|_| session == self.session) else { return };
        let (now, own) = (boottime_ns(), announcer.entry.handle);
        for &handle in handles {
            let news = Payload::dynamic(connected, handle);
            announcer
                .fifo
                .push(Event::new(now, own, SensorType::DYNAMIC_SENSOR_META, news), AT_ONCE);
        }
        self.deliver(0, now);
    }

    /// Removes a dynamic unit, after delivering what it still holds.
    pub fn remove(&mut self, number: i32) -> Option<Unit> {
        self.deliver(number, NEVER / 2);
        self.units.remove(&number)
    }

    /// Writes a unit's events that are due at `now`, and has the courier see to the rest.
    fn deliver(&mut self, number: i32, now: i64) {
        let (Some(client), Some(unit)) = (&mut self.client, self.units.get_mut(&number)) else {
            return;
        };
        if let Err(error) = unit.deliver(client, now).and_then(|()| client.signal()) {
            return self.drop_client(error);
        }
        if unit.deadline_ns < self.alarm_ns {
            self.alarm_ns = unit.deadline_ns;
            self.courier.notify_one();
        }
    }

    /// Writes the events of every unit that are due at `now`, and says when more will be.
    fn deliver_all(&mut self, now: i64) -> Result<i64, Error> {
        let Some(client) = &mut self.client else { return Ok(NEVER) };
        let mut next = NEVER;
        for unit in self.units.values_mut() {
            if unit.deadline_ns <= now {
                unit.deliver(client, now)?;
            }
            next = next.min(unit.deadline_ns);
        }
        client.signal().map(|()| next)
    }

    fn drop_client(&mut self, cause: Error) {
        log::error!("dropping the client: {cause}");
        self.replace_client(None);
    }
}

/// Delivers batches when they fall due, and a backlog when there is room. Sleeps otherwise.
pub fn run_courier(shared: &Mutex<Router>) -> ! {
    let mut router = lock(shared);
    let bell = router.courier.clone();
    loop {
        let now = boottime_ns();
        router.alarm_ns = router.deliver_all(now).unwrap_or_else(|error| {
            router.drop_client(error);
            NEVER
        });
        router = match (&router.client, router.alarm_ns) {
            // What is still due has found the queue full.
            (Some(client), alarm) if alarm <= now => {
                let flag = client.flag().clone();
                drop(router);
                // A time-out and a broken queue both show at the next write.
                let _ = flag.wait(EVENTS_READ, Some(FULL_QUEUE_RETRY));
                lock(shared)
            }
            (_, NEVER) => bell.wait(router).unwrap_or_else(PoisonError::into_inner),
            (_, alarm) => {
                let rest = Duration::from_nanos(alarm.abs_diff(now));
                bell.wait_timeout(router, rest).unwrap_or_else(PoisonError::into_inner).0
            }
        };
    }
}
