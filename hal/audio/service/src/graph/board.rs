//! The `default` module's ports, from the profile and from what its cards report.

use std::time::{Duration, Instant};

use ferrohal_alsa::{Access, PcmAddress};
use ferrohal_audio_stream::Direction;
use ferrohal_board::audio::{Audio, Device, Kind, Microphone};

use super::offers::{self, Multichannel};
use super::port::{Address, Presence, Socket};
use super::{DevicePort, MixPort, Port, Role, Usage};
use crate::aidl::media::AudioDeviceDescription::{
    CONNECTION_ANALOG, CONNECTION_HDMI, CONNECTION_SPDIF,
};
use crate::aidl::media::AudioDeviceType::AudioDeviceType;
use crate::frame::Offer;
use crate::hardware::{milliseconds, CardName, Endpoint, Hardware, Pcm};

/// The framework keeps an input open for each recording app, and starts one at a time.
const MOST_INPUT_STREAMS: usize = 8;

/// A device of the profile, and what its card said.
struct Probed<'a> {
    profile: &'a Device,
    pcm: Pcm,
    offer: Offer,
    trouble: Option<String>,
}

/// Probes the cards, waiting a while for those of built-in devices. A device whose card is missing
/// keeps its port, since the framework reads the ports only once and the card may yet come.
pub fn board_ports(audio: &Audio, hardware: &Hardware) -> Vec<Port> {
    let deadline = Instant::now() + Duration::from_millis(audio.card_wait_ms.into());
    let mut ports = Vec::new();
    for (direction, devices) in
        [(Direction::Output, &audio.output), (Direction::Input, &audio.input)]
    {
        let mut devices: Vec<Probed> =
            devices.iter().map(|device| probe(device, direction, hardware, deadline)).collect();
        // The default device goes first.
        devices.sort_by_key(|device| {
            let kind = device.profile.kind;
            (!matches!(kind, Kind::Speaker | Kind::Microphone), !kind.is_built_in())
        });
        add_ports(&mut ports, &devices, direction, hardware);
    }
    ports
}

fn add_ports(ports: &mut Vec<Port>, devices: &[Probed], direction: Direction, hardware: &Hardware) {
    let first_id = ports.len() as i32 + 1;
    let has_built_in = devices.first().is_some_and(|device| device.profile.kind.is_built_in());
    for (index, device) in devices.iter().enumerate() {
        ports.push(device_port(device, direction, has_built_in && index == 0));
    }
    if direction == Direction::Output && !has_built_in {
        // The framework does not start without an output that is always there.
        let void =
            DevicePort::new(AudioDeviceType::OUT_SPEAKER, "", Presence::BuiltIn(Endpoint::Void));
        let role = Role::Device(DevicePort { is_default: true, ..void });
        ports.push(Port::new("no speaker", direction, Offer::plain(48000), role));
    }

    let all = (first_id..=ports.len() as i32).collect();
    let primary = match (direction, devices.first()) {
        (Direction::Output, main) => {
            let offer = main.map(|main| offers::of_primary_output(&main.offer, main.profile.rate));
            let role = Role::Mix(MixPort::single(Usage::Primary, all));
            Port::new("primary output", direction, offer.unwrap_or(Offer::plain(48000)), role)
        }
        (Direction::Input, Some(main)) => {
            let offer =
                offers::of_primary_input(&main.offer, devices.iter().map(|device| &device.offer));
            let mix =
                MixPort { most_streams: MOST_INPUT_STREAMS, ..MixPort::single(Usage::Plain, all) };
            Port::new("primary input", direction, offer, Role::Mix(mix))
        }
        (Direction::Input, None) => return,
    };
    ports.push(primary);
    for (id, device) in (first_id..).zip(devices) {
        ports.extend(direct_port(device, id));
        ports.extend(mapped_port(device, id, direction, hardware));
    }
}

fn probe<'a>(
    profile: &'a Device,
    direction: Direction,
    hardware: &Hardware,
    deadline: Instant,
) -> Probed<'a> {
    let stream = super::connections::stream_of(direction);
    let pcm = Pcm {
        card: CardName::Id(profile.card.clone()),
        address: PcmAddress {
            device: profile.device,
            subdevice: profile.subdevice,
            direction: stream,
        },
        route: profile.route.clone(),
        fixed: Some((profile.rate, profile.channels)),
        capsules: profile.kind.is_microphone(),
        extra_delay: milliseconds(profile.extra_delay_ms),
    };
    if profile.kind.is_built_in() {
        hardware.wait_for(&pcm, deadline);
    }
    let (offer, trouble) = match hardware.probe(&pcm, Access::Copy) {
        Ok(card) => (offers::of_device(&card, direction, Multichannel::Surround), None),
        Err(error) => {
            // With nothing plugged in, many an HDMI port does not open.
            let level =
                if profile.kind.is_built_in() { log::Level::Error } else { log::Level::Info };
            log::log!(level, "{}: {error}", name(profile.kind, direction));
            (Offer::plain(profile.rate), Some(error.to_string()))
        }
    };
    Probed { profile, pcm, offer, trouble }
}

