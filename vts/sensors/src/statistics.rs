//! Arithmetic on samples. Too few of them give NaN, which no fact accepts.

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn deviation(values: &[f64]) -> f64 {
    let mean = mean(values);
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (squares / values.len().saturating_sub(1) as f64).sqrt()
}

pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::NAN, f64::max)
}

pub fn differences(values: &[f64]) -> Vec<f64> {
    values.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

pub fn length(vector: [f64; 3]) -> f64 {
    distance(vector, [0.0; 3])
}

pub fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

/// How much a sample says of the next, from -1 to 1. White noise has 0.
pub fn correlation(values: &[f64]) -> f64 {
    1.0 - (deviation(&differences(values)) / deviation(values)).powi(2) / 2.0
}

/// Whether the means of blocks of `block` samples stray by more than `floor`, and by more than the
/// noise between neighbours explains. That tells motion from a noisy chip.
pub fn wanders(values: &[f64], block: usize, floor: f64) -> bool {
    let means: Vec<f64> = values.chunks_exact(block.max(1)).map(mean).collect();
    let from_noise = deviation(&differences(values)) / (2.0 * block as f64).sqrt();
    deviation(&means) > floor.max(3.0 * from_noise)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise(amplitude: f64) -> impl Iterator<Item = f64> {
        let states =
            std::iter::successors(Some(1u32), |s| Some(s.wrapping_mul(1664525).wrapping_add(1)));
        states.take(600).map(move |state| amplitude * (f64::from(state >> 8) / 8388608.0 - 1.0))
    }

    #[test]
    fn motion_is_told_from_noise_of_any_size() {
        for amplitude in [0.01, 0.2, 5.0] {
            let values: Vec<f64> = noise(amplitude).collect();
            assert!(!wanders(&values, 20, 0.02), "{amplitude}");
            assert!(correlation(&values).abs() < 0.15);
        }
        let swaying: Vec<f64> =
            (0..).zip(noise(0.02)).map(|(i, n)| n + 0.1 * (f64::from(i) / 30.0).sin()).collect();
        assert!(wanders(&swaying, 20, 0.02) && correlation(&swaying) > 0.9);
    }

    #[test]
    fn too_few_samples_are_no_measurement() {
        assert_eq!(deviation(&[1.0, 3.0, 5.0]), 2.0);
        assert!([mean(&[]), deviation(&[1.0]), largest([])].iter().all(|n| n.is_nan()));
    }
}
