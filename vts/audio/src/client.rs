//! A client of any `IModule`, which opens streams as the framework does.

mod format;
mod stream;

use std::time::Duration;

use anyhow::{ensure, Context, Result};
use binder::binder_impl::IBinderInternal;
use binder::Strong;

pub(crate) use self::format::offered;
pub use self::format::{Format, Sample};
pub use self::stream::{Command, Position, Reply, State, Stream};
use crate::hal::{AudioPatch::AudioPatch, IModule::IModule};
pub use crate::media::AudioDeviceAddress::AudioDeviceAddress as Address;
pub use crate::media::AudioDeviceType::AudioDeviceType as DeviceType;
use crate::media::{
    AudioInputFlags::AudioInputFlags, AudioIoFlags::AudioIoFlags,
    AudioOutputFlags::AudioOutputFlags, AudioPort::AudioPort, AudioPortConfig::AudioPortConfig,
    AudioPortDeviceExt::AudioPortDeviceExt, AudioPortExt::AudioPortExt,
    AudioPortMixExt::AudioPortMixExt, AudioPortMixExtUseCase::AudioPortMixExtUseCase,
    AudioSource::AudioSource,
};

/// The interface's name, to which a slash and a module's name are added.
pub const INTERFACE: &str = "android.hardware.audio.core.IModule";
const PATIENCE: Duration = Duration::from_secs(30);

/// Which way audio flows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// To a device.
    Output,
    /// From a device.
    Input,
}

/// A kind of mix port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    /// One that the framework's mixer or recorder uses.
    Mixer,
    /// A PCM output past the mixer.
    Direct,
    /// One whose buffer the client maps.
    Mapped,
}

/// A device that streams can be patched to. One that was connected is disconnected on drop.
pub struct Device {
    module: Module,
    /// The port's id.
    pub id: i32,
    /// The port's name.
    pub name: String,
    /// Which way its audio flows.
    pub direction: Direction,
    _connection: Option<Undo>,
}

/// One of a HAL's modules.
#[derive(Clone)]
pub struct Module(pub Strong<dyn IModule>);

/// Something that the module holds for us until this is dropped.
struct Undo(Module, i32, fn(&dyn IModule, i32) -> binder::Result<()>);

impl Drop for Undo {
    fn drop(&mut self) {
        // If the service has died, there is nothing left to undo.
        let _ = (self.2)(&*self.0 .0, self.1);
    }
}

impl Module {
    /// The names of the modules that the board declares.
    pub fn names() -> Result<Vec<String>> {
        binder::ProcessState::start_thread_pool();
        binder::get_declared_instances(INTERFACE)
            .context("cannot list the audio modules; run this on the board")
    }

    /// Finds the module of this name, such as `default`.
    pub fn connect(name: &str) -> Result<Self> {
        ferrohal_platform::service::connect(&format!("{INTERFACE}/{name}"), PATIENCE).map(Self)
    }

    /// Has the module write its state to `out`.
    pub fn dump(&self, out: &impl std::os::fd::AsRawFd) -> Result<()> {
        self.0.as_binder().dump(out, &[]).context("the module did not dump its state")
    }

    /// The built-in device that is the default for `direction`.
    pub fn default_device(&self, direction: Direction) -> Result<Option<Device>> {
        let is_default =
            |port: &&AudioPort| device_of(port).is_some_and(|device| device.flags & 1 != 0);
        let ports = self.0.getAudioPorts()?;
        let port = ports.iter().filter(is_default).find(|port| direction_of(port) == direction);
        Ok(port.map(|port| self.device(port, None)))
    }

    /// The first device of this type and connection, which is connected at `address` if it is
    /// an external one.
    pub fn find_device(
        &self,
        kind: DeviceType,
        connection: &str,
        address: Address,
    ) -> Result<Option<Device>> {
        let ports = self.0.getAudioPorts()?;
        let port = ports.into_iter().find(|port| is_device(port, kind, connection));
        port.map(|port| self.attach(port, address)).transpose()
    }

    /// Makes a device of a port, connecting it at `address` if it is a template.
    pub fn attach(&self, mut port: AudioPort, address: Address) -> Result<Device> {
        match &mut port.ext {
            AudioPortExt::Device(ext)
                if !ext.device.r#type.connection.is_empty() && port.profiles.is_empty() =>
            {
                ext.device.address = address;
            }
            _ => return Ok(self.device(&port, None)),
        }
        let port = self
            .0
            .connectExternalDevice(&port)
            .with_context(|| format!("cannot connect {}", port.name))?;
        let undo = Undo(self.clone(), port.id, |module, id| module.disconnectExternalDevice(id));
        Ok(self.device(&port, Some(undo)))
    }

    fn device(&self, port: &AudioPort, connection: Option<Undo>) -> Device {
        let (id, name, direction) = (port.id, port.name.clone(), direction_of(port));
        Device { module: self.clone(), id, name, direction, _connection: connection }
    }

    /// Makes a config, taking the module's suggestion if `negotiate`.
    fn configure(&self, mut request: AudioPortConfig, negotiate: bool) -> Result<Undo> {
        let mut answer = AudioPortConfig::default();
        let mut applied = self.0.setAudioPortConfig(&request, &mut answer)?;
        if !applied && negotiate {
            request = std::mem::take(&mut answer);
            applied = self.0.setAudioPortConfig(&request, &mut answer)?;
        }
        ensure!(
            applied && answer.id != 0,
            "port {} refused a config that it offers",
            request.portId
        );
        Ok(Undo(self.clone(), answer.id, |module, id| module.resetAudioPortConfig(id)))
    }
}

