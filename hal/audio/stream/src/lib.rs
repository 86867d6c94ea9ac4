//! The audio stream state machine, with positions and fault recovery.
//!
//! A [`Machine`] takes [`Command`]s and runs a [`Driver`]: an [`Output`], an [`Input`] or a
//! [`Mapped`] stream. Drivers see hardware as a [`Card`] and time as a [`Clock`], so all of this
//! runs on a fake card too. Making things allocates; running them does not, nor does it lock or log.

#![forbid(unsafe_code)]

mod card;
mod controls;
mod input;
mod link;
mod linked;
mod machine;
mod mapped;
mod output;
mod pipe;
mod player;
mod position;
mod queue;
mod recorder;
mod recovery;
mod timed;
mod trial;

pub use card::{Card, Clock, Direction, Fault, Geometry, Status};
pub use controls::{Controls, Level};
pub use input::Input;
pub use link::{Backing, Link, Release, Supplier};
pub use machine::{Command, DrainMode, Driver, Machine, Refusal, Reply, Report, State};
pub use mapped::Mapped;
pub use output::Output;
pub use pipe::Pipe;
pub use player::{Player, Players};
pub use position::Position;
pub use recorder::Recorder;
pub use timed::TimedCard;
pub use trial::is_working;

#[cfg(test)]
mod tests;
