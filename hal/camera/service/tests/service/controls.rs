//! Request keys reach the hardware, and results say what it did.

use ferrohal_camera_metadata::enums::*;
use ferrohal_camera_metadata::{tags, Metadata, Tag};
use ferrohal_v4l2::{Control, ControlId, PixelFormat};
use ferrohal_vts_camera::client::Session;

use crate::fake::*;

/// Captures with some settings changed, and gives the result.
fn with((session, settings): &mut (Session, Metadata), changes: &[(Tag<u8>, u8)]) -> Metadata {
    let mut settings = settings.clone();
    for &(tag, value) in changes {
        settings.set(tag, &[value]);
    }
    session.capture(&settings, &[0]).unwrap().metadata
}

fn focus(run: &mut (Session, Metadata), mode: u8, trigger: u8) -> u8 {
    with(run, &[(tags::CONTROL_AF_MODE, mode), (tags::CONTROL_AF_TRIGGER, trigger)])
        .first(tags::CONTROL_AF_STATE)
        .unwrap()
}

#[test]
fn a_webcam_locks_by_switching_its_automatics_off() {
    let bench = Bench::external(Hardware::webcam());
    let values = || {
        [ControlId::EXPOSURE_AUTO, ControlId::AUTO_WHITE_BALANCE]
            .map(|id| bench.hardware().values[&id])
    };
    let mut run = bench.session();
    let result = with(&mut run, &[(tags::CONTROL_AE_LOCK, 1), (tags::CONTROL_AWB_LOCK, 1)]);
    assert_eq!(values(), [1, 0]);
    assert_eq!(result.get(tags::CONTROL_AE_STATE), [ae_state::LOCKED]);
    assert_eq!(result.get(tags::CONTROL_AWB_STATE), [awb_state::LOCKED]);
    assert_eq!(with(&mut run, &[]).get(tags::CONTROL_AE_STATE), [ae_state::CONVERGED]);
    assert_eq!(values(), [3, 1]);
    with(&mut run, &[(tags::CONTROL_AE_ANTIBANDING_MODE, antibanding::HZ_50)]);
    assert_eq!(bench.hardware().values[&ControlId::POWER_LINE_FREQUENCY], 1);
}

#[test]
fn a_webcam_keeps_the_mains_frequency_that_it_was_made_for() {
    for (default, expected) in [(0, 2), (1, 1), (2, 2)] {
        let mut hardware = Hardware::webcam();
        hardware.controls.get_mut(&ControlId::POWER_LINE_FREQUENCY).unwrap().default = default;
        let bench = Bench::external(hardware);
        with(&mut bench.session(), &[]);
        assert_eq!(bench.hardware().values[&ControlId::POWER_LINE_FREQUENCY], expected);
    }
}

#[test]
fn a_photograph_has_the_drivers_exposure_time_or_on_a_limited_camera_the_frame_time() {
    let mut telling = Hardware::webcam();
    telling.controls.insert(ControlId::EXPOSURE_ABSOLUTE, Control::default());
    telling.values.insert(ControlId::EXPOSURE_ABSOLUTE, 125);
    for (bench, expected) in [
        (Bench::external(telling), Some(0.0125)),
        (Bench::external(Hardware::webcam()), None),
        (Bench::builtin(Hardware::module()), Some(0.03333)),
    ] {
        let (mut session, settings) = bench.session();
        let jpeg = session.capture(&settings, &[1]).unwrap().jpeg(1).unwrap();
        let read =
            exif::Reader::new().read_from_container(&mut std::io::Cursor::new(jpeg)).unwrap();
        let seconds = read.get_field(exif::Tag::ExposureTime, exif::In::PRIMARY).map(|field| {
            let exif::Value::Rational(fractions) = &field.value else { panic!("{field:?}") };
            fractions[0].to_f64()
        });
        assert_eq!(seconds, expected);
    }
}

#[test]
fn a_module_takes_lock_bits_and_a_bias_that_is_kept_in_range() {
    let bench = Bench::builtin(Hardware::module());
    let mut run = bench.session();
    run.1.set(tags::CONTROL_AE_EXPOSURE_COMPENSATION, &[-9]);
    let result = with(&mut run, &[(tags::CONTROL_AWB_LOCK, 1)]);
    assert_eq!(result.get(tags::CONTROL_AE_EXPOSURE_COMPENSATION), [-2]);
    assert_eq!(
        [ControlId::AUTO_EXPOSURE_BIAS, ControlId::LOCK_3A].map(|id| bench.hardware().values[&id]),
        [0, 2]
    );
}

#[test]
fn a_refused_control_costs_no_frame_and_is_not_reported_as_applied() {
    let bench = Bench::builtin(Hardware { refuses_controls: true, ..Hardware::module() });
    let mut run = bench.session();
    run.1.set(tags::CONTROL_AE_EXPOSURE_COMPENSATION, &[1]);
    let result = with(&mut run, &[(tags::CONTROL_AE_LOCK, 1)]);
    assert_eq!(
        (result.get(tags::CONTROL_AE_LOCK), result.get(tags::CONTROL_AE_EXPOSURE_COMPENSATION)),
        (&[0][..], &[0][..])
    );
    assert_eq!(focus(&mut run, af_mode::AUTO, trigger::START), af_state::NOT_FOCUSED_LOCKED);
}

