//! Gets each request its frame: from the sensor, or a test pattern.

use std::sync::Arc;
use std::time::Duration;

use ferrohal_camera_imaging::{
    self as imaging, Chroma, Colour, Decoder, Frame, Image, Matrix, Pattern, Pixels, Range, Size,
};
use ferrohal_platform::lock;
use ferrohal_v4l2::{
    self as v4l2, Device, Encoding, FrameInfo, Interval, PixelFormat, Quantization,
};

use super::{now, Pipeline, Request, WAIT_SLICE};
use crate::camera::Camera;
use crate::model::sensor::{size_of, top_rate, Plan, Scarce};

/// Webcams often begin with broken frames. Up to this many are passed over in silence.
const WARM_UP_FRAMES: u32 = 8;
/// So many broken frames in a row count as a failure of the stream.
const MOST_DAMAGED_FRAMES: u32 = 30;
/// More than the driver has buffers. Beyond this, old timestamps are the driver's fault.
const MOST_STALE_FRAMES: u32 = 12;
/// The stream is restarted after a failure, but this many in a row end the session.
const FATAL_FAILURES: u32 = 2;

/// Why a request got no frame.
pub(super) enum Fault {
    /// By a flush, or the session's end.
    Cancelled,
    /// This request is lost, and the next may succeed.
    Frame(String),
    Broken(String),
    Unplugged,
}

pub(super) struct Timing {
    /// On `CLOCK_BOOTTIME`, and later than the last one.
    pub timestamp: Duration,
    pub readout: Duration,
}

/// A running sensor.
struct Stream {
    plan: Plan,
    is_warm: bool,
    /// The broken frames since the last sound one.
    damaged: u32,
    /// The last frame's sequence number and time.
    last: Option<(u32, Duration)>,
}

pub(super) struct Source {
    camera: Arc<Camera>,
    pipeline: Arc<Pipeline>,
    device: Box<dyn Device>,
    stream: Option<Stream>,
    failures: u32,
    scarce: Scarce,
    trusts_timestamps: bool,
    decoder: Decoder,
    pattern: Image,
    drawn: Option<(Pattern, Size)>,
    /// When the next frame is wanted, if frames come faster than the request's rate.
    due: Duration,
    last_timestamp: Duration,
}

impl Source {
    pub fn new(camera: Arc<Camera>, pipeline: Arc<Pipeline>, device: Box<dyn Device>) -> Self {
        let (decoder, pattern, due, last_timestamp) = Default::default();
        Self {
            camera,
            pipeline,
            device,
            stream: None,
            failures: 0,
            scarce: Scarce::Processor,
            trusts_timestamps: true,
            decoder,
            pattern,
            drawn: None,
            due,
            last_timestamp,
        }
    }

    pub fn device(&self) -> &dyn Device {
        &*self.device
    }

    pub fn stop(&mut self) {
        if self.stream.take().is_some() {
            self.device.stop();
            lock(&self.pipeline.state).plan = None;
        }
    }

    /// Calls `deliver` with a sound frame that was captured after `not_before`.
    pub fn with_frame(
        &mut self,
        request: &mut Request,
        not_before: Duration,
        deliver: impl FnOnce(&mut Request, &Frame, Timing),
    ) -> Result<(), Fault> {
        if let Some(pattern) = request.settings.pattern() {
            let plan = self.plan(request)?;
            let time = self.draw(pattern, &plan, request.settings.rate.max)?;
            let timing = self.timing(time, &plan);
            deliver(request, &self.pattern.frame(), timing);
            return Ok(());
        }
        let plan = self.start(request).map_err(|fault| self.recover(fault))?;
        loop {
            let (info, time) =
                self.next(&plan, request, not_before).map_err(|fault| self.recover(fault))?;
            let timing = self.timing(time, &plan);
            let why = match self
                .device
                .frame()
                .filter(|_| !info.damaged)
                .map(|raw| view(&raw, &mut self.decoder))
            {
                Some(Ok(frame)) => {
                    self.failures = 0;
                    self.stream.iter_mut().for_each(|it| (it.is_warm, it.damaged) = (true, 0));
                    deliver(request, &frame, timing);
                    return Ok(());
                }
                Some(Err(error)) => format!("the frame is damaged: {error}"),
                None => "the driver marked the frame as damaged".into(),
            };
            self.count_damaged(why)?;
        }
    }

