//! An open camera.

use std::sync::{MutexGuard, PoisonError};

use anyhow::{bail, ensure, Context, Result};
use binder::{BinderFeatures, Strong};
use ferrohal_camera_metadata::{tags, Metadata};
use ferrohal_fmq::Queue;
use ferrohal_graphics::{Description, Format};
use ferrohal_platform::{lock, DeathWatch};

use super::aidl::*;
use super::ledger::{Books, Capture, Ledger, Pool};
use super::{configuration, Camera, Size, PATIENCE};

/// Values of `android.info.supportedBufferManagementVersion`.
const HAL_MANAGES_ALL: u8 = 0;
const HAL_CHOOSES: u8 = 1;

/// A session, which is closed when dropped.
pub struct Session {
    /// Its interface.
    pub interface: Strong<dyn ICameraDeviceSession>,
    ledger: Ledger,
    requests: Option<Queue<u8>>,
    buffer_management: Option<u8>,
    next_frame: i32,
    configurations: i32,
    _service: DeathWatch,
}

impl Session {
    pub(super) fn open(camera: &Camera) -> Result<Self> {
        Self::open_with(camera, |_| Ok(()))
    }

    /// Asks for the request queue and then the result queue, as the framework does.
    pub(crate) fn open_with_both_queues(camera: &Camera) -> Result<Self> {
        Self::open_with(camera, Self::use_request_queue)
    }

    fn open_with(camera: &Camera, first: fn(&mut Self) -> Result<()>) -> Result<Self> {
        let ledger = Ledger::default();
        lock(&ledger.books).partial_count =
            camera.characteristics.first(tags::REQUEST_PARTIAL_RESULT_COUNT).unwrap_or(1);
        let callback =
            BnCameraDeviceCallback::new_binder(ledger.clone(), BinderFeatures::default());
        let interface = camera.interface.open(&callback).context("cannot open the camera")?;
        let buffer_management =
            camera.characteristics.first(tags::INFO_SUPPORTED_BUFFER_MANAGEMENT_VERSION);
        let bereaved = ledger.clone();
        let _service = DeathWatch::new(interface.as_binder(), move || {
            drop(bereaved.enter(|_| bail!("it died")))
        })?;
        let mut session = Self {
            _service,
            interface,
            ledger,
            requests: None,
            buffer_management,
            next_frame: 0,
            configurations: 0,
        };
        first(&mut session)?;
        // Other providers use the result queue whether or not it was asked for.
        lock(&session.ledger.books).results =
            Queue::open(&session.interface.getCaptureResultMetadataQueue()?).ok();
        Ok(session)
    }

    /// Sends settings through the request queue from now on, as the framework does.
    pub fn use_request_queue(&mut self) -> Result<()> {
        self.requests = Queue::open(&self.interface.getCaptureRequestMetadataQueue()?).ok();
        Ok(())
    }

    /// The default settings of a use case.
    pub fn template(&self, template: RequestTemplate) -> Result<Metadata> {
        Ok(Metadata::from_bytes(
            &self.interface.constructDefaultRequestSettings(template)?.metadata,
        )?)
    }

    /// Configures normal streams.
    pub fn configure(&mut self, streams: Vec<Stream>) -> Result<Vec<HalStream>> {
        self.configure_with(configuration(streams))
    }

    /// Configures streams. One that carries on keeps its buffers.
    pub fn configure_with(
        &mut self,
        mut configuration: StreamConfiguration,
    ) -> Result<Vec<HalStream>> {
        let answer = self.try_configure(&mut configuration).context("configureStreams")?;
        ensure!(answer.len() == configuration.streams.len(), "{} streams came back", answer.len());
        let mut books = lock(&self.ledger.books);
        let mut before = std::mem::take(&mut books.pools);
        for stream in &configuration.streams {
            let granted = answer
                .iter()
                .find(|granted| granted.id == stream.id)
                .context("a stream is missing")?;
            let mut pool = self.pool(stream, granted)?;
            if let Some(old) =
                before.remove(&stream.id).filter(|old| old.description == pool.description)
            {
                pool.buffers = old.buffers;
            }
            books.pools.insert(stream.id, pool);
        }
        Ok(answer)
    }

    /// Only makes the call, for a configuration that will not be captured with.
    pub fn try_configure(
        &mut self,
        configuration: &mut StreamConfiguration,
    ) -> binder::Result<Vec<HalStream>> {
        self.configurations += 1;
        configuration.streamConfigCounter = self.configurations;
        match self.buffer_management {
            Some(HAL_CHOOSES) => {
                self.interface.configureStreamsV2(configuration).map(|answer| answer.halStreams)
            }
            _ => self.interface.configureStreams(configuration),
        }
    }

    fn pool(&self, stream: &Stream, granted: &HalStream) -> Result<Pool> {
        let is_kept = (granted.overrideFormat, granted.overrideDataSpace)
            == (stream.format, stream.dataSpace);
        ensure!(
            is_kept || stream.format == PixelFormat::IMPLEMENTATION_DEFINED,
            "{stream:?} became {granted:?}"
        );
        ensure!(
            granted.maxBuffers > 0 && granted.producerUsage.0 != 0,
            "{granted:?} cannot be allocated"
        );
        let size = Size::new(stream.width as u32, stream.height as u32);
        let (format, width, height) = match granted.overrideFormat {
            PixelFormat::BLOB => (Format::Blob, stream.bufferSize as u32, 1),
            PixelFormat::YV12 => (Format::Yv12, size.width, size.height),
            PixelFormat::YCRCB_420_SP => (Format::YCrCb420Sp, size.width, size.height),
            PixelFormat::YCBCR_420_888 => (Format::YCbCr420, size.width, size.height),
            // A vendor's own format, which its allocator chooses again from the usage.
            _ => (Format::ImplementationDefined, size.width, size.height),
        };
        let usage = (stream.usage.0 | granted.producerUsage.0) as u64;
        Ok(Pool {
            size,
            dataspace: granted.overrideDataSpace,
            description: Description { width, height, format, usage },
            is_hal_managed: match self.buffer_management {
                Some(HAL_CHOOSES) => granted.enableHalBufferManager,
                other => other == Some(HAL_MANAGES_ALL),
            },
            buffers: Default::default(),
            last_filled: None,
        })
    }

