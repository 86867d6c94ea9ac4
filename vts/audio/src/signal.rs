//! Test signals, and what can be read from their recordings.

use std::f64::consts::TAU;

use ferrohal_harness::median;

/// Blocks of this many seconds hold whole cycles of every test tone.
const BLOCK_SECONDS: f64 = 0.02;
/// Sixteen bits cannot tell levels below this.
const FLOOR: f64 = 1e-12;

/// A cosine, which starts at its peak and so has a sharp onset. Full scale is 1.
pub fn tone(hertz: f64, amplitude: f64, seconds: f64, rate: u32) -> Vec<i16> {
    let sample = |n: u32| amplitude * (TAU * hertz * f64::from(n) / f64::from(rate)).cos();
    (0..(seconds * f64::from(rate)) as u32).map(|n| (32767.0 * sample(n)).round() as i16).collect()
}

pub fn decibels(power_ratio: f64) -> f64 {
    10.0 * power_ratio.max(FLOOR).log10()
}

/// The mean of `values`, and their mean distance from it.
pub fn mean_and_deviation(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (mean, values.iter().map(|value| (value - mean).abs()).sum::<f64>() / values.len() as f64)
}

/// The amplitudes of the cosine and the sine at `cycles` a sample.
fn component(samples: impl ExactSizeIterator<Item = f64>, cycles: f64) -> (f64, f64) {
    let (scale, (step_sin, step_cos)) = (2.0 / samples.len() as f64, (TAU * cycles).sin_cos());
    let (mut cos, mut sin, mut sums) = (1.0, 0.0, (0.0, 0.0));
    for sample in samples {
        sums = (sums.0 + sample * cos, sums.1 + sample * sin);
        (cos, sin) = (cos * step_cos - sin * step_sin, sin * step_cos + cos * step_sin);
    }
    (sums.0 * scale, sums.1 * scale)
}

fn scaled(samples: &[i16]) -> impl ExactSizeIterator<Item = f64> + '_ {
    samples.iter().map(|&sample| f64::from(sample) / 32768.0)
}

/// What a recording of a steady tone holds. Each figure is the median of its blocks, so that a
/// dropout counts as a glitch and not as noise.
#[derive(Debug)]
pub struct Analysis {
    /// The tone's level, where a full-scale sine is 0.
    pub level_db: f64,
    pub thd_percent: f64,
    pub snr_db: f64,
    /// Places where the tone jumps, drops out or is disturbed.
    pub glitches: usize,
}

pub fn analyse(samples: &[i16], hertz: f64, rate: u32) -> Analysis {
    let cycles = hertz / f64::from(rate);
    let power = |(cos, sin): (f64, f64)| (cos * cos + sin * sin) / 2.0;
    let (mut phasors, mut tones, mut harmonics, mut noises) = (vec![], vec![], vec![], vec![]);
    for block in samples.chunks_exact(((BLOCK_SECONDS * f64::from(rate)) as usize).max(1)) {
        let mean = scaled(block).sum::<f64>() / block.len() as f64;
        let total =
            scaled(block).map(|sample| (sample - mean).powi(2)).sum::<f64>() / block.len() as f64;
        let phasor = component(scaled(block), cycles);
        let overtones = (2..=6).map(|n| f64::from(n) * cycles).filter(|&cycles| cycles < 0.5);
        let harmonic: f64 = overtones.map(|cycles| power(component(scaled(block), cycles))).sum();
        // A tone whose period is a whole number of samples hides its rounding among the harmonics.
        let rounding = (1.0f64 / 32768.0).powi(2) / 12.0;
        noises.push((total - power(phasor) - harmonic).max(rounding));
        phasors.push(phasor);
        tones.push(power(phasor));
        harmonics.push(harmonic);
    }
    let (tone, noise) = (median(tones), median(noises.clone()));
    let limit = (10.0 * noise).max(tone * 1e-4);
    let disturbed: Vec<bool> = (0..phasors.len())
        .map(|n| {
            let (now, before) = (phasors[n], phasors[n.saturating_sub(1)]);
            noises[n] > limit
                || power((now.0 - before.0, now.1 - before.1)) > tone / 100.0
                || power(now) < tone / 4.0
        })
        .collect();
    Analysis {
        level_db: decibels(2.0 * tone),
        thd_percent: 100.0 * (median(harmonics) / tone.max(FLOOR)).sqrt(),
        snr_db: decibels(tone / noise),
        glitches: (0..disturbed.len())
            .filter(|&n| disturbed[n] && (n == 0 || !disturbed[n - 1]))
            .count(),
    }
}

