//! What a stream costs among ten times the usual number, over what it costs among the usual.
//!
//! The streams are remote submix outputs, each to an address of its own: no other port takes so many.

use std::fs;

use anyhow::{Context, Result};
use ferrohal_bench::{compare, report, resident_mib, Service};
use ferrohal_vts_audio::client::{Address, Device, DeviceType, Module, Stream};

use crate::started;

const USUAL: usize = 3;
const MANY: usize = 10 * USUAL;
const BURSTS: usize = 30;
const TARGET: f64 = 1.2;
/// The unit of the times in `/proc/PID/stat`.
const TICK_MS: f64 = 10.0;

/// Needs a service that has closed no stream yet, since its memory would be used again.
pub fn measure() -> Result<()> {
    let module = Module::connect("r_submix")?;
    // The first stream pays for the code that all share.
    let _first = play(&module, "first", 1)?;
    let base = resident_mib(Service::Audio)?;
    let kib_each = |count| {
        Ok::<_, anyhow::Error>((resident_mib(Service::Audio)? - base) * 1024.0 / count as f64)
    };
    let usual = play(&module, "usual", USUAL)?;
    let among_usual = kib_each(USUAL)?;
    let more = play(&module, "more", MANY - USUAL)?;
    report("audio.scale_memory", (kib_each(MANY)?, among_usual), "KiB a stream", TARGET)?;
    drop((usual, more));

    let costs = compare(3, || time_each(&module, MANY), || time_each(&module, USUAL))?;
    report("audio.scale_time", costs, "ms a stream", TARGET)
}

/// Connects, opens and plays `count` streams side by side.
fn play(module: &Module, name: &str, count: usize) -> Result<Vec<(Stream, Device)>> {
    let open = |index| {
        let address = Address::Id(format!("{name} {index}"));
        let device = module.find_device(DeviceType::OUT_SUBMIX, "virtual", address)?;
        let device = device.context("no submix")?;
        Ok((started(&device)?, device))
    };
    let streams = (0..count).map(open).collect::<Result<Vec<_>>>()?;
    for _ in 0..BURSTS {
        streams.iter().try_for_each(|(stream, _)| stream.idle_burst().map(drop))?;
    }
    Ok(streams)
}

/// The service's processor time for a stream's whole life, with `count` open at once.
fn time_each(module: &Module, count: usize) -> Result<f64> {
    let before = processor_ms()?;
    (0..MANY / count).try_for_each(|_| play(module, "timed", count).map(drop))?;
    Ok((processor_ms()? - before) / MANY as f64)
}

/// Unlike the threads' own figures, this counts threads that have ended.
fn processor_ms() -> Result<f64> {
    let stat = fs::read_to_string(Service::Audio.folder()?.join("stat"))?;
    let (_, after_name) = stat.rsplit_once(") ").context("stat has no name")?;
    let user_and_system = after_name.split(' ').skip(11).take(2);
    user_and_system.map(|ticks| Ok(ticks.parse::<f64>()? * TICK_MS)).sum()
}
