//! What storage holds of a key that can be deleted for good or used up.

use super::Header;
use crate::{Result, Trusted};
use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};
use ferrohal_keys_wire::{cbor_structs, Bytes, Tag};

/// What the name of a key's record starts with. Only such a record need not fit in a full store.
pub const PREFIX: &str = "key-";
const MAX_SLOTS: usize = 16_384;
/// The most blobs of one key, each for other versions, that are alive at once.
const MAX_BLOBS: usize = 32;

cbor_structs! {
    struct Slot {
        /// Shared by all of the key's blobs, so that an upgrade earns no uses.
        uses_left: Option<u32>,
        /// A secret for each blob, by its versions: Keystore deletes the old blob after an upgrade.
        secrets: Vec<(Vec<u32>, Bytes)>,
    }
}

impl Slot {
    fn secret(&self, header: &Header) -> Option<Bytes> {
        let versions = header.versions();
        self.secrets.iter().find(|(of, _)| *of == versions).map(|(_, secret)| secret.clone())
    }
}

fn name(header: &Header) -> String {
    format!("{PREFIX}{:032x}", u128::from_be_bytes(header.id))
}

/// Each function does nothing, and its secret is empty, for a key without a slot.
impl Trusted {
    pub(super) fn slot_available(&self) -> bool {
        self.device.storage.resists_rollback() && self.keys.slots < MAX_SLOTS
    }

    fn slot(&self, header: &Header) -> Result<Slot> {
        let slot = self.device.load::<Slot>(&name(header))?.filter(|s| s.secret(header).is_some());
        Ok(need!(slot, INVALID_KEY_BLOB, "the key was deleted or used up"))
    }

    fn remove_slot(&mut self, header: &Header) -> Result<()> {
        self.device.storage.remove(&name(header))?;
        self.keys.slots = self.keys.slots.saturating_sub(1);
        Ok(())
    }

    pub(super) fn new_slot_secret(&self, header: &Header) -> Result<Bytes> {
        if header.has_slot {
            self.device.random_bytes(32)
        } else {
            Ok(Bytes::default())
        }
    }

    pub(super) fn create_slot(&mut self, header: &Header, secret: Bytes) -> Result<()> {
        if header.has_slot {
            let slot = Slot {
                uses_left: header.params.int(Tag::USAGE_COUNT_LIMIT),
                secrets: vec![(header.versions().into(), secret)],
            };
            self.device.save(&name(header), &slot)?;
            self.keys.slots += 1;
        }
        Ok(())
    }

    pub(super) fn slot_secret(&self, header: &Header) -> Result<Bytes> {
        let secret = if header.has_slot { self.slot(header)?.secret(header) } else { None };
        Ok(secret.unwrap_or_default())
    }

    /// Returns the secret for an upgraded blob. Upgrading twice gives the same one.
    pub(super) fn extend_slot(&self, old: &Header, new: &Header) -> Result<Bytes> {
        if !old.has_slot {
            return Ok(Bytes::default());
        }
        let mut slot = self.slot(old)?;
        if let Some(secret) = slot.secret(new) {
            return Ok(secret);
        }
        if slot.secrets.len() >= MAX_BLOBS {
            let oldest = slot.secrets.iter().position(|(of, _)| *of != old.versions());
            slot.secrets.remove(oldest.unwrap_or(0));
        }
        let secret = self.new_slot_secret(new)?;
        slot.secrets.push((new.versions().into(), secret.clone()));
        self.device.save(&name(old), &slot).map(|()| secret)
    }

    pub(super) fn release_slot(&mut self, header: &Header) -> Result<()> {
        let stored = if header.has_slot { self.device.load::<Slot>(&name(header))? } else { None };
        let Some(mut slot) = stored else { return Ok(()) };
        slot.secrets.retain(|(of, _)| *of != header.versions());
        if slot.secrets.is_empty() {
            return self.remove_slot(header);
        }
        self.device.save(&name(header), &slot)
    }

    /// Stores that the key has been used once more. Call it before giving out the result.
    pub(crate) fn spend_use(&mut self, header: &Header) -> Result<()> {
        if !header.has_slot {
            return Ok(());
        }
        let mut slot = self.slot(header)?;
        match slot.uses_left {
            None => Ok(()),
            Some(..=1) => self.remove_slot(header),
            Some(left) => {
                slot.uses_left = Some(left - 1);
                self.device.save(&name(header), &slot)
            }
        }
    }
}
