//! One Android sensor: what its listeners asked for, and its events until they are delivered.

use super::fifo::{Fifo, AT_ONCE};
use super::pacer::Pacer;
use super::MAX_DYNAMIC_DEVICES;
use crate::catalogue::{Entry, Mode, Origin, HANDLES_PER_UNIT};
use crate::client::Client;
use crate::direct::Channels;
use crate::event::{Event, Payload};
use crate::wakefulness::{Unsent, LONGEST_HOLD_NS};
use ferrohal_chips::Demand;
use ferrohal_fmq::Error;

/// Until `batch` says otherwise: Android's `SENSOR_DELAY_NORMAL`.
const DEFAULT_PERIOD_NS: i64 = 200_000_000;
/// The scans that a kernel buffer can hand over at once.
const BURST: usize = 512;
/// Room for news of every dynamic sensor, since none is told twice.
const NEWS: usize = MAX_DYNAMIC_DEVICES * HANDLES_PER_UNIT as usize;

/// The queue's listener, while the sensor is active.
#[derive(Debug)]
enum Listener {
    Continuous(Pacer),
    OnChange {
        /// Earlier values are stale.
        since_ns: i64,
        /// When the last event was reported, and its value.
        last: Option<(i64, Payload)>,
        /// A change that came too soon after it.
        held: Option<Event>,
    },
    /// Every event counts.
    Detector,
}

#[derive(Debug)]
pub struct Output {
    pub entry: Entry,
    pub period_ns: i64,
    pub latency_ns: i64,
    pub fifo: Fifo,
    /// Flushes that wait for the chip's FIFO to be read.
    pub waiting_flushes: usize,
    listener: Option<Listener>,
    /// The direct channels that it reports to.
    pub direct: Vec<(i32, Pacer)>,
    unsent: Option<Unsent>,
}

impl Output {
    pub fn new(entry: Entry, hardware_fifo: u32) -> Self {
        let burst = match entry.origin {
            Origin::Announcer => NEWS,
            _ => BURST + hardware_fifo.min(4096) as usize,
        };
        let mut output = Self {
            fifo: Fifo::new(entry.handle, entry.fifo_events as usize, burst),
            entry,
            period_ns: 0,
            latency_ns: 0,
            waiting_flushes: 0,
            listener: None,
            direct: Vec::new(),
            unsent: None,
        };
        output.batch(DEFAULT_PERIOD_NS, 0);
        output
    }

    pub fn is_active(&self) -> bool {
        self.listener.is_some()
    }

    pub fn activate(&mut self, now: i64) {
        self.fifo.reserve();
        self.listener = Some(match self.entry.mode {
            Mode::Continuous => {
                Listener::Continuous(Pacer::new(self.period_ns, self.entry.min_period_ns, now))
            }
            Mode::OnChange => Listener::OnChange { since_ns: now, last: None, held: None },
            Mode::OneShot | Mode::Special => Listener::Detector,
        });
    }

    pub fn deactivate(&mut self) {
        self.listener = None;
        // News of dynamic sensors goes out whether or not anyone listens.
        if self.entry.origin != Origin::Announcer {
            self.fifo.abandon(std::mem::take(&mut self.waiting_flushes));
        }
    }

    /// Forgets all that a client which has gone asked for.
    pub fn reset(&mut self) {
        (self.listener, self.waiting_flushes, self.unsent) = (None, 0, None);
        self.fifo.clear();
        self.direct.clear();
    }

    pub fn batch(&mut self, period_ns: i64, latency_ns: i64) {
        // An on-change sensor declares no shortest period: its chip's pace is the only limit.
        let shortest =
            if self.entry.mode == Mode::Continuous { self.entry.min_period_ns } else { 0 };
        self.period_ns = period_ns.min(self.entry.max_period_ns).max(shortest);
        let latency_ns = if self.entry.fifo_events == 0 { 0 } else { latency_ns };
        if latency_ns < std::mem::replace(&mut self.latency_ns, latency_ns) {
            self.fifo.hasten(AT_ONCE);
        }
        if let Some(Listener::Continuous(pacer)) = &mut self.listener {
            pacer.period_ns = self.period_ns;
        }
    }

