//! CDD 5.6, as far as it lies below the framework.

use anyhow::{ensure, Context as _, Result};
use ferrohal_harness::{median, skip, Context};
use ferrohal_platform::clock::monotonic_ns;

use super::default_device;
use crate::client::{Command, Direction, Format, Position, Usage};
use crate::duplex::{format_near, Burst, Ends, Path, Take};
use crate::signal::{self, mean_and_deviation};

/// The CDD's number of runs.
const RUNS: usize = 5;
/// A round trip that had an xrun is repeated, up to so many tries in all.
const MOST_TRIES: usize = 10;
/// The silence before the marker, in which buffers fill, and after it, for the slowest path allowed.
const LEAD_SECONDS: f64 = 0.25;
const TAIL_SECONDS: f64 = 0.35;

fn milliseconds(nanoseconds: i64) -> f64 {
    nanoseconds as f64 / 1e6
}

/// When `frame` passes the connector, going by `position`.
fn time_of(frame: usize, position: Position, rate: u32) -> i64 {
    let offset = (frame as f64 - position.frames as f64) * 1e9 / f64::from(rate);
    position.time_ns.saturating_add(offset as i64)
}

pub fn output(context: &Context) -> Result<()> {
    one_way(context, Direction::Output, "output")
}

pub fn input(context: &Context) -> Result<()> {
    one_way(context, Direction::Input, "input")
}

/// Cold latency runs from the start command to the first frame's being heard, or being read.
/// Continuous latency is that of a later burst's first frame.
fn one_way(context: &Context, direction: Direction, name: &str) -> Result<()> {
    let device = default_device(direction)?;
    let format = format_near(&device, Usage::Mixer, Format::USUAL)?;
    let mut has_device = false;
    let (mut opens, mut colds, mut continuous) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..RUNS {
        let opening = monotonic_ns();
        let stream = device.open(Usage::Mixer, format)?;
        let starting = monotonic_ns();
        opens.push(milliseconds(starting - opening));
        context.declared(
            format!("audio.{name}.burst"),
            stream.buffer_frames as f64 * 1e3 / f64::from(format.rate),
        );
        stream.send(Command::Start)?;
        let (mut frame, mut cold) = (0, None);
        while frame < format.rate as usize / 4
            || (cold.is_none() && frame < 2 * format.rate as usize)
        {
            let (began, reply, ended) = (monotonic_ns(), stream.idle_burst()?, monotonic_ns());
            ensure!(reply.bytes > 0, "a burst moved no audio");
            has_device |= reply.latency_ms > 0;
            if reply.observable.frames > 0 {
                let at = |frame| time_of(frame, reply.observable, format.rate);
                let (first, delay) = match direction {
                    Direction::Output => (at(0), at(frame).saturating_sub(began)),
                    Direction::Input => (ended, ended.saturating_sub(at(frame))),
                };
                cold.get_or_insert(milliseconds(first.saturating_sub(starting)));
                continuous.push(milliseconds(delay));
            }
            frame += reply.bytes as usize / format.frame_bytes();
        }
        colds.push(cold.context("the stream gave no position in two seconds")?);
    }
    if direction == Direction::Output {
        context.observed("audio.output.plays", has_device);
    }
    ensure!(has_device, "{} has no card behind it; the HAL's log says why", device.name);
    let (cold, jitter) = mean_and_deviation(&colds);
    context.timed(format!("audio.{name}.open_time"), opens.into_iter().fold(0.0, f64::max));
    context.timed(format!("audio.{name}.cold_latency"), cold);
    context.timed(format!("audio.{name}.cold_jitter"), jitter);
    context.timed(format!("audio.{name}.continuous_latency"), median(continuous));
    Ok(())
}

/// One marker's way from a write to a read.
struct Trip {
    had_xrun: bool,
    /// What an app that writes each burst as soon as it has read one would hear.
    milliseconds: f64,
    /// The input's time for the marker less the output's. With no delay between the connectors,
    /// this is the sum of the two streams' timestamp errors.
    timestamp_error: f64,
    /// The sum of the latencies that the two streams state.
    stated: f64,
}

