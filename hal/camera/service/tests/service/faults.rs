//! Each fault gives the error that the interface prescribes, and the service lives on.

use std::time::Duration;

use ferrohal_camera_metadata::enums::test_pattern;
use ferrohal_camera_metadata::tags;
use ferrohal_platform::clock;
use ferrohal_v4l2::PixelFormat;
use ferrohal_vts_camera::client::aidl::{CameraDeviceStatus, ErrorCode, Status};
use ferrohal_vts_camera::client::{expect_refusal, silent_callback, Session};

use crate::fake::*;

fn errors_of_next(session: &mut Session) -> Vec<ErrorCode> {
    let frame = session.submit(None, &[0, 1]).unwrap();
    session.wait(frame).unwrap().errors
}

#[test]
fn a_bad_frame_costs_its_request_except_while_the_camera_warms_up() {
    for format in [PixelFormat::Yuyv, PixelFormat::Mjpeg] {
        let mishaps = [Mishap::Flagged, Mishap::CutShort, Mishap::Io];
        let bench = Bench::external(Hardware {
            mishaps: mishaps[..2].to_vec().into(),
            ..Hardware::plain(format)
        });
        let (mut session, settings) = bench.session();
        session.capture(&settings, &[0]).unwrap();
        for mishap in mishaps {
            bench.hardware().mishaps.push_back(mishap);
            assert_eq!(errors_of_next(&mut session), [ErrorCode::ERROR_REQUEST], "{mishap:?}");
            session
                .capture(&settings, &[0])
                .unwrap()
                .picture(0)
                .unwrap()
                .expect_bars(&SCENE)
                .unwrap();
        }
        assert!(
            bench.dump().contains("4 delivered, 0 dropped, 4 damaged; returned empty: 3 requests"),
            "{}",
            bench.dump()
        );
        session.close().unwrap();
    }
}

#[test]
fn a_long_run_of_bad_frames_restarts_the_stream_and_a_second_ends_the_session() {
    let bench = Bench::external(Hardware::webcam());
    let (mut session, settings) = bench.session();
    session.capture(&settings, &[0]).unwrap();
    bench.hardware().mishaps = [Mishap::Flagged; 1000].into();
    for _ in 0..30 {
        assert!(bench.hardware().streaming.is_some());
        assert_eq!(errors_of_next(&mut session), [ErrorCode::ERROR_REQUEST]);
    }
    assert!(bench.hardware().streaming.is_none());
    // The first eight are skipped this time.
    (8..30).for_each(|_| drop(errors_of_next(&mut session)));
    session.wait_for_device_error().unwrap();
}

#[test]
fn a_bus_with_no_room_for_plain_frames_gets_compressed_ones_if_there_are_any() {
    let mut hardware = Hardware { is_crowded: true, ..Hardware::plain(PixelFormat::Yuyv) };
    hardware.modes.extend(Hardware::webcam().modes);
    let bench = Bench::external(hardware);
    let (mut session, settings) = bench.session();
    session.capture(&settings, &[0]).unwrap().picture(0).unwrap().expect_bars(&SCENE).unwrap();

    let bench =
        Bench::external(Hardware { is_crowded: true, ..Hardware::plain(PixelFormat::Yuyv) });
    let (mut session, settings) = bench.session();
    let frame = session.submit(Some(&settings), &[0]).unwrap();
    assert_eq!(session.wait(frame).unwrap().errors, [ErrorCode::ERROR_REQUEST]);
}

#[test]
fn dump_shows_the_session_and_the_frames_that_were_dropped() {
    let bench = Bench::external(Hardware {
        mishaps: [Mishap::Gap(0), Mishap::Gap(7)].into(),
        ..Hardware::webcam()
    });
    let (mut session, settings) = bench.session();
    let batch = [Some(&settings), None].map(|settings| session.request(settings, &[0]).unwrap());
    session.send(&batch).unwrap();
    session.wait(1).unwrap();
    let dump = bench.dump();
    for line in
        ["7 dropped", "session Running", "sensor: MJPG 160x120 at 30 fps", "stream 1: Blob 160x120"]
    {
        assert!(dump.contains(line), "{dump}");
    }
}

#[test]
fn a_stall_costs_one_request_and_then_the_session() {
    let options = Options { is_impatient: true, ..Options::default() };
    let bench = Bench::new(Bench::any_external(), vec![Hardware::webcam()], options);
    let (mut session, settings) = bench.session();
    session.capture(&settings, &[0]).unwrap();
    bench.hardware().is_stalled = true;
    assert_eq!(errors_of_next(&mut session), [ErrorCode::ERROR_REQUEST]);
    session.interface.flush().unwrap();
    errors_of_next(&mut session);
    session.wait_for_device_error().unwrap();
    expect_refusal(session.interface.flush(), Status::INTERNAL_ERROR).unwrap();
    session.close().unwrap();
    bench.hardware().is_stalled = false;
    bench.session().0.capture(&settings, &[0]).unwrap();
}

