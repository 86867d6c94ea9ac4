//! Malformed requests, and limits.

use std::os::unix::net::UnixStream;

use binder::ParcelFileDescriptor;
use ferrohal_camera_metadata::{tags, Metadata, Tag};
use ferrohal_vts_camera::client::aidl::{BufferStatus, CaptureRequest, Status, Stream};
use ferrohal_vts_camera::client::{expect_refusal, Picture};

use crate::fake::*;

#[test]
fn a_malformed_request_is_refused_by_name_and_the_next_one_works() {
    let bench = Bench::external(Hardware::webcam());
    let (mut session, settings) = bench.session();
    session.use_request_queue().unwrap();
    type Spoiler = fn(&mut CaptureRequest);
    let mistakes: [(Spoiler, &str); 9] = [
        (|request| request.fmqSettingsSize = -1, "not -1"),
        (|request| request.fmqSettingsSize = i64::MAX, "the queue has"),
        (|request| request.fmqSettingsSize -= 8, "is cut off"),
        (|request| request.outputBuffers.clear(), "no output buffer"),
        (|request| request.outputBuffers[0].streamId = 9, "stream 9 is not configured"),
        (|request| request.outputBuffers[1].streamId = 0, "two buffers of stream 0"),
        (|request| request.outputBuffers[0].status = BufferStatus::ERROR, "error state"),
        (|request| request.outputBuffers.resize_with(5, Default::default), "limit of 4"),
        (|request| request.inputBuffer.bufferId = 1, "reprocessing"),
    ];
    for (spoil, message) in mistakes {
        let mut batch = [(); 2].map(|()| session.request(Some(&settings), &[0, 1]).unwrap());
        spoil(&mut batch[1]);
        let error = session.send(&batch).unwrap_err();
        assert!(
            error.service_specific_error() == 1 && format!("{error:?}").contains(message),
            "{error:?}"
        );
        session.capture(&settings, &[0]).unwrap();
    }
    session.close().unwrap();
}

#[test]
fn requests_and_buffers_past_the_limits_are_refused() {
    let bench = Bench::external(Hardware { is_stalled: true, ..Hardware::webcam() });
    let (mut session, settings) = bench.session();
    for _ in 0..128 {
        session.submit(Some(&settings), &[0]).unwrap();
    }
    for (stream, limit) in [(0, "limit of 128 buffers"), (1, "129 requests in flight")] {
        let error = session.submit(None, &[stream]).unwrap_err();
        assert!(format!("{error:?}").contains(limit), "{error:?}");
    }
    session.interface.flush().unwrap();
    assert_eq!(session.in_flight(), 0);
}

#[test]
fn metadata_and_jpeg_buffers_past_the_limits_are_refused() {
    let bench = Bench::external(Hardware::webcam());
    let (camera, (mut session, _)) = (bench.camera(), bench.session());
    let mut crowd = Metadata::new();
    for number in 0..4096 {
        crowd.set(Tag::vendor(number), &[1u8]);
    }
    session.capture(&crowd, &[0]).unwrap();
    let error = session.submit(Some(crowd.set(Tag::vendor(4096), &[1u8])), &[0]).unwrap_err();
    assert!(format!("{error:?}").contains("4097 metadata entries"), "{error:?}");
    let huge = Stream { bufferSize: i32::MAX, ..camera.stream(0, JPEG, TINY) };
    let error = session.configure(vec![huge]).unwrap_err();
    assert!(format!("{error:?}").contains("limit of 268435456"), "{error:?}");
}

#[test]
fn stream_ids_must_differ() {
    let bench = Bench::external(Hardware::webcam());
    let (camera, (mut session, _)) = (bench.camera(), bench.session());
    for ids in [[3, 3], [-1, 0]] {
        let mut streams = ferrohal_vts_camera::client::configuration(
            ids.map(|id| camera.stream(id, YUV, TINY)).into(),
        );
        expect_refusal(session.try_configure(&mut streams), Status::ILLEGAL_ARGUMENT).unwrap();
    }
}

#[test]
fn wild_settings_are_tamed_and_vendor_tags_come_back() {
    let bench = Bench::builtin(Hardware::module());
    let (mut session, mut settings) = bench.session();
    settings
        .set(tags::CONTROL_ZOOM_RATIO, &[f32::NAN])
        .set(tags::SCALER_CROP_REGION, &[i32::MIN, -1, i32::MAX, 1])
        .set(tags::CONTROL_AE_TARGET_FPS_RANGE, &[i32::MIN, i32::MAX])
        .set(tags::JPEG_THUMBNAIL_SIZE, &[-1, i32::MAX])
        .set(tags::JPEG_ORIENTATION, &[-90])
        .set(tags::JPEG_GPS_COORDINATES, &[1.0, 2.0, 1e300])
        .set(tags::JPEG_GPS_TIMESTAMP, &[i64::MAX])
        .set(tags::JPEG_QUALITY, &[])
        .set(Tag::vendor(5), &[7i64]);
    let result = session.capture(&settings, &[0, 1]).unwrap().metadata;
    assert_eq!(result.get(tags::CONTROL_ZOOM_RATIO), [1.0]);
    assert_eq!(result.get(tags::SCALER_CROP_REGION), [0, 180, 640, 120]);
    assert_eq!(result.get(tags::CONTROL_AE_TARGET_FPS_RANGE), [15, 30]);
    assert_eq!(result.get(tags::JPEG_ORIENTATION), [270]);
    assert_eq!(result.get(Tag::<i64>::vendor(5)), [7]);
}

#[test]
fn metadata_too_large_for_the_queues_travels_inline() {
    let bench = Bench::external(Hardware::webcam());
    let (mut session, mut settings) = bench.session();
    session.use_request_queue().unwrap();
    for values in [vec![1i64; 40_000], vec![2]] {
        let result = session.capture(settings.set(Tag::vendor(1), &values), &[0]).unwrap().metadata;
        assert!(result.get(Tag::<i64>::vendor(1)) == values);
    }
}

/// The JPEG is held up by its fence, which stands for a slow encoder.
#[test]
fn the_preview_goes_on_while_a_jpeg_is_pending() {
    let bench = Bench::external(Hardware::webcam());
    let (mut session, settings) = bench.session();
    let overtaken = (0..5).any(|_| {
        let (fence, signal) = UnixStream::pair().unwrap();
        let mut still = session.request(Some(&settings), &[1]).unwrap();
        still.outputBuffers[0].acquireFence.fds.push(ParcelFileDescriptor::new(fence));
        session.send(std::slice::from_ref(&still)).unwrap();
        session.capture(&settings, &[0]).unwrap();
        drop(signal);
        // On a very busy machine the fence's time runs out first, and the attempt shows nothing.
        let Ok(capture) = session.wait(still.frameNumber).unwrap().ok() else { return false };
        Picture::from_jpeg(&capture.jpeg(1).unwrap(), TINY).unwrap().expect_bars(&SCENE).is_ok()
    });
    assert!(overtaken);
}
