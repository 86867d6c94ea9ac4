//! Puts scans on `CLOCK_BOOTTIME`, whatever their driver stamps them with.

use crate::{sysfs, Device};
use nix::time::{clock_gettime, ClockId};

const MILLISECOND: i64 = 1_000_000;
const SECOND: i64 = 1_000_000_000;

/// A clock that `current_timestamp_clock` can name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    /// Runs on while the board sleeps.
    Boottime,
    /// Stops while the board sleeps.
    Monotonic,
    /// The time of day.
    Realtime,
}

impl Clock {
    /// Asks the device for boot time, and returns the clock that it then has. The buffer must be off.
    pub(crate) fn select(device: &Device) -> Clock {
        let path = device.path().join("current_timestamp_clock");
        if let Err(error) = sysfs::ensure(&path, "boottime") {
            log::debug!("timestamps will be converted: {error}");
        }
        match sysfs::read(&path).as_deref() {
            Ok("boottime") => Clock::Boottime,
            Ok(name) if name.starts_with("monotonic") => Clock::Monotonic,
            _ => Clock::Realtime,
        }
    }
}

/// Tells the time, so that a test can let a board sleep.
pub trait Clocks {
    /// The present time in nanoseconds.
    fn now_ns(&self, clock: Clock) -> i64;
}

/// The kernel's clocks.
#[derive(Clone, Copy, Debug)]
pub struct SystemClocks;

impl Clocks for SystemClocks {
    // The fields are 32 bits wide on a 32-bit board.
    #[allow(clippy::useless_conversion)]
    fn now_ns(&self, clock: Clock) -> i64 {
        let id = match clock {
            Clock::Boottime => ClockId::CLOCK_BOOTTIME,
            Clock::Monotonic => ClockId::CLOCK_MONOTONIC,
            Clock::Realtime => ClockId::CLOCK_REALTIME,
        };
        clock_gettime(id).map_or(0, |t| i64::from(t.tv_sec()) * SECOND + i64::from(t.tv_nsec()))
    }
}

/// Whose clock the stamps are on.
#[derive(Clone, Copy, Debug)]
enum Origin {
    /// No scan has come yet.
    Unseen,
    /// The clock that the device names. `late` counts the reads in a row that put that in doubt.
    Kernel { late: u8 },
    /// The chip's own, which is `offset` behind boot time.
    Chip { offset: i64 },
}

/// The boot times of one buffer's scans. They rise strictly.
#[derive(Debug)]
pub(crate) struct Stamper {
    clock: Clock,
    origin: Origin,
    /// How long a scan may wait in the buffer.
    patience_ns: i64,
    read_at: i64,
    offset: i64,
    last_stamp: i64,
    last_time: i64,
}

impl Stamper {
    pub fn new(clock: Clock, started: i64, latency_ns: i64) -> Self {
        Self {
            clock,
            origin: Origin::Unseen,
            patience_ns: latency_ns.saturating_add(SECOND),
            read_at: started,
            offset: 0,
            last_stamp: 0,
            last_time: started,
        }
    }

    /// Starts on the scans of one read, the newest of which has the stamp `newest`.
    #[inline]
    pub fn begin(&mut self, newest: Option<i64>, clocks: &dyn Clocks) {
        let now = clocks.now_ns(Clock::Boottime);
        let previous_read = std::mem::replace(&mut self.read_at, now);
        let Some(newest) = newest.filter(|stamp| *stamp != self.last_stamp) else { return };
        // Measured for each read, since sleep and a new time of day both change it.
        let kernel = match self.clock {
            Clock::Boottime => 0,
            clock => now.saturating_sub(clocks.now_ns(clock)),
        };
        // The offset if the newest scan had been taken just now.
        let bound = now.saturating_sub(newest);
        let age = bound.saturating_sub(kernel);
        let resync = Origin::Chip { offset: bound };
        self.origin = match self.origin {
            Origin::Chip { offset } if bound.saturating_sub(offset) > self.patience_ns => resync,
            Origin::Chip { offset } => {
                // The quickest delivery shows the offset. Let it creep, as a crystal may run slow.
                let creep = (now - previous_read) / 2000;
                Origin::Chip { offset: offset.saturating_add(creep).min(bound) }
            }
            _ if age < -MILLISECOND => resync,
            Origin::Unseen if age > now - previous_read + 100 * MILLISECOND => resync,
            Origin::Kernel { late: 3.. } if age > self.patience_ns => resync,
            Origin::Kernel { late } if age > self.patience_ns => Origin::Kernel { late: late + 1 },
            _ => Origin::Kernel { late: 0 },
        };
        self.offset = if let Origin::Chip { offset } = self.origin { offset } else { kernel };
    }

