//! The life of a request after it has been accepted.
//!
//! ```text
//! submit ─▶ queue ─▶ capture thread: controls, frame, shutter, YUV buffers, metadata ─▶ client
//!                                     └─▶ still thread: JPEG buffer ──────────────────▶ client
//! ```
//!
//! A request that gets no frame goes back whole with `ERROR_REQUEST`. After its shutter it can only
//! lose single buffers, with `ERROR_BUFFER`. `ERROR_DEVICE` is a session's last word.

mod automatics;
mod capture;
mod destination;
mod focus;
mod knobs;
mod reply;
mod source;
mod still;

use std::collections::VecDeque;
use std::fmt;
use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use ferrohal_camera_imaging::Size;
use ferrohal_platform::{clock, lock};

pub use capture::start;
pub use destination::{Destination, SharedBuffer};
pub use reply::Reply;

use crate::error::{require, Error, Result};
use crate::model::sensor::Plan;
use crate::model::settings::Settings;
use crate::model::streams::Output;

/// The framework keeps to each stream's `maxBuffers`, and so to a dozen or so.
pub const MAX_IN_FLIGHT: usize = 128;
/// Waits on descriptors are cut into slices this long, to notice a flush.
const WAIT_SLICE: Duration = Duration::from_millis(20);
/// Flush, close and open give up after this, so that a client stuck in a callback cannot hold a thread.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(20);

/// The time on `CLOCK_MONOTONIC`, the clock of V4L2's timestamps.
pub fn now() -> Duration {
    Duration::from_nanos(clock::monotonic_ns().unsigned_abs())
}

/// An accepted request.
pub struct Request {
    pub frame_number: i32,
    pub submitted: Duration,
    pub settings: Arc<Settings>,
    /// The sizes of all the configured streams, which decide the sensor's mode.
    pub stream_sizes: Arc<[Size]>,
    pub destinations: Vec<Destination>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Running,
    /// The device is lost; the client is yet to be told.
    Failing,
    /// The client has closed the session, or died.
    Closing,
    /// The threads have let go of the camera.
    Ended,
}

#[derive(Default)]
struct State {
    phase: Phase,
    queue: VecDeque<Request>,
    /// Requests and JPEG buffers that have not gone back yet.
    in_flight: usize,
    /// The `flush` calls under way.
    flushes: usize,
    /// For `dump`.
    streams: Vec<Output>,
    plan: Option<Plan>,
}

impl State {
    fn is_cancelled(&self) -> bool {
        self.flushes > 0 || self.phase != Phase::Running
    }

    fn check_running(&self) -> Result<()> {
        let running = self.phase == Phase::Running;
        running
            .then_some(())
            .ok_or_else(|| Error::Internal("the session has failed or is closed".into()))
    }
}

/// What the capture thread is to do next.
enum Next {
    Serve(Request),
    /// No request has come for a while.
    Rest,
    End,
}

/// What binder threads and a session's own threads share.
#[derive(Default)]
pub struct Pipeline {
    state: Mutex<State>,
    changed: Condvar,
}

impl Pipeline {
    pub fn check_running(&self) -> Result<()> {
        lock(&self.state).check_running()
    }

    pub fn submit(&self, batch: Vec<Request>) -> Result<()> {
        self.update(|state| {
            state.check_running()?;
            let total = state.in_flight + batch.len();
            require!(
                total <= MAX_IN_FLIGHT,
                "{total} requests in flight are over the limit of {MAX_IN_FLIGHT}"
            );
            state.in_flight = total;
            state.queue.extend(batch);
            Ok(())
        })
    }

    /// Has everything returned as soon as may be, and waits for that.
    pub fn flush(&self) -> Result<()> {
        self.update(|state| state.check_running().map(|()| state.flushes += 1))?;
        let mut state = self.wait(DRAIN_TIMEOUT, |state| state.in_flight == 0);
        state.flushes -= 1;
        (state.in_flight == 0)
            .then_some(())
            .ok_or_else(|| Error::Internal("the flush timed out".into()))
    }

