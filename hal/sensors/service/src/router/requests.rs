//! What a client can ask for.

use super::output::Output;
use super::pacer::Pacer;
use super::{Router, Unit, FIRST_DYNAMIC_UNIT};
use crate::aidl::ISensors::RateLevel::RateLevel;
use crate::aidl::ISensors::ERROR_BAD_VALUE;
use crate::aidl::SensorInfo::SensorInfo;
use crate::catalogue::{Mode, HANDLES_PER_UNIT};
use crate::client::{Client, EVENTS_READ};
use crate::direct::{self, Channel};
use crate::event::Event;
use binder::Result;
use ferrohal_platform::clock::boottime_ns;
use ferrohal_platform::status::{illegal_argument, service_error, unsupported};
use std::collections::BTreeMap;

fn unit_of(handle: i32) -> i32 {
    handle / HANDLES_PER_UNIT
}

/// A sensor's unit, and its index there.
fn find(units: &mut BTreeMap<i32, Unit>, handle: i32) -> Result<(&mut Unit, usize)> {
    let found = units.get_mut(&unit_of(handle)).and_then(|unit| {
        let index = unit.outputs.iter().position(|output| output.entry.handle == handle)?;
        Some((unit, index))
    });
    found.ok_or_else(|| illegal_argument(format!("no sensor has the handle {handle}")))
}

impl Router {
    fn built_in(&self) -> impl Iterator<Item = &Output> {
        self.units.range(..FIRST_DYNAMIC_UNIT).flat_map(|(_, unit)| &unit.outputs)
    }

    pub fn list(&self) -> Vec<SensorInfo> {
        self.built_in().map(|output| output.entry.info()).collect()
    }

    /// The session that the next client will have.
    pub fn next_session(&self) -> u64 {
        self.session + 1
    }

    /// Forgets all that the last client asked for.
    pub fn replace_client(&mut self, client: Option<Client>) {
        if let Some(old) = std::mem::replace(&mut self.client, client) {
            // The courier may be waiting for room in the old queue.
            let _ = old.flag().wake(EVENTS_READ);
        }
        self.session = self.next_session();
        self.channels.open.clear();
        self.units.values_mut().flat_map(|unit| &mut unit.outputs).for_each(Output::reset);
        self.set_injecting(false);
        // A new client must learn of them under new handles.
        self.units.retain(|number, _| *number < FIRST_DYNAMIC_UNIT);
        self.chores.ask_for_rescan();
        self.chores.ask_for_save();
    }

    /// The client of `session` has died.
    pub fn bury(&mut self, session: u64) {
        if session == self.session {
            log::info!("the client has died");
            self.replace_client(None);
        }
    }

    pub fn activate(&mut self, handle: i32, enabled: bool) -> Result<()> {
        let (unit, index) = find(&mut self.units, handle)?;
        let (output, now) = (&mut unit.outputs[index], boottime_ns());
        match (output.is_active(), enabled) {
            (false, true) => unit.activate(index, now, &mut self.channels),
            (_, true) => {}
            (was_active, false) => {
                output.deactivate();
                unit.plan();
                if was_active {
                    self.chores.ask_for_save();
                }
            }
        }
        self.deliver(unit_of(handle), now);
        Ok(())
    }

    pub fn batch(&mut self, handle: i32, period_ns: i64, latency_ns: i64) -> Result<()> {
        let (unit, index) = find(&mut self.units, handle)?;
        let output = &mut unit.outputs[index];
        // A one-shot sensor ignores both, and its own shortest period is -1.
        if (period_ns < 0 || latency_ns < 0) && output.entry.mode != Mode::OneShot {
            return Err(illegal_argument("a period or a latency cannot be negative"));
        }
        output.batch(period_ns, latency_ns);
        unit.plan();
        self.deliver(unit_of(handle), boottime_ns());
        Ok(())
    }

    pub fn flush(&mut self, handle: i32) -> Result<()> {
        let (unit, index) = find(&mut self.units, handle)?;
        let output = &unit.outputs[index];
        if !output.is_active() || output.entry.mode == Mode::OneShot {
            return Err(illegal_argument(
                "only an active sensor that is not one-shot can be flushed",
            ));
        }
        let now = boottime_ns();
        unit.flush(index, now);
        self.deliver(unit_of(handle), now);
        Ok(())
    }

    pub fn takes_injection(&self) -> bool {
        self.built_in().any(|output| output.entry.takes_injection())
    }

    pub fn is_injecting(&self) -> bool {
        self.injecting
    }

    pub fn set_injecting(&mut self, injecting: bool) {
        self.injecting = injecting;
        self.units.values_mut().for_each(|unit| unit.set_injecting(injecting));
    }

    pub fn inject(&mut self, event: Event) -> Result<()> {
        let found = find(&mut self.units, event.handle).ok().filter(|(unit, index)| {
            let entry = &unit.outputs[*index].entry;
            entry.takes_injection() && entry.sensor_type.0 == event.sensor_type
        });
        let Some((unit, index)) = found else {
            let cause = "no sensor of this handle and type takes injected data";
            return Err(service_error(ERROR_BAD_VALUE, cause));
        };
        unit.inject(index, event, &mut self.channels);
        self.deliver(unit_of(event.handle), boottime_ns());
        Ok(())
    }

    pub fn set_declination(&mut self, degrees: f32) {
        self.units.values_mut().for_each(|unit| unit.declination_degrees = degrees);
    }

    /// The framework learns from this error that there are no direct channels.
    pub fn require_direct_reports(&self) -> Result<()> {
        let offered = self.built_in().any(|output| output.entry.direct_level != RateLevel::STOP);
        offered.then_some(()).ok_or_else(|| unsupported("no sensor of this board reports directly"))
    }

    /// Lets a channel be refused before its memory is mapped and cleared.
    pub fn require_room_for_channel(&self) -> Result<()> {
        self.require_direct_reports()?;
        self.channels.require_room()
    }

    pub fn add_channel(&mut self, channel: Channel) -> Result<i32> {
        self.channels.add(channel)
    }

    pub fn remove_channel(&mut self, channel: i32) {
        self.stop_reports(channel);
        self.channels.open.remove(&channel);
    }

    /// Only the default sensors report directly.
    fn stop_reports(&mut self, channel: i32) {
        let Some(unit) = self.units.get_mut(&0) else { return };
        unit.outputs.iter_mut().for_each(|output| output.direct.retain(|(to, _)| *to != channel));
        unit.plan();
    }

    /// Starts, changes or stops a direct report, and returns its token.
    pub fn report_directly(&mut self, handle: i32, channel: i32, level: RateLevel) -> Result<i32> {
        const EVERY_SENSOR: i32 = -1;
        if !self.channels.open.contains_key(&channel) {
            return Err(illegal_argument(format!("no direct channel has the handle {channel}")));
        }
        if (handle, level) == (EVERY_SENSOR, RateLevel::STOP) {
            self.stop_reports(channel);
            return Ok(0);
        }
        let (unit, index) = find(&mut self.units, handle)?;
        let output = &mut unit.outputs[index];
        let top = output.entry.direct_level;
        if top == RateLevel::STOP || !(RateLevel::STOP.0..=top.0).contains(&level.0) {
            return Err(illegal_argument(format!("{} has no such rate level", output.entry.name)));
        }
        output.direct.retain(|(to, _)| *to != channel);
        let pacer = |period| Pacer::new(period, output.entry.min_period_ns, boottime_ns());
        let report = direct::period_ns(level).map(|period| (channel, pacer(period)));
        output.direct.extend(report);
        unit.plan();
        Ok(report.map_or(0, |_| handle))
    }
}
