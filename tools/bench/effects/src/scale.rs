//! What an effect costs among ten times the usual number, over what it costs among the usual.

use anyhow::{Context, Result};
use ferrohal_bench::{compare, microseconds, report, resident_mib, Service};
use ferrohal_vts_effects::aidl::Descriptor::EFFECT_TYPE_UUID_EQUALIZER;
use ferrohal_vts_effects::client::{Buffers, Effect, Factory};

const USUAL: usize = 8;
const MANY: usize = 10 * USUAL;
const BUFFERS: usize = 5;
const TARGET: f64 = 1.2;

pub fn measure() -> Result<()> {
    let factory = Factory::connect()?.context("the board has no effects service")?;
    let equalizer = factory.find(EFFECT_TYPE_UUID_EQUALIZER)?.context("no equalizer")?;
    let sound = vec![0.1; 2 * Buffers::STEREO.frames];
    let run = |count: usize| -> Result<Vec<Effect>> {
        let start = |_| factory.start(&equalizer, Buffers::STEREO);
        let mut effects = (0..count).map(start).collect::<Result<Vec<_>>>()?;
        for _ in 0..BUFFERS {
            effects.iter_mut().try_for_each(|effect| effect.process(&sound).map(drop))?;
        }
        Ok(effects)
    };

    // The first effect pays for the code that all share.
    let (_first, base) = (run(1)?, resident_mib(Service::Effects)?);
    let (usual, with_usual) = (run(USUAL)?, resident_mib(Service::Effects)?);
    let (more, with_many) = (run(MANY - USUAL)?, resident_mib(Service::Effects)?);
    drop((usual, more));
    let each = |mib: f64, count: usize| (mib - base) * 1024.0 / count as f64;
    let memory = (each(with_many, MANY), each(with_usual, USUAL));
    report("audio.effects_scale_memory", memory, "KiB an effect", TARGET)?;

    // From creation to destruction. No call waits for a clock, so the time that passes is the cost.
    let time_each = |count: usize| {
        Ok(microseconds((MANY / count) as u32, || run(count).map(drop))? / count as f64)
    };
    let times = compare(3, || time_each(MANY), || time_each(USUAL))?;
    report("audio.effects_scale_time", times, "µs an effect", TARGET)
}
