//! Tells walking from handling: a walk repeats itself every second footfall.
//!
//! Footfalls are compared a stride apart, as a device in a pocket feels the two feet differently.

use super::footfalls::Footfall;
use crate::clock::seconds_between;
use crate::math::{square, GRAVITY};

/// A longer wait for a footfall, in seconds, ends a walk.
const LONGEST_STEP: f32 = 1.3;
/// Two steps, in seconds: from a sprint to a shuffle.
const SHORTEST_STRIDE: f32 = 0.45;
const LONGEST_STRIDE: f32 = 2.2;
/// The share by which the mean force of a stride may differ from gravity. Turning the device
/// shortens that mean, and swinging it lengthens it.
const FORCE_TOLERANCE: f32 = 0.1;
/// Turning changes the force's direction and hardly its magnitude; a walk changes both. This is
/// the largest ratio of the two changes.
pub const MOST_TURNING: f32 = 2.0;
/// From one stride to the next: the share by which its time changes, the change of pose in
/// radians, and the ratio of the swings.
const TIME_TOLERANCE: f32 = 0.12;
const POSE_TOLERANCE: f32 = 0.25;
const SWING_TOLERANCE: f32 = 2.0;
/// A walk that is under way gets tolerances this much wider.
const LENIENCE: f32 = 2.0;
/// This many regular footfalls in a row, with the three before them, begin a walk.
const PROOF: usize = 4;
/// The most footfalls that wait for the walk to begin or to go on.
const WAITING: usize = 10;

#[derive(Clone, Copy, Debug)]
enum State {
    Seeking { regular: usize },
    Walking,
}

#[derive(Clone, Debug)]
pub struct Gait {
    state: State,
    /// The last footfalls since a pause, the newest first.
    recent: [Option<Footfall>; 4],
    /// The times of footfalls that are not counted yet, the oldest first.
    waiting: [i64; WAITING],
    waiting_count: usize,
}

impl Default for Gait {
    fn default() -> Gait {
        let state = State::Seeking { regular: 0 };
        Gait { state, recent: [None; 4], waiting: [0; WAITING], waiting_count: 0 }
    }
}

impl Gait {
    /// Takes a footfall, and gives the times of those that have now proved to be steps.
    pub fn add(&mut self, footfall: Footfall) -> &[i64] {
        let since = self.recent[0].map(|last| seconds_between(last.time_ns, footfall.time_ns));
        if !since.is_some_and(|seconds| seconds > 0.0 && seconds <= LONGEST_STEP) {
            *self = Gait::default();
        }
        self.recent.rotate_right(1);
        self.recent[0] = Some(footfall);
        if self.waiting_count == WAITING {
            self.waiting.rotate_left(1);
            self.waiting_count -= 1;
            if matches!(self.state, State::Walking) {
                self.state = State::Seeking { regular: 0 };
            }
        }
        self.waiting[self.waiting_count] = footfall.time_ns;
        self.waiting_count += 1;
        let regular = match self.state {
            State::Walking if self.is_regular(LENIENCE) => PROOF,
            State::Walking => return &[],
            State::Seeking { regular } if self.is_regular(1.0) => regular + 1,
            State::Seeking { .. } => 0,
        };
        if regular < PROOF {
            self.state = State::Seeking { regular };
            return &[];
        }
        self.state = State::Walking;
        &self.waiting[..std::mem::take(&mut self.waiting_count)]
    }

    /// Before a walk is proved: the times of likely steps, if the last three make an even stride.
    /// That is all there is to go by in the two seconds that Android gives a step detector.
    pub fn likely_steps(&self) -> &[i64] {
        let (State::Seeking { .. }, [Some(now), Some(other_foot), Some(same_foot), _]) =
            (self.state, self.recent)
        else {
            return &[];
        };
        let evenness = seconds_between(other_foot.time_ns, now.time_ns)
            / seconds_between(same_foot.time_ns, other_foot.time_ns);
        let is_even = (evenness - 1.0).abs() < TIME_TOLERANCE * LENIENCE;
        // Long handling makes an even stride by chance, so in the midst of it, ask for more.
        let follows_a_pause = self.waiting_count < PROOF + 3;
        let mostly_bounces = now.across + other_foot.across < now.along + other_foot.along;
        let waiting = &self.waiting[..self.waiting_count];
        match is_even && self.is_stride(1.0) {
            true if follows_a_pause => waiting,
            true if mostly_bounces => &waiting[waiting.len() - 3..],
            _ => &[],
        }
    }

    fn is_regular(&self, lenience: f32) -> bool {
        let [Some(now), Some(other_foot), Some(same_foot), Some(first)] = self.recent else {
            return false;
        };
        let stride = seconds_between(same_foot.time_ns, now.time_ns);
        let last_stride = seconds_between(first.time_ns, other_foot.time_ns);
        (stride / last_stride - 1.0).abs() < TIME_TOLERANCE * lenience && self.is_stride(lenience)
    }

    /// Whether the last footfall repeats the one a stride before it.
    fn is_stride(&self, lenience: f32) -> bool {
        let [Some(now), Some(other_foot), Some(same_foot), earlier] = self.recent else {
            return false;
        };
        let force = (now.force + other_foot.force).norm() / 2.0;
        let directions = now.force.direction().zip(same_foot.force.direction());
        // The first bounce after a pause rises from rest and not from a trough, so by half as much.
        let last_swing = same_foot.swing * if earlier.is_some() { 1.0 } else { 2.0 };
        let most_swing = SWING_TOLERANCE * lenience;
        (SHORTEST_STRIDE..LONGEST_STRIDE).contains(&seconds_between(same_foot.time_ns, now.time_ns))
            && (force / GRAVITY - 1.0).abs() < FORCE_TOLERANCE * lenience
            && directions.is_some_and(|(a, b)| (a - b).norm() < POSE_TOLERANCE * lenience)
            && (most_swing.recip()..most_swing).contains(&(now.swing / last_swing))
            && now.across + other_foot.across
                < square(MOST_TURNING * lenience) * (now.along + other_foot.along)
    }
}
