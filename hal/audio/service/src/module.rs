//! `IModule`.

mod state;

use std::ffi::CStr;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use binder::{
    BinderFeatures, ExceptionCode, Interface, Result, SpIBinder, StatusCode, Strong, ThreadState,
};
use ferrohal_audio_stream::{Direction, Level};
use ferrohal_null_argument::answer_null_with;
use ferrohal_platform::lock;
use ferrohal_platform::status::{illegal_argument, illegal_state, unsupported};

use self::state::State;
use crate::aidl::core::IModule::{
    self as imodule, BnModule, IModule, OpenInputStreamArguments::OpenInputStreamArguments,
    OpenInputStreamReturn::OpenInputStreamReturn,
    OpenOutputStreamArguments::OpenOutputStreamArguments,
    OpenOutputStreamReturn::OpenOutputStreamReturn, ScreenRotation::ScreenRotation,
    SupportedPlaybackRateFactors::SupportedPlaybackRateFactors,
};
use crate::aidl::core::{
    AudioPatch::AudioPatch, AudioRoute::AudioRoute, IBluetooth::IBluetooth,
    IBluetoothA2dp::IBluetoothA2dp, IBluetoothLe::IBluetoothLe, ITelephony::ITelephony,
    ModuleDebug::ModuleDebug, VendorParameter::VendorParameter,
};
use crate::aidl::media::{
    AudioMMapPolicy::AudioMMapPolicy, AudioMMapPolicyInfo::AudioMMapPolicyInfo,
    AudioMMapPolicyType::AudioMMapPolicyType, AudioMode::AudioMode, AudioPort::AudioPort,
    AudioPortConfig::AudioPortConfig, MicrophoneInfo::MicrophoneInfo,
};
use crate::aidl::{sounddose::ISoundDose::ISoundDose, IEffect};
use crate::graph::{Client, Port};
use crate::hardware::Hardware;
use crate::{microphones, stream};

pub const NO_EFFECTS: &str = "effects run in the framework's process chain, not on the card";
pub const NO_PARAMETERS: &str = "there are no vendor parameters";
pub const NO_AV_SYNC: &str = "there is no hardware A/V sync";

pub struct Module {
    name: &'static str,
    hardware: Arc<Hardware>,
    master: Arc<Level>,
    /// The framework mutes the microphone of every module, which must not silence a cast.
    microphone: Option<Arc<Level>>,
    state: Mutex<State>,
}

impl Module {
    pub fn new(name: &'static str, ports: Vec<Port>, hardware: Arc<Hardware>) -> Self {
        let microphone = (!ports.iter().any(Port::is_submix)).then(Arc::default);
        let state = Mutex::new(State::new(ports));
        Self { name, hardware, master: Arc::default(), microphone, state }
    }

    pub fn into_binder(self) -> std::result::Result<SpIBinder, StatusCode> {
        let module = BnModule::new_binder(self, BinderFeatures::default()).as_binder();
        // Only the two effect calls take an interface, and a null one gets the same answer as any.
        answer_null_with::<BnModule>(module, ExceptionCode::UNSUPPORTED_OPERATION)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        let mut state = lock(&self.state);
        state.clear_up(caller());
        state
    }

    fn microphone(&self) -> Result<&Level> {
        self.microphone.as_deref().ok_or_else(|| unsupported("a submix is no microphone"))
    }

    /// Lets mapped streams, which cannot follow a level, see that it changed.
    fn announce_levels(&self) -> Result<()> {
        self.state().open_streams().values().for_each(|stream| stream.nudge());
        Ok(())
    }

    fn shortest_mapped_burst(&self) -> Result<Duration> {
        let burst = self.state().mapped_devices().map(|(_, burst)| burst).min();
        burst.ok_or_else(|| unsupported("no port has an MMAP buffer"))
    }

    fn describe(&self, out: &mut dyn Write) -> io::Result<()> {
        let (volume, muted) = (self.master.volume(), self.master.is_muted());
        let microphone = self.microphone().is_ok_and(Level::is_muted);
        writeln!(
            out,
            "module {}: volume {volume}, muted {muted}, microphone muted {microphone}",
            self.name
        )?;
        let state = self.state();
        state.graph.dump(out)?;
        let mut streams = state.open_streams().into_iter();
        streams
            .try_for_each(|(config, stream)| writeln!(out, "  stream on config {config}: {stream}"))
    }
}

fn caller() -> Client {
    ThreadState::get_calling_pid()
}

