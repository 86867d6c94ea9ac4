//! Keeps the router's chips connected to the kernel's devices, as those come and go.

mod search;
pub mod uevents;
mod worker;

pub use worker::Link;

use crate::aidl::ISensors::RUNTIME_SENSORS_HANDLE_BASE;
use crate::catalogue::{Extras, Part, HANDLES_PER_UNIT};
use crate::chores::Chores;
use crate::router::{Router, Slot, Unit, FIRST_DYNAMIC_UNIT, MAX_DYNAMIC_DEVICES};
use crate::service::Settings;
use crate::store::{Owner, Store};
use ferrohal_board::sensors::{Kind, Sensor};
use ferrohal_chips::{Chip, Device, Identity, Reader};
use ferrohal_platform::clock::boottime_ns;
use ferrohal_platform::lock;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Instant;
use worker::Worker;

/// Handles from here on belong to the framework.
const UNIT_LIMIT: i32 = RUNTIME_SENSORS_HANDLE_BASE / HANDLES_PER_UNIT;

/// A device that is in use.
struct Binding {
    identity: Identity,
    slots: Vec<Slot>,
    _worker: Worker,
}

impl Binding {
    fn dynamic_unit(&self) -> Option<i32> {
        self.slots.first().map(|(unit, _)| *unit).filter(|unit| *unit >= FIRST_DYNAMIC_UNIT)
    }
}

pub struct Hardware {
    settings: Settings,
    store: Store,
    pub router: Arc<Mutex<Router>>,
    /// The sensors of the list, whether or not their devices are there now.
    built_in: Vec<(Slot, Sensor)>,
    /// Each built-in unit's chips, as the store knows them.
    owners: BTreeMap<i32, Vec<Owner>>,
    bindings: Vec<Binding>,
}

impl Hardware {
    /// Settles the sensor list, and connects it to the devices.
    pub fn new(settings: Settings, chores: Arc<Chores>) -> Self {
        let mut store = Store::open(&settings.root);
        let specs = &settings.profile.sensor;
        let parts = store.listed(specs);
        let parts =
            parts.unwrap_or_else(|| search::built_in(&settings.root, specs, settings.patience));
        store.boot.parts = Some(parts.clone());
        // The clock keeps handles apart even if the store cannot be written.
        let by_clock = (boottime_ns() / 1_000_000_000 % i64::from(UNIT_LIMIT / 2)) as i32;
        store.boot.last_dynamic_unit =
            store.boot.last_dynamic_unit.max(FIRST_DYNAMIC_UNIT + by_clock);
        store.save_boot();

        // The n-th chip of each kind goes to unit n.
        let mut groups = BTreeMap::from([(0, Vec::new())]);
        let mut built_in: Vec<(Slot, Sensor)> = Vec::new();
        let mut owners: BTreeMap<i32, Vec<Owner>> = BTreeMap::new();
        for part in parts {
            let number =
                built_in.iter().filter(|(_, spec)| spec.kind == part.spec.kind).count() as i32;
            let twins = built_in.iter().filter(|(_, spec)| *spec == part.spec).count();
            owners.entry(number).or_default().extend(owner(specs, &part.spec, twins));
            built_in.push(((number, part.spec.kind), part.spec.clone()));
            groups.entry(number).or_default().push(part);
        }
        let mut units = BTreeMap::new();
        for (number, parts) in groups {
            let extras = Extras {
                composites: number == 0,
                detectors: number == 0 && settings.profile.detectors_on_cpu,
                announcer: number == 0 && settings.profile.hot_plug,
                automotive: settings.automotive,
                dynamic: false,
            };
            let mut unit = Unit::new(number, parts, extras);
            unit.declination_degrees = settings.profile.declination_degrees;
            unit.restore(
                &store.load_calibration(owners.entry(number).or_default()),
                if number == 0 { store.boot.steps } else { 0 },
            );
            units.insert(number, unit);
        }
        make_names_unique(&mut units);
        let router = Arc::new(Mutex::new(Router::new(units, chores)));
        let mut hardware = Self { settings, store, router, built_in, owners, bindings: Vec::new() };
        hardware.rescan();
        hardware
    }

    /// Saves the calibration of the built-in chips where it has changed, and the steps.
    pub fn save(&mut self) {
        let router = lock(&self.router);
        let calibration = |(number, chips)| Some((chips, router.units.get(number)?.calibration()));
        let calibrations: Vec<_> = self.owners.iter().filter_map(calibration).collect();
        self.store.boot.steps = router.units.get(&0).map_or(0, Unit::steps);
        drop(router);
        for (chips, calibration) in calibrations {
            self.store.save_calibration(chips, &calibration);
        }
        self.store.save_boot();
    }

    pub fn rescan(&mut self) {
        let mut devices = Device::all(&self.settings.root);
        let present: Vec<Identity> = devices.iter().map(Device::identity).collect();
        for binding in std::mem::take(&mut self.bindings) {
            let forgotten = |unit| !lock(&self.router).units.contains_key(&unit);
            if present.contains(&binding.identity) && !binding.dynamic_unit().is_some_and(forgotten)
            {
                self.bindings.push(binding);
            } else {
                self.release(binding);
            }
        }
        let mut identities = present.iter();
        devices.retain(|_| {
            let identity = identities.next();
            self.bindings.iter().all(|bound| Some(&bound.identity) != identity)
        });

        let is_bound = |slot| self.bindings.iter().any(|binding| binding.slots.contains(slot));
        let missing: Vec<_> =
            self.built_in.iter().filter(|(slot, _)| !is_bound(slot)).cloned().collect();
        let places =
            search::place(&missing.iter().map(|(_, spec)| spec).collect::<Vec<_>>(), &devices);
        let deadline = Instant::now() + self.settings.patience;
        for (index, device) in devices.into_iter().enumerate() {
            let own = missing.iter().zip(&places).filter(|(_, place)| **place == Some(index));
            let open = |((slot, spec), _): (&(Slot, Sensor), _)| {
                Some((*slot, search::open(&device, spec, deadline)?))
            };
            if places.contains(&Some(index)) {
                let (slots, chips) = own.filter_map(open).unzip();
                self.bind(device, slots, chips);
            } else if self.settings.profile.hot_plug {
                self.offer(device);
            }
        }
    }

