//! The real-time thread of a stream. Its loop does not allocate, log, or take a lock that a binder
//! thread can hold.

use std::fmt;
use std::sync::atomic::{AtomicI32, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::Arc;
use std::time::Duration;

use ferrohal_audio_stream::{Command, Controls, Direction, Machine, Reply, State};
use ferrohal_fmq::{Error, EventFlag, Queue, Signals};
use ferrohal_platform::scheduling::make_real_time;
use zerocopy::FromZeroes;

use super::wire::{Decoded, WireCommand, WireReply, NOT_ENOUGH_DATA};
use crate::aidl::core::StreamDescriptor::{AudioBuffer::AudioBuffer, StreamDescriptor};

/// That of AudioFlinger's fast mixer, which waits for this thread.
const PRIORITY: u8 = 3;
/// An event flag bit that libfmq leaves unused.
const NUDGE: u32 = 1 << 16;
/// `close` waits this often and this long for the thread, and then leaves it to end by itself.
const CLOSE_WAITS: (u32, Duration) = (20, Duration::from_millis(100));

/// A stream's queues. A mapped stream has none for data.
pub struct Queues {
    commands: Queue<WireCommand>,
    replies: Queue<WireReply>,
    data: Option<Queue<u8>>,
}

/// Wakes the worker out of a wait on its queues.
#[derive(Clone)]
pub struct Bell([EventFlag; 2]);

impl Bell {
    pub fn ring(&self) {
        // This fails only if the client broke the queue, which ends the worker anyway.
        self.0.iter().for_each(|flag| drop(flag.wake(NUDGE)));
    }
}

impl Queues {
    pub fn new(data_bytes: Option<usize>) -> Result<Self, Error> {
        let data = data_bytes.map(Queue::create_without_flag).transpose()?;
        Ok(Self { commands: Queue::create(1)?, replies: Queue::create(1)?, data })
    }

    /// A descriptor with the queues filled in.
    pub fn descriptor(&self) -> Result<StreamDescriptor, Error> {
        let data = self.data.as_ref().map(Queue::descriptor).transpose()?;
        Ok(StreamDescriptor {
            command: self.commands.descriptor()?,
            reply: self.replies.descriptor()?,
            audio: data.map(AudioBuffer::Fmq).unwrap_or_default(),
            ..Default::default()
        })
    }

    pub fn bell(&self) -> Result<Bell, Error> {
        Ok(Bell([self.commands.event_flag()?.clone(), self.replies.event_flag()?.clone()]))
    }
}

/// What `dump` tells of a stream.
#[derive(Default)]
pub struct Counters {
    state: AtomicI32,
    bytes: AtomicU64,
    xruns: AtomicU64,
    lost_frames: AtomicU64,
}

impl Counters {
    fn count(&self, reply: &Reply) {
        self.bytes.fetch_add(reply.outcome.unwrap_or(0) as u64, Relaxed);
        self.xruns.fetch_add((reply.lost_frames > 0).into(), Relaxed);
        self.lost_frames.fetch_add(reply.lost_frames, Relaxed);
    }
}

impl fmt::Display for Counters {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        use State::*;
        let is_current = |state: &State| *state as i32 == self.state.load(Relaxed);
        let state =
            [Idle, Active, Paused, Draining, DrainPaused, Error].into_iter().find(is_current);
        let [bytes, xruns, lost] =
            [&self.bytes, &self.xruns, &self.lost_frames].map(|it| it.load(Relaxed));
        write!(
            f,
            "{:?}, {bytes} bytes, {xruns} xruns, {lost} frames lost",
            state.unwrap_or(Standby)
        )
    }
}

/// The handle of the thread. Dropping it ends the thread and frees the card.
pub struct Worker {
    controls: Arc<Controls>,
    bell: Bell,
    /// Disconnects when the thread is done.
    done: Receiver<()>,
}