impl Interface for Module {
    fn dump(&self, out: &mut dyn Write, _args: &[&CStr]) -> std::result::Result<(), StatusCode> {
        // Gathered first, so that a reader that stalls does not hold the module's lock.
        let mut text = Vec::new();
        self.describe(&mut text)
            .and_then(|()| out.write_all(&text))
            .or(Err(StatusCode::FAILED_TRANSACTION))
    }
}

impl IModule for Module {
    fn setModuleDebug(&self, debug: &ModuleDebug) -> Result<()> {
        let mut state = self.state();
        if debug.simulateDeviceConnections != state.simulate_connections
            && state.graph.has_connections()
        {
            return Err(illegal_state("simulation cannot change while a device is connected"));
        }
        let delay = debug.streamTransientStateDelayMs.try_into();
        state.least_transient_time =
            Duration::from_millis(delay.map_err(|_| illegal_argument("the delay is negative"))?);
        state.simulate_connections = debug.simulateDeviceConnections;
        Ok(())
    }

    fn getAudioPorts(&self) -> Result<Vec<AudioPort>> {
        Ok(self.state().graph.ports().map(|(id, port)| port.to_aidl(id)).collect())
    }

    fn getAudioPort(&self, id: i32) -> Result<AudioPort> {
        Ok(self.state().graph.port(id)?.to_aidl(id))
    }

    fn getAudioRoutes(&self) -> Result<Vec<AudioRoute>> {
        Ok(self.state().graph.routes())
    }

    fn getAudioRoutesForAudioPort(&self, id: i32) -> Result<Vec<AudioRoute>> {
        let state = self.state();
        state.graph.port(id)?;
        let mut routes = state.graph.routes();
        routes.retain(|route| route.sinkPortId == id || route.sourcePortIds.contains(&id));
        Ok(routes)
    }

    fn connectExternalDevice(&self, request: &AudioPort) -> Result<AudioPort> {
        let mut state = self.state();
        let hardware = (!state.simulate_connections).then_some(&*self.hardware);
        let id = state.graph.connect(request, hardware, caller())?;
        Ok(state.graph.port(id)?.to_aidl(id))
    }

    /// A stream never waits long for a device, so there is nothing to abort.
    fn prepareToDisconnectExternalDevice(&self, id: i32) -> Result<()> {
        self.state().graph.check_connected(id)
    }

    fn disconnectExternalDevice(&self, id: i32) -> Result<()> {
        self.state().graph.disconnect(id)
    }

    fn getAudioPortConfigs(&self) -> Result<Vec<AudioPortConfig>> {
        self.state().graph.configs()
    }

    fn setAudioPortConfig(
        &self,
        request: &AudioPortConfig,
        suggested: &mut AudioPortConfig,
    ) -> Result<bool> {
        let mut state = self.state();
        let streaming = state.stream_on(request.id).is_some();
        let (applied, config) = state.graph.set_config(request, streaming, caller())?;
        *suggested = config;
        Ok(applied)
    }

    fn resetAudioPortConfig(&self, id: i32) -> Result<()> {
        let mut state = self.state();
        if state.stream_on(id).is_some() {
            return Err(illegal_state(format!("a stream is open on port config {id}")));
        }
        state.graph.reset_config(id)
    }

    fn getAudioPatches(&self) -> Result<Vec<AudioPatch>> {
        Ok(self.state().graph.patches())
    }

    fn setAudioPatch(&self, request: &AudioPatch) -> Result<AudioPatch> {
        let mut state = self.state();
        let former_ends = state.graph.ends_of(request.id);
        let patch = state.graph.set_patch(request, &self.hardware, caller())?;
        state.follow_patches(former_ends.into_iter().chain(state.graph.ends_of(patch.id)));
        Ok(patch)
    }

    fn resetAudioPatch(&self, id: i32) -> Result<()> {
        let mut state = self.state();
        let ends = state.graph.ends_of(id);
        state.graph.reset_patch(id)?;
        state.follow_patches(ends);
        Ok(())
    }

    fn openInputStream(&self, args: &OpenInputStreamArguments) -> Result<OpenInputStreamReturn> {
        let (config, frames) = (args.portConfigId, args.bufferSizeFrames);
        let level = self.microphone.clone().unwrap_or_default();
        let (stream, desc) =
            self.state().open(Direction::Input, config, frames, level, caller(), &self.hardware)?;
        Ok(OpenInputStreamReturn { stream: Some(stream::input_binder(stream)?), desc })
    }

