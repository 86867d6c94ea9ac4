//! The calls that the audio server makes as it starts, in its order. A wrong answer to most of
//! them leaves Android without sound, or restarting for ever.

use std::collections::BTreeSet;
use std::time::Duration;

use anyhow::{ensure, Context as _, Result};
use binder::{ExceptionCode, Strong};
use ferrohal_harness::Context;
use ferrohal_platform::service::connect;

use crate::client::{
    device_of, direction_of, is_device, is_primary, offered, usage_of, Address, Command, Device,
    DeviceType, Direction, Format, Module, State, Usage,
};
use crate::hal::{AudioRoute::AudioRoute, IConfig::IConfig};
use crate::media::{
    AudioChannelLayout::AudioChannelLayout, AudioHalVolumeCurve::DeviceCategory::DeviceCategory,
    AudioMMapPolicyType::AudioMMapPolicyType, AudioMode::AudioMode, AudioPort::AudioPort,
    AudioPortDeviceExt::AudioPortDeviceExt,
};

/// The address at which libaudiohal connects the remote submix for itself.
const OWN_SUBMIX: &str = "0";
/// The sizes of the framework's fixed arrays in a port.
const LONGEST_NAME: usize = 127;
const MOST_LISTED: usize = 32;
/// The order in which libaudiohal lists modules. Others follow.
const MODULE_ORDER: [&str; 8] =
    ["default", "a2dp", "usb", "r_submix", "bluetooth", "hearing_aid", "msd", "stub"];
/// The positions that an input can have: the front three, low frequency, the back three, and the
/// top side pair.
const INPUT_POSITIONS: i32 = 0xc_013f;

pub fn start_up(_: &Context) -> Result<()> {
    super::module("default")?;
    let config: Strong<dyn IConfig> =
        connect("android.hardware.audio.core.IConfig/default", Duration::from_secs(30))?;
    ensure!(
        !config.getSurroundSoundConfig()?.formatFamilies.is_empty(),
        "the surround config is empty"
    );
    check_engine(&*config)?;

    let mut names = Module::names()?;
    names.sort_by_key(|name| MODULE_ORDER.iter().position(|it| it == name).unwrap_or(usize::MAX));
    let mut modules = Vec::new();
    for name in names {
        let module = Module::connect(&name)?;
        let submix = load(&module).with_context(|| format!("loading module {name}"))?;
        set_up(&module, name == "default").with_context(|| format!("setting up module {name}"))?;
        modules.push((name, module, submix));
    }
    let mut has_primary = false;
    for (name, module, _) in &modules {
        has_primary |= open_attached(module)
            .with_context(|| format!("opening the devices of module {name}"))?;
    }
    ensure!(has_primary, "no primary output reaches the default output device");

    // What the system server asks once the audio server is up.
    for (_, module, _) in &modules {
        optional(module.0.getMicMute().and_then(|muted| module.0.setMicMute(muted)))?;
        module.0.updateScreenState(true)?;
        module.0.getMmapPolicyInfos(AudioMMapPolicyType::DEFAULT)?;
        optional(module.0.getMicrophones())?;
    }
    Ok(())
}

fn optional<T>(answer: binder::Result<T>) -> Result<()> {
    match answer {
        Err(status) if status.exception_code() != ExceptionCode::UNSUPPORTED_OPERATION => {
            Err(status.into())
        }
        _ => Ok(()),
    }
}

/// With no strategies, the engine takes its own, and the music group's curves for any that is missing.
fn check_engine(config: &dyn IConfig) -> Result<()> {
    let engine = config.getEngineConfig()?;
    let names: BTreeSet<&str> =
        engine.volumeGroups.iter().map(|group| group.name.as_str()).collect();
    ensure!(names.len() == engine.volumeGroups.len(), "two volume groups share a name");
    if engine.productStrategies.is_empty() {
        ensure!(
            names.contains("AUDIO_STREAM_MUSIC"),
            "there is no volume group AUDIO_STREAM_MUSIC"
        );
    }
    for group in &engine.volumeGroups {
        let on_speaker =
            group.volumeCurves.iter().any(|curve| curve.deviceCategory == DeviceCategory::SPEAKER);
        ensure!(
            on_speaker || group.volumeCurves.is_empty(),
            "{} has no curve for the speaker",
            group.name
        );
        for curve in &group.volumeCurves {
            let rises = curve.curvePoints.windows(2).all(|pair| pair[0].index < pair[1].index);
            ensure!(
                rises && !curve.curvePoints.is_empty(),
                "a curve of {} is empty or out of order",
                group.name
            );
        }
    }
    Ok(())
}

/// libaudiohal's constructor and `initCheck`. Returns the submix input that stays connected.
fn load(module: &Module) -> Result<Option<Device>> {
    let hal = &module.0;
    hal.getTelephony()?;
    hal.getBluetooth()?;
    hal.getBluetoothA2dp()?;
    hal.getBluetoothLe()?;
    hal.getSoundDose()?;

    let ports = hal.getAudioPorts()?;
    ports.iter().try_for_each(check_port)?;
    let has = |kind| ports.iter().any(|port| is_device(port, kind, "virtual"));
    ensure!(
        has(DeviceType::IN_SUBMIX) == has(DeviceType::OUT_SUBMIX),
        "the submix has only one end"
    );
    let submix = |kind| module.find_device(kind, "virtual", Address::Id(OWN_SUBMIX.into()));
    let input = submix(DeviceType::IN_SUBMIX)?;
    if let Some(output) = submix(DeviceType::OUT_SUBMIX)? {
        ensure!(
            !hal.getAudioPort(output.id)?.profiles.is_empty(),
            "the connected submix has no profile"
        );
    }

    let ids: BTreeSet<i32> = hal.getAudioPorts()?.iter().map(|port| port.id).collect();
    let is_known = |route: &AudioRoute| {
        route.sourcePortIds.iter().chain([&route.sinkPortId]).all(|id| ids.contains(id))
    };
    ensure!(hal.getAudioRoutes()?.iter().all(is_known), "a route names a port that is not there");
    hal.getAudioPortConfigs()?;
    hal.getAudioPatches()?;
    Ok(input)
}

