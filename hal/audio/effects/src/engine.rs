//! An effect with the parameters that all effects have.

use crate::aidl::Parameter::{Id::Id, Parameter, Tag::Tag, VolumeStereo::VolumeStereo};
use crate::catalog::Kind;
use crate::config::Config;
use crate::controls::{Controls, Device};
use anyhow::{bail, Result};
use ferrohal_dsp::{Fader, Limit};
use std::time::{Duration, Instant};

const DEVICES: Limit<usize> = Limit::new("the number of devices", 0, 64);

pub struct Engine {
    pub controls: Box<dyn Controls>,
    config: Config,
    devices: Vec<Device>,
    /// For an effect that applies the track's volume.
    fader: Option<Fader>,
    /// When sound last went through, unless it has been stopped since.
    last_played: Option<Instant>,
}

impl Engine {
    pub fn new(kind: &Kind) -> Self {
        Self {
            controls: (kind.create)(),
            config: Config::default(),
            devices: Vec::new(),
            fader: kind.applies_volume().then(Fader::default),
            last_played: None,
        }
    }

    pub fn config(&self) -> Config {
        self.config
    }

    pub fn configure(&mut self, config: Config) -> Result<()> {
        if config.format != self.config.format {
            self.controls.effect().set_format(config.format)?;
            self.fader.iter_mut().for_each(|fader| fader.set_format(config.format));
            self.stop();
        }
        self.config = config;
        Ok(())
    }

    /// Sets anything but `Parameter.common`, which concerns the queues too.
    pub fn set(&mut self, parameter: &Parameter) -> Result<()> {
        match (parameter, &mut self.fader) {
            (Parameter::Specific(specific), _) => self.controls.set(specific)?,
            (Parameter::DeviceDescription(devices), _) => {
                DEVICES.check(devices.len())?;
                self.devices = devices.iter().map(Device::new).collect::<Result<_>>()?;
                self.controls.route(&self.devices);
            }
            (Parameter::VolumeStereo(volume), Some(fader)) => {
                fader.set_gains(volume.left, volume.right)?;
            }
            _ => bail!("this effect's flags do not ask for that parameter"),
        }
        Ok(())
    }

    pub fn get(&self, id: &Id) -> Result<Parameter> {
        Ok(match *id {
            Id::CommonTag(Tag::common) => Parameter::Common(self.config.to_aidl()),
            Id::CommonTag(Tag::deviceDescription) => {
                Parameter::DeviceDescription(self.devices.iter().map(Device::to_aidl).collect())
            }
            // The mixer reads back how much of the volume is left for it to apply.
            Id::CommonTag(Tag::volumeStereo) if self.fader.is_some() => {
                Parameter::VolumeStereo(VolumeStereo { left: 1.0, right: 1.0 })
            }
            _ => {
                let idle = self.last_played.map_or(Duration::MAX, |time| time.elapsed());
                Parameter::Specific(self.controls.get(id, idle)?)
            }
        })
    }

    pub fn stop(&mut self) {
        self.last_played = None;
    }

    pub fn process(&mut self, input: &[f32], output: &mut [f32]) {
        // Not at the start command: AudioFlinger sends the volume between that and the first sound.
        if self.last_played.replace(Instant::now()).is_none() {
            self.controls.effect().restart();
            self.fader.iter_mut().for_each(Fader::restart);
        }
        self.controls.effect().process(input, output);
        self.fader.iter_mut().for_each(|fader| fader.process(output));
    }
}
