//! Whether a request costs more in a long session than in a usual one.

use anyhow::Result;
use ferrohal_bench::{compare, report};
use ferrohal_v4l2::Quantization;
use ferrohal_vts_camera::client::aidl::{PixelFormat, RequestTemplate};
use ferrohal_vts_camera::client::Camera;

use crate::sensor::{Film, Sensor, SMALL};
use crate::{cpu_time, heap};

/// A minute of preview.
const USUAL_REQUESTS: u32 = 1800;
/// A still is taken, and the client replaces its preview buffers, after this many.
const STILL_PERIOD: u32 = 90;
const ROUNDS: usize = 5;
const TARGET: f64 = 1.2;

/// One session, with frames so small that the bookkeeping shows.
fn session(camera: &Camera, requests: u32) -> Result<()> {
    let mut session = camera.open()?;
    session.use_request_queue()?;
    let streams = [(PixelFormat::IMPLEMENTATION_DEFINED, SMALL), (PixelFormat::BLOB, SMALL)];
    session.configure(camera.streams(&streams)?)?;
    let settings = session.template(RequestTemplate::PREVIEW)?;
    for _ in 0..requests / STILL_PERIOD {
        (1..STILL_PERIOD).try_for_each(|_| session.capture(&settings, &[0]).map(drop))?;
        session.capture(&settings, &[0, 1])?;
        session.discard_buffers(0)?;
    }
    session.close()
}

pub fn measure(film: &Film) -> Result<()> {
    let camera = &Sensor::new(film.clone(), Quantization::Limited).into_camera()?;
    let time = |count| move || Ok(cpu_time(1, || session(camera, count))? / f64::from(count));
    let memory =
        |count| move || Ok(heap::watch(|| session(camera, count))?.peak / f64::from(count));
    let (long, usual) = (10 * USUAL_REQUESTS, USUAL_REQUESTS);
    report("camera.scale_time", compare(ROUNDS, time(long), time(usual))?, "µs", TARGET)?;
    report("camera.scale_memory", compare(1, memory(long), memory(usual))?, "bytes", TARGET)
}
