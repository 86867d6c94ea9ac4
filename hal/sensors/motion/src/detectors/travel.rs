//! Android's significant motion: the user is walking, cycling or being driven somewhere.

use super::gait::MOST_TURNING;
use crate::clock::Reading;
use crate::math::{square, Vector};

/// Some five seconds of walking, where Android allows ten.
const STEPS: u32 = 10;
/// Steps further apart than this do not add up.
const LONGEST_PAUSE_NS: u64 = 10_000_000_000;
/// A second is part of a ride if the force's magnitude varies by more than this many m/s², which
/// is three times the noise that the CDD allows, while the pose changes by less than this many
/// radians, as it does not when the device is handled.
const LEAST_SHAKE: f32 = 0.15;
const MOST_TURN: f32 = 0.25;
/// A phone that rings on a table shakes too, but its mean force stays within this many m/s².
const LEAST_SURGE: f32 = 0.4;
/// Seconds of a ride that make it significant; any other second takes back two.
const RIDE_SECONDS: u32 = 15;
/// Fewer are enough if the shaking is along the force, as on a road, and not across it, as in a
/// hand that turns. Android allows ten, and up to two go by before the first whole one.
const PLAIN_RIDE_SECONDS: u32 = 8;

#[derive(Clone, Debug, Default)]
pub struct Travel {
    steps: u32,
    step_ns: i64,
    second: Second,
    last_force: Vector,
    ride_seconds: u32,
    plain_seconds: u32,
    /// The mean force when the ride began, and whether it has left that since.
    first_force: Vector,
    surged: bool,
}

/// Integrals over the present second.
#[derive(Clone, Debug, Default)]
struct Second {
    force: Vector,
    /// The magnitude is taken less the last second's, to keep the precision.
    excess: f32,
    square: f32,
    length: f32,
}

impl Travel {
    /// True once the steps have led somewhere.
    pub fn step(&mut self, time_ns: i64) -> bool {
        let goes_on = time_ns.abs_diff(self.step_ns) < LONGEST_PAUSE_NS;
        (self.steps, self.step_ns) =
            (if goes_on { self.steps.saturating_add(1) } else { 1 }, time_ns);
        self.steps >= STEPS
    }

    /// True once the device has been riding for a while.
    pub fn add(&mut self, force: &Reading) -> bool {
        let seconds = force.interval.unwrap_or(0.0);
        let excess = force.value.norm() - self.last_force.norm();
        self.second.force += force.value * seconds;
        self.second.excess += excess * seconds;
        self.second.square += square(excess) * seconds;
        self.second.length += seconds;
        if self.second.length < 1.0 {
            return false;
        }
        let second = std::mem::take(&mut self.second);
        let mean = second.force * second.length.recip();
        let shake = second.square / second.length - square(second.excess / second.length);
        let magnitude = self.last_force.norm() + second.excess / second.length;
        let change = mean - std::mem::replace(&mut self.last_force, mean);
        // Turning within the second shortens the mean; between seconds, it moves it.
        let turned =
            mean.norm() < MOST_TURN.cos() * magnitude || change.norm() > MOST_TURN * magnitude;
        let rides = shake >= square(LEAST_SHAKE) && !turned;
        let across = square(magnitude) - mean.norm_squared();
        self.plain_seconds = if rides && across < square(MOST_TURNING) * shake {
            PLAIN_RIDE_SECONDS.min(self.plain_seconds + 1)
        } else {
            self.plain_seconds.saturating_sub(2)
        };
        if !rides {
            self.ride_seconds = self.ride_seconds.saturating_sub(2);
            return false;
        }
        if self.ride_seconds == 0 {
            (self.first_force, self.surged) = (mean, false);
        }
        self.surged |= (mean - self.first_force).norm() > LEAST_SURGE;
        self.ride_seconds = RIDE_SECONDS.min(self.ride_seconds + 1);
        self.surged
            && (self.ride_seconds == RIDE_SECONDS || self.plain_seconds == PLAIN_RIDE_SECONDS)
    }
}
