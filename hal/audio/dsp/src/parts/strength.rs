//! The one control of the bass boost and of the virtualizer.

use crate::{Error, Limit};

/// How much of an effect there is, in the steps that Android gives it.
#[derive(Clone, Copy, Default)]
pub struct Strength(i32);

impl Strength {
    pub const PER_MILLE: Limit<i32> = Limit::new("the strength in per mille", 0, 1_000);

    pub fn new(per_mille: i32) -> Result<Self, Error> {
        Self::PER_MILLE.check(per_mille).map(Self)
    }

    pub fn per_mille(self) -> i32 {
        self.0
    }

    /// From 0 to 1.
    pub fn share(self) -> f32 {
        self.0 as f32 / Self::PER_MILLE.max as f32
    }
}
