//! One thread for each device, so that a slow bus or a slow driver holds up no other.

use crate::router::{Router, Slot};
use anyhow::Result;
use ferrohal_chips::{Demand, Measurement, Method, Reader};
use ferrohal_platform::clock::boottime_ns;
use ferrohal_platform::{lock, scheduling};
use nix::errno::Errno;
use nix::sys::epoll::{Epoll, EpollCreateFlags, EpollEvent, EpollFlags, EpollTimeout};
use nix::sys::eventfd::{EfdFlags, EventFd};
use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Duration;

/// That of the framework's own sensor thread.
const PRIORITY: u8 = 10;
const FIRST_RETRY_NS: i64 = 100_000_000;
const LONGEST_RETRY_NS: i64 = 5_000_000_000;

/// What has made the thread wake.
#[derive(Clone, Copy)]
enum Cause {
    Data,
    Timer,
    Orders,
}

/// What the router wants of the thread, and what the thread reports back.
#[derive(Debug, Default)]
struct Orders {
    demands: Vec<Option<Demand>>,
    wake_up: Vec<bool>,
    changed: bool,
    drain: bool,
    stop: bool,
    methods: Vec<Option<Method>>,
    error: Option<String>,
}

#[derive(Debug)]
struct Mailbox {
    orders: Mutex<Orders>,
    bell: EventFd,
}

impl Mailbox {
    fn post(&self, write: impl FnOnce(&mut Orders)) {
        write(&mut lock(&self.orders));
        // It fails only if it has rung 2^64 times unheard.
        let _ = self.bell.write(1);
    }
}

/// The way to one chip of a device's thread. No call waits for the device.
#[derive(Clone, Debug)]
pub struct Link {
    mailbox: Arc<Mailbox>,
    chip: usize,
}

impl Link {
    pub fn demand(&self, demand: Option<Demand>, wake_up: bool) {
        let same = |orders: &Orders| {
            (orders.demands[self.chip], orders.wake_up[self.chip]) == (demand, wake_up)
        };
        if !same(&lock(&self.mailbox.orders)) {
            self.mailbox.post(|orders| {
                (orders.demands[self.chip], orders.wake_up[self.chip]) = (demand, wake_up);
                orders.changed = true;
            });
        }
    }

    /// Asks for the present value of an on-change chip.
    pub fn refresh(&self) {
        self.mailbox.post(|orders| orders.changed = true);
    }

    /// Asks for the chip's FIFO to be read, and [`Router::drained`] to be called.
    pub fn drain(&self) {
        self.mailbox.post(|orders| orders.drain = true);
    }

    pub fn status(&self) -> String {
        let orders = lock(&self.mailbox.orders);
        match (&orders.error, orders.methods[self.chip]) {
            (Some(error), _) => format!("failing: {error}"),
            (None, Some(Method::Buffer)) => "from its buffer".into(),
            (None, Some(Method::Events)) => "on events".into(),
            (None, Some(Method::Polling)) => "polled".into(),
            (None, None) => "starting".into(),
        }
    }
}

/// A device's thread. Dropping this turns the device off, and waits for that.
pub struct Worker {
    mailbox: Arc<Mailbox>,
    thread: Option<JoinHandle<()>>,
}

impl Worker {
    /// Starts the thread for `reader`, whose chips have their places in `slots`.
    pub fn start(
        name: &str,
        reader: Reader,
        slots: &[Slot],
        router: Arc<Mutex<Router>>,
    ) -> Result<Self> {
        let chips = slots.len();
        let (demands, wake_up, methods) =
            (vec![None; chips], vec![false; chips], vec![None; chips]);
        let orders = Mutex::new(Orders { demands, wake_up, methods, ..Orders::default() });
        let bell =
            EventFd::from_value_and_flags(0, EfdFlags::EFD_CLOEXEC | EfdFlags::EFD_NONBLOCK)?;
        let mailbox = Arc::new(Mailbox { orders, bell });
        let task = Task {
            name: name.into(),
            reader,
            slots: slots.into(),
            router,
            mailbox: mailbox.clone(),
            epoll: Epoll::new(EpollCreateFlags::EPOLL_CLOEXEC)?,
            timer: TimerFd::new(ClockId::CLOCK_BOOTTIME, TimerFlags::TFD_CLOEXEC)?,
            armed_ns: None,
            retry: None,
            retry_delay_ns: FIRST_RETRY_NS,
            measurements: Vec::with_capacity(256),
        };
        task.epoll
            .add(&mailbox.bell, EpollEvent::new(EpollFlags::EPOLLIN, Cause::Orders as u64))?;
        task.epoll.add(&task.timer, EpollEvent::new(EpollFlags::EPOLLIN, Cause::Timer as u64))?;
        let thread = thread::Builder::new().name(name.replace('\0', "")).spawn(|| task.run())?;
        Ok(Self { mailbox, thread: Some(thread) })
    }

