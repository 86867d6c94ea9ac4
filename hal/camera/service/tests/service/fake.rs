//! Imitation cameras, and a provider on top of them.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;
use std::{fs, thread};

use ferrohal_board::camera::{Builtin, Camera as Profile, Lens};
use ferrohal_camera_imaging::Colour;
use ferrohal_camera_metadata::Metadata;
use ferrohal_camera_service::{Host, NodeId};
use ferrohal_platform::clock;
use ferrohal_v4l2::*;
use ferrohal_vts_camera::client::aidl::{self, RequestTemplate};
use ferrohal_vts_camera::client::{Camera, Provider, Session, Size};
use jpeg_encoder::{ColorType, Encoder, SamplingFactor};
use tempfile::TempDir;

/// What the cameras look at: upright bars.
pub const SCENE: [[u8; 3]; 4] = [[200, 40, 40], [40, 180, 60], [30, 60, 210], [220, 220, 220]];
pub const TINY: Size = Size::new(160, 120);
pub const YUV: aidl::PixelFormat = aidl::PixelFormat::YCBCR_420_888;
pub const JPEG: aidl::PixelFormat = aidl::PixelFormat::BLOB;

/// What becomes of a frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mishap {
    Flagged,
    CutShort,
    /// The queue fails with `EIO`.
    Io,
    /// This many frames are lost before it.
    Gap(u32),
}

/// One video node, and what has been done to it.
pub struct Hardware {
    pub identity: Identity,
    pub modes: Vec<Mode>,
    pub controls: BTreeMap<ControlId, Control>,
    pub values: BTreeMap<ControlId, i32>,
    pub refuses_controls: bool,
    /// The bus has room for compressed frames only.
    pub is_crowded: bool,
    pub is_plugged: bool,
    pub is_stalled: bool,
    pub is_dark: bool,
    /// How long closing the node takes.
    pub closing_time: Duration,
    /// How far the driver's timestamps are behind.
    pub lag: Duration,
    /// One for each of the next frames.
    pub mishaps: VecDeque<Mishap>,
    pub streaming: Option<(Mode, Interval)>,
}

fn modes(pixel_format: PixelFormat, sizes: &[Size]) -> Vec<Mode> {
    let intervals = vec![Interval::per_second(30)];
    sizes
        .iter()
        .map(|&Size { width, height }| Mode {
            pixel_format,
            width,
            height,
            intervals: intervals.clone(),
        })
        .collect()
}

fn range(maximum: i32) -> Control {
    Control { maximum, ..Control::default() }
}

fn menu(items: &[(i32, i64)]) -> Control {
    Control {
        menu: items.iter().map(|&(index, value)| MenuItem { index, value }).collect(),
        ..Control::default()
    }
}

impl Hardware {
    pub fn plain(pixel_format: PixelFormat) -> Self {
        Self {
            identity: Identity {
                driver: "fake".into(),
                card: "Plain".into(),
                bus: "usb-1".into(),
                capabilities: 0x0420_0001,
            },
            modes: modes(pixel_format, &[TINY]),
            controls: BTreeMap::new(),
            values: BTreeMap::new(),
            refuses_controls: false,
            is_crowded: false,
            is_plugged: true,
            is_stalled: false,
            is_dark: false,
            closing_time: Duration::ZERO,
            lag: Duration::ZERO,
            mishaps: VecDeque::new(),
            streaming: None,
        }
    }

    /// With the controls of a UVC camera.
    pub fn webcam() -> Self {
        let controls = [
            (ControlId::EXPOSURE_AUTO, menu(&[(1, 1), (3, 3)])),
            (ControlId::EXPOSURE_AUTO_PRIORITY, range(1)),
            (ControlId::AUTO_WHITE_BALANCE, range(1)),
            (ControlId::POWER_LINE_FREQUENCY, menu(&[(0, 0), (1, 1), (2, 2)])),
            (ControlId::FOCUS_AUTO, range(1)),
            (ControlId::FOCUS_ABSOLUTE, range(250)),
        ];
        Self { controls: controls.into(), ..Self::plain(PixelFormat::Mjpeg) }
    }

    /// With the controls of a sensor that has its own ISP.
    pub fn module() -> Self {
        let controls = [
            (
                ControlId::AUTO_EXPOSURE_BIAS,
                menu(&[(0, -1000), (1, -500), (2, 0), (3, 500), (4, 1000)]),
            ),
            (ControlId::LOCK_3A, range(7)),
            (ControlId::AUTO_FOCUS_START, range(0)),
            (ControlId::AUTO_FOCUS_STATUS, range(7)),
        ];
        let modes = modes(PixelFormat::Yuyv, &[Size::new(640, 480), TINY]);
        Self { controls: controls.into(), modes, ..Self::plain(PixelFormat::Yuyv) }
    }

