//! The facts that take a session to find.

use std::hint::black_box;
use std::time::Instant;

use anyhow::{Context as _, Result};
use ferrohal_camera_metadata::enums::{facing, flash_state};
use ferrohal_camera_metadata::tags;
use ferrohal_harness::{median, skip, Context};

use crate::client::aidl::RequestTemplate;
use crate::client::{Camera, Session, Size};
use crate::contract::{self, start, FULL_HD, JPEG, LARGEST, PRIVATE, SMALL, YUV};
use crate::{Rig, RigTest};

pub const TESTS: &[RigTest] = &[
    ("hardware_level", |context, rig| {
        verdicts(context, rig, "level_is_met", |camera| {
            contract::required_keys(camera).and_then(|()| contract::mandatory_combinations(camera))
        })
    }),
    ("request_keys", |context, rig| {
        verdicts(context, rig, "keys_honoured", contract::settings::honours_its_keys)
    }),
    ("three_bitmaps", |context, rig| verdicts(context, rig, "three_bitmaps", three_bitmaps)),
    ("external_streams", external_streams),
    ("latency", latency),
    ("dark_flash", dark_flash),
    ("streaming_at_once", streaming_at_once),
    ("photograph", photograph),
];

/// Records for each camera whether a test passes, and fails if it does not.
fn verdicts(
    context: &Context,
    rig: &Rig,
    fact: &str,
    test: fn(&Camera) -> Result<()>,
) -> Result<()> {
    rig.each(|_, camera| {
        contract::only_colour(camera)?;
        let outcome = test(camera);
        context.observed(format!("camera.id.{}.{fact}", camera.id), outcome.is_ok());
        outcome
    })
}

fn primaries(rig: &Rig) -> impl Iterator<Item = (&'static str, &Camera)> {
    let ways = [("back", facing::BACK), ("front", facing::FRONT)].into_iter();
    ways.filter_map(|(name, way)| Some((name, rig.facing(way).next()?)))
}

/// With the largest still configured and a frame captured, holds three RGBA bitmaps of its size.
fn three_bitmaps(camera: &Camera) -> Result<()> {
    const PAGE: usize = 4096;
    let (mut session, settings) = start(camera, &[(PRIVATE, SMALL), (JPEG, LARGEST)])?;
    session.capture(&settings, &[0])?;
    let bytes = usize::try_from(camera.size_up_to(JPEG, LARGEST)?.area() * 4 * 3)?;
    let mut bitmaps = Vec::<[u8; PAGE]>::new();
    bitmaps
        .try_reserve_exact(bytes.div_ceil(PAGE))
        .context("there is no memory for three bitmaps")?;
    bitmaps.resize(bytes.div_ceil(PAGE), [0xff; PAGE]);
    session.capture(&settings, &[0]).context("with the bitmaps held")?;
    black_box(bitmaps);
    session.close()
}

fn external_streams(context: &Context, rig: &Rig) -> Result<()> {
    const QVGA: Size = Size::new(320, 240);
    rig.each(|_, camera| {
        contract::only_if(
            camera.offers(tags::LENS_FACING, facing::EXTERNAL),
            "no external camera is plugged in",
        )?;
        let size = camera
            .sizes(YUV)
            .into_iter()
            .rfind(|&size| QVGA.fits_in(size))
            .context("it is below QVGA");
        let outcome = size.and_then(|size| start(camera, &[(YUV, size)])).and_then(
            |(mut session, settings)| {
                session.capture(&settings, &[0])?.picture(0)?;
                session.close()
            },
        );
        context.observed(format!("camera.external.{}.streams", camera.id), outcome.is_ok());
        outcome
    })
}

