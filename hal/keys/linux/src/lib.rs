//! The port of the trusted side to a Linux process, with its store in a folder.
//!
//! It is isolated only if Android cannot reach that process or folder, as when it runs on the
//! host of a virtual machine.

#![forbid(unsafe_code)]

mod folder;
pub mod properties;
mod reserve;

use ferrohal_keys_crypto::OpenSsl;
use ferrohal_keys_trusted::{Clock, Device, Result, Trusted};
use ferrohal_keys_wire::{Bytes, SecurityLevel};
use folder::Folder;
use std::path::Path;
use std::time::SystemTime;

/// Opens the store in `folder`, or makes one if it is empty. `boot_id` names this boot of Android.
pub fn device(folder: &Path, isolated: bool, boot_id: &str) -> Result<Device> {
    let storage = Folder::open(folder, isolated)?;
    Ok(Device {
        security_level: if isolated {
            SecurityLevel::TrustedEnvironment
        } else {
            SecurityLevel::Software
        },
        fused: false,
        crypto: Box::new(OpenSsl),
        random: Box::new(OpenSsl),
        clock: Box::new(KernelClock { boot_id: boot_id.into() }),
        root_key: Box::new(storage.root_key()?),
        storage: Box::new(storage),
    })
}

/// Starts the trusted side, and in place of a bootloader and a factory, gives it the root of trust
/// and the identifiers that Android's properties describe.
pub fn start(device: Device, property: properties::Lookup) -> Result<Trusted> {
    let mut trusted = Trusted::start(device)?;
    trusted.set_boot_info(properties::boot_info(property))?;
    if let Err(error) = trusted.set_default_ids(properties::ids(property)) {
        log::error!("the device's ids are not set: {error}");
    }
    Ok(trusted)
}

struct KernelClock {
    boot_id: Bytes,
}

impl Clock for KernelClock {
    fn monotonic_ms(&self) -> i64 {
        ferrohal_platform::clock::boottime_ns() / 1_000_000
    }

    fn boot_id(&self) -> Bytes {
        self.boot_id.clone()
    }

    fn utc_ms(&self) -> Option<i64> {
        SystemTime::UNIX_EPOCH.elapsed().ok()?.as_millis().try_into().ok()
    }
}
