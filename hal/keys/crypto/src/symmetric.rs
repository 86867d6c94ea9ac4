//! Hashes and ciphers.

use crate::{unusable, OrRefuse};
use ferrohal_keys_trusted::crypto::{Accumulator, Cipher, CipherSpec};
use ferrohal_keys_trusted::Result;
use ferrohal_keys_wire::{Algorithm, BlockMode, Bytes};
use openssl::cipher::{Cipher as Kind, CipherRef};
use openssl::cipher_ctx::CipherCtx;
use openssl::hash::{Hasher, MessageDigest};

/// The most that a cipher holds back between calls.
const BLOCK: usize = 16;

pub struct Hash(Hasher);

impl Hash {
    pub fn new(digest: MessageDigest) -> Result<Self> {
        Hasher::new(digest).map(Self).or_fault()
    }
}

impl Accumulator for Hash {
    fn update(&mut self, input: &[u8]) -> Result<()> {
        self.0.update(input).or_fault()
    }

    fn finish(mut self: Box<Self>) -> Result<Bytes> {
        self.0.finish().map(|hash| Bytes::from(&*hash)).or_fault()
    }
}

fn kind(spec: CipherSpec, key_len: usize) -> Result<&'static CipherRef> {
    use {Algorithm::*, BlockMode::*};
    Ok(match (spec.algorithm, key_len, spec.mode) {
        (Aes, 16, Ecb) => Kind::aes_128_ecb(),
        (Aes, 16, Cbc) => Kind::aes_128_cbc(),
        (Aes, 16, Ctr) => Kind::aes_128_ctr(),
        (Aes, 16, Gcm) => Kind::aes_128_gcm(),
        (Aes, 24, Ecb) => Kind::aes_192_ecb(),
        (Aes, 24, Cbc) => Kind::aes_192_cbc(),
        (Aes, 24, Ctr) => Kind::aes_192_ctr(),
        (Aes, 24, Gcm) => Kind::aes_192_gcm(),
        (Aes, 32, Ecb) => Kind::aes_256_ecb(),
        (Aes, 32, Cbc) => Kind::aes_256_cbc(),
        (Aes, 32, Ctr) => Kind::aes_256_ctr(),
        (Aes, 32, Gcm) => Kind::aes_256_gcm(),
        (TripleDes, 24, Ecb) => Kind::des_ede3(),
        (TripleDes, 24, Cbc) => Kind::des_ede3_cbc(),
        other => return Err(unusable(other)),
    })
}

pub struct Stream {
    context: CipherCtx,
    spec: CipherSpec,
}

impl Stream {
    pub fn new(spec: CipherSpec, key: &[u8], nonce: &[u8]) -> Result<Self> {
        let kind = kind(spec, key.len())?;
        // The crate panics on a short nonce.
        if nonce.len() != kind.iv_length() {
            return Err(unusable(Bytes::from(nonce)));
        }
        let mut context = CipherCtx::new().or_fault()?;
        let nonce = (!nonce.is_empty()).then_some(nonce);
        if spec.encrypt {
            context.encrypt_init(Some(kind), Some(key), nonce).or_fault()?;
        } else {
            context.decrypt_init(Some(kind), Some(key), nonce).or_fault()?;
        }
        context.set_padding(spec.padded);
        Ok(Self { context, spec })
    }
}

impl Cipher for Stream {
    fn update_aad(&mut self, aad: &[u8]) -> Result<()> {
        self.context.cipher_update(aad, None).map(drop).or_fault()
    }

    fn update(&mut self, input: Bytes) -> Result<Bytes> {
        let mut output = Bytes::default();
        self.update_into(&input, &mut output).map(|()| output)
    }

    fn update_into(&mut self, input: &[u8], output: &mut Bytes) -> Result<()> {
        if !input.is_empty() {
            let start = output.len();
            let room = output.grow(input.len() + BLOCK);
            let len = self.context.cipher_update(input, Some(room)).or_fault()?;
            output.truncate(start + len);
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, tag: &mut [u8]) -> Result<Bytes> {
        let gcm = self.spec.mode == BlockMode::Gcm;
        if gcm && !self.spec.encrypt {
            self.context.set_tag(tag).or_fault()?;
        }
        let mut output = Bytes::zeroed(BLOCK);
        let len = self.context.cipher_final(&mut output).or_fault()?;
        output.truncate(len);
        if gcm && self.spec.encrypt {
            self.context.tag(tag).or_fault()?;
        }
        Ok(output)
    }
}
