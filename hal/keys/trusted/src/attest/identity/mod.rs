//! What the device attests with and about: its attestation keys and its identifiers.
//!
//! A new device has a development chain, and its identifiers can be set freely. Provisioning
//! replaces both in one write, once.

mod development;
mod factory;
mod ids;

pub use development::make_development_identity;
pub use ids::ID_TAGS;

use super::Issuer;
use crate::crypto::KeyKind;
use crate::{Result, Trusted};
use alloc::vec::Vec;
use ferrohal_keys_wire::{cbor_structs, AttestationSource, Bytes, Curve, DeviceIds};

pub const RECORD: &str = "attestation";

cbor_structs! {
    struct Identity {
        source: AttestationSource,
        keys: Vec<BatchKey>,
        /// `None` once they have been destroyed.
        ids: Option<DeviceIds>,
    }

    struct BatchKey {
        /// The curve, or for RSA, none.
        curve: Option<Curve>,
        /// For RSA, the size and the exponent.
        rsa: Option<(u32, u64)>,
        material: Bytes,
        chain: Vec<Bytes>,
    }
}

impl BatchKey {
    fn kind(&self) -> KeyKind {
        match self.rsa {
            Some((bits, exponent)) => KeyKind::Rsa { bits, exponent },
            None => KeyKind::Ec(self.curve.unwrap_or(Curve::P256)),
        }
    }
}

impl Trusted {
    fn identity(&self) -> Result<Identity> {
        self.device.load_required(RECORD)
    }

    fn unlocked_identity(&self) -> Result<Identity> {
        let identity = self.identity()?;
        let open = identity.source == AttestationSource::Development;
        require!(open, SECURE_HW_ACCESS_DENIED, "the device is already provisioned");
        Ok(identity)
    }

    pub(crate) fn attestation_source(&self) -> Result<AttestationSource> {
        Ok(self.identity()?.source)
    }

    /// Prefers the key of the attested key's algorithm.
    pub(super) fn device_issuer(&self, for_rsa: bool) -> Result<Issuer> {
        let key = self.identity()?.keys.into_iter().max_by_key(|key| key.rsa.is_some() == for_rsa);
        let key = need!(
            key,
            ATTESTATION_KEYS_NOT_PROVISIONED,
            "the device relies on remote provisioning"
        );
        Ok(Issuer::Device(
            key.kind(),
            self.device.crypto.load(key.kind(), &key.material)?,
            key.chain,
        ))
    }
}