    /// Makes the next request, to be sent or tampered with. No settings means the last ones.
    pub fn request(
        &mut self,
        settings: Option<&Metadata>,
        streams: &[i32],
    ) -> Result<CaptureRequest> {
        let mut books = lock(&self.ledger.books);
        let buffers = streams.iter().map(|&stream| match books.pools.get(&stream) {
            Some(pool) if pool.is_hal_managed => {
                Ok(StreamBuffer { streamId: stream, ..Default::default() })
            }
            _ => books.lend(stream),
        });
        let mut request = CaptureRequest {
            frameNumber: self.next_frame,
            inputBuffer: StreamBuffer { streamId: -1, ..Default::default() },
            outputBuffers: buffers.collect::<Result<_>>()?,
            ..Default::default()
        };
        let bytes = settings.map(Metadata::to_bytes).unwrap_or_default();
        match &self.requests {
            Some(queue) if queue.write(&bytes).is_ok() => {
                request.fmqSettingsSize = bytes.len() as i64
            }
            _ => request.settings.metadata = bytes,
        }
        books.captures.insert(self.next_frame, Capture::expecting(streams));
        self.next_frame += 1;
        Ok(request)
    }

    /// Sends requests. If they are refused, nothing may come back for them.
    pub fn send(&self, requests: &[CaptureRequest]) -> binder::Result<i32> {
        self.interface.processCaptureRequest(requests, &[]).inspect_err(|_| {
            let mut books = lock(&self.ledger.books);
            requests.iter().for_each(|request| drop(books.captures.remove(&request.frameNumber)));
        })
    }

    /// Makes and sends a request, and returns its frame number.
    pub fn submit(&mut self, settings: Option<&Metadata>, streams: &[i32]) -> Result<i32> {
        let request = self.request(settings, streams)?;
        let frame = request.frameNumber;
        ensure!(
            self.send(&[request]).context("processCaptureRequest")? == 1,
            "the request was not taken"
        );
        Ok(frame)
    }

    /// Waits until all has come back for a request, well or ill.
    pub fn wait(&self, frame: i32) -> Result<Capture> {
        let is_complete =
            |books: &Books| books.captures.get(&frame).is_some_and(Capture::is_complete);
        let mut books = self.wait_until(|books| books.device_failed || is_complete(books))?;
        ensure!(is_complete(&books) || !books.device_failed, "the camera reported ERROR_DEVICE");
        ensure!(is_complete(&books), "frame {frame} was not complete within {PATIENCE:?}");
        books.captures.remove(&frame).context("the frame is gone")
    }

    /// Captures one request, which must succeed.
    pub fn capture(&mut self, settings: &Metadata, streams: &[i32]) -> Result<Capture> {
        let frame = self.submit(Some(settings), streams)?;
        self.wait(frame)?.ok()
    }

    /// Waits for `ERROR_DEVICE`.
    pub fn wait_for_device_error(&self) -> Result<()> {
        ensure!(
            self.wait_until(|books| books.device_failed)?.device_failed,
            "no ERROR_DEVICE came"
        );
        Ok(())
    }

    /// The requests for which something has yet to come back.
    pub fn in_flight(&self) -> usize {
        lock(&self.ledger.books).captures.values().filter(|capture| !capture.is_complete()).count()
    }

    /// Drops a stream's buffers, and has the HAL do the same. Returns their ids.
    pub fn discard_buffers(&mut self, stream: i32) -> Result<Vec<i64>> {
        let buffers = lock(&self.ledger.books)
            .pools
            .get_mut(&stream)
            .map(|pool| std::mem::take(&mut pool.buffers));
        let ids: Vec<_> = buffers.unwrap_or_default().into_keys().collect();
        let stale: Vec<_> =
            ids.iter().map(|&id| BufferCache { streamId: stream, bufferId: id }).collect();
        self.interface.processCaptureRequest(&[], &stale)?;
        Ok(ids)
    }

    /// Closes the session, and fails if the HAL ever broke the interface's rules in it.
    pub fn close(self) -> Result<()> {
        self.interface.close().context("close")?;
        self.wait_until(|_| true).map(drop)
    }

    fn wait_until(&self, condition: impl Fn(&Books) -> bool) -> Result<MutexGuard<'_, Books>> {
        let goes_on = |books: &mut Books| books.breach.is_none() && !condition(books);
        let waited =
            self.ledger.changed.wait_timeout_while(lock(&self.ledger.books), PATIENCE, goes_on);
        let (books, _) = waited.unwrap_or_else(PoisonError::into_inner);
        match &books.breach {
            Some(breach) => bail!("the HAL broke the interface's rules: {breach}"),
            None => Ok(books),
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // After a failure this frees the camera for the next test, and after `close` it is moot.
        let _ = self.interface.close();
    }
}
