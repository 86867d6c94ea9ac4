//! The sensors service's benchmarks.

#![forbid(unsafe_code)]

mod board;
mod scale;

use anyhow::Result;
use ferrohal_bench::{is_on_board, rerun_on_board};

fn main() -> Result<()> {
    match std::env::args().nth(1) {
        Some(sets) => scale::serve(sets.parse()?),
        None if is_on_board() => board::measure(),
        None => scale::measure().and_then(|()| rerun_on_board("sensors")),
    }
}
