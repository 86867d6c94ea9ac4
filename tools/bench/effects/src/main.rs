//! The effects: five bands on 48 kHz stereo beside the same filters in SoX, and many at once.

#![forbid(unsafe_code)]

mod scale;

use anyhow::{ensure, Context, Result};
use ferrohal_bench::{compare, is_on_board, microseconds, report, rerun_on_board};
use ferrohal_dsp::{Bell, Effect, Equalizer};
use std::hint::black_box;
use std::path::Path;
use std::process::Command;
use zerocopy::AsBytes;

const SECONDS: usize = 60;
const SAMPLES_PER_SECOND: usize = 2 * 48_000;
/// 20 ms, as AudioFlinger's mixer sends.
const BUFFER: usize = SAMPLES_PER_SECOND / 50;
const RAW: [&str; 6] = ["-t", "f32", "-r", "48000", "-c", "2"];

fn main() -> Result<()> {
    if is_on_board() {
        return scale::measure();
    }
    against_sox()?;
    rerun_on_board("effects")
}

fn against_sox() -> Result<()> {
    let mut equalizer = Equalizer::default();
    equalizer.set_levels_mb([600, -300, 400, -500, 300])?;
    let bells = equalizer.bells();
    let input = noise(SECONDS * SAMPLES_PER_SECOND);
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, input.as_bytes())?;

    let mut ours = vec![0.0; input.len()];
    equalizer.restart();
    equalizer.process(&input, &mut ours);
    let mut theirs = vec![0.0f32; input.len()];
    let bytes = sox(file.path(), "-", &bells)?;
    ensure!(bytes.len() == theirs.as_bytes().len(), "SoX gave {} bytes", bytes.len());
    theirs.as_bytes_mut().copy_from_slice(&bytes);
    let same = ours.iter().zip(&theirs).all(|(ours, theirs)| (ours - theirs).abs() < 1e-5);
    ensure!(same, "SoX's output differs, so its filters are not the same");

    let mut output = [0.0; BUFFER];
    let mut filter = || {
        input.chunks(BUFFER).for_each(|buffer| equalizer.process(buffer, black_box(&mut output)));
        Ok(())
    };
    let time_sox = |bells| microseconds(1, || sox(file.path(), "-n", bells).map(drop));
    let (ours, peer) = compare(
        9,
        || microseconds(1, &mut filter),
        // Less what SoX takes to start, read and convert.
        || Ok(time_sox(&bells)? - time_sox(&[])?),
    )?;
    let seconds = SECONDS as f64;
    report("audio.equalizer", (ours / seconds, peer / seconds), "µs per second of sound", 0.5)
}

/// White, and quiet enough that neither side limits it.
fn noise(samples: usize) -> Vec<f32> {
    let states =
        std::iter::successors(Some(1u32), |state| Some(state.wrapping_mul(69_069).wrapping_add(1)));
    states.take(samples).map(|state| 0.1 * state as i32 as f32 / i32::MAX as f32).collect()
}

fn sox(input: &Path, output: &str, bells: &[Bell]) -> Result<Vec<u8>> {
    let mut sox = Command::new("sox");
    sox.args(["--single-threaded", "--no-dither"]).args(RAW).arg(input);
    if output != "-n" {
        sox.args(RAW);
    }
    sox.arg(output);
    for Bell { centre_hz, q, gain_db } in bells {
        sox.arg("equalizer").args([format!("{centre_hz}"), format!("{q}q"), format!("{gain_db}")]);
    }
    let ended = sox.output().context("cannot run sox; install it with `apt-get install sox`")?;
    ensure!(ended.status.success(), "sox failed: {}", String::from_utf8_lossy(&ended.stderr));
    Ok(ended.stdout)
}
