//! An open stream: its threads, its queues and its binder objects.
//!
//! ```text
//! client ── queues ──▶ worker (real-time) ──▶ card
//!                         ▲ links
//! binder ── patches ──▶ keeper: opens and closes cards, allocates, logs
//! ```
//!
//! Binder threads reach the worker only through atomics and its event flag.

mod interfaces;
mod keeper;
mod links;
mod wire;
mod worker;

use std::fmt;
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::ensure;
use binder::ParcelFileDescriptor;
use ferrohal_audio_stream::{Controls, Direction, Driver, Input, Level, Machine, Mapped, Output};
use ferrohal_platform::lock;
use ferrohal_platform::status::{illegal_argument, illegal_state};

pub use self::interfaces::{input_binder, output_binder};
use self::keeper::{Keeper, Wiring};
use self::links::Opener;
use self::worker::{Counters, Queues, Worker};
use crate::aidl::core::MmapBufferDescriptor::MmapBufferDescriptor;
use crate::aidl::core::StreamDescriptor::{AudioBuffer::AudioBuffer, StreamDescriptor};
use crate::aidl::Ashmem;
use crate::frame::Frame;
use crate::graph::{Client, DevicePort, Usage};
use crate::hardware::{Endpoint, Hardware, Monotonic, Pcm};

/// The largest buffer that a client can ask for: over ten seconds of 48 kHz stereo in float.
const MOST_BUFFER_BYTES: usize = 4 << 20;

/// What a stream is to be.
pub struct Request {
    pub name: String,
    pub direction: Direction,
    pub frame: Frame,
    pub usage: Usage,
    pub buffer_frames: usize,
    pub master: Arc<Level>,
    pub least_transient_time: Duration,
    pub client: Client,
    /// Gets the client if it lets go of the stream without closing it.
    pub deserters: Sender<Client>,
}

pub struct Stream {
    request: Request,
    controls: Arc<Controls>,
    counters: Arc<Counters>,
    wiring: Arc<Wiring>,
    devices: Mutex<Vec<DevicePort>>,
    /// `None` once closed.
    worker: Mutex<Option<Worker>>,
}

impl Stream {
    pub fn open(
        request: Request,
        hardware: &Arc<Hardware>,
    ) -> anyhow::Result<(Arc<Self>, StreamDescriptor)> {
        let spec = request.frame.spec();
        let is_mapped = matches!(request.usage, Usage::Mapped { .. });
        let queues =
            Queues::new((!is_mapped).then_some(request.buffer_frames * spec.frame_bytes()))?;
        let mut descriptor = queues.descriptor()?;
        descriptor.frameSizeBytes = spec.frame_bytes() as i32;
        descriptor.bufferSizeFrames = request.buffer_frames as i64;
        let stream = Self {
            controls: Arc::new(Controls::new(Arc::clone(&request.master), spec.channels.count())),
            counters: Arc::default(),
            wiring: Arc::default(),
            devices: Mutex::default(),
            worker: Mutex::default(),
            request,
        };

        let Request { direction, frame, least_transient_time, .. } = stream.request;
        let opener = Opener { hardware: Arc::clone(hardware), direction, client: frame };
        let (controls, wiring, bell) =
            (Arc::clone(&stream.controls), &stream.wiring, queues.bell()?);
        let driver: Box<dyn Driver> = match (&stream.request.usage, direction) {
            (Usage::Mapped { pcm, burst }, _) => {
                Box::new(stream.map(hardware, pcm, *burst, &mut descriptor)?)
            }
            (_, Direction::Output) => {
                let keeper = Keeper::spawn(opener, Opener::players, wiring, &controls, bell)?;
                Box::new(Output::new(&spec, Box::new(keeper), controls))
            }
            (_, Direction::Input) => {
                let keeper = Keeper::spawn(opener, Opener::recorder, wiring, &controls, bell)?;
                Box::new(Input::new(&spec, Box::new(keeper), controls))
            }
        };
        let machine = Machine::new(driver, Arc::new(Monotonic), least_transient_time);
        let worker = Worker::spawn(machine, direction, queues, &stream.controls, &stream.counters)?;
        *lock(&stream.worker) = Some(worker);
        Ok((Arc::new(stream), descriptor))
    }

