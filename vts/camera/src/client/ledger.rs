//! The client's books: which buffers the HAL holds, and what has come back for each request.

use std::collections::BTreeMap;
use std::os::fd::OwnedFd;
use std::sync::{Arc, Condvar, Mutex};
use std::time::Instant;

use anyhow::{bail, ensure, Context, Result};
use binder::{Interface, ParcelFileDescriptor};
use ferrohal_camera_metadata::{tags, Metadata};
use ferrohal_fmq::Queue;
use ferrohal_graphics::{Buffer, Description, Fence};
use ferrohal_platform::lock;

use super::aidl::*;
use super::Size;

type SharedBuffer = Arc<Mutex<Buffer>>;

/// A buffer that has come back.
pub struct Returned {
    /// Whether it was filled.
    pub filled: bool,
    /// What must signal before it is read.
    pub release_fence: Option<Fence>,
    /// When it came.
    pub arrival: Instant,
    pub(super) size: Size,
    pub(super) dataspace: Dataspace,
    pub(super) buffer: SharedBuffer,
}

/// All that came back for one request. Its buffers are used again once it is dropped.
#[derive(Default)]
pub struct Capture {
    /// The time of exposure.
    pub shutter: Option<i64>,
    /// The partial results together.
    pub metadata: Metadata,
    /// The errors, in order.
    pub errors: Vec<ErrorCode>,
    /// By stream id.
    pub buffers: BTreeMap<i32, Returned>,
    pub(super) streams: Vec<i32>,
    has_metadata: bool,
}

impl Capture {
    pub(super) fn expecting(streams: &[i32]) -> Self {
        Self { streams: streams.into(), ..Self::default() }
    }

    pub(super) fn is_complete(&self) -> bool {
        let has = |error| self.errors.contains(&error);
        let described =
            self.shutter.is_some() && (self.has_metadata || has(ErrorCode::ERROR_RESULT));
        self.buffers.len() == self.streams.len() && (described || has(ErrorCode::ERROR_REQUEST))
    }

    /// Fails unless the request succeeded in full.
    pub fn ok(self) -> Result<Self> {
        match self.errors.first().copied() {
            None => {}
            Some(ErrorCode::ERROR_BUFFER) => bail!("a buffer could not be filled (ERROR_BUFFER)"),
            Some(ErrorCode::ERROR_RESULT) => bail!("the result was lost (ERROR_RESULT)"),
            Some(_) => bail!("the request got no frame (ERROR_REQUEST)"),
        }
        ensure!(self.buffers.values().all(|buffer| buffer.filled), "a buffer came back empty");
        let timestamp = self.metadata.first(tags::SENSOR_TIMESTAMP);
        ensure!(
            timestamp == self.shutter,
            "the shutter says {:?}, the result {timestamp:?}",
            self.shutter
        );
        Ok(self)
    }
}

/// The buffers of one stream. One that nothing else refers to is free.
pub(super) struct Pool {
    pub size: Size,
    pub dataspace: Dataspace,
    pub description: Description,
    /// The HAL asks for buffers itself, and gets none with requests.
    pub is_hal_managed: bool,
    pub buffers: BTreeMap<i64, SharedBuffer>,
    pub last_filled: Option<i32>,
}

#[derive(Default)]
pub(super) struct Books {
    pub pools: BTreeMap<i32, Pool>,
    pub captures: BTreeMap<i32, Capture>,
    /// By buffer id.
    pub lent: BTreeMap<i64, SharedBuffer>,
    pub results: Option<Queue<u8>>,
    pub partial_count: i32,
    pub device_failed: bool,
    /// The first breach of the interface.
    pub breach: Option<String>,
    last_buffer_id: i64,
    last_shutter: Option<(i32, i64)>,
    last_metadata: Option<i32>,
}

