//! Keeps an equalizer running, and makes, runs and destroys each other effect in turn.

use anyhow::{ensure, Context, Result};
use ferrohal_vts_effects::aidl::Descriptor::EFFECT_TYPE_UUID_EQUALIZER;
use ferrohal_vts_effects::client::{returns_sound, Buffers, Effect, Factory};

const AMPLITUDE: f32 = 0.25;

pub fn run() -> Result<()> {
    let factory = Factory::connect()?.context("no effects HAL")?;
    let equalizer = factory.find(EFFECT_TYPE_UUID_EQUALIZER)?.context("no equalizer")?;
    let mut equalizer = factory.start(&equalizer, Buffers::STEREO)?;
    let all = factory.all()?;
    for descriptor in all.iter().filter(|descriptor| returns_sound(descriptor)).cycle() {
        let peak = peak_of_a_tone(&mut equalizer)?;
        ensure!((peak - AMPLITUDE).abs() < 0.02, "a flat equalizer gave a peak of {peak}");
        peak_of_a_tone(&mut factory.start(descriptor, Buffers::STEREO)?)?;
        super::step_done_and_breathe();
    }
    Ok(())
}

fn peak_of_a_tone(effect: &mut Effect) -> Result<f32> {
    let (frames, [channels, _]) = (effect.buffers().frames, effect.buffers().channels());
    let wave = [0.0, AMPLITUDE, 0.0, -AMPLITUDE].into_iter().cycle().take(frames);
    let tone: Vec<f32> = wave.flat_map(|sample| std::iter::repeat_n(sample, channels)).collect();
    let output = effect.process(&tone)?;
    ensure!(output.iter().all(|sample| sample.is_finite()), "an effect gave no number");
    Ok(output.into_iter().fold(0.0, f32::max))
}
