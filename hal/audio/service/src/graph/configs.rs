//! Port configs: a port with one choice of frames.

use binder::Result;
use ferrohal_platform::status::{illegal_argument, illegal_state};

use super::{Client, Graph, Port, Usage};
use crate::aidl::media::{
    AudioIoFlags::AudioIoFlags, AudioPortConfig::AudioPortConfig, AudioPortExt::AudioPortExt,
    AudioPortMixExtUseCase::AudioPortMixExtUseCase, AudioSource::AudioSource,
    AudioStreamType::AudioStreamType, Int::Int,
};
use crate::frame::{encoding_from_aidl, encoding_to_aidl, Frame, Layout, Wish};

#[derive(Clone, Copy, Debug)]
pub struct Config {
    pub port: i32,
    pub frame: Frame,
    /// The framework's own notes on a mix port's config, by which it finds the config again.
    handle: i32,
    use_case: UseCase,
}

#[derive(Clone, Copy, Debug)]
enum UseCase {
    Unspecified(bool),
    Stream(AudioStreamType),
    Source(AudioSource),
}

impl Graph {
    pub fn configs(&self) -> Result<Vec<AudioPortConfig>> {
        self.configs
            .iter()
            .map(|(&id, config)| Ok(config.to_aidl(id, self.port(config.port)?)))
            .collect()
    }

    pub fn config(&self, id: i32) -> Result<&Config> {
        self.configs
            .get(&id)
            .ok_or_else(|| illegal_argument(format!("there is no port config {id}")))
    }

    pub fn config_port(&self, id: i32) -> Result<&Port> {
        self.port(self.config(id)?.port)
    }

    /// Makes or changes a config. Returns whether `request` was taken, and the config as it now is
    /// or else the nearest that would be taken. The frames of a `streaming` config cannot change.
    pub fn set_config(
        &mut self,
        request: &AudioPortConfig,
        streaming: bool,
        client: Client,
    ) -> Result<(bool, AudioPortConfig)> {
        let existing = (request.id != 0).then(|| self.config(request.id).copied()).transpose()?;
        let port_id = existing.map_or(request.portId, |config| config.port);
        let port = self.port(port_id)?;

        // What a change leaves out stays as it is.
        let kept = existing.map_or(Wish::default(), |config| config.frame.into());
        let wish = Wish {
            encoding: request.format.as_ref().map_or(kept.encoding, encoding_from_aidl),
            layout: request.channelMask.as_ref().map_or(kept.layout, Layout::from_aidl),
            rate: request.sampleRate.as_ref().map_or(kept.rate, |rate| rate.value.try_into().ok()),
        };
        let frame = match existing {
            // The offer may have changed since, and the framework aborts if such an update fails.
            Some(config) if streaming || wish == kept => config.frame,
            _ => port.offer.nearest(wish).ok_or_else(|| {
                illegal_argument(format!(
                    "port {port_id} has no profile until a device is connected"
                ))
            })?,
        };
        let blank =
            Config { port: port_id, frame, handle: 0, use_case: UseCase::Unspecified(false) };
        let mut config = Config { frame, ..existing.unwrap_or(blank) };
        let ext_fits = config.take_ext(&request.ext, port);
        let flags_fit = match (&request.flags, port.flags()) {
            (None, _) => existing.is_some(),
            (Some(AudioIoFlags::Input(asked)), AudioIoFlags::Input(own))
            | (Some(AudioIoFlags::Output(asked)), AudioIoFlags::Output(own)) => *asked == own,
            _ => false,
        };
        // The policy manager learns a direct port's profiles by opening it with no format named.
        // On such a port alone, libaudiohal does not try again with what is suggested.
        let names_none = request.format.is_none()
            && request.channelMask.is_none()
            && request.sampleRate.is_none();
        let is_direct = port.mix().is_some_and(|mix| mix.usage == Usage::Direct);
        let frame_fits = wish == frame.into() || (names_none && is_direct);
        if !(frame_fits && ext_fits && flags_fit && request.gain.is_none()) {
            return Ok((false, config.to_aidl(request.id, port)));
        }

        let id = if existing.is_some() {
            request.id
        } else {
            self.new_id(self.configs.len(), "port configs", client)?
        };
        self.configs.insert(id, config);
        Ok((true, config.to_aidl(id, self.port(port_id)?)))
    }

    pub fn reset_config(&mut self, id: i32) -> Result<()> {
        self.config(id)?;
        if let Some((patch, _)) = self.patches_of(id).next() {
            return Err(illegal_state(format!("patch {patch} uses port config {id}")));
        }
        self.configs.remove(&id);
        self.makers.remove(&id);
        Ok(())
    }
}

impl Config {
    /// Returns whether `ext` is of the port's kind.
    fn take_ext(&mut self, ext: &AudioPortExt, port: &Port) -> bool {
        match ext {
            AudioPortExt::Mix(mix) if port.mix().is_some() => {
                self.handle = mix.handle;
                self.use_case = match mix.usecase {
                    AudioPortMixExtUseCase::Unspecified(value) => UseCase::Unspecified(value),
                    AudioPortMixExtUseCase::Stream(stream) => UseCase::Stream(stream),
                    AudioPortMixExtUseCase::Source(source) => UseCase::Source(source),
                };
                true
            }
            AudioPortExt::Device(_) => port.device().is_some(),
            ext => matches!(ext, AudioPortExt::Unspecified(_)),
        }
    }

    fn to_aidl(self, id: i32, port: &Port) -> AudioPortConfig {
        let mut ext = port.ext();
        if let AudioPortExt::Mix(mix) = &mut ext {
            mix.handle = self.handle;
            mix.usecase = match self.use_case {
                UseCase::Unspecified(value) => AudioPortMixExtUseCase::Unspecified(value),
                UseCase::Stream(stream) => AudioPortMixExtUseCase::Stream(stream),
                UseCase::Source(source) => AudioPortMixExtUseCase::Source(source),
            };
        }
        AudioPortConfig {
            id,
            portId: self.port,
            sampleRate: Some(Int { value: self.frame.rate as i32 }),
            channelMask: Some(self.frame.layout.to_aidl()),
            format: Some(encoding_to_aidl(self.frame.encoding)),
            gain: None,
            flags: Some(port.flags()),
            ext,
        }
    }
}
