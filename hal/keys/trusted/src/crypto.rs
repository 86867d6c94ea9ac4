//! The algorithms that a port supplies. Callers have checked every size and combination.

use crate::Result;
use alloc::boxed::Box;
use alloc::vec::Vec;
use ferrohal_keys_wire::{Algorithm, BlockMode, Bytes, Curve, Digest};

/// The kind of an asymmetric key, which fixes the form of its material in a blob.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyKind {
    /// Material is PKCS #1's `RSAPrivateKey`.
    Rsa {
        /// The size of the modulus.
        bits: u32,
        /// The public exponent.
        exponent: u64,
    },
    /// On a NIST curve. Material is SEC 1's `ECPrivateKey`, with its curve and public key.
    Ec(Curve),
    /// Material is the 32-byte seed.
    Ed25519,
    /// Material is the 32-byte scalar.
    X25519,
}

/// How to sign. The input is the hash, or with [`Digest::None`], the message itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signing {
    /// Raw RSA, on input as long as the modulus.
    RsaRaw,
    /// RSASSA-PKCS1-v1_5.
    RsaPkcs1(Digest),
    /// RSASSA-PSS, with MGF1 of the same digest and a salt of its length.
    RsaPss(Digest),
    /// ECDSA, giving DER.
    Ecdsa,
    /// Pure Ed25519.
    Ed25519,
}

/// How to decrypt with RSA.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decryption {
    /// No padding.
    Raw,
    /// RSAES-PKCS1-v1_5.
    Pkcs1,
    /// RSAES-OAEP with an empty label.
    Oaep {
        /// The label's hash.
        digest: Digest,
        /// MGF1's hash.
        mgf: Digest,
    },
}

/// Which symmetric cipher to run, and which way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CipherSpec {
    /// AES or 3DES.
    pub algorithm: Algorithm,
    /// The mode.
    pub mode: BlockMode,
    /// Whether to add or strip PKCS #7 padding.
    pub padded: bool,
    /// Encrypt, or decrypt.
    pub encrypt: bool,
}

/// A crypto library.
pub trait Crypto: Send {
    /// Starts a hash.
    fn hash(&self, digest: Digest) -> Result<Box<dyn Accumulator>>;
    /// Starts an HMAC.
    fn hmac(&self, digest: Digest, key: &[u8]) -> Result<Box<dyn Accumulator>>;
    /// Starts an AES-256 CMAC.
    fn cmac(&self, key: &[u8]) -> Result<Box<dyn Accumulator>>;
    /// Starts a cipher. The nonce is empty for ECB.
    fn cipher(&self, spec: CipherSpec, key: &[u8], nonce: &[u8]) -> Result<Box<dyn Cipher>>;
    /// Compares in a time that depends only on the lengths.
    fn equal(&self, a: &[u8], b: &[u8]) -> bool;
    /// Returns the material of a new key.
    fn generate(&self, kind: KeyKind) -> Result<Bytes>;
    /// Checks a PKCS #8 key from outside, and returns its kind and material.
    fn import(&self, pkcs8: &[u8]) -> Result<(KeyKind, Bytes)>;
    /// Makes material ready for use.
    fn load(&self, kind: KeyKind, material: &[u8]) -> Result<Box<dyn PrivateKey>>;
}

/// A hash or MAC in progress.
pub trait Accumulator: Send {
    /// Takes in more.
    fn update(&mut self, input: &[u8]) -> Result<()>;
    /// Returns the whole output.
    fn finish(self: Box<Self>) -> Result<Bytes>;
}

/// A cipher in progress.
pub trait Cipher: Send {
    /// Takes in GCM's associated data.
    fn update_aad(&mut self, aad: &[u8]) -> Result<()>;
    /// Returns all the output that `input` completes, if it likes in the same buffer.
    fn update(&mut self, input: Bytes) -> Result<Bytes>;
    /// Appends that output to `output`. A port that writes it there itself saves a copy.
    fn update_into(&mut self, input: &[u8], output: &mut Bytes) -> Result<()> {
        self.update(input.into()).map(|more| output.extend(&more))
    }
    /// Returns the last output. GCM encryption fills `tag`, and GCM decryption checks it.
    fn finish(self: Box<Self>, tag: &mut [u8]) -> Result<Bytes>;
}

/// A loaded asymmetric key.
pub trait PrivateKey: Send + Sync {
    /// Its DER `SubjectPublicKeyInfo`, with any point uncompressed.
    fn public_key(&self) -> Result<Vec<u8>>;
    /// Signs.
    fn sign(&self, scheme: Signing, input: &[u8]) -> Result<Bytes>;
    /// Decrypts.
    fn decrypt(&self, scheme: Decryption, input: &[u8]) -> Result<Bytes>;
    /// Runs ECDH or X25519 against a DER `SubjectPublicKeyInfo`.
    fn agree(&self, peer: &[u8]) -> Result<Bytes>;
}

/// The length of a full GCM tag.
pub(crate) const GCM_TAG: usize = 16;
/// The only length of GCM nonce that KeyMint allows.
pub(crate) const GCM_NONCE: usize = 12;

impl CipherSpec {
    pub(crate) fn gcm(encrypt: bool) -> Self {
        Self { algorithm: Algorithm::Aes, mode: BlockMode::Gcm, padded: false, encrypt }
    }
}

/// Feeds `parts` to a hash or MAC, and returns its output.
pub fn accumulate(mut accumulator: Box<dyn Accumulator>, parts: &[&[u8]]) -> Result<Bytes> {
    parts.iter().try_for_each(|part| accumulator.update(part))?;
    accumulator.finish()
}

impl dyn Crypto {
    pub(crate) fn hmac_sha256(&self, key: &[u8], parts: &[&[u8]]) -> Result<Bytes> {
        accumulate(self.hmac(Digest::Sha256, key)?, parts)
    }
}