    /// Opens a mapped PCM, and puts its buffer in `descriptor`.
    fn map(
        &self,
        hardware: &Hardware,
        pcm: &Pcm,
        burst: Duration,
        descriptor: &mut StreamDescriptor,
    ) -> anyhow::Result<Mapped> {
        let Request { direction, frame, buffer_frames, ref master, .. } = self.request;
        ensure!(master.gain() == 1.0, "a mapped buffer cannot be muted or turned down");
        let (opened, memory) = hardware.open_mapped(pcm, frame, burst, buffer_frames)?;
        let geometry = opened.card.geometry();
        ensure!(
            geometry.buffer >= buffer_frames,
            "the card's buffer holds only {} frames",
            geometry.buffer
        );
        let size = (geometry.buffer * opened.spec.frame_bytes()) as i64;
        descriptor.bufferSizeFrames = geometry.buffer as i64;
        descriptor.audio = AudioBuffer::Mmap(MmapBufferDescriptor {
            sharedMemory: Ashmem { fd: Some(ParcelFileDescriptor::new(memory)), size },
            burstSizeFrames: geometry.period as i64,
            flags: 0,
        });
        self.wiring.set_summary(opened.summary);
        Ok(Mapped::new(
            opened.card,
            direction,
            pcm.extra_delay,
            Arc::new(Monotonic),
            Arc::clone(&self.controls),
        ))
    }

    /// Moves the stream to other devices, or to none. Its state does not change.
    pub fn patch_to(&self, devices: Vec<DevicePort>) {
        let mut endpoints: Vec<Endpoint> =
            devices.iter().filter_map(DevicePort::endpoint).cloned().collect();
        for endpoint in &mut endpoints {
            if let (Endpoint::Pcm(pcm), Usage::Direct) = (endpoint, &self.request.usage) {
                pcm.fixed = None;
            }
        }
        *lock(&self.devices) = devices;
        if self.wiring.set_endpoints(endpoints) {
            self.nudge();
        }
    }

    /// Has the worker look at what changed, even if no command comes.
    pub fn nudge(&self) {
        lock(&self.worker).iter().for_each(Worker::nudge);
    }

    pub fn client(&self) -> Client {
        self.request.client
    }

    pub fn is_open(&self) -> bool {
        lock(&self.worker).is_some()
    }

    fn check_open(&self) -> binder::Result<()> {
        self.is_open().then_some(()).ok_or_else(|| illegal_state("the stream is closed"))
    }

    fn close(&self) -> binder::Result<()> {
        // Dropped outside the lock, since that waits for the thread.
        let worker = lock(&self.worker).take();
        worker.map(drop).ok_or_else(|| illegal_state("the stream is closed already"))
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        if self.is_open() {
            // This fails only if the module is gone too.
            let _ = self.request.deserters.send(self.request.client);
        }
    }
}

impl fmt::Display for Stream {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Request { name, frame, .. } = &self.request;
        write!(f, "{name}, {frame}, {}; {}", self.counters, self.wiring.summary())
    }
}

pub fn checked_buffer_frames(frames: i64, frame: Frame) -> binder::Result<usize> {
    let most = MOST_BUFFER_BYTES / frame.spec().frame_bytes();
    let fitting = usize::try_from(frames).ok().filter(|frames| (1..=most).contains(frames));
    fitting
        .ok_or_else(|| illegal_argument(format!("a buffer holds 1 to {most} frames, not {frames}")))
}

pub fn check_volume(volume: f32) -> binder::Result<()> {
    let fits = (0.0..=1.0).contains(&volume);
    fits.then_some(())
        .ok_or_else(|| illegal_argument(format!("a volume is from 0 to 1, not {volume}")))
}