    fn plan(&self, request: &Request) -> Result<Plan, Fault> {
        let (streams, rate) = (&request.stream_sizes, request.settings.rate.max);
        let plan = self.camera.model.sensor.plan(streams, rate, self.scarce);
        plan.ok_or_else(|| Fault::Broken("no mode serves the streams".into()))
    }

    /// Has the sensor run as the request needs.
    fn start(&mut self, request: &Request) -> Result<Plan, Fault> {
        let plan = self.plan(request)?;
        if self.stream.as_ref().is_some_and(|stream| stream.plan == plan) {
            return Ok(plan);
        }
        self.stop();
        if let Err(error) = self.device.start(&plan.mode, plan.interval) {
            // A USB bus that another camera uses may have no room for uncompressed frames.
            self.scarce = Scarce::Bandwidth;
            if self.plan(request)? == plan {
                return Err(error.into());
            }
            log::warn!("camera {}: {error}; trying compressed frames", self.camera.id);
            return self.start(request);
        }
        self.stream = Some(Stream { plan: plan.clone(), is_warm: false, damaged: 0, last: None });
        lock(&self.pipeline.state).plan = Some(plan.clone());
        Ok(plan)
    }

    /// Fails unless the request may wait for another frame.
    fn count_damaged(&mut self, why: String) -> Result<(), Fault> {
        self.camera.status.counters.damaged.add(1);
        let Some(stream) = &mut self.stream else { return Err(Fault::Frame(why)) };
        stream.damaged += 1;
        match stream.damaged {
            ..=WARM_UP_FRAMES if !stream.is_warm => Ok(()),
            MOST_DAMAGED_FRAMES.. => Err(self.recover(Fault::Frame(why))),
            _ => Err(Fault::Frame(why)),
        }
    }

    /// Draws a pattern at the request's pace. The sensor is stopped: the privacy switch then darkens
    /// a webcam's lamp too, and works whatever state the sensor is in.
    fn draw(&mut self, pattern: Pattern, plan: &Plan, rate: u32) -> Result<Duration, Fault> {
        self.stop();
        let wanted = (pattern, size_of(&plan.mode));
        if self.drawn != Some(wanted) {
            pattern
                .draw(&mut self.pattern, wanted.1)
                .map_err(|error| Fault::Frame(error.to_string()))?;
            self.drawn = Some(wanted);
        }
        let time = self.due.max(now());
        if !self.pipeline.sleep(time.saturating_sub(now())) {
            return Err(Fault::Cancelled);
        }
        self.due = time + Interval::per_second(rate.min(plan.interval.rate())).duration();
        Ok(time)
    }

    /// Holds the first frame that suits the request, and gives its time on `CLOCK_MONOTONIC`.
    fn next(
        &mut self,
        plan: &Plan,
        request: &Request,
        not_before: Duration,
    ) -> Result<(FrameInfo, Duration), Fault> {
        let (interval, rate) = (plan.interval.duration(), request.settings.rate.max);
        let is_too_fast = plan.interval.rate() > rate;
        // The frame that was being exposed when the request came is still good.
        let fresh = not_before.max(request.submitted.saturating_sub(2 * interval));
        let earliest = if is_too_fast { fresh.max(self.due) } else { fresh };
        let mut stale = 0;
        loop {
            let info = self.wait(interval)?;
            let arrival = now();
            let stamped = info.timestamp.filter(|&time| self.trusts_timestamps && time <= arrival);
            let time = stamped.unwrap_or(arrival);
            self.count_dropped(info.sequence, time, request.submitted);
            if time >= earliest {
                let period = Interval::per_second(rate).duration();
                let next = (time + period).saturating_sub(interval / 2);
                self.due = if is_too_fast { next.max(self.due + period) } else { next };
                return Ok((info, time));
            }
            stale += u32::from(arrival > earliest);
            if stale == MOST_STALE_FRAMES {
                log::warn!(
                    "camera {}: its timestamps lag, so arrival times are used",
                    self.camera.id
                );
                self.trusts_timestamps = false;
            }
        }
    }

