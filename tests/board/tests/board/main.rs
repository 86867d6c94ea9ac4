//! Tests that boot the virtual board.

mod audio;
mod camera;
mod commands;
mod effects;
mod keys;
mod machine;
mod reference;
mod sensors;
mod soak;
