//! Streams at the top rate: their timing, their form, and their noise.

use crate::aidl::SensorInfo::SensorInfo;
use crate::client::{samples, Client, Received, PATIENCE};
use crate::rig::Rig;
use crate::statistics::{self as stats, largest};
use crate::types::{default_sensor, first_of, Described, Mode, ROLES};
use anyhow::{ensure, Result};
use ferrohal_harness::{median, skip, Context, Plot};
use ferrohal_platform::clock::boottime_ns;
use std::time::Duration;

const PHYSICAL: [&str; 16] = [
    "accelerometer",
    "accelerometer_uncalibrated",
    "accelerometer_limited_axes",
    "accelerometer_limited_axes_uncalibrated",
    "gyroscope",
    "gyroscope_uncalibrated",
    "gyroscope_limited_axes",
    "gyroscope_limited_axes_uncalibrated",
    "magnetic_field",
    "magnetic_field_uncalibrated",
    "pressure",
    "light",
    "proximity",
    "ambient_temperature",
    "relative_humidity",
    "hinge_angle",
];
/// The CDD takes noise over at least three seconds.
const NOISE_WINDOW: Duration = Duration::from_millis(3300);
/// What apps ask of an on-change sensor by default.
const ON_CHANGE_PERIOD_NS: i64 = 200_000_000;
const PLOTTED_POINTS: usize = 400;
const SECOND: f64 = 1e9;

/// What some sensors gave while they ran together.
pub struct Recording<'a> {
    /// Each sensor, and when it was activated.
    pub sensors: Vec<(&'a SensorInfo, i64)>,
    pub received: Vec<Received>,
    /// When all of them had begun.
    steady_ns: i64,
}

fn period_ns(sensor: &SensorInfo) -> i64 {
    let floor = if sensor.mode() == Mode::Continuous { 0 } else { ON_CHANGE_PERIOD_NS };
    sensor.min_period_ns().max(floor)
}

impl<'a> Recording<'a> {
    /// Runs the default sensors of `types` at their top rates, for `window` once all have begun.
    pub fn make(
        client: &mut Client,
        list: &'a [SensorInfo],
        types: &[&str],
        window: Duration,
    ) -> Result<Self> {
        let (mut sensors, mut received) = (Vec::new(), Vec::new());
        for sensor in types.iter().filter_map(|name| default_sensor(list, name)) {
            sensors.push((sensor, boottime_ns()));
            client.start(sensor, period_ns(sensor), 0)?;
            client.read(Duration::ZERO, &mut received)?;
        }
        if sensors.is_empty() {
            return Err(skip("the device has no such sensor"));
        }
        let mut waiting: Vec<_> = sensors.iter().map(|(sensor, _)| *sensor).collect();
        client.read_while(PATIENCE, &mut received, |received| {
            waiting.retain(|sensor| samples(received, sensor).next().is_none());
            !waiting.is_empty()
        })?;
        let steady_ns = boottime_ns();
        client.read_while(window, &mut received, |_| true)?;
        client.stop_all()?;
        Ok(Self { sensors, received, steady_ns })
    }

    /// A sensor's samples from the time when all had begun.
    pub fn steady(&self, sensor: &SensorInfo) -> Vec<&Received> {
        samples(&self.received, sensor).filter(|r| r.event.time_ns >= self.steady_ns).collect()
    }

    /// Each axis of a sensor's steady samples.
    pub fn axes(&self, sensor: &SensorInfo) -> Vec<Vec<f64>> {
        let (samples, axes) =
            (self.steady(sensor), if sensor.type_name() == "pressure" { 1 } else { 3 });
        (0..axes)
            .map(|axis| samples.iter().map(|r| r.event.values[axis].into()).collect())
            .collect()
    }

    fn intervals_ms(&self, sensor: &SensorInfo) -> Vec<f64> {
        let times = self
            .steady(sensor)
            .into_iter()
            .map(|r| (r.event.time_ns - self.steady_ns) as f64 / 1e6);
        stats::differences(&times.collect::<Vec<_>>())
    }

    fn rate(&self, sensor: &SensorInfo) -> f64 {
        // To four figures, which is all that a few seconds can show.
        let rate = 1e3 / stats::mean(&self.intervals_ms(sensor));
        format!("{rate:.3e}").parse().unwrap_or(rate)
    }

