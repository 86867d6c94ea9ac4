//! The calls of Android 15's camera service, in its order: `AidlProviderInfo` when it starts, then
//! `AidlCamera3Device` when an application takes a picture. An error in the first part would cost
//! the device its cameras until the next boot.

use anyhow::{ensure, Context, Result};
use ferrohal_camera_metadata::enums::trigger;
use ferrohal_camera_metadata::tags;

use super::*;
use crate::client::aidl::{BufferUsage, Stream};
use crate::client::configuration;

pub const CASES: &[Case] = &[
    ("camera_service_start_up", start_up),
    ("camera_service_photograph", photograph),
    ("camera_service_old_api", old_api),
];

fn start_up(provider: &Provider, camera: &Camera) -> Result<()> {
    let interface = &provider.interface;
    provider.listen()?;
    interface.getVendorTags().context("getVendorTags")?;
    let listed = interface.getCameraIdList().context("getCameraIdList")?;
    interface.getConcurrentCameraIds().context("getConcurrentCameraIds")?;
    listed.iter().try_for_each(|name| add_device(provider, name))?;
    // What was announced meanwhile comes last.
    if !listed.contains(&camera.name) {
        add_device(provider, &camera.name)?;
        interface.getConcurrentCameraIds().context("getConcurrentCameraIds")?;
    }
    Ok(())
}

fn add_device(provider: &Provider, name: &str) -> Result<()> {
    let version = name.strip_prefix("device@1.").and_then(|rest| rest.split_once('/'));
    let (_, rest) = version
        .filter(|(minor, _)| minor.parse::<u16>().is_ok())
        .with_context(|| format!("{name} has no version"))?;
    let (_, id) = rest.split_once('/').with_context(|| format!("{name} has no id"))?;
    let interface =
        provider.interface.getCameraDeviceInterface(name).context("getCameraDeviceInterface")?;
    interface.getResourceCost().context("getResourceCost")?;
    let version = interface.getInterfaceVersion().context("getInterfaceVersion")?;
    ensure!(version >= 1, "the interface's version is {version}");
    let characteristics = Metadata::from_bytes(&interface.getCameraCharacteristics()?.metadata)?;
    let camera = Camera { name: name.into(), id: id.into(), interface, characteristics };
    required_keys(&camera)?;
    if camera.has_flash() {
        camera.interface.setTorchMode(false).context("setTorchMode")?;
    }
    Ok(())
}

/// Without these, `android.hardware.Camera.open` fails.
fn old_api(_: &Provider, camera: &Camera) -> Result<()> {
    const LEAST_PREVIEW_RATE: f64 = 29.97;
    const GREATEST_DEFAULT_RATE: i32 = 30;
    only_colour(camera)?;
    let all = &camera.characteristics;
    let is_fast = |size| camera.top_rate(PRIVATE, size) >= LEAST_PREVIEW_RATE;
    ensure!(
        camera.sizes(PRIVATE).into_iter().any(|size| size.fits_in(FULL_HD) && is_fast(size)),
        "no size up to 1080p runs at 30 fps"
    );
    let mut ranges = all.get(tags::CONTROL_AE_AVAILABLE_TARGET_FPS_RANGES).chunks_exact(2);
    ensure!(ranges.any(|range| range[1] <= GREATEST_DEFAULT_RATE), "no range ends by 30 fps");
    ensure!(all.get(tags::JPEG_AVAILABLE_THUMBNAIL_SIZES).len() >= 4, "there is no thumbnail size");
    ensure!(all.get(tags::CONTROL_MAX_REGIONS).len() == 3, "maxRegions is not three numbers");
    Ok(())
}

fn photograph(_: &Provider, camera: &Camera) -> Result<()> {
    only_colour(camera)?;
    let mut session = Session::open_with_both_queues(camera)?;
    let mut preview = session.template(RequestTemplate::PREVIEW)?;
    configure(&mut session, camera.streams(&[(PRIVATE, SMALL), (JPEG, SMALL)])?)?;

    // The framework adds keys of its own, and leaves out the settings of a repeated request.
    preview
        .set(tags::REQUEST_ID, &[1])
        .set(tags::SCALER_ROTATE_AND_CROP, &[0])
        .set(tags::CONTROL_AUTOFRAMING, &[0]);
    let frames = [session.submit(Some(&preview), &[0])?, session.submit(None, &[0])?];
    frames.iter().try_for_each(|&frame| session.wait(frame)?.ok().map(drop))?;
    preview.set(tags::CONTROL_AF_TRIGGER, &[trigger::START]).set(tags::CONTROL_AF_TRIGGER_ID, &[1]);
    preview
        .set(tags::CONTROL_AE_PRECAPTURE_TRIGGER, &[trigger::START])
        .set(tags::CONTROL_AE_PRECAPTURE_ID, &[1]);
    session.capture(&preview, &[0])?;
    let still = session.template(RequestTemplate::STILL_CAPTURE)?;
    let last = session.submit(Some(&still), &[0, 1])?;
    session.interface.repeatingRequestEnd(last, &[0])?;
    session.wait(last)?.ok()?.jpeg(1)?;
    if camera.characteristics.contains(tags::INFO_SUPPORTED_BUFFER_MANAGEMENT_VERSION.id()) {
        session.interface.signalStreamFlush(&[0, 1], 1)?;
    }
    session.interface.flush()?;
    // When an application removes its last stream, the framework puts a placeholder in its place.
    let placeholder = Size::new(320, 240);
    if camera.sizes(PRIVATE).contains(&placeholder) {
        let stream = camera.stream(2, PRIVATE, placeholder);
        configure(&mut session, vec![Stream { usage: BufferUsage::COMPOSER_OVERLAY, ..stream }])?;
    }
    session.close()
}

/// The framework's session parameters may have no entry, but are never left out.
fn configure(session: &mut Session, streams: Vec<Stream>) -> Result<()> {
    let mut streams = configuration(streams);
    streams.sessionParams.metadata = Metadata::new().to_bytes();
    session.interface.getInterfaceVersion().context("getInterfaceVersion")?;
    session.configure_with(streams).map(drop)
}
