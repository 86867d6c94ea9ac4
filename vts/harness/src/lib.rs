//! What `ferrohal-vts` tests are written with, and the results that they leave.
//!
//! A test does two things. It holds a HAL to its interface's contract, and passes or fails. It also
//! records *facts*: named measurements, which the CDD rules judge later. A slow accelerometer is a
//! fact, and no failed test.

#![forbid(unsafe_code)]

mod facts;
mod patience;
mod results;
mod test;

pub use facts::{Basis, Fact, Facts, Value};
pub use patience::Patience;
pub use results::{Area, Device, Evidence, Exhibit, Outcome, Plot, Results, TestResult};
pub use test::{skip, Context, Test};

/// The middle value, or NaN if there is none.
pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}
