//! `ICameraDeviceSession`.

mod intake;

use std::sync::{Arc, Mutex};

use android_hardware_common_fmq::aidl::android::hardware::common::fmq::{
    MQDescriptor::MQDescriptor, SynchronizedReadWrite::SynchronizedReadWrite,
};
use binder::{Interface, Strong};
use ferrohal_fmq::Queue;
use ferrohal_platform::{lock, DeathWatch};

use crate::aidl::device::{
    BufferCache::BufferCache, CameraMetadata::CameraMetadata,
    CameraOfflineSessionInfo::CameraOfflineSessionInfo, CaptureRequest::CaptureRequest,
    ConfigureStreamsRet::ConfigureStreamsRet, HalStream::HalStream,
    ICameraDeviceCallback::ICameraDeviceCallback, ICameraDeviceSession::ICameraDeviceSession,
    ICameraOfflineSession::ICameraOfflineSession, RequestTemplate::RequestTemplate,
    StreamConfiguration::StreamConfiguration,
};
use crate::camera::Camera;
use crate::error::{Error, Result};
use crate::model::parcel::parcel;
use crate::model::streams::{session_parameters, Output};
use crate::pipeline::{self, Pipeline, Reply};
use intake::Intake;

/// Each metadata queue holds some hundred requests or results; more go inline.
const QUEUE_BYTES: usize = 256 << 10;

type ByteQueue = MQDescriptor<i8, SynchronizedReadWrite>;

pub struct Session {
    camera: Arc<Camera>,
    pipeline: Arc<Pipeline>,
    reply: Arc<Reply>,
    intake: Mutex<Intake>,
    _client: DeathWatch,
}

impl Session {
    pub fn open(camera: Arc<Camera>, client: Strong<dyn ICameraDeviceCallback>) -> Result<Self> {
        let pipeline = Arc::new(Pipeline::default());
        let orphaned = pipeline.clone();
        let watch = DeathWatch::new(client.as_binder(), move || orphaned.abandon())
            .map_err(|error| Error::IllegalArgument(format!("the callback is dead: {error:?}")))?;
        let intake = Mutex::new(Intake::new(Queue::create_without_flag(QUEUE_BYTES)?));
        let results = Queue::create_without_flag(QUEUE_BYTES)?;
        let reply = Arc::new(Reply::new(camera.clone(), pipeline.clone(), client, results));
        pipeline::start(camera.clone(), pipeline.clone(), reply.clone())?;
        Ok(Self { camera, pipeline, reply, intake, _client: watch })
    }

    fn check_usable(&self) -> Result<()> {
        self.camera.check_present().and_then(|()| self.pipeline.check_running())
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.pipeline.abandon();
    }
}

impl Interface for Session {}

impl ICameraDeviceSession for Session {
    fn close(&self) -> binder::Result<()> {
        self.pipeline.close();
        lock(&self.intake).release_buffers();
        Ok(())
    }

    /// The sensor is left alone until a request comes, since only that tells the frame rate.
    fn configureStreams(
        &self,
        configuration: &StreamConfiguration,
    ) -> binder::Result<Vec<HalStream>> {
        self.check_usable()?;
        session_parameters(configuration)?;
        let outputs = self.camera.model.outputs(configuration)?;
        lock(&self.intake).configure(&outputs)?;
        let streams = outputs.iter().map(Output::to_hal_stream).collect();
        self.pipeline.note_streams(outputs);
        Ok(streams)
    }

    fn configureStreamsV2(
        &self,
        configuration: &StreamConfiguration,
    ) -> binder::Result<ConfigureStreamsRet> {
        Ok(ConfigureStreamsRet { halStreams: self.configureStreams(configuration)? })
    }

    fn constructDefaultRequestSettings(
        &self,
        template: RequestTemplate,
    ) -> binder::Result<CameraMetadata> {
        self.check_usable()?;
        Ok(parcel(&self.camera.model.template(template)?))
    }

    fn flush(&self) -> binder::Result<()> {
        Ok(self.pipeline.flush()?)
    }

    fn getCaptureRequestMetadataQueue(&self) -> binder::Result<ByteQueue> {
        self.check_usable()?;
        Ok(lock(&self.intake).queue.descriptor().map_err(Error::from)?)
    }

    fn getCaptureResultMetadataQueue(&self) -> binder::Result<ByteQueue> {
        self.check_usable()?;
        Ok(self.reply.share_queue().descriptor().map_err(Error::from)?)
    }

    /// There are no session keys.
    fn isReconfigurationRequired(
        &self,
        _old: &CameraMetadata,
        _new: &CameraMetadata,
    ) -> binder::Result<bool> {
        self.check_usable()?;
        Ok(false)
    }

    /// A batch is taken whole or not at all, since an error cannot carry a count.
    fn processCaptureRequest(
        &self,
        requests: &[CaptureRequest],
        stale: &[BufferCache],
    ) -> binder::Result<i32> {
        let mut intake = lock(&self.intake);
        intake.forget(stale);
        self.pipeline.check_running()?;
        let accepted =
            intake.accept(&self.camera.model, requests, |batch| self.pipeline.submit(batch));
        accepted.inspect_err(|error| {
            log::warn!("camera {}: refused a request: {error}", self.camera.id)
        })?;
        Ok(requests.len() as i32)
    }

    /// Buffers come only with requests, and go back with their results.
    fn signalStreamFlush(&self, _streams: &[i32], _counter: i32) -> binder::Result<()> {
        Ok(())
    }

    fn switchToOffline(
        &self,
        _streams: &[i32],
        _info: &mut CameraOfflineSessionInfo,
    ) -> binder::Result<Strong<dyn ICameraOfflineSession>> {
        self.check_usable()?;
        Err(Error::IllegalArgument("no stream supports offline processing".into()).into())
    }

    fn repeatingRequestEnd(&self, _frame: i32, _streams: &[i32]) -> binder::Result<()> {
        Ok(())
    }
}
