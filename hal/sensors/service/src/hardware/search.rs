//! Finds the profile's sensors among the kernel's devices.

use crate::catalogue::Part;
use ferrohal_board::sensors::{Kind, Sensor};
use ferrohal_chips::{Chip, Device};
use ferrohal_platform::retry_until;
use std::path::Path;
use std::time::{Duration, Instant};

const PAUSE: Duration = Duration::from_millis(100);

/// The index in `devices` of the device of each of `specs`. Named devices are placed first, so that
/// a sensor without a name cannot take one of theirs.
pub fn place(specs: &[&Sensor], devices: &[Device]) -> Vec<Option<usize>> {
    let kinds: Vec<Vec<Kind>> = devices.iter().map(Device::kinds).collect();
    let mut places = vec![None; specs.len()];
    for named in [true, false] {
        for (index, spec) in specs.iter().enumerate().filter(|(_, s)| s.device.is_some() == named) {
            let taken = |device| {
                specs
                    .iter()
                    .zip(&places)
                    .any(|(s, place)| s.kind == spec.kind && *place == Some(device))
            };
            let fits = |device: usize| match &spec.device {
                None => kinds[device].contains(&spec.kind),
                // Naming its device is how a plain thermometer is made the ambient one.
                Some(name) if spec.kind == Kind::AmbientTemperature => {
                    devices[device].is_named(name)
                }
                Some(name) => devices[device].is_named(name) && kinds[device].contains(&spec.kind),
            };
            places[index] = (0..devices.len()).find(|device| fits(*device) && !taken(*device));
        }
    }
    places
}

/// The chip that `spec` describes on `device`, tried until `deadline`: a new device may still be
/// waking up, or waiting for ueventd. What is wrong with it then goes to the log.
pub fn open(device: &Device, spec: &Sensor, deadline: Instant) -> Option<Chip> {
    let chip = retry_until(deadline, PAUSE, || Chip::new(device, spec));
    chip.map_err(|error| log::error!("{error:#}")).ok().flatten()
}

/// The sensors of `specs` that are there, after up to `patience` for drivers that start late.
pub fn built_in(root: &Path, specs: &[Sensor], patience: Duration) -> Vec<Part> {
    let (specs, deadline): (Vec<&Sensor>, _) = (specs.iter().collect(), Instant::now() + patience);
    let (devices, places) = loop {
        let devices = Device::all(root);
        let places = place(&specs, &devices);
        if places.iter().all(Option::is_some) || Instant::now() >= deadline {
            break (devices, places);
        }
        std::thread::sleep(PAUSE);
    };
    let describe = |(spec, place): (&Sensor, Option<usize>)| {
        let Some(place) = place else {
            let named =
                spec.device.as_ref().map_or(String::new(), |name| format!(" named {name:?}"));
            let present: Vec<_> = devices.iter().map(Device::to_string).collect();
            let present = if present.is_empty() { "none".into() } else { present.join(", ") };
            log::error!("there is no {}{named}; the devices are: {present}", spec.kind.name());
            return None;
        };
        let capabilities = open(&devices[place], spec, deadline)?.capabilities().clone();
        log::info!("{} on {}", spec.kind.name(), devices[place]);
        if !capabilities.guessed.is_empty() {
            log::warn!("its driver does not tell, so give: {}", capabilities.guessed.join(", "));
        }
        Some(Part { spec: spec.clone(), capabilities })
    };
    specs.into_iter().zip(places).filter_map(describe).collect()
}
