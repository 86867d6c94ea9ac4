//! Gives a buffer its trigger.

use crate::device::BUS;
use crate::rate::RateControl;
use crate::{sysfs, Device, Error};
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

/// Where Android, then other systems, mount configfs.
const HRTIMERS: [&str; 2] =
    ["config/iio/triggers/hrtimer", "sys/kernel/config/iio/triggers/hrtimer"];

/// The name that asks for an hrtimer, even if the device has a trigger of its own.
const HRTIMER: &str = "hrtimer";

struct Trigger {
    name: String,
    path: PathBuf,
}

/// Attaches the trigger `wanted`; or else the one that is preset, the device's own, or an hrtimer.
/// Returns the trigger's rate control, if it has one.
pub fn attach(device: &Device, wanted: Option<&str>) -> Result<Option<RateControl>, Error> {
    if !device.takes_trigger() {
        return Ok(None);
    }
    let current = device.current_trigger();
    let preset = sysfs::read(&current)?;
    let trigger = match wanted {
        Some(HRTIMER) => hrtimer(device)?,
        Some(name) => named(device, name).ok_or_else(|| Error::UnknownTrigger(name.into()))?,
        None if !preset.is_empty() && preset != "(null)" => match named(device, &preset) {
            Some(trigger) => trigger,
            None => return Ok(None),
        },
        None => own(device).map_or_else(|| hrtimer(device), Ok)?,
    };
    sysfs::ensure(&current, &trigger.name)?;
    let rate = trigger.path.join("sampling_frequency");
    let available = trigger.path.join("sampling_frequency_available");
    Ok(rate.exists().then(|| RateControl::new(rate, Some(&available))))
}

/// Takes the device's trigger away until the result is dropped.
pub fn detach(device: &Device) -> Result<sysfs::Undo, Error> {
    let current = device.current_trigger();
    let preset = sysfs::read(&current)?;
    sysfs::set_for_now(current, "", preset)
}

fn all(device: &Device) -> impl Iterator<Item = Trigger> {
    let folders = sysfs::numbered(&device.root.join(BUS), "trigger").into_iter();
    folders
        .filter_map(|(_, path)| Some(Trigger { name: sysfs::read(&path.join("name")).ok()?, path }))
}

fn named(device: &Device, name: &str) -> Option<Trigger> {
    all(device).find(|trigger| trigger.name == name)
}

/// The data-ready trigger: by the usual name, or else by sitting on the same chip.
fn own(device: &Device) -> Option<Trigger> {
    let chip = |path: &Path| Some(fs::canonicalize(path).ok()?.parent()?.to_owned());
    // In a copy of sysfs without its links, everything seems to sit on the bus.
    let own_chip = chip(device.path()).filter(|chip| !chip.ends_with(BUS));
    let on_chip = |trigger: &Trigger| own_chip.is_some() && chip(&trigger.path) == own_chip;
    let marks_samples = |trigger: &Trigger| !trigger.name.contains("motion");
    named(device, &format!("{}-dev{}", device.name(), device.number))
        .or_else(|| all(device).filter(marks_samples).find(on_chip))
        .or_else(|| named(device, &format!("{}-trigger", device.name())))
}

/// The device's hrtimer, which is made at the first need and then kept.
fn hrtimer(device: &Device) -> Result<Trigger, Error> {
    let name = format!("ferrohal-dev{}", device.number);
    if let Some(trigger) = named(device, &name) {
        return Ok(trigger);
    }
    let folder = HRTIMERS.iter().map(|path| device.root.join(path)).find(|path| path.is_dir());
    let folder = folder.ok_or_else(|| Error::NoTrigger("iio-trig-hrtimer is not loaded".into()))?;
    match fs::create_dir(folder.join(&name)) {
        Err(cause) if cause.kind() != ErrorKind::AlreadyExists => {
            return Err(Error::NoTrigger(Error::file(&folder, cause).to_string()));
        }
        _ => {}
    }
    // ueventd hands the new trigger's attributes over a moment after it appears.
    let writable = |trigger: &Trigger| {
        fs::OpenOptions::new().write(true).open(trigger.path.join("sampling_frequency")).is_ok()
    };
    for _ in 0..50 {
        if let Some(trigger) = named(device, &name).filter(writable) {
            return Ok(trigger);
        }
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    Err(Error::NoTrigger(format!("the sampling_frequency of {name} cannot be written")))
}
