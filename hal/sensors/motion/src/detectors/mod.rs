//! Sensors that report what the user does, from the accelerometer alone.

mod footfalls;
mod gait;
mod screen;
mod tilt;
mod travel;

use crate::clock::Reading;
use crate::sensor::Sensors;
use crate::{Event, Sensor, Value};
use footfalls::Footfalls;
use gait::Gait;
use screen::ScreenRotation;
use tilt::TiltDetector;
use travel::Travel;

#[derive(Clone, Debug, Default)]
pub struct Detectors {
    footfalls: Footfalls,
    gait: Gait,
    pub steps: u64,
    travel: Travel,
    /// When the counter, the detector and significant motion first saw a reading; steps that are
    /// confirmed later but were taken before are not theirs.
    since_ns: [Option<i64>; 3],
    /// The time of the last step that the detector reported.
    detected_ns: Option<i64>,
    tilt: TiltDetector,
    pub screen: ScreenRotation,
}

const STEP_SENSORS: [Sensor; 3] =
    [Sensor::StepCounter, Sensor::StepDetector, Sensor::SignificantMotion];

impl Detectors {
    /// Prepares for a sensor that has just been activated.
    pub fn start(&mut self, sensor: Sensor) {
        match sensor {
            Sensor::TiltDetector => self.tilt = TiltDetector::default(),
            Sensor::DeviceOrientation => self.screen = ScreenRotation::default(),
            Sensor::SignificantMotion => self.travel = Travel::default(),
            _ => {}
        }
        if let Some(index) = STEP_SENSORS.iter().position(|&other| other == sensor) {
            self.since_ns[index] = None;
        }
    }

    /// Takes in a calibrated specific force. Significant motion leaves `active` when it fires.
    pub fn add(&mut self, force: &Reading, active: &mut Sensors, emit: &mut impl FnMut(Event)) {
        let counts_steps = STEP_SENSORS.iter().any(|&sensor| active.contains(sensor));
        let walked = counts_steps && self.count_steps(force, *active, emit);
        let mut report = |sensor, value| emit(Event { sensor, time_ns: force.time_ns, value });
        if active.contains(Sensor::SignificantMotion) && (walked || self.travel.add(force)) {
            active.set(Sensor::SignificantMotion, false);
            report(Sensor::SignificantMotion, Value::Detected);
        }
        if active.contains(Sensor::TiltDetector) && self.tilt.add(force) {
            report(Sensor::TiltDetector, Value::Detected);
        }
        if active.contains(Sensor::DeviceOrientation) {
            if let Some(turns) = self.screen.add(force) {
                report(Sensor::DeviceOrientation, Value::QuarterTurns(turns));
            }
        }
    }

    /// True if the steps now amount to significant motion.
    fn count_steps(
        &mut self,
        force: &Reading,
        active: Sensors,
        emit: &mut impl FnMut(Event),
    ) -> bool {
        let since_ns = self.since_ns.map(|since| since.unwrap_or(i64::MAX).min(force.time_ns));
        self.since_ns = since_ns.map(Some);
        // After a jump of the clock, its last step may lie in the future.
        self.detected_ns = self.detected_ns.filter(|last| *last <= force.time_ns);
        let Some(footfall) = self.footfalls.add(force) else { return false };
        let takers = |time_ns| -> [bool; 3] {
            std::array::from_fn(|i| active.contains(STEP_SENSORS[i]) && time_ns >= since_ns[i])
        };
        let mut is_undetected = |time_ns| {
            let is_new = Some(time_ns) > self.detected_ns;
            self.detected_ns = self.detected_ns.max(Some(time_ns));
            is_new
        };
        let detection =
            |time_ns| Event { sensor: Sensor::StepDetector, time_ns, value: Value::Detected };
        let mut walked = false;
        for &time_ns in self.gait.add(footfall) {
            let [counter, detector, travel] = takers(time_ns);
            if counter {
                self.steps += 1;
                let value = Value::Steps(self.steps);
                emit(Event { sensor: Sensor::StepCounter, time_ns, value });
            }
            if detector && is_undetected(time_ns) {
                emit(detection(time_ns));
            }
            walked |= travel && self.travel.step(time_ns);
        }
        // The counter may take ten seconds to be sure, but the detector cannot wait for the proof.
        for &time_ns in self.gait.likely_steps() {
            let [_, detector, _] = takers(time_ns);
            if detector && is_undetected(time_ns) {
                emit(detection(time_ns));
            }
        }
        walked
    }
}