    /// Starts a device's thread, and says whether that worked.
    fn bind(&mut self, device: Device, slots: Vec<Slot>, chips: Vec<Chip>) -> bool {
        if slots.is_empty() {
            return false;
        }
        let (identity, name) = (device.identity(), device.name().to_owned());
        let worker =
            match Worker::start(&name, Reader::new(device, chips), &slots, self.router.clone()) {
                Ok(worker) => worker,
                Err(error) => {
                    log::error!("cannot start on {name}: {error}");
                    return false;
                }
            };
        for (chip, slot) in slots.iter().enumerate() {
            lock(&self.router).link(*slot, Some(worker.link(chip)));
        }
        self.bindings.push(Binding { identity, slots, _worker: worker });
        true
    }

    fn release(&mut self, binding: Binding) {
        let (slots, dynamic) = (binding.slots.clone(), binding.dynamic_unit());
        drop(binding);
        let mut router = lock(&self.router);
        for slot in slots {
            log::info!("the {} of unit {} is gone", slot.1.name(), slot.0);
            router.link(slot, None);
        }
        let removed = dynamic.and_then(|unit| router.remove(unit));
        let (Some(unit), Some((session, callback))) = (removed, router.listener()) else { return };
        let handles: Vec<i32> = unit.outputs.iter().map(|output| output.entry.handle).collect();
        router.announce(session, false, &handles);
        drop(router);
        if let Err(error) = callback.onDynamicSensorsDisconnected(&handles) {
            log::warn!("the client did not hear of sensors that left: {error}");
        }
    }

    /// Offers a device that is not built in as dynamic sensors, if there is a client to tell.
    fn offer(&mut self, device: Device) {
        let Some((session, callback)) = lock(&self.router).listener() else { return };
        let number = self.store.boot.last_dynamic_unit.saturating_add(1);
        let offered = self.bindings.iter().filter_map(Binding::dynamic_unit).count();
        if offered >= MAX_DYNAMIC_DEVICES || number >= UNIT_LIMIT {
            return log::error!("{device} is left out: there are too many dynamic devices");
        }
        let (mut parts, mut chips) = (Vec::new(), Vec::new());
        for spec in device.kinds().into_iter().filter_map(|kind| self.dynamic_spec(&device, kind)) {
            if let Some(chip) = search::open(&device, &spec, Instant::now()) {
                parts.push(Part { spec, capabilities: chip.capabilities().clone() });
                chips.push(chip);
            }
        }
        if parts.is_empty() {
            return;
        }
        self.store.boot.last_dynamic_unit = number;
        self.store.save_boot();
        let slots = parts.iter().map(|part| (number, part.spec.kind)).collect();
        let extras = Extras { composites: parts.len() > 1, dynamic: true, ..Extras::default() };
        let mut unit = Unit::new(number, parts, extras);
        unit.declination_degrees = self.settings.profile.declination_degrees;
        let infos: Vec<_> = unit.outputs.iter().map(|output| output.entry.info()).collect();
        {
            let mut router = lock(&self.router);
            if router.listener().map(|(present, _)| present) != Some(session) {
                return;
            }
            unit.set_injecting(router.is_injecting());
            router.units.insert(number, unit);
        }
        log::info!("{device} is unit {number}");
        if !self.bind(device, slots, chips) {
            lock(&self.router).remove(number);
            return;
        }
        // The framework aborts on the event of a sensor that the callback has not told it of.
        let handles: Vec<i32> = infos.iter().map(|info| info.sensorHandle).collect();
        match callback.onDynamicSensorsConnected(&infos) {
            Ok(()) => lock(&self.router).announce(session, true, &handles),
            Err(error) => {
                log::warn!("the client did not hear of new sensors: {error}");
                lock(&self.router).remove(number);
            }
        }
    }

    /// The profile's entry for a sensor that was missing at the start, or else a blank one.
    fn dynamic_spec(&self, device: &Device, kind: Kind) -> Option<Sensor> {
        let late = self.settings.profile.sensor.iter().find(|spec| {
            let named = spec.device.iter().all(|name| device.is_named(name));
            spec.kind == kind && named && self.built_in.iter().all(|(_, listed)| listed != *spec)
        });
        // Android's input stack serves the sensors of game controllers itself.
        late.cloned().or(matches!(device, Device::Iio(_)).then(|| Sensor::new(kind)))
    }
}

/// The owner of the calibration of `spec`, which comes after `twins` entries just like it.
fn owner(specs: &[Sensor], spec: &Sensor, twins: usize) -> Option<Owner> {
    let of_kind = specs.iter().filter(|other| other.kind == spec.kind).enumerate();
    let (place, _) = of_kind.filter(|(_, other)| *other == spec).nth(twins)?;
    Some((spec.kind, place))
}

/// Sensors of one type must differ in name, which two like chips do not.
fn make_names_unique(units: &mut BTreeMap<i32, Unit>) {
    let mut seen = std::collections::BTreeSet::new();
    for (number, unit) in units {
        for entry in unit.outputs.iter_mut().map(|output| &mut output.entry) {
            while !seen.insert((entry.sensor_type.0, entry.name.clone())) {
                entry.name += &format!(" {}", number + 1);
            }
        }
    }
}