/// The level in dB at every 50 Hz, from one windowed block.
pub fn spectrum(samples: &[i16], rate: u32) -> Vec<(f32, f32)> {
    let block = &samples[samples.len() / 2..];
    let block = &block[..block.len().min(rate as usize / 25)];
    let hann = |n: usize| 1.0 - (TAU * n as f64 / block.len() as f64).cos();
    let windowed: Vec<f64> =
        scaled(block).enumerate().map(|(n, sample)| sample * hann(n)).collect();
    let level = |hertz: u32| {
        let (cos, sin) = component(windowed.iter().copied(), f64::from(hertz) / f64::from(rate));
        (hertz as f32, decibels(cos * cos + sin * sin) as f32)
    };
    (50..rate / 2).step_by(50).map(level).collect()
}

/// Where a burst starts, if one stands well out of the noise before it.
pub fn onset(samples: &[i16]) -> Option<usize> {
    let peak = samples.iter().map(|sample| sample.unsigned_abs()).max()?;
    let start = samples.iter().position(|sample| sample.unsigned_abs() > peak / 3)?;
    let noise = scaled(&samples[..start]).map(f64::abs).sum::<f64>() / start.max(1) as f64;
    (start > 0 && peak > 32 && f64::from(peak) / 32768.0 > 20.0 * noise).then_some(start)
}

/// The stereo frame numbered `n`, from 1 to 32767. Its right half proves its left.
pub fn numbered_frame(n: i16) -> [i16; 2] {
    [n, n.wrapping_mul(0x6f4b) ^ 0x5a5a]
}

/// The longest run of consecutive numbered frames, and the count of those that are neither
/// numbered nor silent.
pub fn check_numbered(samples: &[i16]) -> (usize, usize) {
    let (mut longest, mut run, mut wrong, mut last) = (0, 0, 0, 0i16);
    for frame in samples.chunks_exact(2) {
        let is_numbered = frame[0] > 0 && frame == numbered_frame(frame[0]);
        wrong += usize::from(!is_numbered && frame != [0, 0]);
        run = if frame[0] == last.wrapping_add(1) { run } else { 0 } + usize::from(is_numbered);
        (longest, last) = (longest.max(run), frame[0]);
    }
    (longest, wrong)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mix(a: &[i16], b: impl IntoIterator<Item = i16>) -> Vec<i16> {
        a.iter().zip(b).map(|(a, b)| a + b).collect()
    }

    #[test]
    fn level_distortion_and_noise_are_those_put_in() {
        let distorted = mix(&tone(2000.0, 0.5, 0.5, 48000), tone(6000.0, 0.01, 0.5, 48000));
        let hum = tone(350.0, 0.0005, 0.5, 48000);
        let found = analyse(&mix(&distorted, hum), 2000.0, 48000);
        assert!(
            (found.level_db + 6.02).abs() < 0.05 && (found.thd_percent - 2.0).abs() < 0.02,
            "{found:?}"
        );
        assert!((found.snr_db - 60.0).abs() < 0.3 && found.glitches == 0, "{found:?}");
    }

    #[test]
    fn a_skipped_frame_a_dropout_and_a_click_are_one_glitch_each() {
        let mut samples = tone(2000.0, 0.5, 1.0, 48000);
        samples.remove(4800);
        samples[15000..18000].fill(0);
        samples[30001] = -30000;
        assert_eq!(analyse(&samples, 2000.0, 48000).glitches, 3);
    }

    #[test]
    fn the_spectrum_peaks_at_the_tone() {
        let points = spectrum(&tone(2000.0, 0.5, 0.2, 16000), 16000);
        let (hertz, level) = points.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
        assert!(hertz == 2000.0 && (level + 6.02).abs() < 0.05);
    }

    #[test]
    fn an_onset_needs_a_quiet_lead() {
        assert_eq!(onset(&[vec![3; 100], tone(2000.0, 0.1, 0.01, 48000)].concat()), Some(100));
        assert_eq!(onset(&[vec![1000; 100], tone(2000.0, 0.1, 0.01, 48000)].concat()), None);
        assert_eq!(onset(&[0; 100]), None);
    }

    #[test]
    fn one_flipped_bit_or_one_missing_frame_shows() {
        let mut samples: Vec<i16> = (1..=100).flat_map(numbered_frame).collect();
        assert_eq!(check_numbered(&[&[0; 10], &samples[..]].concat()), (100, 0));
        samples.drain(20..22);
        assert_eq!(check_numbered(&samples), (89, 0));
        samples[51] ^= 1;
        assert_eq!(check_numbered(&samples).1, 1);
    }
}
