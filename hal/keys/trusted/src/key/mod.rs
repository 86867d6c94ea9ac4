//! Keys: how they are described, made, sealed, opened and deleted.

mod authorize;
mod blob;
mod create;
mod describe;
mod slot;
mod wrapped;

use crate::crypto::{KeyKind, PrivateKey};
use crate::store::count_records;
use crate::{Device, Result, RootUse};
use alloc::boxed::Box;
use alloc::collections::VecDeque;
use alloc::string::String;
use alloc::sync::Arc;
use ferrohal_keys_wire::{cbor_structs, Algorithm, Bytes, Params, Tag};

pub use slot::PREFIX as KEY_RECORD_PREFIX;

/// Holds the secret that `deleteAllKeys` replaces. Every blob depends on it.
pub const RESET_RECORD: &str = "reset-secret";

/// Loading an RSA key costs as much as signing with it, so the latest few stay loaded.
const LOADED_KEYS: usize = 8;

cbor_structs! {
    /// The part of a blob that is in the clear.
    pub struct Header {
        /// Random, and kept by an upgrade.
        id: [u8; 16],
        /// Whether the key also needs a secret from its slot in storage.
        has_slot: bool,
        /// The authorizations that this side enforces.
        params: Params,
    }
}

impl Header {
    /// The authorizations that are reported and attested at this side's security level.
    pub fn announced(&self) -> Params {
        let mut params = self.params.clone();
        params
            .0
            .retain(|param| describe::enforcer(param.tag) != describe::Enforcer::KeystoreAndDate);
        params
    }
}

/// An opened key.
pub struct Key {
    pub header: Header,
    pub algorithm: Algorithm,
    pub material: Bytes,
    loaded: Option<(KeyKind, Box<dyn PrivateKey>)>,
}

impl Key {
    fn new(device: &Device, header: Header, material: Bytes) -> Result<Self> {
        let algorithm = need!(header.params.only(Tag::ALGORITHM), INVALID_KEY_BLOB, "no algorithm");
        let loaded = match describe::asymmetric_kind(&header.params) {
            Some(kind) => Some((kind, device.crypto.load(kind, &material)?)),
            None => None,
        };
        Ok(Self { header, algorithm, material, loaded })
    }

    pub fn params(&self) -> &Params {
        &self.header.params
    }

    pub fn private(&self) -> Result<(KeyKind, &dyn PrivateKey)> {
        let (kind, key) =
            need!(self.loaded.as_ref(), INCOMPATIBLE_ALGORITHM, "the key is symmetric");
        Ok((*kind, &**key))
    }
}

/// What is remembered between requests. All of it can be had again from storage and blobs.
pub struct Keys {
    sealing_key: Option<Bytes>,
    /// Blobs and their keys, the latest first. Never a key that needs application data or a slot.
    loaded: VecDeque<(Bytes, Arc<Key>)>,
    slots: usize,
}

impl Keys {
    pub fn new(records: &[String]) -> Self {
        let slots = count_records(records, slot::PREFIX);
        Self { sealing_key: None, loaded: VecDeque::new(), slots }
    }

    fn sealing_key(&mut self, device: &Device) -> Result<&Bytes> {
        let key = match self.sealing_key.take() {
            Some(key) => key,
            None => {
                let secret: Bytes = device.load_required(RESET_RECORD)?;
                device.crypto.hmac_sha256(&device.root_key.derive(RootUse::Blobs)?, &[&secret])?
            }
        };
        Ok(self.sealing_key.insert(key))
    }

    fn recall(&mut self, blob: &[u8]) -> Option<Arc<Key>> {
        let entry = self.loaded.remove(self.loaded.iter().position(|(b, _)| **b == *blob)?)?;
        let key = entry.1.clone();
        self.loaded.push_front(entry);
        Some(key)
    }

    fn remember(&mut self, blob: &[u8], key: &Arc<Key>) {
        self.loaded.truncate(LOADED_KEYS - 1);
        self.loaded.push_front((blob.into(), key.clone()));
    }
}

pub fn new_reset_secret(device: &Device) -> Result<()> {
    device.save(RESET_RECORD, &device.random_bytes(32)?)
}
