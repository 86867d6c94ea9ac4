//! What holds for one boot of Android.
//!
//! It is stored under the boot's id, so that restarting the trusted side reopens no early boot key,
//! resets no count and voids no auth token.

use crate::{tokens, Device, Result, Trusted};
use alloc::vec::Vec;
use ferrohal_keys_wire::message::{SetBootInfo, SetHalInfo};
use ferrohal_keys_wire::{cbor_structs, Bytes, SharedSecretParams, Tag};

const RECORD: &str = "boot";
/// The most keys with `MAX_USES_PER_BOOT` that one boot can use.
const MAX_COUNTED_KEYS: usize = 256;
/// How often a store that has refused the record is offered it again.
const RETRY_MS: i64 = 1000;

cbor_structs! {
    pub struct Boot {
        id: Bytes,
        /// Our share of the key agreement.
        share: SharedSecretParams,
        /// The agreed key, which signs auth tokens and timestamps.
        token_key: Bytes,
        root_of_trust: Option<SetBootInfo>,
        versions: Option<SetHalInfo>,
        early_boot_ended: bool,
        /// Key ids, and how often each has been used.
        uses: Vec<([u8; 16], u32)>,
    }
}

/// The versions that a key is bound to.
pub const VERSION_TAGS: [Tag; 4] =
    [Tag::OS_VERSION, Tag::OS_PATCHLEVEL, Tag::VENDOR_PATCHLEVEL, Tag::BOOT_PATCHLEVEL];

impl Boot {
    pub fn resume(device: &Device) -> Result<Self> {
        let id = device.clock.boot_id();
        let shut = |error| {
            log::error!("{error}; early boot keys stay shut until the next boot");
            true
        };
        let early_boot_ended = match device.load::<Self>(RECORD) {
            Ok(Some(mut boot)) if boot.id == id => {
                // A store that takes no write may have missed the end of early boot.
                boot.early_boot_ended =
                    boot.early_boot_ended || device.save(RECORD, &boot).is_err_and(shut);
                return Ok(boot);
            }
            Ok(_) => false,
            Err(error) => shut(error),
        };
        let share = SharedSecretParams { seed: Bytes::default(), nonce: device.random_bytes(32)? };
        // Until Keystore names other parties, the agreement is of this one alone.
        let token_key = tokens::agree(device, core::slice::from_ref(&share))?;
        let (root_of_trust, versions, uses) = (None, None, Vec::new());
        Ok(Self { id, share, token_key, root_of_trust, versions, early_boot_ended, uses })
    }

    pub fn root_of_trust(&self) -> Result<&SetBootInfo> {
        let known = self.root_of_trust.as_ref();
        Ok(need!(known, HARDWARE_NOT_YET_AVAILABLE, "the bootloader has given no root of trust"))
    }

    /// The current value of each of [`VERSION_TAGS`].
    pub fn versions(&self) -> Result<[u32; 4]> {
        let boot = self.root_of_trust()?.boot_patch_level;
        let hal =
            need!(self.versions.as_ref(), KEYMINT_NOT_CONFIGURED, "the HAL has given no versions");
        Ok([hal.os_version, hal.os_patch_level, hal.vendor_patch_level, boot])
    }

    /// Counts one use of a key that has `limit` of them a boot.
    pub fn count_use(&mut self, device: &Device, key: [u8; 16], limit: u32) -> Result<()> {
        let mut next = self.clone();
        let used = next.uses.iter().find(|(id, _)| *id == key).map_or(0, |(_, used)| *used);
        require!(used < limit, KEY_MAX_OPS_EXCEEDED, "the key has had its {limit} uses this boot");
        next.uses.retain(|(id, _)| *id != key);
        let room = next.uses.len() < MAX_COUNTED_KEYS;
        require!(room, TOO_MANY_OPERATIONS, "{MAX_COUNTED_KEYS} keys are being counted already");
        next.uses.push((key, used + 1));
        device.save(RECORD, &next)?;
        *self = next;
        Ok(())
    }
}

/// Fills `slot` once a boot. Repeating the same value is no error, since a HAL may restart.
fn set_once<T: PartialEq>(slot: &mut Option<T>, value: T, what: &str) -> Result<bool> {
    match slot {
        None => *slot = Some(value),
        Some(set) if *set == value => return Ok(false),
        Some(_) => {
            return Err(error!(ROOT_OF_TRUST_ALREADY_SET, "{what} cannot change before a reboot"))
        }
    }
    Ok(true)
}

impl Trusted {
    /// A full store must not keep Android from booting, so a failure is only put off.
    pub(crate) fn save_boot(&mut self) {
        let saved = self.device.save(RECORD, &self.boot);
        if let (Err(error), None) = (&saved, self.save_boot_at_ms) {
            log::error!("{error}; this boot's state is in memory until it can be stored");
        }
        self.save_boot_at_ms =
            saved.err().map(|_| self.now().milliseconds.saturating_add(RETRY_MS));
    }

    pub(crate) fn save_boot_if_due(&mut self) {
        if self.save_boot_at_ms.is_some_and(|due| due <= self.now().milliseconds) {
            self.save_boot();
        }
    }

    /// Takes the root of trust from the bootloader. Call it before the HAL can reach the channel.
    pub fn set_boot_info(&mut self, info: SetBootInfo) -> Result<()> {
        let fits = info.boot_key.len() <= 32 && info.boot_hash.len() <= 64;
        require!(fits, INVALID_ARGUMENT, "the boot key and hash must be digests");
        if set_once(&mut self.boot.root_of_trust, info, "the root of trust")? {
            self.save_boot();
        }
        Ok(())
    }

    pub(crate) fn set_versions(&mut self, versions: SetHalInfo) -> Result<()> {
        if set_once(&mut self.boot.versions, versions, "the versions")? {
            self.save_boot();
        }
        Ok(())
    }

    pub(crate) fn end_early_boot(&mut self) -> Result<()> {
        if !core::mem::replace(&mut self.boot.early_boot_ended, true) {
            self.save_boot();
        }
        Ok(())
    }
}
