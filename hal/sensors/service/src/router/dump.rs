//! The state, for `dumpsys`.

use super::output::Output;
use super::unit::Chip;
use super::Router;
use ferrohal_chips::Capabilities;
use ferrohal_platform::lock;
use std::fmt::{Display, Formatter, Result};

impl Display for Router {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let client = match &self.client {
            None => "none",
            Some(client) if client.is_full() => "connected, and its queue is full",
            Some(_) => "connected",
        };
        writeln!(f, "Client: {client}")?;
        writeln!(f, "Mode: {}", if self.injecting { "data injection" } else { "normal" })?;
        writeln!(f, "Unhandled wake-up events: {}", lock(&self.wakefulness).unhandled())?;
        writeln!(f, "Direct channels: {}", self.channels.open.len())?;
        for (number, unit) in &self.units {
            writeln!(f, "\nUnit {number}")?;
            unit.chips.iter().try_for_each(|chip| write!(f, "{chip}"))?;
            let calibration = unit.calibration();
            for (what, bias) in [
                ("accelerometer bias", calibration.accelerometer),
                ("gyroscope bias", calibration.gyroscope.map(|found| found.bias)),
                ("hard iron", calibration.magnetometer.map(|found| found.bias)),
            ] {
                bias.iter().try_for_each(|bias| writeln!(f, "  {what}: {bias:.4?}"))?;
            }
            unit.outputs.iter().try_for_each(|output| write!(f, "{output}"))?;
        }
        Ok(())
    }
}

impl Display for Chip {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let Capabilities { device, matrix, matrix_source, guessed, .. } = &self.part.capabilities;
        write!(f, "  {} on {device}: ", self.part.spec.kind.name())?;
        match (&self.link, self.demand) {
            (None, _) => writeln!(f, "unplugged"),
            (Some(_), None) => writeln!(f, "off"),
            (Some(link), Some(demand)) => {
                writeln!(f, "{:.1} Hz, {}", 1e9 / demand.period_ns as f64, link.status())
            }
        }?;
        if self.part.spec.kind.is_vector() {
            writeln!(f, "    mount matrix {matrix} (from {matrix_source})")?;
        }
        if !guessed.is_empty() {
            writeln!(f, "    guessed, so give them in the profile: {}", guessed.join(", "))?;
        }
        Ok(())
    }
}

impl Display for Output {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "  {:#06x} {}: ", self.entry.handle, self.entry.name)?;
        if self.is_active() {
            let [period, latency] = [self.period_ns, self.latency_ns].map(|ns| ns as f64 / 1e6);
            write!(f, "period {period} ms, latency {latency} ms, {} waiting, ", self.fifo.len())?;
        }
        if !self.direct.is_empty() {
            write!(f, "{} direct reports, ", self.direct.len())?;
        }
        writeln!(f, "{} delivered, {} lost", self.fifo.delivered, self.fifo.lost)
    }
}
