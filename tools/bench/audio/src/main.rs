//! The audio HAL against bare ALSA, on the virtual board's loopback card.

#![forbid(unsafe_code)]

mod round_trip;
mod scale;

use std::path::{Path, PathBuf};
use std::process::{Command as Process, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use anyhow::{ensure, Context, Result};
use ferrohal_bench::{
    compare, is_on_board, report, rerun_on_board, resident_mib, wake_ups, Service,
};
use ferrohal_vts_audio::client::{Command, Device, Direction, Format, Module, Stream, Usage};

// The card's setup in the profile.
const PERIOD: Duration = Duration::from_millis(10);
const PERIOD_FRAMES: usize = 480;
const PERIODS: usize = 4;

const ROUNDS: usize = 5;
const WARM_UP: Duration = Duration::from_millis(700);
const WINDOW: Duration = Duration::from_secs(2);

fn main() -> Result<()> {
    if !is_on_board() {
        return rerun_on_board("audio");
    }
    let module = Module::connect("default")?;
    let speaker = module.default_device(Direction::Output)?.context("no speaker")?;
    let microphone = module.default_device(Direction::Input)?.context("no microphone")?;

    let stream = started(&speaker)?;
    play_for(&stream, WARM_UP)?;
    report("audio.resident", (resident_mib(Service::Audio)?, 16.0), "MiB", 1.0)?;

    [Command::Pause, Command::Flush, Command::Standby]
        .into_iter()
        .try_for_each(|it| stream.send(it).map(drop))?;
    thread::sleep(WARM_UP);
    let before = wake_ups(Service::Audio)?;
    thread::sleep(WINDOW);
    report(
        "audio.standby_wake_ups",
        (wake_ups(Service::Audio)? - before, 1.0),
        "wake-ups in 2 s",
        0.0,
    )?;

    scale::measure()?;
    drop(stream);

    let cpu = compare(ROUNDS, || hal_cpu(&speaker), aplay_cpu)?;
    report("audio.stream_cpu", cpu, "ms a second", 2.0)?;

    let trips =
        compare(ROUNDS, || round_trip::through_hal(&speaker, &microphone), round_trip::bare)?;
    report("audio.round_trip", trips, "ms", 1.0 + PERIOD.as_secs_f64() * 1e3 / trips.1)
}

fn started(device: &Device) -> Result<Stream> {
    let stream = device.open(Usage::Mixer, Format::USUAL)?;
    ensure!(stream.buffer_frames == PERIOD_FRAMES, "the profile's period has changed");
    stream.send(Command::Start)?;
    Ok(stream)
}

fn play_for(stream: &Stream, time: Duration) -> Result<()> {
    let start = Instant::now();
    while start.elapsed() < time {
        ensure!(stream.idle_burst()?.latency_ms > 0, "the stream has no card");
    }
    Ok(())
}

/// The processor time that all threads of a process use while `work` runs, in ms a second.
fn load_during(process: &Path, work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let nanoseconds = || -> Result<f64> {
        let of_thread = |thread: PathBuf| -> Result<f64> {
            let statistics = fs::read_to_string(thread.join("schedstat"))?;
            Ok(statistics.split(' ').next().context("schedstat is empty")?.parse()?)
        };
        fs::read_dir(process.join("task"))?.map(|thread| of_thread(thread?.path())).sum()
    };
    let (before, start) = (nanoseconds()?, Instant::now());
    work()?;
    Ok((nanoseconds()? - before) / 1e6 / start.elapsed().as_secs_f64())
}

fn hal_cpu(speaker: &Device) -> Result<f64> {
    let stream = started(speaker)?;
    play_for(&stream, WARM_UP)?;
    load_during(&Service::Audio.folder()?, || play_for(&stream, WINDOW))
}

fn aplay_cpu() -> Result<f64> {
    let sizes = [
        format!("--period-size={PERIOD_FRAMES}"),
        format!("--buffer-size={}", PERIODS * PERIOD_FRAMES),
    ];
    let mut aplay = Process::new("aplay");
    aplay.args(["-q", "-D", "hw:Loopback,0,0", "-t", "raw", "-f", "dat", "/dev/zero"]).args(sizes);
    let mut aplay =
        aplay.stderr(Stdio::null()).spawn().context("cannot run aplay; install alsa-utils")?;
    // Its start-up must not count, and under emulation takes a while.
    let is_playing = || {
        fs::read_to_string("/proc/asound/Loopback/pcm0p/sub0/status")
            .is_ok_and(|it| it.contains("RUNNING"))
    };
    while !is_playing() {
        ensure!(aplay.try_wait()?.is_none(), "aplay could not play");
        thread::sleep(PERIOD);
    }
    thread::sleep(WARM_UP);
    let load = load_during(Path::new(&format!("/proc/{}", aplay.id())), || {
        thread::sleep(WINDOW);
        Ok(())
    });
    aplay.kill()?;
    aplay.wait()?;
    load
}