    /// What its listeners together need, if it has any.
    pub fn demand(&self) -> Option<Demand> {
        let queued = self.listener.as_ref().map(|_| (self.period_ns, self.latency_ns));
        let direct = self.direct.iter().map(|(_, pacer)| (pacer.period_ns, 0));
        let demands =
            direct.chain(queued).map(|(period_ns, latency_ns)| Demand { period_ns, latency_ns });
        demands.reduce(Demand::and)
    }

    /// Offers a value, from a chip whose period is `source_ns`, to every listener.
    pub fn publish(&mut self, time_ns: i64, payload: Payload, source_ns: i64, to: &mut Channels) {
        let event = Event::new(time_ns, self.entry.handle, self.entry.sensor_type, payload);
        for (handle, pacer) in &mut self.direct {
            if let (true, Some(channel)) =
                (pacer.admits(time_ns, source_ns), to.open.get_mut(handle))
            {
                // A client that shrinks its memory loses only its own events.
                let _ = channel.write(&event);
            }
        }
        match &mut self.listener {
            None => return,
            Some(Listener::Continuous(pacer)) => {
                if !pacer.admits(time_ns, source_ns) {
                    return;
                }
            }
            Some(Listener::OnChange { since_ns, last: None, .. }) if time_ns < *since_ns => return,
            Some(Listener::OnChange { last, held, .. }) => {
                *held = last.map_or(true, |(_, last)| last != payload).then_some(event);
                return self.release_held(time_ns);
            }
            Some(Listener::Detector) if self.entry.mode == Mode::OneShot => self.listener = None,
            Some(Listener::Detector) => {}
        }
        self.enqueue(event);
    }

    fn enqueue(&mut self, event: Event) {
        // A tenth of the latency is left for the way to the app.
        let due = event.time_ns.saturating_add(self.latency_ns / 10 * 9);
        self.fifo.push(event, if self.latency_ns == 0 { AT_ONCE } else { due });
    }

    /// When a change that is held back may go out.
    fn held_until(&self) -> Option<i64> {
        let Some(Listener::OnChange { last, held: Some(_), .. }) = &self.listener else {
            return None;
        };
        // A chip that is polled at this very period must not miss every other turn.
        let pause = self.period_ns / 20 * 19;
        let pause = if self.entry.wake_up { pause.min(LONGEST_HOLD_NS) } else { pause };
        Some(last.map_or(AT_ONCE, |(reported, _)| reported + pause))
    }

    fn release_held(&mut self, now: i64) {
        if self.held_until().is_some_and(|until| until <= now) {
            if let Some(Listener::OnChange { last, held, .. }) = &mut self.listener {
                let Some(event) = held.take() else { return };
                *last = Some((now, event.payload));
                self.enqueue(event);
            }
        }
    }

    /// Whether [`Output::deliver`] would have nothing to do.
    pub fn is_idle(&self) -> bool {
        self.listener.is_none() && self.fifo.due_ns().is_none() && self.unsent.is_none()
    }

    /// Writes what is due at `now`, and says when more will be. That time has passed only if the
    /// queue is full.
    #[inline]
    pub fn deliver(&mut self, client: &mut Client, now: i64) -> Result<Option<i64>, Error> {
        self.release_held(now);
        if self.fifo.due_ns().is_some_and(|due| due <= now) {
            self.fifo.deliver(client, self.entry.wake_up)?;
        }
        let next = self.held_until().into_iter().chain(self.fifo.due_ns()).min();
        if self.entry.wake_up {
            self.unsent = next.map(|_| self.unsent.take().unwrap_or_else(|| client.cover_unsent()));
        }
        Ok(next)
    }
}