/// The rest of AudioFlinger's `loadHwModule`.
fn set_up(module: &Module, is_primary: bool) -> Result<()> {
    let hal = &module.0;
    let (volume, muted) = (hal.getMasterVolume(), hal.getMasterMute());
    optional(volume.and_then(|volume| hal.setMasterVolume(volume)))?;
    optional(muted.and_then(|muted| hal.setMasterMute(muted)))?;
    hal.supportsVariableLatency()?;
    if is_primary {
        hal.updateAudioMode(AudioMode::NORMAL)?;
    }
    optional(hal.getAAudioMixerBurstCount())?;
    optional(hal.getAAudioHardwareBurstMinUsec())
}

/// One port that does not fit the framework's own structures makes it discard the whole HAL.
fn check_port(port: &AudioPort) -> Result<()> {
    let name = &port.name;
    let fits = port
        .profiles
        .iter()
        .all(|it| it.sampleRates.len().max(it.channelMasks.len()) <= MOST_LISTED);
    ensure!(
        fits && port.profiles.len() <= MOST_LISTED && name.len() <= LONGEST_NAME,
        "port {name} is too large"
    );
    for layout in port.profiles.iter().flat_map(|profile| &profile.channelMasks) {
        if let (Direction::Input, AudioChannelLayout::LayoutMask(mask)) =
            (direction_of(port), layout)
        {
            ensure!(
                mask & !INPUT_POSITIONS == 0,
                "{name} lists {mask:#x}, which no input can have"
            );
        }
    }
    for (kind, address) in
        [(DeviceType::IN_MICROPHONE, "bottom"), (DeviceType::IN_MICROPHONE_BACK, "back")]
    {
        let is_named = |it: &AudioPortDeviceExt| matches!(&it.device.address, Address::Id(id) if !id.is_empty());
        ensure!(
            !is_device(port, kind, "") || device_of(port).is_some_and(is_named),
            "{name} needs an address, such as {address:?}"
        );
    }
    Ok(())
}

/// The policy manager opens every mix port that reaches an attached device, in its best format,
/// and keeps the mixer outputs open. Returns whether the primary output opened.
fn open_attached(module: &Module) -> Result<bool> {
    let is_attached = |port: &AudioPort| {
        let is_submix =
            is_device(port, DeviceType::IN_SUBMIX, "virtual") && !port.profiles.is_empty();
        is_submix || device_of(port).is_some_and(|it| it.device.r#type.connection.is_empty())
    };
    let mut devices = Vec::new();
    for port in module.0.getAudioPorts()?.into_iter().filter(is_attached) {
        devices.push(module.attach(port, Address::default())?);
    }
    let default = module.default_device(Direction::Output)?.map(|device| device.id);
    devices.sort_by_key(|device| Some(device.id) != default);

    let (mut kept, mut has_primary) = (Vec::new(), false);
    let mut mix_ports = module.0.getAudioPorts()?;
    mix_ports.sort_by_key(|port| direction_of(port) == Direction::Input);
    for port in &mix_ports {
        let routes = module.0.getAudioRoutesForAudioPort(port.id)?;
        let reaches = |it: &&Device| {
            routes
                .iter()
                .any(|route| route.sinkPortId == it.id || route.sourcePortIds.contains(&it.id))
        };
        let best = offered(port)
            .into_iter()
            .map(|(format, _)| format)
            .max_by_key(|it| (it.sample, it.channels, it.rate));
        let Some(((usage, format), device)) =
            usage_of(port).zip(best).zip(devices.iter().find(reaches))
        else {
            continue;
        };
        if usage == Usage::Mixer
            && device.direction == Direction::Output
            && !kept.is_empty()
            && !is_primary(port)
        {
            // This client would reach the port through the first one, which is open.
            continue;
        }
        let stream =
            device.open(usage, format).with_context(|| format!("opening {}", port.name))?;
        ensure!(
            stream.send(Command::Status)?.state() == State::STANDBY,
            "{} does not open in standby",
            port.name
        );
        if usage == Usage::Mixer && device.direction == Direction::Output {
            check_mixer_output(format, stream.buffer_frames).with_context(|| port.name.clone())?;
            has_primary |= is_primary(port) && Some(device.id) == default;
            kept.push(stream);
        }
    }
    Ok(has_primary)
}

/// AudioFlinger aborts on a mono mixer output, and warns of glitches for an odd buffer.
fn check_mixer_output(format: Format, buffer_frames: usize) -> Result<()> {
    ensure!(format.channels >= 2, "the mixer needs at least stereo");
    ensure!(
        buffer_frames % 16 == 0,
        "the mixer needs a multiple of 16 frames, not {buffer_frames}"
    );
    Ok(())
}
