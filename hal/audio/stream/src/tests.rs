//! Streams on a fake card with a fake clock.

mod capture;
mod mapped;
mod pacing;
mod playback;
mod rig;
mod sequences;
mod trial;