impl Device {
    /// The module that it belongs to.
    pub fn module(&self) -> &Module {
        &self.module
    }

    /// The formats in which streams of `usage` reach this device.
    pub fn formats(&self, usage: Usage) -> Result<Vec<Format>> {
        Ok(self
            .mix_ports(usage)?
            .iter()
            .flat_map(format::offered)
            .map(|(format, _)| format)
            .collect())
    }

    /// Opens a stream with the buffer size that the module suggests. It must be dropped first.
    pub fn open(&self, usage: Usage, format: Format) -> Result<Stream> {
        self.open_for(usage, format, AudioSource::MIC)
    }

    pub(crate) fn open_for(
        &self,
        usage: Usage,
        format: Format,
        source: AudioSource,
    ) -> Result<Stream> {
        let config_on = |port: &AudioPort| {
            let (_, mask) = offered(port).into_iter().find(|(offered, _)| *offered == format)?;
            Some(format.to_config(mask))
        };
        let found = self
            .mix_ports(usage)?
            .into_iter()
            .find_map(|port| Some((config_on(&port)?, config_on(&port)?, port)));
        let (for_device, for_mix, port) =
            found.with_context(|| format!("{} does not take {format}", self.name))?;
        // libaudiohal asks the device for the stream's format, and takes what it suggests instead.
        let device =
            self.module.configure(AudioPortConfig { portId: self.id, ..for_device }, true)?;
        let mut ext = AudioPortMixExt::default();
        if self.direction == Direction::Input {
            ext.usecase = AudioPortMixExtUseCase::Source(source);
        }
        let (flags, ext) = (Some(port.flags), AudioPortExt::Mix(ext));
        let request = AudioPortConfig { portId: port.id, flags, ext, ..for_mix };
        let mix = self.module.configure(request, false)?;
        let mut patch = self.patch(0, mix.1, &[device.1]);
        patch = self.module.0.setAudioPatch(&patch)?;
        let patched = Undo(self.module.clone(), patch.id, |module, id| module.resetAudioPatch(id));
        Stream::open(
            self.direction,
            format,
            source,
            patch.minimumStreamBufferSizeFrames,
            patched,
            mix,
            vec![device],
        )
    }

    fn configure(&self) -> Result<Undo> {
        self.module.configure(AudioPortConfig { portId: self.id, ..Default::default() }, true)
    }

    fn patch(&self, id: i32, mix: i32, devices: &[i32]) -> AudioPatch {
        let (sources, sinks) = match self.direction {
            Direction::Output => (vec![mix], devices.to_vec()),
            Direction::Input => (devices.to_vec(), vec![mix]),
        };
        AudioPatch {
            id,
            sourcePortConfigIds: sources,
            sinkPortConfigIds: sinks,
            ..Default::default()
        }
    }

    /// The mix ports that are routed to this device, the primary one first.
    fn mix_ports(&self, usage: Usage) -> Result<Vec<AudioPort>> {
        let routes = self.module.0.getAudioRoutesForAudioPort(self.id)?;
        let is_routed = |id| {
            routes.iter().any(|route| route.sinkPortId == id || route.sourcePortIds.contains(&id))
        };
        let mut ports = self.module.0.getAudioPorts()?;
        ports.retain(|port| is_routed(port.id) && usage_of(port) == Some(usage));
        ports.sort_by_key(|port| !is_primary(port));
        Ok(ports)
    }
}

/// Makes the calling thread real-time, as the framework's are, if it has the right to.
pub fn hurry() {
    let _ = ferrohal_platform::scheduling::make_real_time(2);
}

/// The device that a port stands for, if it is a device port.
pub fn device_of(port: &AudioPort) -> Option<&AudioPortDeviceExt> {
    match &port.ext {
        AudioPortExt::Device(device) => Some(device),
        _ => None,
    }
}

/// Which way a port's audio flows.
pub fn direction_of(port: &AudioPort) -> Direction {
    match port.flags {
        AudioIoFlags::Output(_) => Direction::Output,
        AudioIoFlags::Input(_) => Direction::Input,
    }
}

pub(crate) fn is_device(port: &AudioPort, kind: DeviceType, connection: &str) -> bool {
    device_of(port).is_some_and(|it| {
        it.device.r#type.r#type == kind && it.device.r#type.connection == connection
    })
}

pub(crate) fn is_primary(port: &AudioPort) -> bool {
    matches!(port.flags, AudioIoFlags::Output(flags) if flags & 1 << AudioOutputFlags::PRIMARY.0 != 0)
}

/// `None` for a device port, or for a mix port of a special purpose such as offload or calls.
pub(crate) fn usage_of(port: &AudioPort) -> Option<Usage> {
    use {AudioInputFlags as In, AudioOutputFlags as Out};
    let mask = |bits: &[i32]| bits.iter().map(|bit| 1 << bit).sum::<i32>();
    let (flags, mapped, mixer) = match port.flags {
        AudioIoFlags::Input(flags) => (flags, In::MMAP_NOIRQ.0, mask(&[In::FAST.0, In::RAW.0])),
        AudioIoFlags::Output(flags) => (
            flags,
            Out::MMAP_NOIRQ.0,
            mask(&[Out::PRIMARY.0, Out::FAST.0, Out::DEEP_BUFFER.0, Out::RAW.0]),
        ),
    };
    match &port.ext {
        AudioPortExt::Mix(_) if flags & 1 << mapped != 0 => Some(Usage::Mapped),
        AudioPortExt::Mix(_) if flags & !mixer == 0 => Some(Usage::Mixer),
        AudioPortExt::Mix(_) if flags == 1 << Out::DIRECT.0 => Some(Usage::Direct),
        _ => None,
    }
}
