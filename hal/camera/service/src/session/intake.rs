//! Turns the client's requests into checked ones, and keeps the buffers that they name.

use std::collections::{BTreeMap, BTreeSet};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::{Arc, Mutex};

use ferrohal_camera_imaging::Size;
use ferrohal_camera_metadata::Metadata;
use ferrohal_fmq::Queue;
use ferrohal_graphics::{Fence, Importer};

use crate::aidl::device::{
    BufferCache::BufferCache, BufferStatus::BufferStatus, CaptureRequest::CaptureRequest,
    StreamBuffer::StreamBuffer,
};
use crate::aidl::NativeHandle;
use crate::error::{require, Error, Result};
use crate::model::parcel::unparcel;
use crate::model::settings::Settings;
use crate::model::streams::{Output, MAX_JPEG_STREAMS, MAX_YUV_STREAMS};
use crate::model::Model;
use crate::pipeline::{now, Destination, Request, SharedBuffer, MAX_IN_FLIGHT};

/// Twice the slots of the framework's buffer queues.
const MAX_BUFFERS_PER_STREAM: usize = 128;
const MAX_BUFFERS_PER_REQUEST: usize = MAX_YUV_STREAMS + MAX_JPEG_STREAMS;

struct Stream {
    output: Output,
    importer: Importer,
    buffers: BTreeMap<i64, SharedBuffer>,
}

pub struct Intake {
    pub queue: Queue<u8>,
    streams: BTreeMap<i32, Stream>,
    /// The last request's settings, which the next may leave out.
    settings: Option<Arc<Settings>>,
}

impl Intake {
    pub fn new(queue: Queue<u8>) -> Self {
        Self { queue, streams: BTreeMap::new(), settings: None }
    }

    /// A stream that carries on keeps its buffers, since the client does not send them again.
    pub fn configure(&mut self, outputs: &[Output]) -> Result<()> {
        let ids: BTreeSet<_> =
            outputs.iter().map(|output| output.id).filter(|&id| id >= 0).collect();
        require!(ids.len() == outputs.len(), "stream ids must differ and not be negative");
        let mut before = std::mem::take(&mut self.streams);
        for output in outputs {
            let shape = |output: &Output| {
                (output.buffers.width, output.buffers.height, output.buffers.format)
            };
            let kept = before.remove(&output.id).filter(|old| shape(&old.output) == shape(output));
            let buffers = kept.map(|stream| stream.buffers).unwrap_or_default();
            let stream =
                Stream { output: output.clone(), importer: Importer::new(output.buffers), buffers };
            self.streams.insert(output.id, stream);
        }
        self.settings = None;
        Ok(())
    }

    pub fn release_buffers(&mut self) {
        self.streams.clear();
    }

    pub fn forget(&mut self, stale: &[BufferCache]) {
        for entry in stale {
            if let Some(stream) = self.streams.get_mut(&entry.streamId) {
                stream.buffers.remove(&entry.bufferId);
            }
        }
    }

    /// Checks a batch and gives it to `submit`.
    pub fn accept(
        &mut self,
        model: &Model,
        requests: &[CaptureRequest],
        submit: impl FnOnce(Vec<Request>) -> Result<()>,
    ) -> Result<()> {
        let checked = self.check_all(model, requests);
        if checked.is_err() {
            // What is left belongs to this batch, and would be taken for the next one's settings.
            let _ = self.queue.discard(self.queue.capacity());
        }
        let batch = checked?;
        let last = batch.last().map(|request| request.settings.clone());
        submit(batch)?;
        self.settings = last.or(self.settings.take());
        Ok(())
    }

