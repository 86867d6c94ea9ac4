//! Steps, significant motion, tilt and the screen's rotation.

use crate::rig::Rig;
use crate::world::*;
use ferrohal_motion::Sensor::*;
use ferrohal_motion::{Event, Value};
use std::f64::consts::{PI, TAU};

fn seconds(event: &Event) -> f64 {
    event.time_ns as f64 * 1e-9
}

#[test]
fn steps_are_counted_from_a_shuffle_to_a_run_at_any_rate() {
    for (cadence, bounce) in [(1.1, 0.8), (1.8, 2.5), (2.3, 4.0), (3.0, 8.0)] {
        for hertz in [25.0, 200.0] {
            let mut rig = Rig::new(&[StepCounter]);
            rig.world.hertz = hertz;
            rig.run(2.0, still);
            let mut events = rig.run(50.0 / cadence, walking(cadence, bounce));
            events.extend(rig.run(3.0, still));
            assert!(events.len().abs_diff(50) <= 1, "{} at {cadence} and {hertz}", events.len());
            assert!(events
                .iter()
                .zip(1..)
                .all(|(event, count)| event.value == Value::Steps(count)));
        }
    }
}

#[test]
fn a_step_carries_its_own_time() {
    let mut rig = Rig::new(&[StepDetector]);
    let start = rig.world.time;
    let events = rig.run(10.0, walking(2.0, 2.5));
    assert!(events.len() >= 19);
    for (event, index) in events.iter().zip(0..) {
        let peak = start + (f64::from(index) + 0.25) / 2.0;
        assert!((seconds(event) - peak).abs() < 0.1, "{event:?} for {peak}");
    }
}

#[test]
fn each_step_is_detected_once_and_within_two_seconds() {
    for (cadence, bounce) in [(1.3, 1.2), (1.8, 2.5), (2.3, 4.0), (3.0, 8.0)] {
        let mut rig = Rig::new(&[StepDetector]);
        rig.run(2.0, still);
        let (pipeline, mut delays) = (&mut rig.pipeline, Vec::new());
        rig.world.run(20.0 / cadence, walking(cadence, bounce), |sample, _| {
            pipeline.push(&sample, |event| delays.push(sample.time_ns - event.time_ns));
        });
        assert!((19..=20).contains(&delays.len()), "{} at {cadence}", delays.len());
        assert!(delays.iter().all(|ns| *ns < 2_000_000_000), "{delays:?} at {cadence}");
    }
}

#[test]
fn rest_turning_vibration_and_a_few_bumps_are_no_steps() {
    let mut rig = Rig::new(&[StepDetector, StepCounter, SignificantMotion]);
    // An offset makes the magnitude vary with the pose, as rhythmically as the turning.
    rig.world.accelerometer_bias = [0.4, -0.4, 0.4];
    assert_eq!(rig.run(20.0, still), []);
    assert_eq!(rig.run(30.0, tumbling), []);
    assert_eq!(rig.run(20.0, turning([TAU, 0.0, 0.0])), []);
    let rocking = |time: f64| turning([8.0 * (TAU * 1.5 * time).cos(), 0.0, 0.0])(time);
    assert_eq!(rig.run(20.0, rocking), []);
    assert_eq!(rig.run(10.0, still), []);
    assert_eq!(rig.run(20.0, |time| pushed([0.0, 0.0, 3.0 * (TAU * 12.0 * time).sin()])(time)), []);
    assert_eq!(rig.run(10.0, still), []);
    // Two bumps are nothing to the detector. From three on, it cannot wait to see them end.
    assert_eq!(rig.run(1.0, walking(2.0, 3.0)), []);
    assert_eq!(rig.run(2.0, still), []);
    rig.pipeline.set_active(StepDetector, false);
    for _ in 0..3 {
        assert_eq!(rig.run(2.0, walking(2.0, 3.0)), []);
        assert_eq!(rig.run(2.0, still), []);
    }
}

#[test]
fn the_counter_keeps_its_count_and_counts_only_while_active() {
    let mut rig = Rig::new(&[StepCounter, StepDetector]);
    rig.run(10.0, walking(2.0, 2.5));
    let Some(Value::Steps(before @ 19..=20)) = rig.pipeline.current(StepCounter) else { panic!() };
    rig.pipeline.set_active(StepCounter, false);
    rig.run(3.0, still);
    // These steps are not confirmed until the counter is back.
    rig.run(2.0, walking(2.0, 2.5));
    rig.pipeline.set_active(StepCounter, true);
    assert_eq!(rig.pipeline.current(StepCounter), Some(Value::Steps(before)));
    rig.run(5.0, walking(2.0, 2.5));
    rig.run(1.0, still);
    assert_eq!(rig.pipeline.current(StepCounter), Some(Value::Steps(before + 10)));
}

