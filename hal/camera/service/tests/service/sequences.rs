//! Random sequences of calls and device faults. The client's ledger checks the order of shutters,
//! results, buffers and errors throughout; the rules here are about what must have come back.

use anyhow::Result;
use ferrohal_camera_metadata::enums::test_pattern;
use ferrohal_camera_metadata::{tags, Metadata};
use ferrohal_v4l2::PixelFormat;
use ferrohal_vts_camera::client::aidl::{CameraDeviceStatus, RequestTemplate, Status};
use ferrohal_vts_camera::client::{expect_refusal, silent_callback, Camera, Session};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::{Config, RngSeed};

use crate::fake::*;

#[derive(Clone, Debug)]
enum Step {
    Open,
    /// Of streams 0 and 1, which are YUV, and 2, which is JPEG.
    Configure(Vec<i32>),
    /// `None` repeats the last settings.
    Request {
        streams: Vec<i32>,
        is_muted: Option<bool>,
    },
    /// Waits for every request.
    Drain,
    Flush,
    Close,
    Mishap(Mishap),
    Stall(bool),
    Plug(bool),
}

fn step() -> impl Strategy<Value = Step> {
    let streams = || subsequence(vec![0, 1, 2], 1..=3);
    let is_muted = prop::option::of(prop::bool::weighted(0.1));
    prop_oneof![
        2 => Just(Step::Open),
        2 => streams().prop_map(Step::Configure),
        14 => (streams(), is_muted).prop_map(|(streams, is_muted)| Step::Request { streams, is_muted }),
        3 => Just(Step::Drain),
        2 => Just(Step::Flush),
        1 => Just(Step::Close),
        2 => select(vec![Mishap::Flagged, Mishap::CutShort, Mishap::Io]).prop_map(Step::Mishap),
        1 => any::<bool>().prop_map(Step::Stall),
        1 => any::<bool>().prop_map(Step::Plug),
    ]
}

/// An open session, and what is expected of it.
struct Client {
    session: Session,
    preview: Metadata,
    streams: Vec<i32>,
    /// As in the last request since the streams were configured.
    is_muted: Option<bool>,
    /// The frame number of each request that has not been looked at, and whether it is muted.
    pending: Vec<(i32, bool)>,
    /// Without a fault, nothing but a flush may fail a request, and nothing may fail a call.
    has_met_fault: bool,
}

impl Client {
    fn configure(&mut self, camera: &Camera, streams: Vec<i32>) -> Result<()> {
        self.drain()?;
        let stream = |&id| camera.stream(id, if id == 2 { JPEG } else { YUV }, TINY);
        self.session.configure(streams.iter().map(stream).collect())?;
        (self.streams, self.is_muted) = (streams, None);
        Ok(())
    }

    fn request(&mut self, streams: &[i32], is_muted: Option<bool>) -> Result<()> {
        let pattern = |on| [if on { test_pattern::SOLID_COLOR } else { test_pattern::OFF }];
        let settings =
            is_muted.map(|on| &*self.preview.set(tags::SENSOR_TEST_PATTERN_MODE, &pattern(on)));
        let known: Vec<_> =
            streams.iter().copied().filter(|id| self.streams.contains(id)).collect();
        let request = self.session.request(settings, &known)?;
        let frame = request.frameNumber;
        let outcome = self.session.send(&[request]);
        // One without buffers, or without settings to repeat, must be refused.
        let Some(is_muted) = is_muted.or(self.is_muted).filter(|_| !known.is_empty()) else {
            return expect_refusal(outcome, Status::ILLEGAL_ARGUMENT);
        };
        outcome?;
        self.is_muted = Some(is_muted);
        self.pending.push((frame, is_muted));
        Ok(())
    }

    fn drain(&mut self) -> Result<()> {
        for (frame, is_muted) in std::mem::take(&mut self.pending) {
            let capture = self.session.wait(frame)?;
            if self.has_met_fault && !capture.errors.is_empty() {
                continue;
            }
            let capture = capture.ok().unwrap();
            if capture.buffers.contains_key(&0) {
                let bars: &[_] = if is_muted { &[[0; 3]] } else { &SCENE };
                capture.picture(0).unwrap().expect_bars(bars).unwrap();
            }
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.session.interface.flush()?;
        assert_eq!(self.session.in_flight(), 0);
        self.pending.clear();
        Ok(())
    }
}

struct Run {
    bench: Bench,
    camera: Camera,
    client: Option<Client>,
}

impl Run {
    fn new() -> Self {
        let options = Options { is_impatient: true, ..Options::default() };
        let nodes = vec![Hardware::plain(PixelFormat::Yuyv)];
        let bench = Bench::new(Bench::any_external(), nodes, options);
        Self { camera: bench.camera(), bench, client: None }
    }

