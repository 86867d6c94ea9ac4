//! Chips that work together, at most one of each kind, and the sensors that they give.

use super::additional;
use super::fifo::{AT_ONCE, NEVER};
use super::output::Output;
use crate::aidl::SensorType::SensorType;
use crate::catalogue::{self, Extras, Mode, Origin, Part};
use crate::client::Client;
use crate::direct::Channels;
use crate::event::{Event, Payload};
use crate::hardware::Link;
use ferrohal_board::sensors::Kind;
use ferrohal_chips::{self as chips, Demand};
use ferrohal_fmq::Error;
use ferrohal_motion::{self as motion, Calibration, Config, Pipeline, Sample, Value};

const MILLISECOND: i64 = 1_000_000;
/// More steps than this between two readings are a counter that was reset or has wrapped.
const MAX_STEPS_PER_READING: f32 = 50_000.0;

#[derive(Debug)]
pub struct Chip {
    pub part: Part,
    /// The way to its device's thread, while it is plugged in.
    pub link: Option<Link>,
    pub demand: Option<Demand>,
    /// The time between its samples, as last seen.
    pub period_ns: i64,
}

pub struct Unit {
    pub chips: Vec<Chip>,
    pub outputs: Vec<Output>,
    pub declination_degrees: f32,
    /// When it next has something to deliver.
    pub deadline_ns: i64,
    config: Config,
    pipeline: Pipeline,
    /// The real chips' pipeline, while injected data goes through a fresh one.
    parked: Option<Box<Pipeline>>,
    /// The readings of the scan that is being taken in.
    sample: Option<Sample>,
    temperature: Option<f32>,
    /// The steps of this boot, but for those that the pipeline counts.
    steps: u64,
    pipeline_steps: u64,
    /// The last count of the chip's own step counter, while that runs.
    chip_steps: Option<f32>,
}

impl Unit {
    pub fn new(number: i32, parts: Vec<Part>, extras: Extras) -> Self {
        let config = catalogue::motion_config(&parts, extras.automotive);
        let fifo = parts.iter().map(|part| part.capabilities.hardware_fifo).max().unwrap_or(0);
        let entries = catalogue::entries(number, &parts, extras).into_iter();
        let chip = |part| Chip { part, link: None, demand: None, period_ns: 0 };
        Self {
            outputs: entries.map(|entry| Output::new(entry, fifo)).collect(),
            chips: parts.into_iter().map(chip).collect(),
            declination_degrees: 0.0,
            deadline_ns: NEVER,
            config,
            pipeline: Pipeline::new(config),
            parked: None,
            sample: None,
            temperature: None,
            steps: 0,
            pipeline_steps: 0,
            chip_steps: None,
        }
    }

    pub fn chip(&self, kind: Kind) -> Option<&Chip> {
        self.chips.iter().find(|chip| chip.part.spec.kind == kind)
    }

    pub fn calibration(&self) -> Calibration {
        self.parked.as_deref().unwrap_or(&self.pipeline).calibration()
    }

    pub fn restore(&mut self, calibration: &Calibration, steps: u64) {
        self.pipeline.restore(calibration);
        self.steps = steps;
    }

    pub fn steps(&self) -> u64 {
        self.steps.saturating_add(self.pipeline_steps)
    }

    /// Switches between the chips and injected data. What is injected teaches it nothing lasting.
    pub fn set_injecting(&mut self, injecting: bool) {
        match (injecting, self.parked.take()) {
            (true, None) => {
                let real = std::mem::replace(&mut self.pipeline, Pipeline::new(self.config));
                self.parked = Some(Box::new(real));
            }
            (false, Some(real)) => self.pipeline = *real,
            (_, parked) => self.parked = parked,
        }
        self.plan();
    }

    /// Tells the pipeline and the chips what the listeners need now.
    pub fn plan(&mut self) {
        for output in &self.outputs {
            if let Origin::Motion(sensor) = output.entry.origin {
                self.pipeline.set_active(sensor, output.demand().is_some());
            }
        }
        for chip in &mut self.chips {
            let kind = chip.part.spec.kind;
            let users = self.outputs.iter().filter(|output| output.entry.inputs.contains(&kind));
            let wake_up = users.clone().any(|output| output.is_active() && output.entry.wake_up);
            let shortest = (1e9 / chip.part.capabilities.max_rate_hz).round() as i64;
            let demand = users.filter_map(|output| need(output, kind)).reduce(Demand::and);
            let demand = demand.map(|d| Demand { period_ns: d.period_ns.max(shortest), ..d });
            chip.demand = demand.filter(|_| self.parked.is_none());
            if kind == Kind::StepCounter && chip.demand.is_none() {
                self.chip_steps = None;
            }
            chip.link.iter().for_each(|link| link.demand(chip.demand, wake_up));
        }
    }