#[test]
fn continuous_focus_locks_on_a_trigger_and_manual_focus_moves_the_lens() {
    let bench = Bench::external(Hardware::webcam());
    let mut run = bench.session();
    for (trigger, state, follows) in [
        (trigger::IDLE, af_state::PASSIVE_FOCUSED, 1),
        (trigger::START, af_state::FOCUSED_LOCKED, 0),
        (trigger::IDLE, af_state::FOCUSED_LOCKED, 0),
        (trigger::CANCEL, af_state::PASSIVE_FOCUSED, 1),
    ] {
        assert_eq!(focus(&mut run, af_mode::CONTINUOUS_PICTURE, trigger), state);
        assert_eq!(bench.hardware().values[&ControlId::FOCUS_AUTO], follows);
    }
    run.1.set(tags::LENS_FOCUS_DISTANCE, &[4.0]);
    assert_eq!(focus(&mut run, af_mode::OFF, trigger::START), af_state::INACTIVE);
    assert_eq!(
        [ControlId::FOCUS_AUTO, ControlId::FOCUS_ABSOLUTE].map(|id| bench.hardware().values[&id]),
        [0, 100]
    );
}

#[test]
fn a_trigger_during_a_scan_lets_it_finish_for_a_picture_and_not_for_video() {
    let mut hardware = Hardware::module();
    hardware.controls.insert(ControlId::FOCUS_AUTO, Control::default());
    let bench = Bench::builtin(hardware);
    let mut run = bench.session();
    for (mode, trigger, status, state, moves) in [
        (af_mode::CONTINUOUS_VIDEO, trigger::START, 1, af_state::NOT_FOCUSED_LOCKED, 0),
        (af_mode::CONTINUOUS_PICTURE, trigger::START, 1, af_state::PASSIVE_SCAN, 1),
        (af_mode::CONTINUOUS_PICTURE, trigger::IDLE, 1, af_state::PASSIVE_SCAN, 1),
        (af_mode::CONTINUOUS_PICTURE, trigger::IDLE, 2, af_state::FOCUSED_LOCKED, 0),
    ] {
        bench.hardware().values.insert(ControlId::AUTO_FOCUS_STATUS, status);
        assert_eq!(focus(&mut run, mode, trigger), state);
        assert_eq!(bench.hardware().values[&ControlId::FOCUS_AUTO], moves);
    }
    assert!(!bench.hardware().values.contains_key(&ControlId::AUTO_FOCUS_START));
}

#[test]
fn a_sweep_ends_as_the_driver_reports() {
    let bench = Bench::builtin(Hardware::module());
    let mut run = bench.session();
    for (ending, state) in [(2, af_state::FOCUSED_LOCKED), (4, af_state::NOT_FOCUSED_LOCKED)] {
        bench.hardware().values = [(ControlId::AUTO_FOCUS_STATUS, 1)].into();
        assert_eq!(focus(&mut run, af_mode::AUTO, trigger::START), af_state::ACTIVE_SCAN);
        assert!(bench.hardware().values.contains_key(&ControlId::AUTO_FOCUS_START));
        assert_eq!(focus(&mut run, af_mode::AUTO, trigger::IDLE), af_state::ACTIVE_SCAN);
        bench.hardware().values.insert(ControlId::AUTO_FOCUS_STATUS, ending);
        assert_eq!(focus(&mut run, af_mode::AUTO, trigger::IDLE), state);
    }
    assert_eq!(focus(&mut run, af_mode::AUTO, trigger::CANCEL), af_state::INACTIVE);
}

#[test]
fn the_torch_yields_to_a_session_and_is_dark_after_it() {
    let bench = Bench::builtin(Hardware::module());
    bench.camera().interface.turnOnTorchWithStrengthLevel(3).unwrap();
    assert_eq!(bench.flash_brightness(), "3");
    let mut run = bench.session();
    assert_eq!(bench.flash_brightness(), "0");
    let result = with(&mut run, &[(tags::FLASH_MODE, flash_mode::TORCH)]);
    assert_eq!(
        (result.get(tags::FLASH_STATE), bench.flash_brightness().as_str()),
        (&[flash_state::FIRED][..], "5")
    );
    run.0.close().unwrap();
    assert_eq!(bench.flash_brightness(), "0");
}

#[test]
fn the_automatic_flash_fires_for_stills_in_the_dark_alone() {
    for (is_dark, preview, still) in [
        (false, ae_state::CONVERGED, flash_state::READY),
        (true, ae_state::FLASH_REQUIRED, flash_state::FIRED),
    ] {
        let bench = Bench::builtin(Hardware { is_dark, ..Hardware::module() });
        let (mut run, automatic) =
            (bench.session(), (tags::CONTROL_AE_MODE, ae_mode::ON_AUTO_FLASH));
        with(&mut run, &[automatic]);
        let result = with(&mut run, &[automatic]);
        assert_eq!(
            (result.get(tags::CONTROL_AE_STATE), result.get(tags::FLASH_STATE)),
            (&[preview][..], &[flash_state::READY][..])
        );
        let result = with(
            &mut run,
            &[automatic, (tags::CONTROL_CAPTURE_INTENT, capture_intent::STILL_CAPTURE)],
        );
        assert_eq!(
            (result.get(tags::FLASH_STATE), bench.flash_brightness().as_str()),
            (&[still][..], "0")
        );
    }
}

#[test]
fn a_rate_below_the_sensors_is_kept_by_dropping_frames() {
    let bench = Bench::external(Hardware::plain(PixelFormat::Yuyv));
    let (mut session, mut settings) = bench.session();
    settings.set(tags::CONTROL_AE_TARGET_FPS_RANGE, &[15, 15]);
    let shutters = [(); 5].map(|()| session.capture(&settings, &[0]).unwrap().shutter.unwrap());
    // Four periods, less the half frame of the sensor by which one may be early.
    assert!(shutters[4] - shutters[0] > 249_000_000, "{shutters:?}");
}