    pub fn link(&self, chip: usize) -> Link {
        Link { mailbox: self.mailbox.clone(), chip }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.mailbox.post(|orders| orders.stop = true);
        self.thread.take().map(JoinHandle::join);
    }
}

struct Task {
    name: String,
    reader: Reader,
    slots: Vec<Slot>,
    router: Arc<Mutex<Router>>,
    mailbox: Arc<Mailbox>,
    epoll: Epoll,
    timer: TimerFd,
    armed_ns: Option<i64>,
    /// When to try a device that has failed.
    retry: Option<i64>,
    retry_delay_ns: i64,
    measurements: Vec<Measurement>,
}

impl Task {
    fn run(mut self) {
        if let Err(error) = scheduling::make_real_time(PRIORITY) {
            log::debug!("{} is read at normal priority: {error}", self.name);
        }
        loop {
            match self.turn() {
                Ok(true) | Err(Errno::EINTR) => {}
                Ok(false) => return,
                Err(error) => return log::error!("{} cannot be waited for: {error}", self.name),
            }
        }
    }

    /// Sleeps until there is work, and does it. Says whether to go on.
    fn turn(&mut self) -> nix::Result<bool> {
        let deadline = self.retry.or(self.reader.deadline_ns());
        if deadline != self.armed_ns {
            self.arm(deadline)?;
            self.report_methods();
        }
        let mut ready = [EpollEvent::empty(); 4];
        let count = self.epoll.wait(&mut ready, EpollTimeout::NONE)?;
        let woken_by =
            |cause: Cause| ready[..count].iter().any(|event| event.data() == cause as u64);
        let (mut changed, mut drain) = (false, false);
        if woken_by(Cause::Orders) {
            self.mailbox.bell.read()?;
            let mut orders = lock(&self.mailbox.orders);
            if orders.stop {
                return Ok(false);
            }
            (changed, drain) =
                (std::mem::take(&mut orders.changed), std::mem::take(&mut orders.drain));
        }
        let timed_out = woken_by(Cause::Timer);
        if timed_out {
            // Arming it again is what clears it.
            self.armed_ns = Some(i64::MIN);
        }
        let result = if changed || (timed_out && self.retry.is_some()) {
            self.configure()
        } else {
            self.reader.read(&mut self.measurements)
        };
        if !self.measurements.is_empty() {
            lock(&self.router).accept(&self.slots, &self.measurements);
            self.measurements.clear();
            self.retry_delay_ns = FIRST_RETRY_NS;
        }
        if drain {
            lock(&self.router).drained(&self.slots);
        }
        if changed || timed_out || result.is_err() {
            self.report(result);
        }
        Ok(true)
    }

    fn arm(&mut self, deadline: Option<i64>) -> nix::Result<()> {
        self.armed_ns = deadline;
        let Some(deadline) = deadline else { return self.timer.unset() };
        let time = Duration::from_nanos(deadline.max(1) as u64).into();
        self.timer.set(Expiration::OneShot(time), TimerSetTimeFlags::TFD_TIMER_ABSTIME)
    }

    fn configure(&mut self) -> Result<()> {
        self.retry = None;
        let orders = lock(&self.mailbox.orders);
        let (demands, wake_up) = (orders.demands.clone(), orders.wake_up.contains(&true));
        drop(orders);
        self.reader.configure(&demands, &mut self.measurements)?;
        // This keeps the board awake from the interrupt until the wake lock is taken.
        let stay_awake = if wake_up { EpollFlags::EPOLLWAKEUP } else { EpollFlags::empty() };
        let mut event = EpollEvent::new(EpollFlags::EPOLLIN | stay_awake, Cause::Data as u64);
        // One that was closed has left the set by itself.
        for descriptor in self.reader.descriptors() {
            match self.epoll.add(descriptor, event) {
                Err(Errno::EEXIST) => self.epoll.modify(descriptor, &mut event)?,
                added => added?,
            }
        }
        Ok(())
    }

    fn report(&mut self, result: Result<()>) {
        let error = result.err().map(|error| format!("{error:#}"));
        let mut orders = lock(&self.mailbox.orders);
        if let Some(error) = &error {
            if orders.error.as_ref() != Some(error) {
                log::error!("{}: {error}; trying again", self.name);
            }
            self.retry = Some(boottime_ns() + self.retry_delay_ns);
            self.retry_delay_ns = LONGEST_RETRY_NS.min(self.retry_delay_ns * 2);
        }
        orders.error = error;
        drop(orders);
        self.report_methods();
    }

    fn report_methods(&self) {
        for (chip, method) in lock(&self.mailbox.orders).methods.iter_mut().enumerate() {
            *method = self.reader.method(chip);
        }
    }
}
