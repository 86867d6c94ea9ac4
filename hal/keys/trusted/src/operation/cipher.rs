//! AES and 3DES.

use super::mac::check_mac_length;
use crate::crypto::{Cipher, CipherSpec, GCM_NONCE, GCM_TAG};
use crate::key::Key;
use crate::{Device, Result};
use alloc::boxed::Box;
use ferrohal_keys_wire::{Algorithm, BlockMode, Bytes, Padding, Params, Purpose, Tag};

pub struct CipherWork {
    cipher: Box<dyn Cipher>,
    spec: CipherSpec,
    /// Bytes of input so far.
    consumed: u64,
    /// The length of the GCM tag, or 0.
    tag_len: usize,
    /// When decrypting GCM, the latest input, which is the tag if no more comes.
    held: Bytes,
}

fn block_size(algorithm: Algorithm) -> usize {
    if algorithm == Algorithm::Aes {
        16
    } else {
        8
    }
}

fn spec(key: &Key, purpose: Purpose, args: &Params) -> Result<CipherSpec> {
    let (algorithm, allowed) = (key.algorithm, key.params());
    let mode =
        need!(args.only(Tag::BLOCK_MODE), UNSUPPORTED_BLOCK_MODE, "give exactly one block mode");
    let in_blocks = matches!(mode, BlockMode::Ecb | BlockMode::Cbc);
    require!(
        in_blocks || algorithm == Algorithm::Aes,
        UNSUPPORTED_BLOCK_MODE,
        "3DES has no {mode:?}"
    );
    require!(
        allowed.contains(Tag::BLOCK_MODE, mode),
        INCOMPATIBLE_BLOCK_MODE,
        "the key does not allow {mode:?}"
    );
    let padding: Padding =
        need!(args.only(Tag::PADDING), UNSUPPORTED_PADDING_MODE, "give exactly one padding");
    let padded = padding == Padding::Pkcs7;
    let possible = padding == Padding::None || (padded && in_blocks);
    require!(possible, INCOMPATIBLE_PADDING_MODE, "{mode:?} does not take {padding:?}");
    require!(
        allowed.contains(Tag::PADDING, padding),
        INCOMPATIBLE_PADDING_MODE,
        "the key does not allow {padding:?}"
    );
    Ok(CipherSpec { algorithm, mode, padded, encrypt: purpose == Purpose::Encrypt })
}

/// A nonce chosen here is added to `returned`.
pub fn begin(
    device: &Device,
    key: &Key,
    purpose: Purpose,
    args: &Params,
    returned: &mut Params,
) -> Result<CipherWork> {
    let spec = spec(key, purpose, args)?;
    let (nonce_len, tag_len) = match spec.mode {
        BlockMode::Ecb => (0, 0),
        BlockMode::Cbc | BlockMode::Ctr => (block_size(spec.algorithm), 0),
        BlockMode::Gcm => (GCM_NONCE, check_mac_length(key.params(), args, GCM_TAG)?),
    };
    let nonce = match args.bytes(Tag::NONCE) {
        Some(nonce) => {
            let allowed = !spec.encrypt || key.params().has(Tag::CALLER_NONCE);
            require!(allowed, CALLER_NONCE_PROHIBITED, "the key chooses its own nonces");
            require!(nonce.len() == nonce_len, INVALID_NONCE, "the nonce is not {nonce_len} bytes");
            nonce.into()
        }
        None if nonce_len == 0 => Bytes::default(),
        None => {
            require!(spec.encrypt, MISSING_NONCE, "decryption needs the nonce");
            let nonce = device.random_bytes(nonce_len)?;
            returned.push(Tag::NONCE, &*nonce);
            nonce
        }
    };
    let cipher = device.crypto.cipher(spec, &key.material, &nonce)?;
    Ok(CipherWork { cipher, spec, consumed: 0, tag_len, held: Bytes::default() })
}

impl CipherWork {
    pub fn update_aad(&mut self, aad: &[u8]) -> Result<()> {
        require!(self.spec.mode == BlockMode::Gcm, INVALID_TAG, "only GCM takes associated data");
        require!(self.consumed == 0, INVALID_TAG, "associated data must come before the input");
        self.cipher.update_aad(aad)
    }

    pub fn update(&mut self, input: &[u8], output: &mut Bytes) -> Result<()> {
        self.consumed = self.consumed.wrapping_add(input.len() as u64);
        if self.spec.encrypt || self.tag_len == 0 {
            return self.cipher.update_into(input, output);
        }
        let ready = (self.held.len() + input.len()).saturating_sub(self.tag_len);
        let (held_ready, held_rest) = self.held.split_at(ready.min(self.held.len()));
        let (input_ready, input_rest) = input.split_at(ready - held_ready.len());
        self.cipher.update_into(held_ready, output)?;
        self.cipher.update_into(input_ready, output)?;
        self.held = [held_rest, input_rest].concat().into();
        Ok(())
    }

    pub fn finish(mut self) -> Result<Bytes> {
        let CipherSpec { algorithm, mode, padded, encrypt } = self.spec;
        match mode {
            BlockMode::Gcm if encrypt => {
                let mut tag = Bytes::zeroed(self.tag_len);
                let mut output = self.cipher.finish(&mut tag)?;
                output.extend(&tag);
                return Ok(output);
            }
            BlockMode::Gcm => {
                require!(
                    self.held.len() == self.tag_len,
                    INVALID_INPUT_LENGTH,
                    "the input is shorter than its tag"
                );
                let output = self.cipher.finish(&mut self.held);
                return output.map_err(|_| error!(VERIFICATION_FAILED, "the tag does not match"));
            }
            BlockMode::Ecb | BlockMode::Cbc if !(padded && encrypt) => {
                let whole = self.consumed % block_size(algorithm) as u64 == 0
                    && !(padded && self.consumed == 0);
                require!(whole, INVALID_INPUT_LENGTH, "the input is not whole blocks");
            }
            _ => {}
        }
        self.cipher.finish(&mut []).map_err(|_| error!(INVALID_ARGUMENT, "the padding is wrong"))
    }
}
