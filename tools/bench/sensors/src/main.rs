//! The sensors service's benchmarks.

#![forbid(unsafe_code)]

mod board;
mod scale;

use anyhow::Result;
use ferrohal_bench::{is_on_board, on_one_core, rerun_on_board};

fn main() -> Result<()> {
    match std::env::args().nth(1) {
        Some(sets) => on_one_core(|| scale::serve(sets.parse()?)),
        None if is_on_board() => board::measure(),
        None => scale::measure().and_then(|()| rerun_on_board("sensors")),
    }
}