    /// Why figures that need a board at rest cannot be taken from this recording, if so.
    pub fn unrest(&self) -> Option<&'static str> {
        if Rig::is_playing() {
            return Some("a recording is playing through the sensors");
        }
        let moved = |(sensor, _): &(&SensorInfo, i64)| {
            let floor = match sensor.type_name() {
                "accelerometer" | "accelerometer_limited_axes" => 0.04,
                "gyroscope_uncalibrated" | "gyroscope_limited_axes_uncalibrated" => 0.005,
                "magnetic_field_uncalibrated" => 1.5,
                _ => return false,
            };
            let block = (self.rate(sensor) / 10.0).max(4.0) as usize;
            self.axes(sensor).iter().any(|axis| stats::wanders(axis, block, floor))
        };
        self.sensors.iter().any(moved).then_some("the board moved; lay it on a table and run again")
    }

    /// Records each sensor's timing, and fails if an event is malformed. `group` names the facts.
    pub fn judge(&self, context: &Context, group: &str) -> Result<()> {
        let (mut faults, mut silent, mut off_clock) = (Vec::new(), 0, 0);
        for &(sensor, started_ns) in &self.sensors {
            let all: Vec<&Received> = samples(&self.received, sensor).collect();
            let Some(first) = all.first() else {
                faults.push(format!("{} gave nothing", sensor.name));
                silent += 1;
                continue;
            };
            let continuous = sensor.mode() == Mode::Continuous;
            // An on-change sensor may start with the time of its last change.
            let earliest = if continuous { started_ns - 2 * period_ns(sensor) } else { 0 };
            if !all.iter().all(|r| (earliest..=r.arrival_ns).contains(&r.event.time_ns)) {
                faults
                    .push(format!("{} has timestamps that are not on the boot clock", sensor.name));
                off_clock += 1;
            }
            faults
                .extend(malformation(sensor, &all).map(|fault| format!("{} {fault}", sensor.name)));

            let timed = |name, value: f64| {
                context.timed(format!("sensor.{}.{name}", sensor.type_name()), value)
            };
            let beyond = |ns: i64| (ns - 2 * period_ns(sensor)).max(0) as f64 / 1e6;
            timed("first_sample_after_two_periods", beyond(first.arrival_ns - started_ns));
            let steady = if continuous { self.steady(sensor) } else { all };
            let delays = steady.iter().map(|r| r.arrival_ns - r.event.time_ns.max(started_ns));
            timed("latency_after_two_periods", largest(delays.clone().map(beyond)));
            if continuous {
                let intervals = self.intervals_ms(sensor);
                let usual = median(intervals.clone());
                let gaps = intervals.iter().filter(|interval| **interval > 1.8 * usual).count();
                timed("latency", largest(delays.map(|ns| ns as f64 / 1e6)));
                timed("top_rate", self.rate(sensor));
                timed("jitter", 100.0 * stats::deviation(&intervals) / stats::mean(&intervals));
                timed("gaps", 100.0 * gaps as f64 / intervals.len() as f64);
            }
        }
        context.observed(format!("sensors.{group}.silent"), silent);
        context.observed(format!("sensors.{group}.off_the_boot_clock"), off_clock);
        context.observed(format!("sensors.{group}.event_faults"), faults.len());
        ensure!(faults.is_empty(), "{}", faults.join("; "));
        Ok(())
    }
}

fn malformation(sensor: &SensorInfo, all: &[&Received]) -> Option<&'static str> {
    let known = sensor.known_type()?;
    // A bias may take a calibrated value past the range, and the framework does not clip.
    let within = |value: &f32| value.abs() <= sensor.maxRange * 1.5;
    let rules = [
        ("has events of another type", all.iter().all(|r| r.event.sensor_type() == known.id)),
        ("has the wrong payload", all.iter().all(|r| r.event.tag == known.tag)),
        (
            "has timestamps that do not rise",
            all.windows(2).all(|p| p[0].event.time_ns < p[1].event.time_ns),
        ),
        ("has a value far outside its range", {
            all.iter().all(|r| r.event.values.iter().take(known.columns.len().min(3)).all(within))
        }),
    ];
    rules.into_iter().find(|(_, holds)| !holds).map(|(fault, _)| fault)
}

pub fn physical(context: &Context, client: &mut Client) -> Result<()> {
    let list = client.sensors.clone();
    let recording = Recording::make(client, &list, &PHYSICAL, NOISE_WINDOW)?;
    let unrest = recording.unrest();
    let mut intervals = Vec::new();
    for (role, types) in ROLES {
        let Some(sensor) = first_of(&list, types) else { continue };
        context.timed(format!("{role}.top_rate"), recording.rate(sensor));
        let points = (0u16..).zip(recording.intervals_ms(sensor)).take(PLOTTED_POINTS);
        intervals
            .push((role.into(), points.map(|(index, ms)| (index.into(), ms as f32)).collect()));
        noise(context, &recording, role, sensor, &list, unrest);
    }
    let (x_label, y_label) = ("Sample".into(), "Interval (ms)".into());
    context.plot("Sample intervals at the top rate", Plot { x_label, y_label, series: intervals });
    match unrest {
        // Known values show the units better.
        Some(_) if Rig::find().is_some() => {}
        Some(reason) => context.unmeasured("sensors.at_rest.wrong_values", reason),
        None => context.observed("sensors.at_rest.wrong_values", implausible(&recording)),
    }
    if let Some(hinge) = default_sensor(&list, "hinge_angle") {
        let angles = samples(&recording.received, hinge).map(|r| r.event.values[0]);
        context
            .observed("hinge.out_of_bounds", angles.filter(|a| !(0.0..=360.0).contains(a)).count());
    }
    recording.judge(context, "physical")
}

