//! The still thread, which encodes JPEG while the capture thread goes on with the preview.

use std::io;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::SystemTime;

use anyhow::{ensure, Context, Result};
use ferrohal_camera_imaging::{self as imaging, Exif, Negative, StillEncoder, StillOptions};
use ferrohal_graphics::Access;
use ferrohal_platform::property;

use super::{Destination, Pipeline, Reply};
use crate::aidl::device::CameraBlobId::CameraBlobId;
use crate::camera::Camera;
use crate::model::results::Outcome;
use crate::model::settings::Jpeg;
use crate::model::streams::JPEG_BUFFERS;

/// A `CameraBlob` ends the buffer: its id, and the picture's length.
const TRAILER_BYTES: usize = 8;

struct Job {
    frame_number: i32,
    destination: Destination,
    negative: Negative,
    /// An error if `negative` could not be filled.
    options: imaging::Result<StillOptions>,
}

pub(super) struct Stills {
    camera: Arc<Camera>,
    /// `None` only while dropping.
    running: Option<(Sender<Job>, JoinHandle<()>)>,
    spares: Receiver<Negative>,
    /// The negatives that exist. Each takes a frame's memory, so they are made only as needed.
    negatives: usize,
}

impl Stills {
    pub fn start(
        camera: Arc<Camera>,
        pipeline: Arc<Pipeline>,
        reply: Arc<Reply>,
    ) -> io::Result<Self> {
        let ((jobs, waiting), (recycle, spares)) = (mpsc::channel(), mpsc::channel());
        let thread = std::thread::Builder::new().name(format!("camera-{}-jpeg", camera.id)).spawn(
            move || {
                let mut encoder = StillEncoder::default();
                for mut job in waiting {
                    let filled = fill(&mut job, &mut encoder, &pipeline);
                    let Job { frame_number, destination, negative, .. } = job;
                    // This fails only once no more negatives are wanted.
                    let _ = recycle.send(negative);
                    reply.result(
                        frame_number,
                        None,
                        vec![reply.settle(frame_number, destination, filled)],
                    );
                    pipeline.finish_one();
                }
            },
        )?;
        Ok(Self { camera, running: Some((jobs, thread)), spares, negatives: 0 })
    }

    /// There is a negative for each buffer that a client may have in flight, so this waits only for
    /// a client that oversteps `maxBuffers`.
    pub fn spare_negative(&mut self) -> Negative {
        match self.spares.try_recv() {
            Ok(negative) => negative,
            Err(_) if self.negatives >= JPEG_BUFFERS => self.spares.recv().unwrap_or_default(),
            Err(_) => {
                self.negatives += 1;
                Negative::default()
            }
        }
    }

    pub fn options(&self, jpeg: &Jpeg, outcome: &Outcome) -> StillOptions {
        let model = &self.camera.model;
        let exif = Exif {
            make: property::get("ro.product.manufacturer").unwrap_or_default(),
            model: property::get("ro.product.model")
                .unwrap_or_else(|| self.camera.identity.card.clone()),
            time: Some(SystemTime::now()),
            quarter_turns: jpeg.quarter_turns,
            focal_length_mm: model.lens().map(|lens| lens.focal_length_mm),
            f_number: model.lens().map(|lens| lens.f_number),
            flash_fired: model.flash_levels.map(|_| outcome.flash_lit),
            location: jpeg.location.clone(),
        };
        let thumbnail = (jpeg.thumbnail_size.area() > 0)
            .then_some((jpeg.thumbnail_size, jpeg.thumbnail_quality));
        StillOptions { quality: jpeg.quality, thumbnail, exif }
    }

    pub fn encode(
        &self,
        frame_number: i32,
        destination: Destination,
        negative: Negative,
        options: imaging::Result<StillOptions>,
    ) {
        if let Some((jobs, _)) = &self.running {
            // The thread receives for as long as this sender lives.
            let _ = jobs.send(Job { frame_number, destination, negative, options });
        }
    }
}

/// Waits until every buffer has gone back.
impl Drop for Stills {
    fn drop(&mut self) {
        if let Some((jobs, thread)) = self.running.take() {
            drop(jobs);
            let _ = thread.join();
        }
    }
}

fn fill(job: &mut Job, encoder: &mut StillEncoder, pipeline: &Pipeline) -> Result<()> {
    ensure!(!pipeline.is_cancelled(), "flushed before it was encoded");
    let options = job.options.as_ref().map_err(Clone::clone)?;
    job.destination.acquire(pipeline)?.with_bytes(Access::Write, |blob| {
        let room =
            blob.len().checked_sub(TRAILER_BYTES).context("it has no room for its trailer")?;
        let (picture, trailer) = blob.split_at_mut(room);
        let length = encoder.develop(&mut job.negative, options, picture)?;
        trailer
            .copy_from_slice(&[CameraBlobId::JPEG.0, length as i32].map(i32::to_ne_bytes).concat());
        Ok(())
    })?
}
