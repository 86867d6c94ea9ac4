//! The blob that Android keeps: `[version, header, sealed material]`.
//!
//! The sealing key is derived from the header, the root of trust, the application's id and data,
//! and any slot secret, so a change to one of them leaves nothing to decrypt with.

use super::{new_reset_secret, slot, Header, Key, Keys};
use crate::boot::VERSION_TAGS;
use crate::{Result, Trusted};
use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;
use ferrohal_keys_wire::cbor::Cbor;
use ferrohal_keys_wire::{Bytes, Characteristics, Params, Tag};

const VERSION: u32 = 1;

/// What an application must show to use its key. Absent and empty are the same.
#[derive(Clone, Copy)]
pub struct AppSecrets<'a>([&'a [u8]; 2]);

impl<'a> From<&'a Params> for AppSecrets<'a> {
    fn from(params: &'a Params) -> Self {
        Self(
            [Tag::APPLICATION_ID, Tag::APPLICATION_DATA]
                .map(|t| params.bytes(t).unwrap_or_default()),
        )
    }
}

fn parse(blob: &[u8]) -> Result<(Header, Bytes)> {
    match Cbor::decode(blob) {
        Ok((VERSION, header, sealed)) => Ok((header, sealed)),
        _ => Err(error!(INVALID_KEY_BLOB, "not a blob of version {VERSION}")),
    }
}

impl Header {
    /// The key's value of each of [`VERSION_TAGS`].
    pub(super) fn versions(&self) -> [u32; 4] {
        VERSION_TAGS.map(|tag| self.params.int(tag).unwrap_or(0))
    }
}

impl Trusted {
    fn binding(&self, header: &Header, app: AppSecrets, slot_secret: &Bytes) -> Result<Bytes> {
        let root = self.boot.root_of_trust()?;
        let mut context = VERSION.encode();
        header.write(&mut context);
        root.boot_key.write(&mut context);
        (root.locked, root.state).write(&mut context);
        app.0.iter().for_each(|&secret| Bytes::from(secret).write(&mut context));
        slot_secret.write(&mut context);
        Ok(context)
    }

    pub(super) fn seal_key(
        &mut self,
        header: Header,
        material: &[u8],
        app: AppSecrets,
        slot_secret: &Bytes,
    ) -> Result<Bytes> {
        let context = self.binding(&header, app, slot_secret)?;
        let sealed = self.device.seal(self.keys.sealing_key(&self.device)?, &context, material)?;
        Ok((VERSION, header, sealed).encode())
    }

    fn unseal_key(&mut self, blob: &[u8], app: AppSecrets) -> Result<(Header, Bytes)> {
        let (header, sealed) = parse(blob)?;
        let context = self.binding(&header, app, &self.slot_secret(&header)?)?;
        let material =
            self.device.unseal(self.keys.sealing_key(&self.device)?, &context, &sealed)?;
        let cause = "the blob was changed, or its device, root of trust or application data differ";
        Ok((header, need!(material, INVALID_KEY_BLOB, "{cause}")))
    }

    fn check_current(&self, header: &Header) -> Result<()> {
        let (key, device) = (header.versions(), self.boot.versions()?);
        require!(
            key == device,
            KEY_REQUIRES_UPGRADE,
            "the key is of {key:?}, the device {device:?}"
        );
        Ok(())
    }

    /// Opens a key of the current versions, with the application id and data in `params`.
    pub(crate) fn open_key(&mut self, blob: &[u8], params: &Params) -> Result<Arc<Key>> {
        let app = AppSecrets::from(params);
        let plain = app.0.iter().all(|secret| secret.is_empty());
        if let Some(key) = plain.then(|| self.keys.recall(blob)).flatten() {
            return Ok(key);
        }
        let (header, material) = self.unseal_key(blob, app)?;
        self.check_current(&header)?;
        let key = Arc::new(Key::new(&self.device, header, material)?);
        if plain && !key.header.has_slot && key.loaded.is_some() {
            self.keys.remember(blob, &key);
        }
        Ok(key)
    }

    pub(crate) fn key_characteristics(
        &mut self,
        blob: &[u8],
        app_id: &[u8],
        app_data: &[u8],
    ) -> Result<Vec<Characteristics>> {
        let (header, _) = self.unseal_key(blob, AppSecrets([app_id, app_data]))?;
        self.check_current(&header)?;
        Ok(vec![Characteristics {
            security_level: self.device.security_level,
            params: header.announced(),
        }])
    }

    pub(crate) fn upgrade_key(&mut self, blob: &[u8], params: &Params) -> Result<Bytes> {
        let (old, material) = self.unseal_key(blob, params.into())?;
        let current = self.boot.versions()?;
        if old.versions() == current {
            return Ok(Bytes::default());
        }
        let mut header = old.clone();
        for ((tag, was), now) in VERSION_TAGS.into_iter().zip(old.versions()).zip(current) {
            let allowed = was <= now || (tag == Tag::OS_VERSION && now == 0);
            require!(allowed, INVALID_ARGUMENT, "{tag:?} would go back from {was} to {now}");
            header.params.set(tag, now);
        }
        let slot_secret = self.extend_slot(&old, &header)?;
        self.seal_key(header, &material, params.into(), &slot_secret)
    }

    /// A blob that is not ours has nothing stored, so deleting it succeeds.
    pub(crate) fn delete_key(&mut self, blob: &[u8]) -> Result<()> {
        self.keys.loaded.retain(|(loaded, _)| **loaded != *blob);
        parse(blob).map_or(Ok(()), |(header, _)| self.release_slot(&header))
    }

    pub(crate) fn delete_all_keys(&mut self) -> Result<()> {
        self.abort_all()?;
        self.keys = Keys { sealing_key: None, loaded: Default::default(), slots: self.keys.slots };
        // This one write kills every key. If the store is full, removing the slots makes room for it.
        let reset = new_reset_secret(&self.device);
        self.device.remove_all(slot::PREFIX, &mut self.keys.slots)?;
        reset.or_else(|_| new_reset_secret(&self.device))
    }
}