#[test]
fn significant_motion_fires_once_within_ten_seconds_of_walking() {
    let mut rig = Rig::new(&[SignificantMotion]);
    for _ in 0..2 {
        let start = rig.world.time;
        let events = rig.run(30.0, walking(1.5, 2.0));
        assert!(matches!(events[..], [event] if seconds(&event) < start + 10.0), "{events:?}");
        rig.pipeline.set_active(SignificantMotion, true);
    }
}

#[test]
fn significant_motion_fires_within_ten_seconds_in_a_vehicle_but_not_when_picked_up() {
    let mut rig = Rig::new(&[SignificantMotion]);
    rig.run(5.0, still);
    assert_eq!(rig.run(1.5, waved), []);
    assert_eq!(rig.run(20.0, still), []);
    let road = |time: f64| {
        let shake = 0.4 * (TAU * 7.0 * time).sin() + 0.3 * (TAU * 0.37 * time).sin();
        pushed([(0.3 * time).sin(), 0.0, shake])(time)
    };
    for pause in [0.0, 0.3, 0.9] {
        rig.pipeline.set_active(SignificantMotion, true);
        rig.run(pause, still);
        assert_eq!(rig.run(10.0, road).len(), 1, "after {pause} s");
    }
}

#[test]
fn shaking_that_is_mostly_sideways_must_last_longer_to_be_a_ride() {
    let mut rig = Rig::new(&[SignificantMotion]);
    let swaying = |time: f64| {
        let shake = (TAU * 7.0 * time).sin();
        pushed([(0.3 * time).sin(), 1.5 * shake, 0.3 * shake])(time)
    };
    assert_eq!(rig.run(12.0, swaying), []);
    assert_eq!(rig.run(6.0, swaying).len(), 1);
}

#[test]
fn tilt_fires_for_each_35_degrees() {
    let mut rig = Rig::new(&[TiltDetector]);
    let events = [0.0, 33.0, 37.0, 37.0, 69.0, 74.0f64].map(|degrees| {
        rig.world.pose = Quaternion::about([degrees.to_radians(), 0.0, 0.0]);
        rig.run(3.0, still).len()
    });
    assert_eq!(events, [0, 0, 1, 0, 0, 1]);
}

#[test]
fn a_hard_corner_is_no_tilt_and_activation_resets_the_reference() {
    let mut rig = Rig::new(&[TiltDetector]);
    rig.run(2.0, still);
    assert_eq!(rig.run(5.0, pushed([8.0, 0.0, 0.0])), []);
    assert_eq!(rig.run(3.0, still), []);
    rig.pipeline.set_active(TiltDetector, false);
    rig.world.pose = Quaternion::about([2.0, 0.0, 0.0]);
    rig.pipeline.set_active(TiltDetector, true);
    assert_eq!(rig.run(3.0, still), []);
}

#[test]
fn the_screen_turns_with_hysteresis_and_not_when_flat() {
    let mut rig = Rig::new(&[DeviceOrientation]);
    let mut hold = |raised: f64, turned: f64, seconds| {
        let upright = Quaternion::about([raised * PI / 180.0, 0.0, 0.0]);
        rig.world.pose = upright.times(Quaternion::about([0.0, 0.0, turned * PI / 180.0]));
        rig.run(seconds, still).iter().map(|event| event.value).collect::<Vec<_>>()
    };
    assert_eq!(hold(0.0, 0.0, 2.0), []);
    for turns in [0, 1, 2, 3, 0] {
        assert_eq!(hold(70.0, 90.0 * f64::from(turns), 1.0), [Value::QuarterTurns(turns)]);
    }
    assert_eq!(hold(70.0, 55.0, 2.0), []);
    assert_eq!(hold(70.0, 90.0, 0.2), []);
    assert_eq!(hold(70.0, 0.0, 1.0), []);
    assert_eq!(hold(10.0, 90.0, 2.0), []);
    assert_eq!(hold(175.0, 180.0, 2.0), []);
}
