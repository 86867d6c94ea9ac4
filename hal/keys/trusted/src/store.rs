//! Sealing, and the records that are kept sealed in storage.

use crate::crypto::{CipherSpec, GCM_NONCE, GCM_TAG};
use crate::{Device, Result, RootUse};
use alloc::string::String;
use ferrohal_keys_wire::cbor::Cbor;
use ferrohal_keys_wire::Bytes;

const RECORD_VERSION: u32 = 1;
const SALT: usize = 32;
/// The salt makes each sealing key new, so the nonce need not vary.
const NONCE: [u8; GCM_NONCE] = [0; GCM_NONCE];

impl Device {
    /// Returns `salt || ciphertext || tag` under the key `HMAC(parent, salt || context)`.
    pub(crate) fn seal(&self, parent: &[u8], context: &[u8], plain: &[u8]) -> Result<Bytes> {
        let mut sealed = self.random_bytes(SALT)?;
        let key = self.crypto.hmac_sha256(parent, &[&sealed, context])?;
        let mut cipher = self.crypto.cipher(CipherSpec::gcm(true), &key, &NONCE)?;
        let mut tag = [0; GCM_TAG];
        sealed.extend(&cipher.update(plain.into())?);
        sealed.extend(&cipher.finish(&mut tag)?);
        sealed.extend(&tag);
        Ok(sealed)
    }

    /// Undoes [`Self::seal`], or returns `None` if anything differs.
    pub(crate) fn unseal(
        &self,
        parent: &[u8],
        context: &[u8],
        sealed: &[u8],
    ) -> Result<Option<Bytes>> {
        let Some((salt, rest)) = sealed.split_first_chunk::<SALT>() else { return Ok(None) };
        let Some((ciphertext, tag)) = rest.split_last_chunk::<GCM_TAG>() else { return Ok(None) };
        let key = self.crypto.hmac_sha256(parent, &[salt, context])?;
        let mut cipher = self.crypto.cipher(CipherSpec::gcm(false), &key, &NONCE)?;
        let plain = cipher.update(ciphertext.into())?;
        Ok(cipher.finish(&mut { *tag }).ok().map(|_| plain))
    }

    pub(crate) fn save<T: Cbor>(&self, name: &str, value: &T) -> Result<()> {
        let key = self.root_key.derive(RootUse::Records)?;
        let sealed = self.seal(&key, name.as_bytes(), &value.encode())?;
        self.storage.write(name, &(RECORD_VERSION, sealed).encode())
    }

    fn open(&self, name: &str) -> Result<Option<Bytes>> {
        let Some(stored) = self.storage.read(name)? else { return Ok(None) };
        let plain = match <(u32, Bytes)>::decode(&stored) {
            Ok((RECORD_VERSION, sealed)) => {
                self.unseal(&self.root_key.derive(RootUse::Records)?, name.as_bytes(), &sealed)?
            }
            _ => None,
        };
        Ok(Some(need!(plain, STORE_DAMAGED, "record {name} is damaged, or is another device's")))
    }

    /// Returns a record, or `None` if there is none.
    pub(crate) fn load<T: Cbor>(&self, name: &str) -> Result<Option<T>> {
        let Some(plain) = self.open(name)? else { return Ok(None) };
        Ok(Some(need!(T::decode(&plain).ok(), STORE_DAMAGED, "record {name} has an unknown form")))
    }

    /// Returns a record that every device has.
    pub(crate) fn load_required<T: Cbor>(&self, name: &str) -> Result<T> {
        Ok(need!(self.load(name)?, STORE_DAMAGED, "record {name} is missing"))
    }

    /// Fails unless the record is there and intact.
    pub(crate) fn check_record(&self, name: &str) -> Result<()> {
        need!(self.open(name)?, STORE_DAMAGED, "record {name} is missing");
        Ok(())
    }

    /// Removes the records of one kind, and keeps their `count` true even if it fails halfway.
    pub(crate) fn remove_all(&self, prefix: &str, count: &mut usize) -> Result<()> {
        let names = self.storage.list()?;
        *count = count_records(&names, prefix);
        for name in names.iter().filter(|name| name.starts_with(prefix)) {
            self.storage.remove(name)?;
            *count -= 1;
        }
        Ok(())
    }
}

pub fn count_records(names: &[String], prefix: &str) -> usize {
    names.iter().filter(|name| name.starts_with(prefix)).count()
}