    fn wait(&mut self, interval: Duration) -> Result<FrameInfo, Fault> {
        let patience = self.camera.surroundings.host.stall_timeout() + 2 * interval;
        let deadline = now() + patience;
        while !self.pipeline.is_cancelled() {
            let is_last_try = now() > deadline;
            match self.device.advance(WAIT_SLICE)? {
                Some(info) => return Ok(info),
                None if is_last_try => {
                    return Err(Fault::Frame(format!(
                        "the sensor gave no frame for {patience:.1?}"
                    )))
                }
                None => {}
            }
        }
        Err(Fault::Cancelled)
    }

    /// Stops a stream that has failed, so that the next request starts it afresh.
    fn recover(&mut self, fault: Fault) -> Fault {
        let Fault::Frame(why) = fault else { return fault };
        self.stop();
        self.failures += 1;
        match self.failures < FATAL_FAILURES {
            true => Fault::Frame(why),
            false => Fault::Broken(why),
        }
    }

    /// Frames that pass while no request waits are not missed.
    fn count_dropped(&mut self, sequence: u32, time: Duration, waiting_since: Duration) {
        let last = self.stream.as_mut().and_then(|stream| stream.last.replace((sequence, time)));
        if let Some((previous, _)) = last.filter(|&(_, then)| waiting_since <= then) {
            self.camera
                .status
                .counters
                .dropped
                .add(sequence.saturating_sub(previous).saturating_sub(1));
        }
    }

    fn timing(&mut self, monotonic: Duration, plan: &Plan) -> Timing {
        let timestamp = monotonic + self.camera.surroundings.host.time_asleep();
        self.last_timestamp = timestamp.max(self.last_timestamp + Duration::from_micros(1));
        Timing {
            timestamp: self.last_timestamp,
            readout: Interval::per_second(top_rate(&plan.mode)).duration(),
        }
    }
}

impl From<v4l2::Error> for Fault {
    fn from(error: v4l2::Error) -> Self {
        match error {
            v4l2::Error::Disconnected => Self::Unplugged,
            error => Self::Frame(error.to_string()),
        }
    }
}

/// The driver's frame as an image, decoded if it is compressed.
fn view<'a>(raw: &v4l2::Frame<'a>, decoder: &'a mut Decoder) -> imaging::Result<Frame<'a>> {
    use PixelFormat::*;
    let plane = |index: usize| {
        let (data, stride) =
            raw.planes.get(index).map_or((&[][..], 0), |plane| (plane.data, plane.stride));
        imaging::Plane { data, stride }
    };
    let size = Size::new(raw.format.width, raw.format.height);
    let pixels = match raw.format.pixel_format {
        // Drivers report all manner of ranges for these, but JPEG's is fixed.
        Mjpeg | Jpeg => return decoder.decode(plane(0).data, size),
        Yuyv => Pixels::Yuyv(plane(0)),
        Uyvy => Pixels::Uyvy(plane(0)),
        Nv12 | Nv12M => Pixels::Yuv420(plane(0), Chroma::CbCr(plane(1))),
        Nv21 | Nv21M => Pixels::Yuv420(plane(0), Chroma::CrCb(plane(1))),
        Yu12 | Yu12M => Pixels::Yuv420(plane(0), Chroma::Planar(plane(1), plane(2))),
    };
    let matrix = match raw.format.encoding {
        Encoding::Bt601 => Matrix::Bt601,
        Encoding::Bt709 => Matrix::Bt709,
    };
    let range = match raw.format.quantization {
        Quantization::Limited => Range::Limited,
        Quantization::Full => Range::Full,
    };
    let frame = Frame { size, colour: Colour { matrix, range }, pixels };
    frame.check().map(|()| frame)
}