    /// Ends the session, and waits until the camera is free.
    pub fn close(&self) {
        self.abandon();
        self.wait_if_ending();
    }

    /// If the session is on its way out, waits until the camera is free.
    pub fn wait_if_ending(&self) {
        let is_steady = |state: &State| matches!(state.phase, Phase::Running | Phase::Ended);
        if !is_steady(&self.wait(DRAIN_TIMEOUT, is_steady)) {
            log::error!("a session is stuck in its driver or in its client");
        }
    }

    /// Ends the session without a word to the client.
    pub fn abandon(&self) {
        self.leave_running(Phase::Closing);
    }

    /// Ends the session with `ERROR_DEVICE`.
    pub fn fail(&self) {
        self.leave_running(Phase::Failing);
    }

    pub fn note_streams(&self, streams: Vec<Output>) {
        lock(&self.state).streams = streams;
    }

    pub fn dump(&self, out: &mut dyn Write) -> io::Result<()> {
        let state = lock(&self.state);
        let mut text = format!("  session {:?}, {} in flight\n", state.phase, state.in_flight);
        if let Some(Plan { mode, interval }) = &state.plan {
            let (format, rate) = (mode.pixel_format, interval.rate());
            text += &format!("    sensor: {format} {}x{} at {rate} fps\n", mode.width, mode.height);
        }
        for Output { id, size, buffers, colour, .. } in &state.streams {
            text += &format!(
                "    stream {id}: {:?} {size}, {:?} {:?}\n",
                buffers.format, colour.matrix, colour.range
            );
        }
        // The reader may be slow.
        drop(state);
        out.write_all(text.as_bytes())
    }

    fn next(&self, patience: Duration) -> Next {
        let mut state =
            self.wait(patience, |state| !state.queue.is_empty() || state.phase != Phase::Running);
        match (state.queue.pop_front(), state.phase) {
            (Some(request), _) => Next::Serve(request),
            (None, Phase::Running) => Next::Rest,
            (None, _) => Next::End,
        }
    }

    /// Whether work should be dropped rather than done.
    fn is_cancelled(&self) -> bool {
        lock(&self.state).is_cancelled()
    }

    /// Sleeps, and returns false if a flush or the session's end cuts that short.
    fn sleep(&self, time: Duration) -> bool {
        !self.wait(time, State::is_cancelled).is_cancelled()
    }

    fn finish_one(&self) {
        self.update(|state| state.in_flight -= 1);
    }

    fn leave_running(&self, next: Phase) {
        self.update(|state| {
            if state.phase == Phase::Running {
                state.phase = next;
            }
        });
    }

    fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let outcome = change(&mut lock(&self.state));
        self.changed.notify_all();
        outcome
    }

    fn wait(&self, timeout: Duration, until: impl Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let waited =
            self.changed.wait_timeout_while(lock(&self.state), timeout, |state| !until(state));
        waited.unwrap_or_else(PoisonError::into_inner).0
    }
}

/// A running total.
#[derive(Default)]
struct Counter(AtomicU64);

impl Counter {
    fn add(&self, count: u32) {
        self.0.fetch_add(count.into(), Ordering::Relaxed);
    }
}

/// What became of a camera's frames, over all its sessions.
#[derive(Default)]
pub struct Counters {
    delivered: Counter,
    /// Frames that the sensor made while a request was waiting, and that never arrived.
    dropped: Counter,
    damaged: Counter,
    failed_requests: Counter,
    failed_buffers: Counter,
}

impl fmt::Display for Counters {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [delivered, dropped, damaged, requests, buffers] = [
            &self.delivered,
            &self.dropped,
            &self.damaged,
            &self.failed_requests,
            &self.failed_buffers,
        ]
        .map(|counter| counter.0.load(Ordering::Relaxed));
        write!(f, "frames: {delivered} delivered, {dropped} dropped, {damaged} damaged; ")?;
        write!(f, "returned empty: {requests} requests, {buffers} buffers")
    }
}
