//! RSA, the NIST curves and curve 25519.

use crate::{unusable, OrRefuse};
use ferrohal_keys_der::{
    self as der, Invalid, Reader, BIT_STRING, INTEGER, OCTET_STRING, SEQUENCE,
};
use ferrohal_keys_trusted::crypto::{Decryption, KeyKind, PrivateKey, Signing};
use ferrohal_keys_trusted::{Error, Result};
use ferrohal_keys_wire::{Bytes, Curve, Digest, ErrorCode};
use openssl::bn::{BigNum, BigNumContext};
use openssl::derive::Deriver;
use openssl::ec::{EcGroup, EcKey, EcPoint};
use openssl::ecdsa::EcdsaSig;
use openssl::error::ErrorStack;
use openssl::md::{Md, MdRef};
use openssl::nid::Nid;
use openssl::pkey::{Id, PKey, Private};
use openssl::pkey_ctx::PkeyCtx;
use openssl::rsa::{Padding, Rsa};
use openssl::sign::{RsaPssSaltlen, Signer};
use std::sync::OnceLock;

/// Checking a larger key would hold up every other caller for seconds.
const MAX_RSA_BITS: i32 = 4096;

const CURVES: [(Curve, Nid); 4] = [
    (Curve::P224, Nid::SECP224R1),
    (Curve::P256, Nid::X9_62_PRIME256V1),
    (Curve::P384, Nid::SECP384R1),
    (Curve::P521, Nid::SECP521R1),
];

type Library<T> = std::result::Result<T, ErrorStack>;

/// Setting a curve up costs half a signature, so each is set up once.
fn group(curve: Curve) -> Result<&'static EcGroup> {
    static GROUPS: OnceLock<[Library<EcGroup>; CURVES.len()]> = OnceLock::new();
    let groups = GROUPS.get_or_init(|| CURVES.map(|(_, nid)| EcGroup::from_curve_name(nid)));
    let index = CURVES.iter().position(|(known, _)| *known == curve);
    groups[index.ok_or_else(|| unusable(curve))?].as_ref().map_err(Clone::clone).or_fault()
}

/// The scalar and the public point of an `ECPrivateKey`.
fn ec_parts(material: &[u8]) -> std::result::Result<(&[u8], &[u8]), Invalid> {
    let mut fields = Reader::inside(material, SEQUENCE)?;
    let _version = fields.content(INTEGER)?;
    let scalar = fields.content(OCTET_STRING)?;
    let _curve = fields.explicit()?;
    let point = fields.explicit()?.1.content(BIT_STRING)?.strip_prefix(&[0]);
    Ok((scalar, point.ok_or(Invalid)?))
}

/// The library's own parser would set the curve up anew.
fn load_ec(curve: Curve, material: &[u8]) -> Result<EcKey<Private>> {
    let group = group(curve)?;
    let (scalar, point) = ec_parts(material).map_err(unusable)?;
    let point = BigNumContext::new()
        .and_then(|mut context| EcPoint::from_bytes(group, point, &mut context))
        .or_fault()?;
    let mut scalar = BigNum::from_slice(scalar).or_fault()?;
    let key = EcKey::from_private_components(group, &scalar, &point);
    scalar.clear();
    key.or_fault()
}

fn md(digest: Digest) -> Result<&'static MdRef> {
    Md::from_nid(crate::message_digest(digest)?.type_()).ok_or_else(|| unusable(digest))
}

pub fn generate(kind: KeyKind) -> Result<Bytes> {
    let material = match kind {
        KeyKind::Rsa { bits, exponent } => BigNum::from_slice(&exponent.to_be_bytes())
            .and_then(|exponent| Rsa::generate_with_e(bits, &exponent)?.private_key_to_der()),
        KeyKind::Ec(curve) => {
            EcKey::generate(group(curve)?).and_then(|key| key.private_key_to_der())
        }
        KeyKind::Ed25519 => PKey::generate_ed25519().and_then(|key| key.raw_private_key()),
        KeyKind::X25519 => PKey::generate_x25519().and_then(|key| key.raw_private_key()),
    };
    material.map(Bytes::from).or_fault()
}

