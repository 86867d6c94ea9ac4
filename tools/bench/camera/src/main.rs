//! The camera's costs. Times are the whole process's CPU time for one request, from the client's
//! call to its result, over a sensor in memory; memory is that of the service on the virtual board.

mod heap;
mod scale;
mod sensor;

use std::cell::Cell;
use std::collections::VecDeque;
use std::ffi::{c_int, c_ulong};
use std::time::Duration;

use anyhow::{Context, Result};
use ferrohal_bench::{compare, is_on_board, on_one_core, report, rerun_on_board, Service};
use ferrohal_v4l2::Quantization;
use ferrohal_vts_camera::client::aidl::{PixelFormat, RequestTemplate};
use ferrohal_vts_camera::client::{Provider, Size};
use nix::time::ClockId;

use sensor::{Film, Sensor, HEIGHT, WIDTH};

const SIZE: Size = Size::new(WIDTH, HEIGHT);
const FRAME_BYTES: usize = (WIDTH * HEIGHT * 3 / 2) as usize;
const ROUNDS: usize = 31;
/// The fewest requests that the framework keeps in flight for any stream.
const IN_FLIGHT: usize = 2;
/// Both sides write in turn to this many buffers, as a display or an encoder has them do.
const OUTPUTS: usize = 12;
const TARGET: f64 = 1.15;
/// The quality in the service's templates.
const QUALITY: c_int = 95;

extern "C" {
    fn peer_nv21_by_swapping(yuyv: *const u8, out: *mut u8);
    fn peer_nv21_by_merging(yuyv: *const u8, chroma: *mut u8, out: *mut u8);
    fn peer_i420(yuyv: *const u8, out: *mut u8);
    fn peer_jpeg(i420: *mut u8, quality: c_int, out: *mut u8, room: c_ulong);
}

/// The mean CPU time of `work` in microseconds, on all threads together.
fn cpu_time(repeats: u32, mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    let now = || ClockId::CLOCK_PROCESS_CPUTIME_ID.now().map(Duration::from);
    let start = now()?;
    (0..repeats).try_for_each(|_| work())?;
    Ok((now()? - start).as_secs_f64() * 1e6 / f64::from(repeats))
}

/// Something that makes `IN_FLIGHT` requests of a warmed-up session each time that it is called.
fn requester(
    film: &Film,
    range: Quantization,
    format: PixelFormat,
) -> Result<impl FnMut() -> Result<()>> {
    let camera = Sensor::new(film.clone(), range).into_camera()?;
    let mut session = camera.open()?;
    session.configure(vec![camera.stream(0, format, SIZE)])?;
    session.capture(&session.template(RequestTemplate::STILL_CAPTURE)?, &[0])?;
    let mut shown = VecDeque::new();
    let mut batch = move || {
        for frame in [(); IN_FLIGHT].map(|()| session.submit(None, &[0])) {
            shown.push_front(session.wait(frame?)?.ok()?);
            shown.truncate(OUTPUTS - IN_FLIGHT);
        }
        Ok(())
    };
    (0..OUTPUTS).try_for_each(|_| batch())?;
    Ok(batch)
}

fn times(film: &Film) -> Result<()> {
    let yuyv = || film.next().as_ptr();
    let (mut spare, mut outputs) = (vec![0; FRAME_BYTES], vec![1; OUTPUTS * FRAME_BYTES]);
    let (spare, outputs, turn) = (spare.as_mut_ptr(), outputs.as_mut_ptr(), Cell::new(0));
    let out = || outputs.wrapping_add(turn.replace((turn.get() + 1) % OUTPUTS) * FRAME_BYTES);
    let ours = |requests: u32, batch: &mut dyn FnMut() -> Result<()>| {
        Ok(cpu_time(requests / IN_FLIGHT as u32, batch)? / IN_FLIGHT as f64)
    };
    let bare = |repeats, work: &dyn Fn()| {
        cpu_time(repeats, || {
            work();
            Ok(())
        })
    };
    // SAFETY: The source holds a 1080p YUYV frame, and each other buffer a 4:2:0 one.
    let (swap, merge, planar, jpeg) = unsafe {
        (
            || peer_nv21_by_swapping(yuyv(), out()),
            || peer_nv21_by_merging(yuyv(), spare, out()),
            || peer_i420(yuyv(), spare),
            || peer_jpeg(spare, QUALITY, out(), FRAME_BYTES as c_ulong),
        )
    };
    let (swapping, merging) = compare(ROUNDS, || bare(20, &swap), || bare(20, &merge))?;
    let bare_nv21 = || bare(20, if swapping < merging { &swap } else { &merge });

    let mut convert = requester(film, Quantization::Full, PixelFormat::YCRCB_420_SP)?;
    report("camera.convert", compare(ROUNDS, || ours(20, &mut convert), bare_nv21)?, "µs", TARGET)?;
    // libyuv cannot change the range, so here the peer does less than we do.
    let mut expand = requester(film, Quantization::Limited, PixelFormat::YCRCB_420_SP)?;
    report(
        "camera.convert_and_expand_range",
        compare(ROUNDS, || ours(20, &mut expand), bare_nv21)?,
        "µs",
        TARGET,
    )?;
    // Ours also converts from YUYV, and makes the thumbnail and the EXIF segment.
    let mut still = requester(film, Quantization::Full, PixelFormat::BLOB)?;
    planar();
    report(
        "camera.jpeg",
        compare(ROUNDS, || ours(4, &mut still), || bare(4, &jpeg))?,
        "µs",
        TARGET,
    )?;

    let all = || (0..10).try_for_each(|_| convert().and(expand()).and(still()));
    let largest = heap::watch(all)?.largest;
    report(
        "camera.largest_allocation",
        (largest / 1024.0, FRAME_BYTES as f64 / 1024.0),
        "KiB",
        0.01,
    )
}

/// What the service keeps resident during a 1080p preview with stills, less the buffers that it
/// shares with the driver and the client. Its own working images are counted.
fn memory() -> Result<()> {
    let camera = Provider::all()?
        .pop()
        .context("no provider")?
        .cameras()?
        .into_iter()
        .next()
        .context("no camera")?;
    let mut session = camera.open()?;
    session.configure(
        camera
            .streams(&[(PixelFormat::IMPLEMENTATION_DEFINED, SIZE), (PixelFormat::BLOB, SIZE)])?,
    )?;
    let settings = session.template(RequestTemplate::PREVIEW)?;
    for frame in 0..30 {
        session.capture(&settings, if frame % 10 == 0 { &[0, 1] } else { &[0] })?;
    }
    let (mut kib, mut is_frame_buffer) = (0.0, false);
    for line in std::fs::read_to_string(Service::Camera.folder()?.join("smaps"))?.lines() {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["Rss:", size, _] if !is_frame_buffer => kib += size.parse::<f64>()?,
            [first, ..] if !first.ends_with(':') => {
                is_frame_buffer = line.contains("/dev/video") || line.contains("dmabuf")
            }
            _ => {}
        }
    }
    report("camera.resident", (kib / 1024.0, 16.0), "MiB", 1.0)?;
    session.close()
}

fn main() -> Result<()> {
    match is_on_board() {
        true => memory(),
        false => {
            let film = Film::load();
            on_one_core(|| times(&film).and_then(|()| scale::measure(&film)))?;
            rerun_on_board("camera")
        }
    }
}
