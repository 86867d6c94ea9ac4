//! What the effects are built from.

mod delay;
mod fft;
mod filter;
mod glide;
mod peak;
mod sample;
mod strength;

pub use delay::DelayLine;
pub use fft::{Complex, Fft};
pub use filter::{Cascade, LowPass, Shape};
pub use glide::Glide;
pub use peak::{ClipGuard, PeakFollower};
pub use sample::{clean, copy_clean, decay_per_step, flushed, from_db, from_mb, to_db};
pub use strength::Strength;