pub fn import(pkcs8: &[u8]) -> Result<(KeyKind, Bytes)> {
    let key = PKey::private_key_from_pkcs8(pkcs8).or_refuse(ErrorCode::INVALID_ARGUMENT)?;
    let (kind, material) = match key.id() {
        Id::RSA => import_rsa(key.rsa().or_fault()?)?,
        Id::EC => import_ec(key.ec_key().or_fault()?)?,
        Id::ED25519 => (KeyKind::Ed25519, key.raw_private_key()),
        Id::X25519 => (KeyKind::X25519, key.raw_private_key()),
        other => {
            return Err(Error::new(ErrorCode::UNSUPPORTED_ALGORITHM, format_args!("{other:?}")))
        }
    };
    Ok((kind, material.or_refuse(ErrorCode::INVALID_ARGUMENT)?.into()))
}

fn import_rsa(key: Rsa<Private>) -> Result<(KeyKind, Library<Vec<u8>>)> {
    if key.n().num_bits() > MAX_RSA_BITS {
        return Err(Error::new(ErrorCode::UNSUPPORTED_KEY_SIZE, "the modulus is over 4096 bits"));
    }
    let factors_fit =
        [key.p(), key.q()].iter().all(|f| f.is_some_and(|f| f.num_bits() <= MAX_RSA_BITS));
    if key.e().num_bits() > 32
        || !factors_fit
        || !key.check_key().or_refuse(ErrorCode::INVALID_ARGUMENT)?
    {
        let cause = "the RSA key is inconsistent, or its exponent is over 32 bits";
        return Err(Error::new(ErrorCode::INVALID_ARGUMENT, cause));
    }
    let exponent = key.e().to_vec().iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte));
    Ok((KeyKind::Rsa { bits: key.n().num_bits() as u32, exponent }, key.private_key_to_der()))
}

fn import_ec(key: EcKey<Private>) -> Result<(KeyKind, Library<Vec<u8>>)> {
    let found = CURVES.iter().find(|(_, nid)| key.group().curve_name() == Some(*nid));
    let (curve, _) =
        found.ok_or_else(|| Error::new(ErrorCode::UNSUPPORTED_EC_CURVE, "not a NIST curve"))?;
    key.check_key().or_refuse(ErrorCode::INVALID_ARGUMENT)?;
    // A key remembers how it was encoded. Rebuilding it gives the one form that blobs hold.
    let rebuilt =
        EcKey::from_private_components(group(*curve)?, key.private_key(), key.public_key());
    Ok((KeyKind::Ec(*curve), rebuilt.and_then(|key| key.private_key_to_der())))
}

/// ECDSA keeps the plain key, which OpenSSL 3 signs with far sooner after loading than a `PKey`.
pub enum Loaded {
    Ec(EcKey<Private>),
    Other(PKey<Private>),
}

impl Loaded {
    pub fn new(kind: KeyKind, material: &[u8]) -> Result<Self> {
        let key = match kind {
            KeyKind::Ec(curve) => return load_ec(curve, material).map(Self::Ec),
            KeyKind::Rsa { .. } => Rsa::private_key_from_der(material).and_then(PKey::from_rsa),
            KeyKind::Ed25519 => PKey::private_key_from_raw_bytes(material, Id::ED25519),
            KeyKind::X25519 => PKey::private_key_from_raw_bytes(material, Id::X25519),
        };
        key.map(Self::Other).or_fault()
    }

    fn pkey(&self) -> Result<PKey<Private>> {
        match self {
            Self::Ec(key) => PKey::from_ec_key(key.clone()).or_fault(),
            Self::Other(key) => Ok(key.clone()),
        }
    }
}

/// Runs `write` on a buffer that is wiped, and keeps as much as it wrote.
fn output(room: usize, write: impl FnOnce(&mut [u8]) -> Library<usize>) -> Library<Bytes> {
    let mut output = Bytes::zeroed(room);
    let len = write(&mut output)?;
    output.truncate(len);
    Ok(output)
}

