//! The capture thread, which serves requests one by one.

use std::sync::Arc;
use std::time::Duration;

use ferrohal_camera_imaging::{Converter, Frame};
use ferrohal_platform::lock;

use super::automatics::Automatics;
use super::source::{Fault, Source};
use super::still::Stills;
use super::{Next, Phase, Pipeline, Reply, Request};
use crate::camera::{Camera, Claim};
use crate::error::Result;
use crate::model::results::Outcome;

/// The sensor is stopped after this long without a request.
const REST_AFTER: Duration = Duration::from_secs(5);

/// Opens the camera and starts its session's threads.
pub fn start(camera: Arc<Camera>, pipeline: Arc<Pipeline>, reply: Arc<Reply>) -> Result<()> {
    let (device, claim) = camera.claim(pipeline.clone())?;
    let stills = Stills::start(camera.clone(), pipeline.clone(), reply.clone())?;
    let name = format!("camera-{}", camera.id);
    let capture = Capture {
        source: Source::new(camera.clone(), pipeline.clone(), device),
        automatics: Automatics::new(camera.clone()),
        delivery: Delivery { camera, pipeline, reply, converter: Converter::default(), stills },
    };
    std::thread::Builder::new().name(name).spawn(move || capture.run(claim))?;
    Ok(())
}

struct Capture {
    source: Source,
    automatics: Automatics,
    delivery: Delivery,
}

impl Capture {
    fn run(mut self, claim: Claim) {
        let pipeline = self.delivery.pipeline.clone();
        loop {
            match pipeline.next(REST_AFTER) {
                Next::Serve(request) => {
                    self.serve(request);
                    pipeline.finish_one();
                }
                Next::Rest => self.source.stop(),
                Next::End => break,
            }
        }
        let Self { source, delivery: Delivery { reply, stills, .. }, .. } = self;
        drop((stills, source, claim));
        // The client may answer the error by closing or reopening at once, so all is released first.
        if pipeline.update(|state| std::mem::replace(&mut state.phase, Phase::Ended))
            == Phase::Failing
        {
            reply.device_error();
        }
    }

    fn serve(&mut self, mut request: Request) {
        let Err(fault) = self.capture(&mut request) else { return };
        let Delivery { camera, pipeline, reply, .. } = &self.delivery;
        match &fault {
            Fault::Cancelled => {}
            Fault::Frame(why) => {
                log::warn!("camera {}, frame {}: {why}", camera.id, request.frame_number)
            }
            Fault::Broken(why) => {
                log::error!("camera {} has failed: {why}", camera.id);
                pipeline.fail();
            }
            Fault::Unplugged => camera.unplug(),
        }
        reply.refuse(request);
    }

    fn capture(&mut self, request: &mut Request) -> std::result::Result<(), Fault> {
        let Self { source, automatics, delivery } = self;
        if delivery.pipeline.is_cancelled() {
            return Err(Fault::Cancelled);
        }
        let (mut outcome, not_before) = automatics.apply(source.device(), &request.settings);
        if request.destinations.iter().any(|destination| destination.output.is_jpeg()) {
            outcome.exposure_time = automatics.exposure_time(source.device(), &request.settings);
        }
        let captured = source.with_frame(request, not_before, |request, frame, timing| {
            automatics.observe(frame);
            (outcome.timestamp, outcome.readout) = (timing.timestamp, timing.readout);
            delivery.deliver(request, frame, outcome);
        });
        automatics.end_flash();
        captured
    }
}

/// Turns a frame into a request's results.
struct Delivery {
    camera: Arc<Camera>,
    pipeline: Arc<Pipeline>,
    reply: Arc<Reply>,
    converter: Converter,
    stills: Stills,
}

impl Delivery {
    fn deliver(&mut self, request: &mut Request, frame: &Frame, outcome: Outcome) {
        let Self { camera, pipeline, reply, converter, stills } = self;
        let (number, settings) = (request.frame_number, &request.settings);
        let crop = |stream| camera.model.sensor.crop(frame.size, settings.window(), stream);
        reply.shutter(number, outcome.timestamp_ns());

        let (jpeg, yuv): (Vec<_>, Vec<_>) =
            request.destinations.drain(..).partition(|d| d.output.is_jpeg());
        let buffers = yuv.into_iter().map(|mut destination| {
            let drawn = destination.draw(pipeline, converter, frame, crop(destination.output.size));
            reply.settle(number, destination, drawn)
        });
        reply.result(
            number,
            Some(&outcome.to_metadata(&camera.model, settings)),
            buffers.collect(),
        );

        for destination in jpeg {
            let (size, mut negative) = (destination.output.size, stills.spare_negative());
            negative.exposure_time = outcome.exposure_time;
            let copied = negative.expose(converter, frame, crop(size), size);
            lock(&pipeline.state).in_flight += 1;
            stills.encode(
                number,
                destination,
                negative,
                copied.map(|()| stills.options(&settings.jpeg, &outcome)),
            );
        }
    }
}