pub fn round_trip(context: &Context) -> Result<()> {
    let (mut measured, mut stated) = (Vec::new(), f64::INFINITY);
    for path in Path::ALL {
        let name = format!("audio.round_trip.{}", path.name());
        let trips =
            match path.ends().and_then(|ends| ends.reference_level(Format::USUAL).map(|_| ends)) {
                Ok(ends) => trips(&ends)?,
                Err(error) => {
                    context.unmeasured(format!("{name}.mean"), format!("{error:#}"));
                    context.unmeasured(format!("{name}.deviation"), format!("{error:#}"));
                    continue;
                }
            };
        let (mean, deviation) =
            mean_and_deviation(&trips.iter().map(|trip| trip.milliseconds).collect::<Vec<_>>());
        context.timed(format!("{name}.mean"), mean);
        context.timed(format!("{name}.deviation"), deviation);
        stated = trips.iter().map(|trip| trip.stated).fold(stated, f64::min);
        measured.push((
            mean,
            deviation,
            median(trips.iter().map(|trip| trip.timestamp_error.abs()).collect()),
        ));
    }
    measured.sort_by(|a, b| a.0.total_cmp(&b.0));
    let &(mean, deviation, _) = measured.first().ok_or_else(|| skip("no path loops back"))?;
    let worst = |part: fn(&(f64, f64, f64)) -> f64| measured.iter().map(part).fold(0.0, f64::max);
    context.declared("audio.round_trip.buffers", stated);
    context.timed("audio.round_trip.best_mean", mean);
    context.timed("audio.round_trip.best_deviation", deviation);
    context.timed("audio.round_trip.worst_mean", worst(|path| path.0));
    context.timed("audio.round_trip.worst_deviation", worst(|path| path.1));
    context.timed("audio.timestamp_error", worst(|path| path.2));
    Ok(())
}

fn trips(ends: &Ends) -> Result<Vec<Trip>> {
    let output_rate = format_near(&ends.output, Usage::Mixer, Format::USUAL)?.rate;
    let lead = signal::tone(0.0, 0.0, LEAD_SECONDS, output_rate);
    let marker = |rate| {
        [
            lead.clone(),
            signal::tone(2000.0, 0.5, 0.005, rate),
            signal::tone(0.0, 0.0, TAIL_SECONDS, rate),
        ]
        .concat()
    };
    let mut trips: Vec<Trip> = Vec::new();
    for _ in 0..MOST_TRIES {
        trips.extend(trip(&ends.play(marker, Format::USUAL)?, lead.len(), output_rate));
        if trips.iter().filter(|trip| !trip.had_xrun).count() == RUNS {
            break;
        }
    }
    ensure!(!trips.is_empty(), "a tone loops back, but no marker did within {TAIL_SECONDS} s");
    trips.sort_by_key(|trip| trip.had_xrun);
    trips.truncate(RUNS);
    Ok(trips)
}

fn trip(take: &Take, sent: usize, output_rate: u32) -> Option<Trip> {
    fn holding(bursts: &[Burst], frame: usize) -> Option<&Burst> {
        bursts.iter().rev().find(|burst| burst.first_frame <= frame)
    }
    let (heard, input_rate) = (signal::onset(&take.first_channel())?, take.format.rate);
    let (write, read) = (holding(&take.writes, sent)?, holding(&take.reads, heard)?);
    let within = |burst: &Burst, frame: usize, rate: u32| {
        (frame - burst.first_frame) as f64 * 1e3 / f64::from(rate)
    };
    let offsets = within(read, heard, input_rate) - within(write, sent, output_rate);
    let playing = take.writes.iter().find(|burst| burst.reply.observable.frames >= sent as i64)?;
    let played_at = time_of(sent, playing.reply.observable, output_rate);
    let heard_at = time_of(heard, read.reply.observable, input_rate);
    Some(Trip {
        had_xrun: take.had_xrun(),
        stated: f64::from(write.reply.latency_ms.max(0)) + f64::from(read.reply.latency_ms.max(0)),
        milliseconds: milliseconds(read.ended_ns - write.began_ns) + offsets,
        timestamp_error: milliseconds(heard_at.saturating_sub(played_at)),
    })
}
