//! The virtualizer's strength, and the devices that it works on.

use super::{not_settable, unknown, Controls};
use crate::aidl::Parameter::{Id::Id, Specific::Specific};
use crate::aidl::Range::Range;
use crate::aidl::Virtualizer::{
    ChannelAngle::ChannelAngle,
    Id::Id::{CommonTag, SpeakerAnglesPayload},
    Tag::Tag,
    Virtualizer as Setting,
};
use crate::config;
use crate::media::AudioChannelLayout::AudioChannelLayout;
use crate::media::AudioDeviceDescription::{AudioDeviceDescription, CONNECTION_BT_A2DP};
use crate::media::AudioDeviceType::AudioDeviceType;
use anyhow::{ensure, Result};
use ferrohal_dsp::{Effect, Limit, Virtualizer};
use std::time::Duration;

const ONLY_HEADPHONES: &str = "the virtualizer works only on headphones";
const CONNECTION_BYTES: Limit<usize> = Limit::new("the length of a device's connection", 0, 256);

/// A copy of an `AudioDeviceDescription`.
pub struct Device {
    kind: AudioDeviceType,
    connection: String,
}

impl Device {
    pub fn new(device: &AudioDeviceDescription) -> Result<Self> {
        CONNECTION_BYTES.check(device.connection.len())?;
        Ok(Self { kind: device.r#type, connection: device.connection.clone() })
    }

    pub fn to_aidl(&self) -> AudioDeviceDescription {
        AudioDeviceDescription { r#type: self.kind, connection: self.connection.clone() }
    }

    fn is_none(&self) -> bool {
        self.kind == AudioDeviceType::NONE
    }

    /// Android reports most Bluetooth headphones as a plain A2DP device.
    fn is_headphones(&self) -> bool {
        match self.kind {
            AudioDeviceType::OUT_HEADPHONE | AudioDeviceType::OUT_HEADSET => true,
            AudioDeviceType::OUT_DEVICE => self.connection == CONNECTION_BT_A2DP,
            _ => false,
        }
    }
}

/// Works unless it has been told that the sound goes to a loudspeaker, or when an app insists.
#[derive(Default)]
pub struct RoutedVirtualizer {
    virtualizer: Virtualizer,
    forced: Option<Device>,
    on_loudspeaker: bool,
}

impl RoutedVirtualizer {
    fn follow_device(&mut self) {
        self.virtualizer.set_on_headphones(self.forced.is_some() || !self.on_loudspeaker);
    }
}

fn speaker_angles(channels: &AudioChannelLayout, device: &Device) -> Result<Vec<ChannelAngle>> {
    ensure!(device.is_headphones(), ONLY_HEADPHONES);
    let layout = config::layout(channels)?;
    let angles = layout.speakers().map(|speaker| {
        speaker.map(|speaker| ChannelAngle {
            channel: speaker.position as i32,
            azimuthDegree: speaker.azimuth.into(),
            elevationDegree: speaker.elevation.into(),
        })
    });
    let angles = angles.collect::<Option<_>>().filter(|_| layout.has_front_pair());
    angles.ok_or_else(|| anyhow::anyhow!("{channels:?} lacks the front pair, or a position"))
}

impl Controls for RoutedVirtualizer {
    fn effect(&mut self) -> &mut dyn Effect {
        &mut self.virtualizer
    }

    fn ranges(&self) -> Range {
        let strength = range!(VirtualizerRange, Setting::StrengthPm, Virtualizer::STRENGTH_PM);
        Range::Virtualizer(vec![strength])
    }

    fn set(&mut self, parameter: &Specific) -> Result<()> {
        match parameter {
            Specific::Virtualizer(Setting::StrengthPm(strength)) => {
                self.virtualizer.set_strength_pm(*strength)?;
            }
            // The AIDL calls this get-only, but `Virtualizer.forceVirtualizationMode` sets it.
            Specific::Virtualizer(Setting::Device(device)) => {
                let forced = Some(Device::new(device)?).filter(|device| !device.is_none());
                ensure!(forced.iter().all(Device::is_headphones), ONLY_HEADPHONES);
                self.forced = forced;
                self.follow_device();
            }
            _ => return not_settable(),
        }
        Ok(())
    }

    fn get(&self, id: &Id, _idle: Duration) -> Result<Specific> {
        let Id::VirtualizerTag(id) = id else { return unknown() };
        Ok(Specific::Virtualizer(match id {
            CommonTag(Tag::strengthPm) => Setting::StrengthPm(self.virtualizer.strength_pm()),
            CommonTag(Tag::device) => {
                Setting::Device(self.forced.as_ref().map(Device::to_aidl).unwrap_or_default())
            }
            SpeakerAnglesPayload(query) => {
                Setting::SpeakerAngles(speaker_angles(&query.layout, &Device::new(&query.device)?)?)
            }
            _ => return unknown(),
        }))
    }

    fn route(&mut self, devices: &[Device]) {
        self.on_loudspeaker = devices.iter().any(|device| !device.is_headphones());
        self.follow_device();
    }
}
