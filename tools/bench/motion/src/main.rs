//! `sensors.fusion`: the time from a nine-axis sample to a rotation vector, beside VQF's.
//!
//! Ours is the whole pipeline, with its checks and its three calibrations.

#![forbid(unsafe_code)]

mod peer;
mod replay;

use anyhow::{bail, ensure, Result};
use ferrohal_motion::{Axes, Config, Pipeline, Sample, Sensor, Value};
use peer::Peer;
use std::hint::black_box;
use std::time::Instant;

/// The rate that the CDD recommends.
const PERIOD_NS: i64 = 5_000_000;
const SAMPLES: i64 = 12_000;
const ROUNDS: usize = 101;

/// A minute of a device that rests, and is then swung about two axes and shaken.
fn samples() -> (Vec<Sample>, [f32; 4]) {
    let mut seed = 1u32;
    let mut noisy = |exact: [f32; 3], width: f32| {
        Some(exact.map(|axis| {
            seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            axis + width * (seed as f32 / u32::MAX as f32 - 0.5)
        }))
    };
    let mut pose = [0.0; 4];
    let sample = |index: i64| {
        let time = ((index * PERIOD_NS) as f32 * 1e-9 - 5.0).max(0.0);
        let (yaw, yaw_rate) = (2.0 * (1.0 - (0.7 * time).cos()), 1.4 * (0.7 * time).sin());
        let (pitch, pitch_rate) = (1.0 - (1.9 * time).cos(), 1.9 * (1.9 * time).sin());
        let ((sin_yaw, cos_yaw), (sin_pitch, cos_pitch)) = (yaw.sin_cos(), pitch.sin_cos());
        let seen = |north: f32, up: f32| {
            let ahead = north * cos_yaw;
            [
                north * sin_yaw,
                ahead * cos_pitch + up * sin_pitch,
                up * cos_pitch - ahead * sin_pitch,
            ]
        };
        let ((z, w), (x, level)) = ((yaw / 2.0).sin_cos(), (pitch / 2.0).sin_cos());
        pose = [w * x, z * x, z * level, w * level];
        Sample {
            time_ns: index * PERIOD_NS,
            accelerometer: noisy(seen(2.0 * (6.0 * time).sin(), 9.81), 0.1),
            gyroscope: noisy([pitch_rate, yaw_rate * sin_pitch, yaw_rate * cos_pitch], 0.006),
            magnetometer: noisy(seen(20.0, -42.0), 1.5),
            temperature: None,
        }
    };
    let samples = (0..SAMPLES).map(sample).collect();
    (samples, pose)
}

/// The nanoseconds a sample, and the last rotation.
fn time_ours(samples: &[Sample]) -> Result<(f64, [f32; 4])> {
    let (accelerometer, gyroscope) = (Axes::ALL, Axes::ALL);
    let mut pipeline =
        Pipeline::new(Config { accelerometer, gyroscope, magnetometer: true, ..Config::default() });
    pipeline.set_active(Sensor::RotationVector, true);
    let mut last = None;
    let start = Instant::now();
    for sample in samples {
        pipeline.push(sample, |event| last = Some(black_box(event.value)));
    }
    let nanoseconds = start.elapsed().as_secs_f64() * 1e9 / samples.len() as f64;
    let Some(Value::Rotation { xyzw, .. }) = last else { bail!("no rotation vector came") };
    Ok((nanoseconds, xyzw))
}

fn main() -> Result<()> {
    let (samples, truth) = samples();
    let peer = Peer::prepare(&samples, PERIOD_NS as f64 * 1e-9)?;
    // A time counts only if that side has tracked the device.
    let checked = |side: &str, (nanoseconds, rotation): (f64, [f32; 4])| {
        let cosine: f32 = rotation.iter().zip(truth).map(|(a, b)| a * b).sum();
        ensure!(cosine.abs() > 0.999, "{side} ended at {rotation:?}, not within 5° of {truth:?}");
        Ok(nanoseconds)
    };
    let costs = ferrohal_bench::compare(
        ROUNDS,
        || checked("ours", time_ours(&samples)?),
        || checked("VQF", peer.time()?),
    )?;
    ferrohal_bench::report("sensors.fusion", costs, "ns", 1.0)?;
    replay::measure(&samples)
}
