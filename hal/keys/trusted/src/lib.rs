//! The trusted side of KeyMint and Gatekeeper: bytes in, bytes out.
//!
//! It knows no binder and no operating system. A port fills in a [`Device`], and passes each
//! message from the HAL to [`Trusted::process`].

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

#[macro_use]
mod error;

mod attest;
mod boot;
mod cose;
pub mod crypto;
mod device;
mod dispatch;
mod gatekeeper;
mod key;
mod operation;
mod rkp;
mod store;
mod tokens;

pub use device::{Clock, Device, Random, RootKey, RootUse, Storage};
pub use error::{Error, Result};
pub use key::KEY_RECORD_PREFIX;

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use ferrohal_keys_wire::Bytes;

/// One device's keys, passwords and operations.
pub struct Trusted {
    device: Device,
    boot: boot::Boot,
    /// When to try again, while storage lacks the latest of `boot`.
    save_boot_at_ms: Option<i64>,
    keys: key::Keys,
    /// How many users have a password.
    users: usize,
    operations: BTreeMap<i64, operation::Operation>,
    spare_handles: Vec<i64>,
    /// The pieces of factory data received so far.
    provisioning: Bytes,
}

impl Trusted {
    /// Takes up where the store left off, or on a new device, makes its first records.
    ///
    /// A damaged record does not stop it: the requests that need that record fail.
    pub fn start(device: Device) -> Result<Self> {
        // The boot record is written last, so a first start that loses power starts afresh, while
        // a record that goes missing later is never made anew.
        let names = device.storage.list()?;
        let exists = |record: &str| names.iter().any(|name| name == record);
        if names.iter().all(|name| name == key::RESET_RECORD || name == attest::RECORD) {
            if !exists(key::RESET_RECORD) {
                key::new_reset_secret(&device)?;
            }
            if !exists(attest::RECORD) {
                attest::make_development_identity(&device)?;
            }
        }
        let mut trusted = Self {
            boot: boot::Boot::resume(&device)?,
            save_boot_at_ms: None,
            keys: key::Keys::new(&names),
            users: store::count_records(&names, gatekeeper::PREFIX),
            device,
            operations: BTreeMap::new(),
            spare_handles: Vec::new(),
            provisioning: Bytes::default(),
        };
        trusted.save_boot();
        for record in [key::RESET_RECORD, attest::RECORD] {
            if let Err(error) = trusted.device.check_record(record) {
                log::error!("{error}");
            }
        }
        Ok(trusted)
    }
}
