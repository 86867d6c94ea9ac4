//! Mix ports, where streams open, and device ports.

use std::fmt;
use std::time::Duration;

use ferrohal_audio_stream::Direction;
use ferrohal_board::audio::Microphone;

use crate::aidl::media::{
    AudioDevice::AudioDevice, AudioDeviceAddress::AudioDeviceAddress,
    AudioDeviceDescription::AudioDeviceDescription, AudioDeviceType::AudioDeviceType,
    AudioInputFlags::AudioInputFlags, AudioIoFlags::AudioIoFlags,
    AudioOutputFlags::AudioOutputFlags, AudioPort::AudioPort, AudioPortDeviceExt,
    AudioPortExt::AudioPortExt, AudioPortMixExt::AudioPortMixExt,
};
use crate::frame::Offer;
use crate::hardware::{Endpoint, Pcm};

#[derive(Clone, Debug)]
pub struct Port {
    pub name: String,
    pub direction: Direction,
    pub offer: Offer,
    pub role: Role,
    /// Why the offer is a guess, if it is.
    pub trouble: Option<String>,
}

#[derive(Clone, Debug)]
pub enum Role {
    Mix(MixPort),
    Device(DevicePort),
}

#[derive(Clone, Debug)]
pub struct MixPort {
    pub usage: Usage,
    /// The ids of the built-in and template ports that it is routed to.
    pub devices: Vec<i32>,
    pub most_streams: usize,
    pub most_active: usize,
    /// Whether its offer is that of the device that was connected last.
    pub follows_device: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Usage {
    Plain,
    /// The output that the framework cannot do without.
    Primary,
    /// An output past the framework's mixer, which runs the card as the client asks.
    Direct,
    /// A stream on the buffer of this PCM, whose pointer moves a burst at a time.
    Mapped {
        pcm: Pcm,
        burst: Duration,
    },
}

#[derive(Clone, Debug)]
pub struct DevicePort {
    pub kind: AudioDeviceType,
    /// Empty for a built-in device.
    pub connection: &'static str,
    pub address: Address,
    pub is_default: bool,
    pub presence: Presence,
    pub microphones: Vec<Microphone>,
}

#[derive(Clone, Debug)]
pub enum Presence {
    BuiltIn(Endpoint),
    /// Stands for the devices that can be connected.
    Template(Socket),
    Connected {
        template: i32,
        endpoint: Endpoint,
    },
}

/// What an external device is plugged into.
#[derive(Clone, Debug)]
pub enum Socket {
    /// With what the PCM offered at start-up.
    Board {
        pcm: Pcm,
        jack: Option<String>,
        offer: Offer,
    },
    Usb,
    Submix,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Address {
    Name(String),
    Alsa { card: u32, device: u32 },
}

impl Port {
    pub fn new(name: impl Into<String>, direction: Direction, offer: Offer, role: Role) -> Self {
        Self { name: name.into(), direction, offer, role, trouble: None }
    }

    pub fn mix(&self) -> Option<&MixPort> {
        match &self.role {
            Role::Mix(mix) => Some(mix),
            Role::Device(_) => None,
        }
    }

    pub fn device(&self) -> Option<&DevicePort> {
        match &self.role {
            Role::Device(device) => Some(device),
            Role::Mix(_) => None,
        }
    }

    pub fn is_submix(&self) -> bool {
        self.device().is_some_and(|it| matches!(it.presence, Presence::Template(Socket::Submix)))
    }

    pub fn flags(&self) -> AudioIoFlags {
        let usage = self.mix().map_or(&Usage::Plain, |mix| &mix.usage);
        let output = |flag: AudioOutputFlags| 1 << flag.0;
        match (self.direction, usage) {
            (Direction::Input, Usage::Mapped { .. }) => {
                AudioIoFlags::Input(1 << AudioInputFlags::MMAP_NOIRQ.0)
            }
            (Direction::Input, _) => AudioIoFlags::Input(0),
            (Direction::Output, usage) => AudioIoFlags::Output(match usage {
                Usage::Plain => 0,
                Usage::Primary => output(AudioOutputFlags::PRIMARY),
                Usage::Direct => output(AudioOutputFlags::DIRECT),
                Usage::Mapped { .. } => {
                    output(AudioOutputFlags::DIRECT) | output(AudioOutputFlags::MMAP_NOIRQ)
                }
            }),
        }
    }

    pub fn ext(&self) -> AudioPortExt {
        match &self.role {
            Role::Mix(mix) => AudioPortExt::Mix(AudioPortMixExt {
                maxOpenStreamCount: mix.most_streams as i32,
                maxActiveStreamCount: mix.most_active as i32,
                ..Default::default()
            }),
            Role::Device(device) => AudioPortExt::Device(AudioPortDeviceExt::AudioPortDeviceExt {
                device: device.to_aidl(),
                flags: i32::from(device.is_default)
                    << AudioPortDeviceExt::FLAG_INDEX_DEFAULT_DEVICE,
                ..Default::default()
            }),
        }
    }

    pub fn to_aidl(&self, id: i32) -> AudioPort {
        let (name, profiles) = (self.name.clone(), self.offer.to_aidl());
        AudioPort { id, name, profiles, flags: self.flags(), ext: self.ext(), ..Default::default() }
    }
}

impl fmt::Display for Port {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.name)?;
        if let Some(DevicePort { presence: Presence::Connected { .. }, address, .. }) =
            self.device()
        {
            write!(f, ", connected at {:?}", address.to_string())?;
        }
        if !self.offer.rates.is_empty() {
            let counts: Vec<u32> = self.offer.layouts.iter().map(|layout| layout.count()).collect();
            write!(f, ", {counts:?} channels at {:?} Hz", self.offer.rates)?;
        }
        self.trouble.iter().try_for_each(|trouble| write!(f, "; at start-up: {trouble}"))
    }
}

impl MixPort {
    /// A port for one stream, with a fixed offer.
    pub fn single(usage: Usage, devices: Vec<i32>) -> Self {
        Self { usage, devices, most_streams: 1, most_active: 1, follows_device: false }
    }

    pub fn reaches(&self, id: i32, device: &DevicePort) -> bool {
        match device.presence {
            Presence::Connected { template, .. } => self.devices.contains(&template),
            _ => self.devices.contains(&id),
        }
    }
}

impl DevicePort {
    pub fn new(kind: AudioDeviceType, connection: &'static str, presence: Presence) -> Self {
        let address = Address::Name(String::new());
        Self { kind, connection, address, is_default: false, presence, microphones: Vec::new() }
    }

    pub fn endpoint(&self) -> Option<&Endpoint> {
        match &self.presence {
            Presence::BuiltIn(endpoint) | Presence::Connected { endpoint, .. } => Some(endpoint),
            Presence::Template(_) => None,
        }
    }

    pub fn to_aidl(&self) -> AudioDevice {
        AudioDevice {
            r#type: AudioDeviceDescription {
                r#type: self.kind,
                connection: self.connection.into(),
            },
            address: match self.address {
                Address::Name(ref name) => AudioDeviceAddress::Id(name.clone()),
                Address::Alsa { card, device } => {
                    AudioDeviceAddress::Alsa(vec![card as i32, device as i32])
                }
            },
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Name(name) => write!(f, "{name}"),
            Self::Alsa { card, device } => write!(f, "card={card};device={device}"),
        }
    }
}