/// As CTS's `PerformanceTest` measures it, less the framework: from opening to the first preview
/// frame, and from a still request amid the preview to its 1080p JPEG. Each is a median of three.
fn latency(context: &Context, rig: &Rig) -> Result<()> {
    let mut outcome = Err(skip("there is no built-in camera"));
    for (name, camera) in primaries(rig) {
        let (mut start_up, mut still) = ([0.0; 3], [0.0; 3]);
        for round in 0..3 {
            let opening = Instant::now();
            let (mut session, settings) = start(camera, &[(PRIVATE, SMALL), (JPEG, FULL_HD)])?;
            session.capture(&settings, &[0])?;
            start_up[round] = opening.elapsed().as_secs_f64() * 1e3;
            let (settings, pressing) =
                (session.template(RequestTemplate::STILL_CAPTURE)?, Instant::now());
            session.capture(&settings, &[0, 1])?;
            still[round] = pressing.elapsed().as_secs_f64() * 1e3;
            session.close()?;
        }
        context.timed(format!("camera.{name}.start_up_latency"), median(start_up.into()));
        match camera.sizes(JPEG).contains(&FULL_HD) {
            true => context.timed(format!("camera.{name}.jpeg_latency"), median(still.into())),
            false => {
                context.unmeasured(format!("camera.{name}.jpeg_latency"), "it has no 1080p JPEG")
            }
        }
        outcome = Ok(());
    }
    outcome
}

/// A preview that does not ask for the flash must not report it lit.
fn dark_flash(context: &Context, rig: &Rig) -> Result<()> {
    let camera = rig
        .facing(facing::BACK)
        .find(|camera| camera.has_flash())
        .ok_or_else(|| skip("no back camera has a flash"))?;
    let (mut session, settings) = start(camera, &[(YUV, SMALL)])?;
    let mut is_dark = true;
    for _ in 0..10 {
        is_dark &= session.capture(&settings, &[0])?.metadata.first(tags::FLASH_STATE)
            != Some(flash_state::FIRED);
    }
    context.observed("camera.back.flash_stays_dark", is_dark);
    session.close()
}

fn streaming_at_once(context: &Context, rig: &Rig) -> Result<()> {
    let primary_ids: Vec<_> = primaries(rig).map(|(_, camera)| &camera.id).collect();
    let mut groups = Vec::new();
    for (provider, _) in &rig.0 {
        groups.extend(
            provider.interface.getConcurrentCameraIds()?.into_iter().map(|group| group.combination),
        );
    }
    let has_primaries = |group: &[String]| {
        primary_ids.len() == 2 && primary_ids.iter().all(|id| group.contains(id))
    };
    context.observed("camera.streams_at_once", false);
    context.observed("camera.primaries_stream_at_once", false);
    let group = groups
        .into_iter()
        .max_by_key(|group| has_primaries(group))
        .ok_or_else(|| skip("no cameras stream at once"))?;

    let cameras: Vec<_> = rig.cameras().filter(|camera| group.contains(&camera.id)).collect();
    let mut sessions = cameras.iter().map(|camera| camera.open()).collect::<Result<Vec<_>>>()?;
    for (camera, session) in cameras.iter().zip(&mut sessions) {
        session.configure(camera.streams(&[(YUV, SMALL)])?)?;
        session.submit(Some(&session.template(RequestTemplate::PREVIEW)?), &[0])?;
    }
    sessions.iter().try_for_each(|session| session.wait(0)?.ok().map(drop))?;
    context.observed("camera.streams_at_once", sessions.len() > 1);
    context.observed("camera.primaries_stream_at_once", has_primaries(&group));
    sessions.into_iter().try_for_each(Session::close)
}

/// Leaves the first camera's picture beside the report.
fn photograph(context: &Context, rig: &Rig) -> Result<()> {
    let camera = rig.cameras().next().ok_or_else(|| skip("there is no camera"))?;
    let (mut session, _) = start(camera, &[(JPEG, Size::new(1280, 720))])?;
    let settings = session.template(RequestTemplate::STILL_CAPTURE)?;
    context.file("capture.jpg", session.capture(&settings, &[0])?.jpeg(0)?);
    session.close()
}
