//! `ferrohal replay` on a recording ten times as long as the usual, beside the usual.

use anyhow::{ensure, Context, Result};
use ferrohal_bench::{compare, report};
use ferrohal_motion::Sample;
use std::io::Write;
use std::process::{Command, Stdio};
use std::{env, fs};

const USUAL_MINUTES: i64 = 3;
const MINUTE_NS: i64 = 60_000_000_000;
const ROUNDS: usize = 7;

/// `minute` is a minute of samples, which the recordings repeat.
pub fn measure(minute: &[Sample]) -> Result<()> {
    let (long, usual) = (recording(minute, 10 * USUAL_MINUTES)?, recording(minute, USUAL_MINUTES)?);
    let times = compare(ROUNDS, || Ok(replay(&long)?.0), || Ok(replay(&usual)?.0))?;
    report("replay.scale_time", times, "µs/row", 1.2)?;
    // It streams, so its whole memory is held to the target, and not its memory a row.
    report("replay.scale_memory", (replay(&long)?.1, replay(&usual)?.1), "KiB", 1.2)
}

/// CSV, and its number of rows.
fn recording(minute: &[Sample], minutes: i64) -> Result<(Vec<u8>, usize)> {
    let mut csv =
        b"time_ns,accel_x,accel_y,accel_z,gyro_x,gyro_y,gyro_z,mag_x,mag_y,mag_z\n".to_vec();
    for start_ns in (0..minutes).map(|minutes| minutes * MINUTE_NS) {
        for sample in minute {
            write!(csv, "{}", start_ns + sample.time_ns)?;
            let readings = [sample.accelerometer, sample.gyroscope, sample.magnetometer];
            readings.iter().flatten().flatten().try_for_each(|axis| write!(csv, ",{axis}"))?;
            writeln!(csv)?;
        }
    }
    Ok((csv, minute.len() * minutes as usize))
}

/// The microseconds of processor time a row, and the peak of resident memory in KiB.
fn replay((csv, rows): &(Vec<u8>, usize)) -> Result<(f64, f64)> {
    let mut command = Command::new(env::current_exe()?.with_file_name("ferrohal"));
    command.args(["replay", "-", "--sensor", "rotation_vector"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).spawn()?;
    child.stdin.as_ref().context("no pipe")?.write_all(csv)?;
    // It has read all but a pipe's worth, and cannot end before the pipe is closed.
    let read = |name| fs::read_to_string(format!("/proc/{}/{name}", child.id()));
    let (status, schedule) = (read("status")?, read("schedstat")?);
    ensure!(child.wait()?.success(), "the replay failed");
    let nanoseconds: f64 = schedule.split(' ').next().unwrap_or_default().parse()?;
    let microseconds = nanoseconds / 1e3 / *rows as f64;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    Ok((microseconds, peak.context("no peak of memory")?.trim().parse()?))
}
