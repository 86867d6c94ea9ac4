//! What a stream is asked for, and what it gives.

/// What is wanted of one sensor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Request {
    /// The sensor's index in the stream.
    pub sensor: usize,
    /// The longest time between readings.
    pub period_ns: i64,
    /// How long a reading may wait in the chip's FIFO.
    pub latency_ns: i64,
    /// Only the present value and its changes matter.
    pub on_change: bool,
    /// Only falling below the first raw value, or rising above the second, matters.
    pub levels: Option<[f64; 2]>,
}

impl Request {
    pub(crate) fn period(&self) -> i64 {
        self.period_ns.max(1)
    }

    /// An on-change chip might never fill its FIFO.
    pub(crate) fn fifo_latency_ns(&self) -> i64 {
        if self.on_change {
            0
        } else {
            self.latency_ns
        }
    }

    pub(crate) fn hertz(&self) -> f64 {
        1e9 / self.period() as f64
    }
}

/// One sample of one sensor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    /// The sensor's index in the stream.
    pub sensor: usize,
    /// When it was taken, on `CLOCK_BOOTTIME`.
    pub time_ns: i64,
    /// The time between such readings, or 0 if that is not known.
    pub period_ns: i64,
    /// x, y and z in the chip's axes and the [`Quantity`](crate::Quantity)'s unit; 0 on an axis that it lacks.
    pub values: [f64; 3],
}

/// Overrides the stream's own choices.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Use neither the buffer nor events.
    pub poll: bool,
    /// The trigger's name, or `hrtimer`.
    pub trigger: Option<String>,
}

/// How a sensor is being read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// From the device's buffer.
    Buffer,
    /// From its attributes, after each threshold event.
    Events,
    /// From its attributes, on a timer.
    Polling,
}
