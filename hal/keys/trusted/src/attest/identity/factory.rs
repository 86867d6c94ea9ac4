//! Taking a factory's keys and identifiers.

use super::ids::check_id_size;
use super::{BatchKey, Identity, RECORD};
use crate::crypto::{Crypto, KeyKind};
use crate::{Result, Trusted};
use alloc::vec::Vec;
use ferrohal_keys_der::Certificate;
use ferrohal_keys_wire::cbor::Cbor;
use ferrohal_keys_wire::{AttestationSource, FactoryData, FactoryKey};

const MAX_FACTORY_DATA: usize = 32 * 1024;

impl BatchKey {
    fn from_factory(crypto: &dyn Crypto, FactoryKey { pkcs8, chain }: FactoryKey) -> Result<Self> {
        let (kind, material) = crypto.import(&pkcs8)?;
        let (curve, rsa) = match kind {
            KeyKind::Ec(curve) => (Some(curve), None),
            KeyKind::Rsa { bits: bits @ 2048.., exponent } => (None, Some((bits, exponent))),
            _ => return Err(error!(INCOMPATIBLE_ALGORITHM, "{kind:?} cannot be a factory key")),
        };
        let parsed =
            chain.iter().map(|der| Certificate::parse(der).ok()).collect::<Option<Vec<_>>>();
        let parsed = need!(parsed, INVALID_ARGUMENT, "a certificate is not DER");
        let public_key = crypto.load(kind, &material)?.public_key()?;
        let own = parsed.first().is_some_and(|first| first.public_key == public_key);
        require!(own, IMPORT_PARAMETER_MISMATCH, "the first certificate is not the key's");
        let linked = parsed.windows(2).all(|pair| pair[0].issuer == pair[1].subject);
        require!(
            linked,
            INVALID_ARGUMENT,
            "the certificates are not in order from the key's to the root"
        );
        Ok(Self { curve, rsa, material, chain })
    }
}

impl Trusted {
    pub(crate) fn provision(&mut self, offset: u32, piece: &[u8], last: bool) -> Result<()> {
        let mut data = core::mem::take(&mut self.provisioning);
        let old = self.unlocked_identity()?;
        data.truncate(offset as usize);
        require!(data.len() == offset as usize, INVALID_ARGUMENT, "a piece is missing");
        data.extend(piece);
        require!(
            data.len() <= MAX_FACTORY_DATA,
            INVALID_INPUT_LENGTH,
            "over {MAX_FACTORY_DATA} bytes"
        );
        if !last {
            self.provisioning = data;
            return Ok(());
        }
        let FactoryData { keys, ids } =
            need!(FactoryData::decode(&data).ok(), INVALID_ARGUMENT, "not factory data");
        check_id_size(&ids)?;
        require!(keys.len() <= 2, INVALID_ARGUMENT, "more than two keys");
        let crypto = &*self.device.crypto;
        let keys = keys
            .into_iter()
            .map(|key| BatchKey::from_factory(crypto, key))
            .collect::<Result<Vec<_>>>()?;
        let twins = matches!(&keys[..], [a, b] if a.rsa.is_some() == b.rsa.is_some());
        require!(!twins, INVALID_ARGUMENT, "two keys of one algorithm");
        let source = if keys.is_empty() {
            AttestationSource::RemoteOnly
        } else {
            AttestationSource::Factory
        };
        self.device.save(RECORD, &Identity { source, keys, ids: old.ids.map(|_| ids) })
    }
}
