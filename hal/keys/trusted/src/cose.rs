//! COSE's signed and MACed messages.

use crate::crypto::{PrivateKey, Signing};
use crate::{Device, Error, Result};
use alloc::vec::Vec;
use coset::cbor::Value;
use coset::{
    iana, AsCborValue, CborSerializable, CoseError, CoseMac0, CoseMac0Builder, CoseSign1Builder,
    HeaderBuilder,
};
use ferrohal_keys_wire::Bytes;

impl From<CoseError> for Error {
    fn from(error: CoseError) -> Self {
        error!(UNKNOWN_ERROR, "CBOR: {error}")
    }
}

pub fn encode(value: Value) -> Result<Vec<u8>> {
    Ok(value.to_vec()?)
}

pub fn sign1(key: &dyn PrivateKey, payload: Value) -> Result<Value> {
    let signed = CoseSign1Builder::new()
        .protected(HeaderBuilder::new().algorithm(iana::Algorithm::EdDSA).build())
        .payload(encode(payload)?)
        .try_create_signature(&[], |data| key.sign(Signing::Ed25519, data).map(Bytes::into_vec))?;
    Ok(signed.build().to_cbor_value()?)
}

pub fn mac0(device: &Device, key: &[u8], payload: Vec<u8>, aad: &[u8]) -> Result<CoseMac0> {
    let builder = CoseMac0Builder::new()
        .protected(HeaderBuilder::new().algorithm(iana::Algorithm::HMAC_256_256).build())
        .payload(payload)
        .try_create_tag(aad, |data| device.crypto.hmac_sha256(key, &[data]).map(Bytes::into_vec))?;
    Ok(builder.build())
}