impl Books {
    /// Gives out a free buffer, with its handle if the HAL has not seen it.
    pub fn lend(&mut self, stream: i32) -> Result<StreamBuffer> {
        let pool =
            self.pools.get_mut(&stream).with_context(|| format!("there is no stream {stream}"))?;
        let mut lent = StreamBuffer { streamId: stream, ..Default::default() };
        let buffer = match pool.buffers.iter().find(|(_, buffer)| Arc::strong_count(buffer) == 1) {
            Some((&id, buffer)) => {
                lent.bufferId = id;
                buffer.clone()
            }
            None => {
                let buffer = Buffer::allocate(pool.description)?;
                let handle = buffer.handle()?;
                let fds = handle.fds.into_iter().map(ParcelFileDescriptor::new).collect();
                self.last_buffer_id += 1;
                (lent.bufferId, lent.buffer) =
                    (self.last_buffer_id, NativeHandle { fds, ints: handle.ints });
                pool.buffers.entry(lent.bufferId).or_insert(Arc::new(Mutex::new(buffer))).clone()
            }
        };
        self.lent.insert(lent.bufferId, buffer);
        Ok(lent)
    }

    fn capture(&mut self, frame: i32) -> Result<&mut Capture> {
        ensure!(!self.device_failed, "frame {frame} came after ERROR_DEVICE");
        self.captures.get_mut(&frame).with_context(|| format!("frame {frame} is not in flight"))
    }

    fn notify(&mut self, message: &NotifyMsg) -> Result<()> {
        match message {
            NotifyMsg::Shutter(shutter) => {
                let (frame, time) = (shutter.frameNumber, shutter.timestamp);
                let last = self.last_shutter.replace((frame, time));
                ensure!(
                    last.iter().all(|last| last.0 < frame && last.1 < time),
                    "shutter {frame} at {time} follows {last:?}"
                );
                self.capture(frame)?.shutter = Some(time);
            }
            NotifyMsg::Error(error) if error.errorCode == ErrorCode::ERROR_DEVICE => {
                self.device_failed = true
            }
            // A lost buffer's status says the same, and may come first.
            NotifyMsg::Error(error)
                if error.errorCode == ErrorCode::ERROR_BUFFER
                    && !self.captures.contains_key(&error.frameNumber) => {}
            NotifyMsg::Error(error) => {
                let errors = &mut self.capture(error.frameNumber)?.errors;
                errors.push(error.errorCode);
                let alone = errors.len() == 1 || !errors.contains(&ErrorCode::ERROR_REQUEST);
                ensure!(alone, "frame {} has ERROR_REQUEST among {errors:?}", error.frameNumber);
            }
        }
        Ok(())
    }

    fn result(&mut self, result: &CaptureResult) -> Result<()> {
        let frame = result.frameNumber;
        let bytes = self.read(result.fmqResultSize, &result.result)?;
        for physical in &result.physicalCameraMetadata {
            self.read(physical.fmqMetadataSize, &physical.metadata)?;
        }
        ensure!(
            !bytes.is_empty() || !result.outputBuffers.is_empty(),
            "frame {frame} has an empty result"
        );
        ensure!(result.inputBuffer.streamId == -1, "frame {frame} returns an input buffer");
        let allowed = if bytes.is_empty() { 0..=0 } else { 1..=self.partial_count };
        ensure!(
            allowed.contains(&result.partialResult),
            "frame {frame} has partial result {}",
            result.partialResult
        );
        let is_final = result.partialResult == self.partial_count;
        if is_final {
            ensure!(
                self.last_metadata.replace(frame) < Some(frame),
                "metadata {frame} is out of order"
            );
        }
        if !bytes.is_empty() {
            let capture = self.capture(frame)?;
            ensure!(
                !capture.errors.contains(&ErrorCode::ERROR_REQUEST),
                "metadata {frame} follows ERROR_REQUEST"
            );
            let earlier = std::mem::replace(&mut capture.metadata, Metadata::from_bytes(&bytes)?);
            capture.metadata.merge(&earlier);
            capture.has_metadata |= is_final;
        }
        result.outputBuffers.iter().try_for_each(|buffer| self.take_back(frame, buffer))
    }

    fn read(&self, queued: i64, inline: &CameraMetadata) -> Result<Vec<u8>> {
        match (&self.results, usize::try_from(queued)?) {
            (_, 0) => Ok(inline.metadata.clone()),
            (Some(queue), length) if length <= queue.capacity() => {
                let mut bytes = vec![0; length];
                queue.read(&mut bytes)?;
                Ok(bytes)
            }
            _ => bail!("a result of {queued} bytes is in a queue that cannot hold it"),
        }
    }