    fn picture(&self, mode: &Mode) -> Vec<u8> {
        let (width, height) = (mode.width as usize, mode.height as usize);
        let colour = |x: usize| if self.is_dark { [10; 3] } else { SCENE[x * SCENE.len() / width] };
        if mode.pixel_format == PixelFormat::Yuyv {
            let pair = |x| Colour::JFIF.samples(colour(x));
            return (0..width)
                .step_by(2)
                .map(pair)
                .flat_map(|[y, cb, cr]| [y, cb, y, cr])
                .collect::<Vec<_>>()
                .repeat(height);
        }
        let (rgb, mut jpeg) =
            ((0..width).flat_map(colour).collect::<Vec<_>>().repeat(height), Vec::new());
        let mut encoder = Encoder::new(&mut jpeg, 95);
        encoder.set_sampling_factor(SamplingFactor::F_2_1);
        encoder.encode(&rgb, width as u16, height as u16, ColorType::Rgb).unwrap();
        jpeg
    }
}

type Shared = Arc<Mutex<Hardware>>;

/// An open node.
struct Open {
    hardware: Shared,
    identity: Identity,
    picture: Vec<u8>,
    format: Option<Format>,
    filled: usize,
    sequence: u32,
}

impl Open {
    fn hardware(&self) -> Result<MutexGuard<'_, Hardware>> {
        Some(self.hardware.lock().unwrap())
            .filter(|hardware| hardware.is_plugged)
            .ok_or(Error::Disconnected)
    }
}

impl Device for Open {
    fn identity(&self) -> &Identity {
        &self.identity
    }

    fn modes(&self) -> Result<Vec<Mode>> {
        Ok(self.hardware()?.modes.clone())
    }

    fn query_control(&self, id: ControlId) -> Result<Option<Control>> {
        Ok(self.hardware()?.controls.get(&id).cloned())
    }

    fn control(&self, id: ControlId) -> Result<i32> {
        Ok(self.hardware()?.values.get(&id).copied().unwrap_or_default())
    }

    fn set_control(&self, id: ControlId, value: i32) -> Result<()> {
        let mut hardware = self.hardware()?;
        if hardware.refuses_controls || !hardware.controls.contains_key(&id) {
            return Err(Error::Driver("refused".into()));
        }
        hardware.values.insert(id, value);
        Ok(())
    }

    fn start(&mut self, mode: &Mode, interval: Interval) -> Result<()> {
        if self.hardware()?.is_crowded && !mode.pixel_format.is_compressed() {
            return Err(Error::System {
                call: "VIDIOC_STREAMON",
                errno: nix::errno::Errno::ENOSPC,
            });
        }
        let picture = self.hardware()?.picture(mode);
        self.hardware()?.streaming = Some((mode.clone(), interval));
        let Mode { pixel_format, width, height, .. } = *mode;
        let (encoding, quantization) = (Encoding::Bt601, Quantization::Full);
        (self.picture, self.format) = (
            picture,
            Some(Format { pixel_format, width, height, strides: [0; 3], encoding, quantization }),
        );
        Ok(())
    }

    fn stop(&mut self) {
        self.hardware.lock().unwrap().streaming = None;
    }

    fn advance(&mut self, _timeout: Duration) -> Result<Option<FrameInfo>> {
        thread::sleep(Duration::from_millis(1));
        let mut hardware = self.hardware()?;
        if hardware.is_stalled {
            return Ok(None);
        }
        let (mishap, lag) = (hardware.mishaps.pop_front(), hardware.lag);
        drop(hardware);
        self.filled = self.picture.len() / if mishap == Some(Mishap::CutShort) { 2 } else { 1 };
        self.sequence += if let Some(Mishap::Gap(lost)) = mishap { lost + 1 } else { 1 };
        let timestamp =
            Some(Duration::from_nanos(clock::monotonic_ns() as u64).saturating_sub(lag));
        match mishap {
            Some(Mishap::Io) => {
                Err(Error::System { call: "VIDIOC_DQBUF", errno: nix::errno::Errno::EIO })
            }
            _ => Ok(Some(FrameInfo {
                sequence: self.sequence,
                timestamp,
                damaged: mishap == Some(Mishap::Flagged),
            })),
        }
    }

    fn frame(&self) -> Option<Frame<'_>> {
        let format = self.format?;
        Some(Frame { format, planes: format.planes(&[&self.picture[..self.filled]]) })
    }
}

impl Drop for Open {
    fn drop(&mut self) {
        let closing_time = self.hardware.lock().unwrap().closing_time;
        thread::sleep(closing_time);
        self.stop();
    }
}

