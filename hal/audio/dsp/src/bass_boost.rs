//! A low shelf with one control.

use crate::parts::{copy_clean, Cascade, ClipGuard, Shape, Strength};
use crate::{Effect, Error, Format, Limit};

const CORNER_HZ: f32 = 160.0;
/// Android defines strength 0 as the mildest boost, not as none.
const MILDEST_DB: f32 = 0.5;
const STRONGEST_DB: f32 = 15.0;

/// Lifts what lies below 160 Hz by 0.5 to 15 dB.
pub struct BassBoost {
    format: Format,
    strength: Strength,
    shelf: Cascade<1>,
    guard: ClipGuard,
}

impl Default for BassBoost {
    fn default() -> Self {
        Self::new(Format::default(), Strength::default())
    }
}

impl BassBoost {
    /// From the mildest boost to the strongest.
    pub const STRENGTH_PM: Limit<i32> = Strength::PER_MILLE;

    fn new(format: Format, strength: Strength) -> Self {
        let shelf = Cascade::new([Shape::low_shelf(CORNER_HZ, 0.0, format)], format);
        let mut boost = Self { format, strength, shelf, guard: ClipGuard::new(format) };
        boost.aim();
        boost
    }

    /// The current strength.
    pub fn strength_pm(&self) -> i32 {
        self.strength.per_mille()
    }

    /// Sets the strength, which the gain in dB follows in a straight line.
    pub fn set_strength_pm(&mut self, strength_pm: i32) -> Result<(), Error> {
        self.strength = Strength::new(strength_pm)?;
        self.aim();
        Ok(())
    }

    fn aim(&mut self) {
        let gain_db = MILDEST_DB + (STRONGEST_DB - MILDEST_DB) * self.strength.share();
        self.shelf.aim([Shape::low_shelf(CORNER_HZ, gain_db, self.format)]);
    }
}

impl Effect for BassBoost {
    fn set_format(&mut self, format: Format) -> Result<(), Error> {
        *self = Self::new(format.keeping_channels()?, self.strength);
        Ok(())
    }

    /// The shelf still glides, from flat the first time. AOSP's VTS plays the same sound twice at
    /// strength 0, and wants more bass the second time.
    fn restart(&mut self) {
        self.shelf.clear();
        self.guard.clear();
    }

    fn process(&mut self, input: &[f32], output: &mut [f32]) {
        copy_clean(input, output);
        self.shelf.process(output);
        self.guard.process(output);
    }
}