fn device_port(device: &Probed, direction: Direction, is_default: bool) -> Port {
    let Probed { profile, pcm, offer, trouble } = device;
    let (presence, offer) = match profile.kind.is_built_in() {
        true => (Presence::BuiltIn(Endpoint::Pcm(pcm.clone())), offer.clone()),
        false => (
            Presence::Template(Socket::Board {
                pcm: pcm.clone(),
                jack: profile.jack.clone(),
                offer: offer.clone(),
            }),
            Offer::default(),
        ),
    };
    let (kind, connection, address) = identity(profile.kind, direction);
    let mut microphones = profile.microphones.clone();
    if profile.kind.is_microphone() && microphones.is_empty() {
        microphones.push(Microphone::default());
    }
    let address = Address::Name(address.into());
    let role =
        Role::Device(DevicePort { kind, connection, address, is_default, presence, microphones });
    Port {
        trouble: trouble.clone(),
        ..Port::new(name(profile.kind, direction), direction, offer, role)
    }
}

fn direct_port(device: &Probed, id: i32) -> Option<Port> {
    let follows_device = !device.profile.kind.is_built_in();
    let offer = if follows_device { Offer::default() } else { device.offer.clone() };
    let role = Role::Mix(MixPort { follows_device, ..MixPort::single(Usage::Direct, vec![id]) });
    let name = format!("direct {}", name(device.profile.kind, Direction::Output));
    device.profile.direct.then(|| Port::new(name, Direction::Output, offer, role))
}

fn mapped_port(
    device: &Probed,
    id: i32,
    direction: Direction,
    hardware: &Hardware,
) -> Option<Port> {
    let (profile, mmap) = (device.profile, device.profile.mmap?);
    let name = format!("mmap {}", name(profile.kind, direction));
    let address =
        PcmAddress { device: mmap.device, subdevice: mmap.subdevice, ..device.pcm.address };
    let pcm = Pcm { address, ..device.pcm.clone() };
    let offer = hardware.probe(&pcm, Access::Mapped).and_then(|card| {
        offers::of_mapped(&card, profile.rate, profile.channels)
            .ok_or_else(|| anyhow::anyhow!("Android cannot use its frames unconverted"))
    });
    let offer = offer.map_err(|error| log::warn!("leaving out {name}: {error}")).ok()?;
    let usage = Usage::Mapped { pcm, burst: milliseconds(mmap.burst_ms) };
    Some(Port::new(name, direction, offer, Role::Mix(MixPort::single(usage, vec![id]))))
}

fn name(kind: Kind, direction: Direction) -> String {
    let way = if direction == Direction::Output { "out" } else { "in" };
    match kind {
        Kind::Speaker => "speaker".into(),
        Kind::Earpiece => "earpiece".into(),
        Kind::Microphone => "microphone".into(),
        Kind::BackMicrophone => "back microphone".into(),
        Kind::Headphones => "headphones".into(),
        Kind::Headset => format!("headset {way}"),
        Kind::Line => format!("line {way}"),
        Kind::Hdmi => format!("hdmi {way}"),
        Kind::Spdif => format!("spdif {way}"),
    }
}

/// The type, connection and address by which the framework knows a device.
fn identity(kind: Kind, direction: Direction) -> (AudioDeviceType, &'static str, &'static str) {
    let by_way = |output, input| if direction == Direction::Output { output } else { input };
    let plain = by_way(AudioDeviceType::OUT_DEVICE, AudioDeviceType::IN_DEVICE);
    match kind {
        Kind::Speaker => (AudioDeviceType::OUT_SPEAKER, "", ""),
        Kind::Earpiece => (AudioDeviceType::OUT_SPEAKER_EARPIECE, "", ""),
        Kind::Microphone => (AudioDeviceType::IN_MICROPHONE, "", "bottom"),
        Kind::BackMicrophone => (AudioDeviceType::IN_MICROPHONE_BACK, "", "back"),
        Kind::Headphones => (AudioDeviceType::OUT_HEADPHONE, CONNECTION_ANALOG, ""),
        Kind::Headset => (
            by_way(AudioDeviceType::OUT_HEADSET, AudioDeviceType::IN_HEADSET),
            CONNECTION_ANALOG,
            "",
        ),
        Kind::Line => (plain, CONNECTION_ANALOG, ""),
        Kind::Hdmi => (plain, CONNECTION_HDMI, ""),
        Kind::Spdif => (plain, CONNECTION_SPDIF, ""),
    }
}