    /// The time of the next scan, which `later` more follow in this read.
    #[inline]
    pub fn time(&mut self, stamp: Option<i64>, later: usize, period_ns: i64) -> i64 {
        let time = match stamp.filter(|stamp| *stamp != self.last_stamp) {
            Some(stamp) => {
                self.last_stamp = stamp;
                stamp.saturating_add(self.offset).min(self.read_at)
            }
            // No stamp, or a frozen one: count back from the read.
            None => {
                let room = (self.read_at - self.last_time) / (later as i64 + 1);
                self.read_at - later as i64 * if period_ns > 0 { room.min(period_ns) } else { room }
            }
        };
        self.last_time = time.max(self.last_time + 1);
        self.last_time
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use std::cell::Cell;

    const HOUR: i64 = 3600 * SECOND;
    const PERIOD: i64 = 10 * MILLISECOND;

    #[derive(Default)]
    pub struct FakeClocks {
        awake: Cell<i64>,
        asleep: Cell<i64>,
    }

    impl FakeClocks {
        pub fn run(&self, ns: i64) {
            self.awake.set(self.awake.get() + ns);
        }
    }

    impl Clocks for FakeClocks {
        fn now_ns(&self, clock: Clock) -> i64 {
            let monotonic = 50 * SECOND + self.awake.get();
            match clock {
                Clock::Monotonic => monotonic,
                Clock::Boottime => monotonic + self.asleep.get(),
                Clock::Realtime => monotonic + self.asleep.get() + 1_700_000_000 * SECOND,
            }
        }
    }

    /// Streams across an hour's sleep, each scan read 1 ms late, and returns the errors.
    fn errors(named: Clock, stamp: impl Fn(&FakeClocks) -> Option<i64>) -> Vec<i64> {
        let clocks = FakeClocks::default();
        let mut stamper = Stamper::new(named, clocks.now_ns(Clock::Boottime), 0);
        let scan = |index| {
            clocks.asleep.set(if index < 10 { 0 } else { HOUR });
            clocks.run(PERIOD - MILLISECOND);
            let (truth, stamp) = (clocks.now_ns(Clock::Boottime), stamp(&clocks));
            clocks.run(MILLISECOND);
            stamper.begin(stamp, &clocks);
            stamper.time(stamp, 0, PERIOD) - truth
        };
        (0..20).map(scan).collect()
    }

    #[test]
    fn every_kernel_clock_gives_boot_time_across_an_hour_of_sleep() {
        for clock in [Clock::Boottime, Clock::Monotonic, Clock::Realtime] {
            assert_eq!(errors(clock, |clocks| Some(clocks.now_ns(clock))), [0; 20], "{clock:?}");
        }
    }

    #[test]
    fn a_chips_own_clock_is_followed_across_sleep() {
        for lead in [-7 * SECOND, 7 * SECOND] {
            let stamp = |clocks: &FakeClocks| Some(clocks.now_ns(Clock::Monotonic) + lead);
            assert_eq!(errors(Clock::Boottime, stamp), [MILLISECOND; 20]);
        }
    }

    #[test]
    fn missing_and_frozen_stamps_give_the_time_of_arrival() {
        for stamp in [None, Some(0), Some(123), Some(i64::MIN), Some(i64::MAX)] {
            let errors = errors(Clock::Boottime, |_| stamp);
            assert_eq!(errors[1..], [MILLISECOND; 19], "{stamp:?}");
        }
    }

    #[test]
    fn unstamped_scans_of_one_read_are_a_period_apart() {
        let clocks = FakeClocks::default();
        let mut stamper = Stamper::new(Clock::Boottime, clocks.now_ns(Clock::Boottime), 0);
        clocks.run(SECOND);
        stamper.begin(None, &clocks);
        let now = clocks.now_ns(Clock::Boottime);
        let ages = [2, 1, 0].map(|later| now - stamper.time(None, later, PERIOD));
        assert_eq!(ages, [2 * PERIOD, PERIOD, 0]);
    }
}