fn noise(
    context: &Context,
    recording: &Recording,
    role: &str,
    sensor: &SensorInfo,
    list: &[SensorInfo],
    unrest: Option<&str>,
) {
    // A calibrated sensor jumps when it learns its bias, and that is no noise.
    let raw =
        default_sensor(list, &format!("{}_uncalibrated", sensor.type_name())).unwrap_or(sensor);
    let (axes, rate) = (recording.axes(raw), recording.rate(raw));
    let noise = largest(axes.iter().map(|axis| stats::deviation(axis)));
    let correlation = largest(axes.iter().map(|axis| stats::correlation(axis).abs()));
    for (name, value) in [
        ("noise", noise),
        ("variance_per_hertz", noise * noise / rate),
        ("noise_density", noise / (rate / 2.0).sqrt()),
        ("noise_correlation", correlation),
    ] {
        match unrest {
            Some(reason) => context.unmeasured(format!("{role}.{name}"), reason),
            None => context.observed(format!("{role}.{name}"), value),
        }
    }
    let curve = |(axis, name): (&Vec<f64>, &str)| {
        let mean = if unrest.is_none() { stats::mean(axis) } else { 0.0 };
        let point =
            |(index, value): (u16, &f64)| ((f64::from(index) / rate) as f32, (value - mean) as f32);
        (name.into(), (0..).zip(axis).take(PLOTTED_POINTS).map(point).collect())
    };
    let names: &[&str] = if axes.len() == 1 { &[role] } else { &["x", "y", "z"] };
    let series = axes.iter().zip(names.iter().copied()).map(curve).collect();
    let unit = sensor.known_type().map_or("", |known| known.unit);
    let (title, y_label) = match unrest {
        None => (format!("Noise of the {role}"), format!("Less the mean ({unit})")),
        Some(_) => (format!("Readings of the {role}, not at rest"), format!("Value ({unit})")),
    };
    context.plot(title, Plot { x_label: "Time (s)".into(), y_label, series });
}

/// How many sensors have values that, on a table, cannot be in Android's units.
fn implausible(recording: &Recording) -> usize {
    let is_off = |sensor: &&SensorInfo| {
        let (axes, bounds) = match sensor.type_name() {
            "accelerometer" => (3, 8.3..=11.3),
            "gyroscope" => (3, 0.0..=0.2),
            "magnetic_field" => (3, 5.0..=1500.0),
            "pressure" => (1, 300.0..=1100.0),
            "ambient_temperature" => (1, 0.0..=60.0),
            "relative_humidity" => (1, 1.0..=100.0),
            _ => return false,
        };
        let size = |r: &Received| r.event.values[..axes].iter().map(|v| v * v).sum::<f32>().sqrt();
        samples(&recording.received, sensor).next_back().is_some_and(|r| !bounds.contains(&size(r)))
    };
    let sensors = recording.sensors.iter().map(|(sensor, _)| *sensor);
    sensors.filter(is_off).count()
}

/// Two sensors of one chip, each at its own rate.
pub fn own_rates(_: &Context, client: &mut Client) -> Result<()> {
    let list = client.sensors.clone();
    let pair =
        ["accelerometer", "accelerometer_uncalibrated"].map(|name| default_sensor(&list, name));
    let [Some(fast), Some(slow)] = pair else { return Err(skip("the device has no such pair")) };
    let periods =
        [fast.min_period_ns(), (5 * slow.min_period_ns()).min(i64::from(slow.maxDelayUs) * 1000)];
    client.start(fast, periods[0], 0)?;
    client.start(slow, periods[1], 0)?;
    let received =
        client.until("samples", |r| [fast, slow].iter().all(|s| samples(r, s).count() > 12))?;
    for (sensor, period_ns) in [fast, slow].into_iter().zip(periods) {
        let times: Vec<f64> = samples(&received, sensor).map(|r| r.event.time_ns as f64).collect();
        let (asked, got) = (SECOND / period_ns as f64, SECOND / median(stats::differences(&times)));
        let name = &sensor.name;
        ensure!((0.9..2.2).contains(&(got / asked)), "{name} gave {got:.1} Hz for {asked:.1} Hz");
    }
    Ok(())
}