    fn take_back(&mut self, frame: i32, returned: &StreamBuffer) -> Result<()> {
        let (stream, filled) = (returned.streamId, returned.status == BufferStatus::OK);
        let which = || format!("buffer {} of stream {stream} in frame {frame}", returned.bufferId);
        let pool =
            self.pools.get_mut(&stream).with_context(|| format!("{} has no stream", which()))?;
        let buffer = match self.lent.remove(&returned.bufferId) {
            Some(buffer) => buffer,
            // A HAL that fetches its own buffers may fail a request before it has fetched one.
            None if pool.is_hal_managed && !filled => {
                self.capture(frame)?.streams.retain(|&other| other != stream);
                return Ok(());
            }
            None => bail!("{} was not lent", which()),
        };
        ensure!(
            !filled || pool.last_filled.replace(frame) < Some(frame),
            "{} is out of order",
            which()
        );
        ensure!(
            returned.buffer.fds.is_empty() && returned.acquireFence.fds.is_empty(),
            "{} has handles",
            which()
        );
        let fence =
            returned.releaseFence.fds.first().map(|fd| AsRef::<OwnedFd>::as_ref(fd).try_clone());
        let (size, dataspace, release_fence) =
            (pool.size, pool.dataspace, fence.transpose()?.map(Fence));
        let capture = self.capture(frame)?;
        ensure!(
            !filled || !capture.errors.contains(&ErrorCode::ERROR_REQUEST),
            "{} follows ERROR_REQUEST",
            which()
        );
        let returned =
            Returned { filled, release_fence, arrival: Instant::now(), size, dataspace, buffer };
        let is_new =
            capture.streams.contains(&stream) && capture.buffers.insert(stream, returned).is_none();
        ensure!(is_new, "{} was not expected", which());
        Ok(())
    }
}

/// The session's callback.
#[derive(Clone, Default)]
pub(super) struct Ledger {
    pub(super) books: Arc<Mutex<Books>>,
    pub changed: Arc<Condvar>,
}

impl Ledger {
    pub fn enter(&self, entry: impl FnOnce(&mut Books) -> Result<()>) -> binder::Result<()> {
        let mut books = lock(&self.books);
        if let Err(breach) = entry(&mut books) {
            books.breach.get_or_insert(format!("{breach:#}"));
        }
        // Nobody waits for less than this, and a needless wake-up would count in the benchmarks.
        let is_news = books.breach.is_some()
            || books.device_failed
            || books.captures.values().any(Capture::is_complete);
        drop(books);
        if is_news {
            self.changed.notify_all();
        }
        Ok(())
    }
}

impl Interface for Ledger {}

impl ICameraDeviceCallback for Ledger {
    fn notify(&self, messages: &[NotifyMsg]) -> binder::Result<()> {
        self.enter(|books| messages.iter().try_for_each(|message| books.notify(message)))
    }

    fn processCaptureResult(&self, results: &[CaptureResult]) -> binder::Result<()> {
        self.enter(|books| results.iter().try_for_each(|result| books.result(result)))
    }

    fn requestStreamBuffers(
        &self,
        asked: &[BufferRequest],
        given: &mut Vec<StreamBufferRet>,
    ) -> binder::Result<BufferRequestStatus> {
        self.enter(|books| {
            for &BufferRequest { streamId, numBuffersRequested } in asked {
                let buffers = (0..numBuffersRequested)
                    .map(|_| books.lend(streamId))
                    .collect::<Result<_>>()?;
                given.push(StreamBufferRet { streamId, val: StreamBuffersVal::Buffers(buffers) });
            }
            Ok(())
        })?;
        Ok(if given.len() == asked.len() {
            BufferRequestStatus::OK
        } else {
            BufferRequestStatus::FAILED_UNKNOWN
        })
    }

    fn returnStreamBuffers(&self, buffers: &[StreamBuffer]) -> binder::Result<()> {
        self.enter(|books| {
            buffers.iter().try_for_each(|buffer| {
                books.lent.remove(&buffer.bufferId).map(drop).context("an unlent buffer came back")
            })
        })
    }
}