    /// Starts the output with this index, and gives it its first events.
    pub fn activate(&mut self, index: usize, now: i64, channels: &mut Channels) {
        self.outputs[index].activate(now);
        self.plan();
        self.describe(index, now);
        let entry = &self.outputs[index].entry;
        let present = match (entry.mode, entry.origin) {
            (Mode::OnChange, _) if entry.sensor_type == SensorType::STEP_COUNTER => {
                Some(Payload::steps(self.steps()))
            }
            (Mode::OnChange, Origin::Motion(sensor)) => {
                self.pipeline.current(sensor).map(|value| Payload::motion(value, None))
            }
            (Mode::OnChange, Origin::Chip(kind)) => {
                // The device's thread may not have noticed that the sensor was off.
                self.chip(kind)
                    .and_then(|chip| chip.link.as_ref())
                    .into_iter()
                    .for_each(Link::refresh);
                None
            }
            _ => None,
        };
        present
            .into_iter()
            .for_each(|payload| self.outputs[index].publish(now, payload, 0, channels));
    }

    /// Flushes the output with this index, once its chip's FIFO has been read if there is one.
    pub fn flush(&mut self, index: usize, now: i64) {
        let output = &mut self.outputs[index];
        output.waiting_flushes = output.waiting_flushes.saturating_add(1);
        let chip = output.entry.inputs.first().copied().and_then(|kind| self.chip(kind));
        let batching = chip.filter(|chip| chip.part.capabilities.hardware_fifo > 0);
        match batching.and_then(|chip| chip.link.as_ref()) {
            Some(link) => link.drain(),
            None => self.complete_flushes(index, now),
        }
    }

    /// The FIFO of this chip has been read, or is gone.
    pub fn drained(&mut self, kind: Kind, now: i64) {
        for index in 0..self.outputs.len() {
            if self.outputs[index].entry.inputs.first() == Some(&kind) {
                self.complete_flushes(index, now);
            }
        }
    }

    fn complete_flushes(&mut self, index: usize, now: i64) {
        let output = &mut self.outputs[index];
        let count = std::mem::take(&mut output.waiting_flushes);
        for _ in 0..count {
            output.fifo.push(Event::flush_complete(output.entry.handle), AT_ONCE);
        }
        if count > 0 {
            self.describe(index, now);
        }
    }

    /// Writes the events that are due at `now`, and sets [`Unit::deadline_ns`].
    #[inline]
    pub fn deliver(&mut self, client: &mut Client, now: i64) -> Result<(), Error> {
        self.deadline_ns = NEVER;
        for output in self.outputs.iter_mut().filter(|output| !output.is_idle()) {
            self.deadline_ns = self.deadline_ns.min(output.deliver(client, now)?.unwrap_or(NEVER));
        }
        Ok(())
    }

    /// Adds a report of additional information.
    fn describe(&mut self, index: usize, now: i64) {
        let entry = &self.outputs[index].entry;
        let chip = entry.inputs.first().and_then(|kind| self.chip(*kind));
        let Some(chip) = chip.filter(|_| entry.has_additional_info()) else { return };
        let frames = additional::frames(entry, &chip.part, &self.calibration(), self.temperature);
        let handle = entry.handle;
        for (time_ns, frame) in (now..).zip(frames) {
            let event = Event::new(time_ns, handle, SensorType::ADDITIONAL_INFO, frame);
            self.outputs[index].fifo.push(event, AT_ONCE);
        }
    }

    /// Takes in a measurement. Call [`Unit::finish`] after the last of a read.
    #[inline]
    pub fn take(&mut self, kind: Kind, measurement: &chips::Measurement, channels: &mut Channels) {
        let time_ns = measurement.time_ns;
        let values = match measurement.value {
            _ if self.parked.is_some() => return,
            chips::Value::DieTemperature(celsius) => return self.temperature = Some(celsius),
            chips::Value::Reading(values) => values,
        };
        if let Some(chip) = self.chips.iter_mut().find(|chip| chip.part.spec.kind == kind) {
            chip.period_ns = measurement.period_ns;
        }
        if kind.is_vector() {
            if self.sample.is_some_and(|sample| sample.time_ns != time_ns) {
                self.finish(channels);
            }
            set(self.sample.get_or_insert(Sample { time_ns, ..Sample::default() }), kind, values);
        } else if kind == Kind::StepCounter {
            self.count_steps(time_ns, values[0], channels);
        } else {
            let own =
                self.outputs.iter_mut().find(|output| output.entry.origin == Origin::Chip(kind));
            let payload = Payload::scalar(values[0]);
            own.into_iter()
                .for_each(|o| o.publish(time_ns, payload, measurement.period_ns, channels));
        }
    }

    /// Runs the scan that was being taken in through the pipeline.
    #[inline]
    pub fn finish(&mut self, channels: &mut Channels) {
        if let Some(sample) = self.sample.take() {
            self.compute(Sample { temperature: self.temperature, ..sample }, None, channels);
        }
    }

