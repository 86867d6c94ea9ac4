//! What the benchmarks share. Each `ferrohal-bench-*` program prints [`Row`]s, one to a line.

#![forbid(unsafe_code)]

pub use ferrohal_harness::median;
pub use ferrohal_vts_services::Service;

use anyhow::{ensure, Context, Result};
use nix::sched::{sched_getaffinity, sched_getcpu, sched_setaffinity, CpuSet};
use nix::unistd::Pid;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

/// Our cost beside a peer's, both measured in one run. For memory, the peer is the budget.
#[derive(Debug, Deserialize, Serialize)]
pub struct Row {
    /// Such as `fmq.round_trip`.
    pub name: String,
    /// Our cost.
    pub ours: f64,
    /// The peer's.
    pub peer: f64,
    /// Ours over the peer's.
    pub ratio: f64,
    /// The unit of both costs.
    pub unit: String,
    /// The highest ratio that meets the target.
    pub target: f64,
}

/// Prints a row for `make bench` to collect.
pub fn report(name: &str, (ours, peer): (f64, f64), unit: &str, target: f64) -> Result<()> {
    let ratio = ours / peer;
    ensure!(ratio.is_finite(), "{name}: {ours} over {peer} is no ratio");
    let row = Row { name: name.into(), ours, peer, ratio, unit: unit.into(), target };
    println!("{}", serde_json::to_string(&row)?);
    Ok(())
}

/// The median of each side's costs. The sides take turns, so that a busy machine slows both alike.
pub fn compare(
    rounds: usize,
    mut ours: impl FnMut() -> Result<f64>,
    mut peer: impl FnMut() -> Result<f64>,
) -> Result<(f64, f64)> {
    let costs = (0..rounds).map(|_| Ok((ours()?, peer()?))).collect::<Result<Vec<_>>>()?;
    let (ours, peer) = costs.into_iter().unzip();
    Ok((median(ours), median(peer)))
}

/// The mean time of `work` in microseconds, over `repeats` calls.
pub fn microseconds(repeats: u32, mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    let start = Instant::now();
    (0..repeats).try_for_each(|_| work())?;
    Ok(start.elapsed().as_secs_f64() * 1e6 / f64::from(repeats))
}

/// Keeps this thread, and those that it starts, on one core during `work`. Where the scheduler puts
/// a thread would otherwise decide what waking it costs, and two virtual cores differ in speed.
pub fn on_one_core<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let this_thread = Pid::from_raw(0);
    let (all, mut one) = (sched_getaffinity(this_thread)?, CpuSet::new());
    one.set(sched_getcpu()?)?;
    sched_setaffinity(this_thread, &one)?;
    let outcome = work();
    sched_setaffinity(this_thread, &all)?;
    outcome
}

/// Whether this runs on the virtual board.
pub fn is_on_board() -> bool {
    Path::new("/dev/properties/ro.boot.ferrohal.accelerator").exists()
}

/// Runs this program again on the virtual board, with `tests/board/profiles/<profile>.toml`.
pub fn rerun_on_board(profile: &str) -> Result<()> {
    rerun(&format!("tests/board/profiles/{profile}.toml"), profile)
}

/// Runs this program again on the reference board.
pub fn rerun_on_reference_board() -> Result<()> {
    rerun("vendor/boards/virtual/board.toml", "reference")
}

fn rerun(profile: &str, logs: &str) -> Result<()> {
    let (own, root) = (env::current_exe()?, repository());
    let mut run = Command::new(own.with_file_name("ferrohal"));
    run.arg("run").arg(root.join(profile)).arg("--out").arg(root.join("out/bench").join(logs));
    let status = run.arg("--").arg(own).status()?;
    ensure!(status.success(), "the run on the board failed ({status})");
    Ok(())
}

/// The checkout that this was built from.
pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../..")
}

/// On the board: a service's resident memory in MiB.
pub fn resident_mib(service: Service) -> Result<f64> {
    Ok(status_field(&service.folder()?, "VmRSS:")? / 1024.0)
}

/// On the board: how often a service's threads have gone to sleep, and so woken, since it started.
pub fn wake_ups(service: Service) -> Result<f64> {
    let threads = fs::read_dir(service.folder()?.join("task"))?;
    threads.map(|thread| status_field(&thread?.path(), "voluntary_ctxt_switches:")).sum()
}

fn status_field(folder: &Path, field: &str) -> Result<f64> {
    let status = fs::read_to_string(folder.join("status"))?;
    let value = status.lines().find_map(|line| line.strip_prefix(field)?.split_whitespace().next());
    Ok(value.with_context(|| field.to_owned())?.parse()?)
}
