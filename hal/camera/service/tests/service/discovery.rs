//! Which nodes become cameras, and what they then declare.

use ferrohal_board::camera::{Builtin, Camera as Profile, Facing};
use ferrohal_camera_metadata::enums::{af_mode, facing, hardware_level};
use ferrohal_camera_metadata::{tags, Rational};
use ferrohal_v4l2::{Interval, PixelFormat};
use ferrohal_vts_camera::client::aidl::{CameraDeviceStatus, Status};
use ferrohal_vts_camera::client::expect_refusal;

use crate::fake::*;

fn node(capabilities: u32, bus: &str) -> Hardware {
    let mut hardware = Hardware::plain(PixelFormat::Yuyv);
    (hardware.identity.capabilities, hardware.identity.bus) = (capabilities, bus.into());
    hardware
}

fn ids(bench: &Bench) -> Vec<String> {
    bench.provider.cameras().unwrap().into_iter().map(|camera| camera.id).collect()
}

#[test]
fn a_yuyv_webcam_with_a_metadata_node_is_exactly_one_camera() {
    let nodes = vec![node(0x0420_0001, "usb-1"), node(0x04a0_0000, "usb-1")];
    let bench = Bench::new(Bench::any_external(), nodes, Options::default());
    assert_eq!(ids(&bench), ["100"]);
    let (mut session, settings) = bench.session();
    session.capture(&settings, &[0]).unwrap().picture(0).unwrap().expect_bars(&SCENE).unwrap();
}

#[test]
fn a_multi_planar_node_is_a_camera_and_an_isps_or_a_raw_sensors_is_not() {
    let raw = Hardware { modes: Vec::new(), ..node(0x0420_0001, "csi") };
    let nodes = vec![node(0x0420_1000, "a"), node(0x2420_1000, "isp"), raw];
    assert_eq!(ids(&Bench::new(Bench::any_external(), nodes, Options::default())), ["100"]);
}

#[test]
fn twins_are_told_apart_by_their_bus_and_strangers_are_left_alone() {
    let any = Builtin { card: Some("Plain".into()), facing: Facing::Front, ..Builtin::default() };
    let second = Builtin { bus: Some("b".into()), facing: Facing::Back, ..any.clone() };
    let profile = Profile { builtin: vec![any, second], concurrent: true, external: false };
    let bench = Bench::new(
        profile,
        ["b", "a", "c"].map(|bus| node(0x0420_0001, bus)).into(),
        Options::default(),
    );
    assert_eq!(ids(&bench), ["0", "1"]);
    assert!(bench.dump().contains("Camera 0: Plain (fake on b)"), "{}", bench.dump());
    assert_eq!(
        bench.provider.interface.getConcurrentCameraIds().unwrap()[0].combination,
        ["0", "1"]
    );
}

#[test]
fn a_late_builtin_camera_is_explained_and_then_announced() {
    let late = Hardware { is_plugged: false, ..node(0x0420_0001, "csi") };
    let profile = Profile {
        builtin: vec![Builtin { bus: Some("csi".into()), ..Builtin::default() }],
        ..Profile::default()
    };
    let bench = Bench::new(profile, vec![late, node(0x0420_0001, "usb-9")], Options::default());
    let expected = "camera 0 (card any, bus \"csi\") is absent; /dev/video1: card \"Plain\" on bus \"usb-9\" is not in the profile\n";
    assert_eq!((ids(&bench).len(), bench.dump().as_str()), (0, expected));
    bench.plug(true);
    bench.provider.wait_for("it", |news| !news.presence.is_empty()).unwrap();
    assert_eq!(bench.provider.interface.getCameraIdList().unwrap(), ["device@1.1/internal/0"]);
}

#[test]
fn a_flash_whose_driver_starts_late_is_waited_for() {
    let folder = tempfile::tempdir().unwrap();
    let flash = Some(folder.path().display().to_string());
    let camera = Builtin { card: Some("Plain".into()), flash, ..Builtin::default() };
    let profile = Profile { builtin: vec![camera], ..Profile::default() };
    let starting =
        std::thread::spawn(|| Bench::new(profile, vec![Hardware::module()], Options::default()));
    std::thread::sleep(std::time::Duration::from_millis(100));
    std::fs::write(folder.path().join("max_brightness"), "5").unwrap();
    let all = starting.join().unwrap().camera().characteristics;
    assert_eq!(all.get(tags::FLASH_INFO_AVAILABLE), [1]);
}

#[test]
fn a_camera_unplugged_while_idle_ends_its_session_and_returns_with_its_id() {
    use CameraDeviceStatus as Is;
    let bench = Bench::external(Hardware::webcam());
    let (stale, (session, _)) = (bench.camera(), bench.session());
    for (is_plugged, history) in [
        (false, &[Is::PRESENT, Is::NOT_PRESENT][..]),
        (true, &[Is::PRESENT, Is::NOT_PRESENT, Is::PRESENT]),
    ] {
        bench.plug(is_plugged);
        bench
            .provider
            .wait_for("the change", |news| news.presence[&stale.name] == history)
            .unwrap();
    }
    session.wait_for_device_error().unwrap();
    expect_refusal(stale.interface.getCameraCharacteristics(), Status::CAMERA_DISCONNECTED)
        .unwrap();
    let (mut session, settings) = bench.session();
    session.capture(&settings, &[0]).unwrap();
}

#[test]
fn characteristics_come_from_the_driver_and_the_profile() {
    let all = Bench::builtin(Hardware::module()).camera().characteristics;
    assert_eq!(all.get(tags::INFO_SUPPORTED_HARDWARE_LEVEL), [hardware_level::LIMITED]);
    assert_eq!(all.get(tags::SENSOR_INFO_ACTIVE_ARRAY_SIZE), [0, 0, 640, 480]);
    assert_eq!(all.get(tags::SENSOR_ORIENTATION), [90]);
    assert_eq!(all.get(tags::CONTROL_AE_AVAILABLE_TARGET_FPS_RANGES), [15, 15, 15, 30, 30, 30]);
    assert_eq!(all.get(tags::CONTROL_AE_COMPENSATION_RANGE), [-2, 2]);
    assert_eq!(
        all.get(tags::CONTROL_AE_COMPENSATION_STEP),
        [Rational { numerator: 500, denominator: 1000 }]
    );
    assert_eq!(all.get(tags::CONTROL_AF_AVAILABLE_MODES), [af_mode::OFF, af_mode::AUTO]);
    assert_eq!(all.get(tags::LENS_INFO_MINIMUM_FOCUS_DISTANCE), [5.0]);

    let all = Bench::external(Hardware::plain(PixelFormat::Yuyv)).camera().characteristics;
    assert_eq!(all.get(tags::INFO_SUPPORTED_HARDWARE_LEVEL), [hardware_level::EXTERNAL]);
    assert_eq!(all.get(tags::LENS_FACING), [facing::EXTERNAL]);
    assert_eq!(all.get(tags::CONTROL_AE_COMPENSATION_RANGE), [0, 0]);
    assert_eq!(all.get(tags::CONTROL_AE_LOCK_AVAILABLE), [0]);
    assert_eq!(all.get(tags::CONTROL_AF_AVAILABLE_MODES), [af_mode::OFF]);
}

#[test]
fn a_camera_too_slow_for_video_is_not_limited() {
    let mut hardware = Hardware::module();
    hardware.modes[0].intervals = vec![Interval::per_second(15)];
    assert!(Bench::builtin(hardware)
        .camera()
        .offers(tags::INFO_SUPPORTED_HARDWARE_LEVEL, hardware_level::EXTERNAL));
}