/// The system around the provider.
struct Board {
    nodes: Vec<Shared>,
    asleep: Duration,
    stall_timeout: Duration,
}

impl Host for Board {
    fn nodes(&self) -> Vec<NodeId> {
        let plugged = (0..).zip(&self.nodes).filter(|(_, node)| node.lock().unwrap().is_plugged);
        plugged
            .map(|(inode, _)| NodeId { path: format!("/dev/video{inode}").into(), inode })
            .collect()
    }

    fn open(&self, node: &NodeId) -> Result<Box<dyn Device>> {
        let hardware = self.nodes[node.inode as usize].clone();
        let identity = hardware.lock().unwrap().identity.clone();
        Ok(Box::new(Open {
            hardware,
            identity,
            picture: Vec::new(),
            format: None,
            filled: 0,
            sequence: 0,
        }))
    }

    fn time_asleep(&self) -> Duration {
        self.asleep + ferrohal_camera_service::Kernel.time_asleep()
    }

    fn stall_timeout(&self) -> Duration {
        self.stall_timeout
    }
}

/// How the board behaves.
#[derive(Default)]
pub struct Options {
    pub asleep: Duration,
    /// A stalled sensor is given up on at once, rather than never.
    pub is_impatient: bool,
}

/// A provider, its client, and the hardware below.
pub struct Bench {
    pub service: ferrohal_camera_service::Provider,
    pub provider: Provider,
    nodes: Vec<Shared>,
    flash: Option<TempDir>,
}

impl Bench {
    pub fn new(profile: Profile, nodes: Vec<Hardware>, options: Options) -> Self {
        let nodes: Vec<_> = nodes.into_iter().map(|node| Arc::new(Mutex::new(node))).collect();
        let stall_timeout = Duration::from_secs(if options.is_impatient { 0 } else { 3600 });
        let board = Board { nodes: nodes.clone(), asleep: options.asleep, stall_timeout };
        let service = ferrohal_camera_service::Provider::start(profile, board).unwrap();
        let provider = Provider::new(service.clone().into_interface());
        provider.listen().unwrap();
        Self { service, provider, nodes, flash: None }
    }

    pub fn any_external() -> Profile {
        Profile { external: true, ..Profile::default() }
    }

    pub fn external(hardware: Hardware) -> Self {
        Self::new(Self::any_external(), vec![hardware], Options::default())
    }

    /// A back camera with an autofocus lens and a flash of five levels.
    pub fn builtin(hardware: Hardware) -> Self {
        let flash = tempfile::tempdir().unwrap();
        fs::write(flash.path().join("max_brightness"), "5\n").unwrap();
        let camera = Builtin {
            card: Some(hardware.identity.card.clone()),
            orientation: 90,
            lens: Some(Lens {
                focal_length_mm: 4.0,
                sensor_size_mm: [4.0, 3.0],
                f_number: 2.0,
                closest_focus_m: Some(0.2),
            }),
            flash: Some(flash.path().display().to_string()),
            ..Builtin::default()
        };
        let profile = Profile { builtin: vec![camera], ..Profile::default() };
        Self { flash: Some(flash), ..Self::new(profile, vec![hardware], Options::default()) }
    }

    /// The first node.
    pub fn hardware(&self) -> MutexGuard<'_, Hardware> {
        self.nodes[0].lock().unwrap()
    }

    /// Plugs the first node in or pulls it out, and has the provider look.
    pub fn plug(&self, is_plugged: bool) {
        self.hardware().is_plugged = is_plugged;
        self.service.rescan();
    }

    /// Whether the service has the first node open.
    pub fn is_open(&self) -> bool {
        // The bench and the board have one reference each.
        Arc::strong_count(&self.nodes[0]) > 2
    }

    pub fn flash_brightness(&self) -> String {
        fs::read_to_string(self.flash.as_ref().unwrap().path().join("brightness")).unwrap()
    }

    pub fn camera(&self) -> Camera {
        self.provider.cameras().unwrap().remove(0)
    }

    /// A session with a YUV stream 0 and a JPEG stream 1, and the preview's settings.
    pub fn session(&self) -> (Session, Metadata) {
        let camera = self.camera();
        let mut session = camera.open().unwrap();
        session.configure(camera.streams(&[(YUV, TINY), (JPEG, TINY)]).unwrap()).unwrap();
        let settings = session.template(RequestTemplate::PREVIEW).unwrap();
        (session, settings)
    }

    pub fn dump(&self) -> String {
        let mut text = Vec::new();
        binder::Interface::dump(&self.service, &mut text, &[]).unwrap();
        String::from_utf8(text).unwrap()
    }
}