    fn openOutputStream(&self, args: &OpenOutputStreamArguments) -> Result<OpenOutputStreamReturn> {
        let (config, frames) = (args.portConfigId, args.bufferSizeFrames);
        let level = Arc::clone(&self.master);
        let (stream, desc) = self.state().open(
            Direction::Output,
            config,
            frames,
            level,
            caller(),
            &self.hardware,
        )?;
        Ok(OpenOutputStreamReturn { stream: Some(stream::output_binder(stream)?), desc })
    }

    fn getMasterMute(&self) -> Result<bool> {
        Ok(self.master.is_muted())
    }

    fn setMasterMute(&self, muted: bool) -> Result<()> {
        self.master.set_muted(muted);
        self.announce_levels()
    }

    fn getMasterVolume(&self) -> Result<f32> {
        Ok(self.master.volume())
    }

    fn setMasterVolume(&self, volume: f32) -> Result<()> {
        stream::check_volume(volume)?;
        self.master.set_volume(volume);
        self.announce_levels()
    }

    fn getMicMute(&self) -> Result<bool> {
        Ok(self.microphone()?.is_muted())
    }

    fn setMicMute(&self, muted: bool) -> Result<()> {
        self.microphone()?.set_muted(muted);
        self.announce_levels()
    }

    fn getMicrophones(&self) -> Result<Vec<MicrophoneInfo>> {
        let mut all = Vec::new();
        for device in self.state().graph.ports().filter_map(|(_, port)| port.device()) {
            all.extend(microphones::describe(device, all.len()));
        }
        Ok(all)
    }

    /// An exclusive stream falls back to a shared one, as a PCM's descriptor is not safe to give to apps.
    fn getMmapPolicyInfos(&self, _: AudioMMapPolicyType) -> Result<Vec<AudioMMapPolicyInfo>> {
        let state = self.state();
        let devices = state.mapped_devices().filter_map(|(port, _)| port.device());
        Ok(devices
            .map(|it| AudioMMapPolicyInfo {
                device: it.to_aidl(),
                mmapPolicy: AudioMMapPolicy::AUTO,
            })
            .collect())
    }

    fn getAAudioMixerBurstCount(&self) -> Result<i32> {
        self.shortest_mapped_burst().map(|_| imodule::DEFAULT_AAUDIO_MIXER_BURST_COUNT)
    }

    fn getAAudioHardwareBurstMinUsec(&self) -> Result<i32> {
        self.shortest_mapped_burst().map(|burst| burst.as_micros() as i32)
    }

    fn updateAudioMode(&self, mode: AudioMode) -> Result<()> {
        match (AudioMode::NORMAL.0..=AudioMode::CALL_SCREEN.0).contains(&mode.0) {
            true => Ok(()),
            false => Err(illegal_argument(format!("{mode:?} is not a mode for the HAL"))),
        }
    }

    fn updateScreenRotation(&self, _: ScreenRotation) -> Result<()> {
        Ok(())
    }

    fn updateScreenState(&self, _: bool) -> Result<()> {
        Ok(())
    }

    fn supportsVariableLatency(&self) -> Result<bool> {
        Ok(false)
    }

    fn getTelephony(&self) -> Result<Option<Strong<dyn ITelephony>>> {
        Ok(None)
    }

    fn getBluetooth(&self) -> Result<Option<Strong<dyn IBluetooth>>> {
        Ok(None)
    }

    fn getBluetoothA2dp(&self) -> Result<Option<Strong<dyn IBluetoothA2dp>>> {
        Ok(None)
    }

    fn getBluetoothLe(&self) -> Result<Option<Strong<dyn IBluetoothLe>>> {
        Ok(None)
    }

    fn getSoundDose(&self) -> Result<Option<Strong<dyn ISoundDose>>> {
        Ok(None)
    }

    fn getSupportedPlaybackRateFactors(&self) -> Result<SupportedPlaybackRateFactors> {
        Err(unsupported("the playback rate is fixed"))
    }

    fn generateHwAvSyncId(&self) -> Result<i32> {
        Err(unsupported(NO_AV_SYNC))
    }

    fn getVendorParameters(&self, _: &[String]) -> Result<Vec<VendorParameter>> {
        Err(unsupported(NO_PARAMETERS))
    }

    fn setVendorParameters(&self, _: &[VendorParameter], _: bool) -> Result<()> {
        Err(unsupported(NO_PARAMETERS))
    }

    fn addDeviceEffect(&self, _: i32, _: &Strong<dyn IEffect>) -> Result<()> {
        Err(unsupported(NO_EFFECTS))
    }

    fn removeDeviceEffect(&self, _: i32, _: &Strong<dyn IEffect>) -> Result<()> {
        Err(unsupported(NO_EFFECTS))
    }
}