impl Worker {
    pub fn spawn(
        machine: Machine,
        direction: Direction,
        queues: Queues,
        controls: &Arc<Controls>,
        counters: &Arc<Counters>,
    ) -> anyhow::Result<Self> {
        let (alive, done) = mpsc::sync_channel(0);
        let worker = Self { controls: Arc::clone(controls), bell: queues.bell()?, done };
        let audio = vec![0; queues.data.as_ref().map_or(0, Queue::capacity)];
        let (controls, counters) = (Arc::clone(controls), Arc::clone(counters));
        let mut thread = Thread { machine, direction, queues, audio, controls, counters };
        std::thread::Builder::new().name("audio-stream".into()).spawn(move || {
            make_real_time(PRIORITY)
                .unwrap_or_else(|error| log::warn!("a stream is not real-time: {error}"));
            let outcome = thread.serve();
            thread.machine.shut_down();
            thread.counters.state.store(State::Error as i32, Relaxed);
            drop((thread, alive));
            outcome
                .unwrap_or_else(|error| log::error!("a stream's client broke its queue: {error}"));
        })?;
        Ok(worker)
    }

    pub fn nudge(&self) {
        self.bell.ring();
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.controls.close();
        // Ring each time: the flag is in shared memory, where the client can clear it.
        let is_done = |_| {
            self.bell.ring();
            self.done.recv_timeout(CLOSE_WAITS.1) != Err(RecvTimeoutError::Timeout)
        };
        if !(0..CLOSE_WAITS.0).any(is_done) {
            log::error!("a stream's thread is stuck in its card's driver; closing without it");
        }
    }
}

struct Thread {
    machine: Machine,
    direction: Direction,
    queues: Queues,
    audio: Vec<u8>,
    controls: Arc<Controls>,
    counters: Arc<Counters>,
}

impl Thread {
    fn serve(&mut self) -> Result<(), Error> {
        let mut unsent = None;
        while !self.controls.is_closing() {
            let step = match unsent {
                None => self.take_command().map(Some),
                Some(reply) => {
                    let signals = Signals { abort: NUDGE, ..Signals::WRITE };
                    self.queues.replies.write_blocking(&[reply], signals, None).map(|()| None)
                }
            };
            match step {
                Ok(reply) => unsent = reply,
                Err(Error::Aborted) if !self.controls.is_closing() => self.machine.tend(),
                Err(Error::Aborted) => {}
                Err(error) => return Err(error),
            }
            self.counters.state.store(self.machine.state() as i32, Relaxed);
        }
        Ok(())
    }

    fn take_command(&mut self) -> Result<WireReply, Error> {
        self.machine.wait_ahead();
        let mut command = [WireCommand::new_zeroed()];
        self.queues.commands.read_blocking(
            &mut command,
            Signals { abort: NUDGE, ..Signals::READ },
            None,
        )?;
        let reply = match command[0].decode() {
            Decoded::Plain(command) => self.machine.handle(command),
            Decoded::Invalid => self.machine.refuse(),
            Decoded::Burst(bytes) => match self.burst(bytes) {
                Ok(reply) => reply,
                Err(_) => {
                    let mut reply = WireReply::from(&self.machine.refuse());
                    reply.status = NOT_ENOUGH_DATA;
                    return Ok(reply);
                }
            },
        };
        self.counters.count(&reply);
        Ok(WireReply::from(&reply))
    }

    fn burst(&mut self, bytes: usize) -> Result<Reply, Error> {
        match (&self.queues.data, self.direction) {
            (None, _) if bytes == 0 => Ok(self.machine.handle(Command::Burst(&mut []))),
            (None, _) => Ok(self.machine.refuse()),
            (Some(data), Direction::Output) => {
                let audio = &mut self.audio[..bytes.min(data.available_to_read()?)];
                data.read(audio)?;
                // The queue only carries: nothing may stay in it from one burst to the next.
                data.discard(usize::MAX)?;
                Ok(self.machine.handle(Command::Burst(audio)))
            }
            (Some(data), Direction::Input) => {
                let audio = &mut self.audio[..bytes.min(data.available_to_write()?)];
                let reply = self.machine.handle(Command::Burst(audio));
                data.write(&audio[..reply.outcome.unwrap_or(0)])?;
                Ok(reply)
            }
        }
    }
}