    fn take(&mut self, step: Step) {
        let outcome = match (step, &mut self.client) {
            (Step::Mishap(mishap), _) => {
                self.bench.hardware().mishaps.push_back(mishap);
                return self.note_fault();
            }
            (Step::Stall(is_stalled), _) => {
                self.bench.hardware().is_stalled = is_stalled;
                return if is_stalled {
                    self.note_fault()
                };
            }
            (Step::Plug(is_plugged), _) => return self.plug(is_plugged),
            (Step::Close, _) => return self.close(),
            (Step::Open, Some(_)) => {
                let second = self.camera.interface.open(&silent_callback());
                expect_refusal(second, Status::CAMERA_IN_USE)
            }
            (_, None) => return self.open(),
            (Step::Configure(streams), Some(client)) => client.configure(&self.camera, streams),
            (Step::Request { streams, is_muted }, Some(client)) => {
                client.request(&streams, is_muted)
            }
            (Step::Drain, Some(client)) => client.drain(),
            (Step::Flush, Some(client)) => client.flush(),
        };
        if let Err(error) = outcome {
            self.expect_failure(&format!("{error:#}"));
        }
    }

    fn open(&mut self) {
        if !self.bench.hardware().is_plugged {
            let opened = self.camera.interface.open(&silent_callback());
            return expect_refusal(opened, Status::CAMERA_DISCONNECTED).unwrap();
        }
        let session = self.camera.open().unwrap();
        let preview = session.template(RequestTemplate::PREVIEW).unwrap();
        let (streams, is_muted, pending) = Default::default();
        let hardware = self.bench.hardware();
        let has_met_fault = hardware.is_stalled || !hardware.mishaps.is_empty();
        drop(hardware);
        let mut client = Client { session, preview, streams, is_muted, pending, has_met_fault };
        client.configure(&self.camera, vec![0, 2]).unwrap();
        self.client = Some(client);
    }

    fn close(&mut self) {
        if let Some(Client { session, .. }) = self.client.take() {
            session.interface.close().unwrap();
            assert_eq!(session.in_flight(), 0);
            session.close().unwrap();
        }
    }

    fn note_fault(&mut self) {
        self.client.iter_mut().for_each(|client| client.has_met_fault = true);
    }

    /// `ERROR_DEVICE` must come, for a reason, and after every buffer.
    fn expect_failure(&mut self, sign: &str) {
        let Some(client) = &self.client else { return };
        assert!(client.has_met_fault, "{sign}");
        client.session.wait_for_device_error().unwrap();
        assert_eq!(client.session.in_flight(), 0);
        self.close();
    }

    fn plug(&mut self, is_plugged: bool) {
        self.bench.plug(is_plugged);
        let status =
            if is_plugged { CameraDeviceStatus::PRESENT } else { CameraDeviceStatus::NOT_PRESENT };
        let (provider, name) = (&self.bench.provider, &self.camera.name);
        provider
            .wait_for("the change", |news| news.presence[name].last() == Some(&status))
            .unwrap();
        if is_plugged {
            self.camera = self.bench.camera();
        } else {
            self.note_fault();
            self.expect_failure("unplugged");
        }
    }
}

proptest! {
    #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Config::default() })]

    #[test]
    fn every_accepted_request_comes_back_once_and_in_order_and_the_camera_works_afterwards(
        steps in prop::collection::vec(step(), 0..48),
    ) {
        let mut run = Run::new();
        [Step::Open].into_iter().chain(steps).chain([Step::Close]).for_each(|step| run.take(step));
        run.bench.hardware().mishaps.clear();
        run.take(Step::Stall(false));
        let request = Step::Request { streams: vec![0], is_muted: Some(false) };
        for step in [Step::Plug(true), Step::Open, request, Step::Drain, Step::Close] {
            run.take(step);
        }
        prop_assert!(!run.bench.is_open());
    }
}
