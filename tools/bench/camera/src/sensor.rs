//! A YUYV sensor that always has a frame ready.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use ferrohal_board::camera::Camera as Profile;
use ferrohal_camera_service::{Host, NodeId};
use ferrohal_v4l2::*;
use ferrohal_vts_camera::client::{Camera, Provider, Size};

pub const WIDTH: u32 = 1920;
pub const HEIGHT: u32 = 1080;
/// Its other mode.
pub const SMALL: Size = Size::new(320, 180);

/// A camera's frames arrive by DMA, in no cache, so both sides read in turn from more copies than
/// a cache holds.
const COPIES: usize = 24;

/// An endless supply of one picture.
#[derive(Clone)]
pub struct Film {
    copies: Arc<[Vec<u8>]>,
    position: Arc<AtomicUsize>,
}

impl Film {
    pub fn load() -> Self {
        Self { copies: vec![picture(); COPIES].into(), position: Arc::default() }
    }

    pub fn next(&self) -> &[u8] {
        &self.copies[self.position.fetch_add(1, Ordering::Relaxed) % COPIES]
    }
}

/// Smooth shapes with a little noise, which compress about as a photograph does.
fn picture() -> Vec<u8> {
    let mut noise = 1u32;
    let sample = |index: u32| {
        noise = noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let (x, y) = ((index / 2 % WIDTH) as f32, (index / 2 / WIDTH) as f32);
        let shapes = (x / 37.0).sin() * (y / 23.0).cos();
        match index % 2 {
            0 => (120.0 + 80.0 * shapes) as u8 + (noise >> 29) as u8,
            _ => (128.0 + 30.0 * shapes) as u8,
        }
    };
    (0..WIDTH * HEIGHT * 2).map(sample).collect()
}

#[derive(Clone)]
pub struct Sensor {
    identity: Identity,
    film: Film,
    quantization: Quantization,
    size: Size,
}

impl Sensor {
    pub fn new(film: Film, quantization: Quantization) -> Self {
        let (driver, card, bus) = Default::default();
        Self {
            identity: Identity { driver, card, bus, capabilities: 0x0420_0001 },
            film,
            quantization,
            size: Size::default(),
        }
    }

    /// Starts a provider on this sensor alone.
    pub fn into_camera(self) -> anyhow::Result<Camera> {
        let profile = Profile { external: true, ..Profile::default() };
        let service = ferrohal_camera_service::Provider::start(profile, self)?;
        let provider = Provider::new(service.into_interface());
        provider.listen()?;
        provider.cameras()?.pop().context("there is no camera")
    }
}

impl Host for Sensor {
    fn nodes(&self) -> Vec<NodeId> {
        vec![NodeId { path: "memory".into(), inode: 0 }]
    }

    fn open(&self, _: &NodeId) -> Result<Box<dyn Device>> {
        Ok(Box::new(self.clone()))
    }
}

impl Device for Sensor {
    fn identity(&self) -> &Identity {
        &self.identity
    }

    fn modes(&self) -> Result<Vec<Mode>> {
        let mode = |Size { width, height }| {
            let intervals = vec![Interval::per_second(30)];
            Mode { pixel_format: PixelFormat::Yuyv, width, height, intervals }
        };
        Ok(vec![mode(Size::new(WIDTH, HEIGHT)), mode(SMALL)])
    }

    fn query_control(&self, _: ControlId) -> Result<Option<Control>> {
        Ok(None)
    }

    fn control(&self, id: ControlId) -> Result<i32> {
        Err(Error::Driver(format!("there is no {id:?}")))
    }

    fn set_control(&self, id: ControlId, _: i32) -> Result<()> {
        self.control(id).map(drop)
    }

    fn start(&mut self, mode: &Mode, _: Interval) -> Result<()> {
        self.size = Size::new(mode.width, mode.height);
        Ok(())
    }

    fn stop(&mut self) {}

    fn advance(&mut self, _: Duration) -> Result<Option<FrameInfo>> {
        Ok(Some(FrameInfo { sequence: 0, timestamp: None, damaged: false }))
    }

    fn frame(&self) -> Option<Frame<'_>> {
        let format = Format {
            pixel_format: PixelFormat::Yuyv,
            width: self.size.width,
            height: self.size.height,
            strides: [0; 3],
            encoding: Encoding::Bt601,
            quantization: self.quantization,
        };
        Some(Frame { format, planes: format.planes(&[self.film.next()]) })
    }
}
