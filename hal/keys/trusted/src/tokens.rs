//! The key that secure components agree on at boot, and what it signs.

use crate::crypto::accumulate;
use crate::{cose, Device, Result, RootUse, Trusted};
use alloc::vec;
use coset::cbor::Value;
use coset::TaggedCborSerializable;
use ferrohal_keys_wire::{
    AuthToken, Bytes, SecurityLevel, SharedSecretParams, Timestamp, TimestampToken,
};

const AGREEMENT_LABEL: &[u8] = b"KeymasterSharedMac";
const CHECK_LABEL: &[u8] = b"Keymaster HMAC Verification";
const TIMESTAMP_LABEL: &[u8] = b"Auth Verification";
const ROOT_OF_TRUST_CBOR_TAG: u64 = 40001;

/// `ISharedSecret`'s derivation: two blocks of SP 800-108's counter mode over AES-CMAC.
pub fn agree(device: &Device, shares: &[SharedSecretParams]) -> Result<Bytes> {
    let preshared = device.root_key.derive(RootUse::PresharedKey)?;
    let mut context = Bytes::default();
    for share in shares {
        context.extend(&share.seed);
        context.extend(&share.nonce);
    }
    let mut key = Bytes::default();
    for block in [1u32, 2] {
        let parts = [&block.to_be_bytes(), AGREEMENT_LABEL, &[0], &context, &256u32.to_be_bytes()];
        key.extend(&accumulate(device.crypto.cmac(&preshared)?, &parts)?);
    }
    Ok(key)
}

impl Trusted {
    pub(crate) fn compute_shared_secret(&mut self, shares: &[SharedSecretParams]) -> Result<Bytes> {
        let sized = shares.iter().all(|s| s.nonce.len() == 32 && matches!(s.seed.len(), 0 | 32));
        require!(sized, INVALID_ARGUMENT, "a nonce or seed is not 32 bytes");
        require!(shares.contains(&self.boot.share), INVALID_ARGUMENT, "our own share is missing");
        self.boot.token_key = agree(&self.device, shares)?;
        self.save_boot();
        self.token_mac(&[CHECK_LABEL])
    }

    fn token_mac(&self, parts: &[&[u8]]) -> Result<Bytes> {
        self.device.crypto.hmac_sha256(&self.boot.token_key, parts)
    }

    pub(crate) fn now(&self) -> Timestamp {
        Timestamp { milliseconds: self.device.clock.monotonic_ms() }
    }

    pub(crate) fn timestamp_token(&self, challenge: i64) -> Result<TimestampToken> {
        let timestamp = self.now();
        let mac = self.token_mac(&[
            TIMESTAMP_LABEL,
            &challenge.to_be_bytes(),
            &timestamp.milliseconds.to_be_bytes(),
            &(SecurityLevel::TrustedEnvironment as u32).to_be_bytes(),
        ])?;
        Ok(TimestampToken { challenge, timestamp, mac })
    }

    /// The byte orders are those of `hw_auth_token_t` on a little-endian machine.
    pub(crate) fn auth_token_mac(&self, token: &AuthToken) -> Result<Bytes> {
        self.token_mac(&[
            &[0],
            &token.challenge.to_le_bytes(),
            &token.user_id.to_le_bytes(),
            &token.authenticator_id.to_le_bytes(),
            &token.authenticator_type.to_be_bytes(),
            &token.timestamp.milliseconds.to_be_bytes(),
        ])
    }

    /// The root of trust as a tagged `COSE_Mac0`, for a StrongBox.
    pub(crate) fn maced_root_of_trust(&self, challenge: &[u8]) -> Result<Bytes> {
        let root = self.boot.root_of_trust()?;
        let fields = Value::Array(vec![
            (*root.boot_key).into(),
            root.locked.into(),
            (root.state as u32).into(),
            (*root.boot_hash).into(),
            root.boot_patch_level.into(),
        ]);
        let payload = cose::encode(Value::Tag(ROOT_OF_TRUST_CBOR_TAG, fields.into()))?;
        let maced = cose::mac0(&self.device, &self.boot.token_key, payload, challenge)?;
        Ok(maced.to_tagged_vec()?.into())
    }
}