    /// Reports an injected event as it is, and lets the sensors that depend on it follow.
    pub fn inject(&mut self, index: usize, event: Event, channels: &mut Channels) {
        let output = &mut self.outputs[index];
        output.fifo.push(event, AT_ONCE);
        let base = [SensorType::ACCELEROMETER, SensorType::GYROSCOPE, SensorType::MAGNETIC_FIELD];
        // The pipeline needs room above a time for its arithmetic.
        let usable =
            base.contains(&output.entry.sensor_type) && (0..1 << 62).contains(&event.time_ns);
        if let (true, Some(&kind)) = (usable, output.entry.inputs.first()) {
            let mut sample = Sample { time_ns: event.time_ns, ..Sample::default() };
            set(&mut sample, kind, event.payload.xyz());
            self.compute(sample, Some(event.handle), channels);
        }
    }

    fn compute(&mut self, sample: Sample, except: Option<i32>, channels: &mut Channels) {
        let mut fired = false;
        self.pipeline.push(&sample, |motion::Event { sensor, time_ns, mut value }| {
            let own = self.outputs.iter_mut().find(|o| o.entry.origin == Origin::Motion(sensor));
            let Some(output) = own.filter(|output| Some(output.entry.handle) != except) else {
                return;
            };
            match &mut value {
                Value::Heading { degrees, .. } => {
                    // Twice, since a tiny negative angle first gives 360.
                    *degrees = (*degrees + self.declination_degrees).rem_euclid(360.0) % 360.0
                }
                Value::Steps(count) if self.parked.is_none() => {
                    self.pipeline_steps = *count;
                    *count = count.saturating_add(self.steps);
                }
                _ => {}
            }
            let pacer = output.entry.inputs.first();
            let chip = self.chips.iter().find(|chip| Some(&chip.part.spec.kind) == pacer);
            let source_ns = chip.filter(|_| except.is_none()).map_or(0, |chip| chip.period_ns);
            output.publish(
                time_ns,
                Payload::motion(value, output.entry.limited),
                source_ns,
                channels,
            );
            fired |= output.entry.mode == Mode::OneShot;
        });
        if fired {
            self.plan();
        }
    }

    fn count_steps(&mut self, time_ns: i64, count: f32, channels: &mut Channels) {
        if self.chip(Kind::StepCounter).and_then(|chip| chip.demand).is_none() {
            return;
        }
        let new = count - self.chip_steps.replace(count).unwrap_or(count);
        let new = if (0.0..MAX_STEPS_PER_READING).contains(&new) { new as i64 } else { 0 };
        for output in self.outputs.iter_mut().filter(|output| output.is_active()) {
            if output.entry.sensor_type == SensorType::STEP_COUNTER {
                self.steps = self.steps.saturating_add(new as u64);
                output.publish(time_ns, Payload::steps(self.steps), 0, channels);
            } else if output.entry.sensor_type == SensorType::STEP_DETECTOR {
                // The chip does not say when each was taken.
                for earlier in (0..new).rev() {
                    output.publish(time_ns - earlier, Payload::scalar(1.0), 0, channels);
                }
            }
        }
    }
}

fn set(sample: &mut Sample, kind: Kind, values: [f32; 3]) {
    match kind {
        Kind::Accelerometer => sample.accelerometer = Some(values),
        Kind::Gyroscope => sample.gyroscope = Some(values),
        _ => sample.magnetometer = Some(values),
    }
}

/// What an output needs of one of its chips. Fusion and detectors work on samples that their
/// listeners never see.
fn need(output: &Output, kind: Kind) -> Option<Demand> {
    let asked = output.demand()?;
    let entry = &output.entry;
    let period_ns = match (entry.origin, entry.inputs.as_slice()) {
        (Origin::Motion(motion::Sensor::DeviceOrientation | motion::Sensor::TiltDetector), _) => {
            50 * MILLISECOND
        }
        (Origin::Motion(sensor), _) if !sensor.is_continuous() => 20 * MILLISECOND,
        (Origin::Motion(motion::Sensor::Gravity | motion::Sensor::LinearAcceleration), [_]) => {
            asked.period_ns.min(20 * MILLISECOND)
        }
        (Origin::Chip(Kind::StepCounter), _) => asked.period_ns,
        (_, [_]) => return Some(asked),
        _ if kind == Kind::Magnetometer => 40 * MILLISECOND,
        (_, [Kind::Gyroscope, ..]) => asked.period_ns.min(10 * MILLISECOND),
        _ => asked.period_ns.min(20 * MILLISECOND),
    };
    // Batches of different chips would reach the pipeline out of order.
    let latency_ns = if entry.inputs.len() > 1 { 0 } else { asked.latency_ns };
    Some(Demand { period_ns, latency_ns })
}