fn rsa_sign(
    key: &PKey<Private>,
    padding: Padding,
    md: Option<&MdRef>,
    input: &[u8],
) -> Library<Bytes> {
    let mut context = PkeyCtx::new(key)?;
    context.sign_init()?;
    context.set_rsa_padding(padding)?;
    if let Some(md) = md {
        context.set_signature_md(md)?;
        if padding == Padding::PKCS1_PSS {
            context.set_rsa_mgf1_md(md)?;
            context.set_rsa_pss_saltlen(RsaPssSaltlen::DIGEST_LENGTH)?;
        }
    }
    output(key.size(), |out| context.sign(input, Some(out)))
}

fn rsa_decrypt(
    key: &PKey<Private>,
    padding: Padding,
    oaep: Option<[&MdRef; 2]>,
    input: &[u8],
) -> Library<Bytes> {
    let mut context = PkeyCtx::new(key)?;
    context.decrypt_init()?;
    context.set_rsa_padding(padding)?;
    if let Some([digest, mgf]) = oaep {
        context.set_rsa_oaep_md(digest)?;
        context.set_rsa_mgf1_md(mgf)?;
    }
    output(key.size(), |out| context.decrypt(input, Some(out)))
}

impl PrivateKey for Loaded {
    fn public_key(&self) -> Result<Vec<u8>> {
        match self {
            Self::Ec(key) => key.public_key_to_der(),
            Self::Other(key) => key.public_key_to_der(),
        }
        .or_fault()
    }

    fn sign(&self, scheme: Signing, input: &[u8]) -> Result<Bytes> {
        match (self, scheme) {
            // The library's own encoder would add a thirtieth to the cost.
            (Self::Ec(key), Signing::Ecdsa) => EcdsaSig::sign(input, key).map(|signature| {
                der::sequence(&[signature.r(), signature.s()].map(|n| der::unsigned(&n.to_vec())))
                    .into()
            }),
            (Self::Other(key), Signing::Ed25519) => {
                output(key.size(), |out| Signer::new_without_digest(key)?.sign_oneshot(out, input))
            }
            (Self::Other(key), Signing::RsaRaw) => rsa_sign(key, Padding::NONE, None, input),
            (Self::Other(key), Signing::RsaPkcs1(Digest::None)) => {
                rsa_sign(key, Padding::PKCS1, None, input)
            }
            (Self::Other(key), Signing::RsaPkcs1(digest)) => {
                rsa_sign(key, Padding::PKCS1, Some(md(digest)?), input)
            }
            (Self::Other(key), Signing::RsaPss(digest)) => {
                rsa_sign(key, Padding::PKCS1_PSS, Some(md(digest)?), input)
            }
            _ => return Err(unusable(scheme)),
        }
        .or_refuse(ErrorCode::INVALID_ARGUMENT)
    }

    fn decrypt(&self, scheme: Decryption, input: &[u8]) -> Result<Bytes> {
        let (padding, oaep) = match scheme {
            Decryption::Raw => (Padding::NONE, None),
            Decryption::Pkcs1 => (Padding::PKCS1, None),
            Decryption::Oaep { digest, mgf } => {
                (Padding::PKCS1_OAEP, Some([md(digest)?, md(mgf)?]))
            }
        };
        // Which check failed would tell an attacker about the plaintext, even in a log.
        rsa_decrypt(&self.pkey()?, padding, oaep, input)
            .map_err(|_| Error::new(ErrorCode::INVALID_ARGUMENT, "the input does not decrypt"))
    }

    fn agree(&self, peer: &[u8]) -> Result<Bytes> {
        let key = self.pkey()?;
        let agreed = PKey::public_key_from_der(peer).and_then(|peer| {
            let mut deriver = Deriver::new(&key)?;
            deriver.set_peer(&peer)?;
            output(deriver.len()?, |out| deriver.derive(out))
        });
        agreed.or_refuse(ErrorCode::INVALID_ARGUMENT)
    }
}