    fn check_all(&mut self, model: &Model, requests: &[CaptureRequest]) -> Result<Vec<Request>> {
        let count = requests.len();
        require!(count <= MAX_IN_FLIGHT, "{count} requests are over the limit of {MAX_IN_FLIGHT}");
        let most = requests.iter().map(|request| request.outputBuffers.len()).max().unwrap_or(0);
        require!(
            most <= MAX_BUFFERS_PER_REQUEST,
            "{most} buffers in a request are over the limit of {MAX_BUFFERS_PER_REQUEST}"
        );
        // A handle is sent only once, so it is kept even if its request is refused.
        requests
            .iter()
            .flat_map(|request| &request.outputBuffers)
            .try_for_each(|buffer| self.learn(buffer))?;
        let sizes: Arc<[Size]> = self.streams.values().map(|stream| stream.output.size).collect();
        let mut settings = self.settings.clone();
        let check = |request: &CaptureRequest| {
            require!(request.physicalCameraSettings.is_empty(), "there are no physical cameras");
            let input = &request.inputBuffer;
            require!(
                input.bufferId == 0 && input.buffer.fds.is_empty(),
                "reprocessing is not supported"
            );
            if let Some(metadata) = self.read_settings(request)? {
                settings = Some(Arc::new(Settings::new(model, metadata)));
            }
            let unset = || Error::IllegalArgument("the first request needs settings".into());
            Ok(Request {
                frame_number: request.frameNumber,
                submitted: now(),
                settings: settings.clone().ok_or_else(unset)?,
                stream_sizes: sizes.clone(),
                destinations: self.destinations(&request.outputBuffers)?,
            })
        };
        requests.iter().map(check).collect()
    }

    fn read_settings(&self, request: &CaptureRequest) -> Result<Option<Metadata>> {
        let size = request.fmqSettingsSize;
        if size == 0 {
            return unparcel(&request.settings.metadata);
        }
        let queued = self.queue.available_to_read()?;
        require!((1..=queued as i64).contains(&size), "the queue has {queued} bytes, not {size}");
        let mut bytes = vec![0; size as usize];
        self.queue.read(&mut bytes)?;
        unparcel(&bytes)
    }

    /// Imports a buffer that comes with a handle. One that cannot be imported is remembered as
    /// such, and costs its frames rather than the session.
    fn learn(&mut self, buffer: &StreamBuffer) -> Result<()> {
        let Some(stream) = self.streams.get_mut(&buffer.streamId) else { return Ok(()) };
        if buffer.buffer.fds.is_empty() && buffer.buffer.ints.is_empty() {
            return Ok(());
        }
        require!(
            stream.buffers.len() < MAX_BUFFERS_PER_STREAM
                || stream.buffers.contains_key(&buffer.bufferId),
            "stream {} is over the limit of {MAX_BUFFERS_PER_STREAM} buffers",
            buffer.streamId
        );
        let imported = stream.importer.import(&descriptors(&buffer.buffer), &buffer.buffer.ints);
        stream.buffers.insert(buffer.bufferId, Arc::new(imported.map(Mutex::new)));
        Ok(())
    }

    fn destinations(&self, buffers: &[StreamBuffer]) -> Result<Vec<Destination>> {
        require!(!buffers.is_empty(), "the request has no output buffer");
        let mut seen = BTreeSet::new();
        let destination = |buffer: &StreamBuffer| {
            let StreamBuffer { streamId: stream_id, bufferId: buffer_id, .. } = *buffer;
            let unknown = |what| Error::IllegalArgument(format!("stream {stream_id} {what}"));
            let stream =
                self.streams.get(&stream_id).ok_or_else(|| unknown("is not configured".into()))?;
            require!(seen.insert(stream_id), "the request has two buffers of stream {stream_id}");
            require!(
                buffer.status == BufferStatus::OK,
                "buffer {buffer_id} comes in an error state"
            );
            let known = stream.buffers.get(&buffer_id).filter(|_| buffer_id != 0);
            let memory =
                known.ok_or_else(|| unknown(format!("has no buffer {buffer_id}")))?.clone();
            let fence = match descriptors(&buffer.acquireFence)[..] {
                [] => None,
                [fd] => Some(Fence(fd.try_clone_to_owned()?)),
                _ => return Err(Error::IllegalArgument("a fence is one descriptor".into())),
            };
            Ok(Destination { output: stream.output.clone(), buffer_id, memory, fence })
        };
        buffers.iter().map(destination).collect()
    }
}

fn descriptors(handle: &NativeHandle) -> Vec<BorrowedFd<'_>> {
    handle.fds.iter().map(|fd| AsRef::<OwnedFd>::as_ref(fd).as_fd()).collect()
}