#[test]
fn flush_close_and_the_privacy_switch_do_not_wait_for_a_stalled_sensor() {
    let bench = Bench::external(Hardware { is_stalled: true, ..Hardware::webcam() });
    let (mut session, mut settings) = bench.session();
    let frame = session.submit(Some(&settings), &[0, 1]).unwrap();
    session.interface.flush().unwrap();
    assert_eq!(session.wait(frame).unwrap().errors, [ErrorCode::ERROR_REQUEST]);
    let muted = session
        .capture(settings.set(tags::SENSOR_TEST_PATTERN_MODE, &[test_pattern::SOLID_COLOR]), &[0])
        .unwrap();
    muted.picture(0).unwrap().expect_bars(&[[0; 3]]).unwrap();
    assert!(bench.hardware().streaming.is_none());
    session
        .submit(Some(settings.set(tags::SENSOR_TEST_PATTERN_MODE, &[test_pattern::OFF])), &[0])
        .unwrap();
    session.interface.close().unwrap();
    assert_eq!(session.in_flight(), 0);
}

#[test]
fn unplugging_returns_every_buffer_and_then_fails_the_device() {
    let bench = Bench::external(Hardware { is_stalled: true, ..Hardware::webcam() });
    let (name, (mut session, settings)) = (bench.camera().name, bench.session());
    for _ in 0..3 {
        session.submit(Some(&settings), &[0]).unwrap();
    }
    bench.hardware().is_plugged = false;
    session.wait_for_device_error().unwrap();
    assert_eq!(session.in_flight(), 0);
    bench
        .provider
        .wait_for("its end", |news| {
            news.presence[&name].last() == Some(&CameraDeviceStatus::NOT_PRESENT)
        })
        .unwrap();
    session.close().unwrap();
}

#[test]
fn a_buffer_that_locks_with_zero_strides_or_cannot_be_imported_is_a_buffer_error() {
    let bench = Bench::external(Hardware::webcam());
    let (mut session, settings) = bench.session();
    let spoilers: [fn(&mut Vec<i32>); 2] = [|ints| ints[4..].fill(0), |ints| ints.truncate(1)];
    for spoil in spoilers {
        let mut request = session.request(Some(&settings), &[0, 1]).unwrap();
        spoil(&mut request.outputBuffers[0].buffer.ints);
        session.send(std::slice::from_ref(&request)).unwrap();
        let capture = session.wait(request.frameNumber).unwrap();
        assert_eq!(capture.errors, [ErrorCode::ERROR_BUFFER]);
        assert!(
            !capture.buffers[&0].filled && capture.jpeg(1).is_ok() && !capture.metadata.is_empty()
        );
        session.discard_buffers(0).unwrap();
    }
    session.capture(&settings, &[0]).unwrap();
}

#[test]
fn shutter_times_are_on_the_boot_clock_after_an_hour_asleep_even_if_the_drivers_lag() {
    const HOUR: Duration = Duration::from_secs(3600);
    for lag in [Duration::ZERO, HOUR] {
        let options = Options { asleep: HOUR, ..Options::default() };
        let bench = Bench::new(
            Bench::any_external(),
            vec![Hardware { lag, ..Hardware::webcam() }],
            options,
        );
        let (mut session, settings) = bench.session();
        let before = clock::boottime_ns();
        let shutter =
            session.capture(&settings, &[0]).unwrap().shutter.unwrap() - HOUR.as_nanos() as i64;
        assert!((before..clock::boottime_ns()).contains(&shutter));
    }
}

#[test]
fn a_session_that_is_dropped_unclosed_frees_the_camera() {
    let bench = Bench::builtin(Hardware::module());
    let camera = bench.camera();
    drop(camera.interface.open(&silent_callback()).unwrap());
    bench
        .provider
        .wait_for("the torch's return", |news| news.torch.values().flatten().count() == 2)
        .unwrap();
}

#[test]
fn the_next_client_gets_a_camera_whose_last_session_is_still_winding_down() {
    let bench = Bench::external(Hardware::webcam());
    bench.hardware().closing_time = Duration::from_millis(200);
    drop(bench.camera().interface.open(&silent_callback()).unwrap());
    let (mut session, settings) = bench.session();
    session.capture(&settings, &[0]).unwrap();
}

#[test]
fn a_torch_goes_dark_when_its_camera_goes() {
    let bench = Bench::builtin(Hardware::module());
    bench.camera().interface.setTorchMode(true).unwrap();
    bench.plug(false);
    bench.provider.wait_for("its end", |news| !news.presence.is_empty()).unwrap();
    assert_eq!(bench.flash_brightness(), "0");
}
