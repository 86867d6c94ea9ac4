//! Checks a caller's description of a new key, and decides who enforces each part.

use crate::crypto::KeyKind;
use crate::Result;
use alloc::vec::Vec;
use core::ops::RangeInclusive;
use ferrohal_keys_wire::{
    Algorithm, BlockMode, Curve, Digest, Padding, Params, Purpose, Tag, Value,
};

const MAX_PARAMS: usize = 128;
const MAX_PARAM_BYTES: usize = 32 * 1024;
const RSA_BITS: RangeInclusive<u32> = 512..=4096;
const HMAC_BITS: RangeInclusive<u32> = 64..=8192;

/// Who is in a position to enforce a tag.
#[derive(PartialEq)]
pub enum Enforcer {
    Trusted,
    /// Keystore, where CTS expects the dates; and unannounced, a trusted side that knows the date.
    KeystoreAndDate,
    /// The trusted side if the key gets a slot, else Keystore.
    TrustedWithSlot,
    Keystore,
    /// It is an argument of the call, or one that only the trusted side may add.
    Nobody,
}

pub fn enforcer(tag: Tag) -> Enforcer {
    match tag {
        Tag::PURPOSE
        | Tag::ALGORITHM
        | Tag::KEY_SIZE
        | Tag::BLOCK_MODE
        | Tag::DIGEST
        | Tag::PADDING
        | Tag::CALLER_NONCE
        | Tag::MIN_MAC_LENGTH
        | Tag::EC_CURVE
        | Tag::RSA_PUBLIC_EXPONENT
        | Tag::INCLUDE_UNIQUE_ID
        | Tag::RSA_OAEP_MGF_DIGEST
        | Tag::BOOTLOADER_ONLY
        | Tag::ROLLBACK_RESISTANCE
        | Tag::EARLY_BOOT_ONLY
        | Tag::MAX_USES_PER_BOOT
        | Tag::USER_SECURE_ID
        | Tag::NO_AUTH_REQUIRED
        | Tag::USER_AUTH_TYPE
        | Tag::AUTH_TIMEOUT
        | Tag::TRUSTED_CONFIRMATION_REQUIRED => Enforcer::Trusted,
        Tag::ACTIVE_DATETIME | Tag::ORIGINATION_EXPIRE_DATETIME | Tag::USAGE_EXPIRE_DATETIME => {
            Enforcer::KeystoreAndDate
        }
        Tag::USAGE_COUNT_LIMIT => Enforcer::TrustedWithSlot,
        Tag::USER_ID
        | Tag::ALLOW_WHILE_ON_BODY
        | Tag::UNLOCKED_DEVICE_REQUIRED
        | Tag::CREATION_DATETIME
        | Tag::MAX_BOOT_LEVEL => Enforcer::Keystore,
        _ => Enforcer::Nobody,
    }
}

/// Drops repeats, and refuses what no key may ask for. Returns the key's algorithm.
pub fn tidy(params: &mut Params) -> Result<Algorithm> {
    require!(params.0.len() <= MAX_PARAMS, INVALID_INPUT_LENGTH, "over {MAX_PARAMS} parameters");
    let mut distinct = Params::default();
    let mut bytes = 0;
    for param in params.0.drain(..) {
        let tag = param.tag;
        if !distinct.0.contains(&param) {
            require!(tag.repeats() || !distinct.has(tag), INVALID_TAG, "{tag:?} has two values");
            bytes += if let Value::Bytes(value) = &param.value { value.len() } else { 0 };
            distinct.0.push(param);
        }
    }
    *params = distinct;
    require!(
        bytes <= MAX_PARAM_BYTES,
        INVALID_INPUT_LENGTH,
        "over {MAX_PARAM_BYTES} bytes of parameters"
    );

    require!(all_known::<Purpose>(params, Tag::PURPOSE), UNSUPPORTED_PURPOSE, "unknown purpose");
    require!(
        all_known::<BlockMode>(params, Tag::BLOCK_MODE),
        UNSUPPORTED_BLOCK_MODE,
        "unknown mode"
    );
    require!(all_known::<Digest>(params, Tag::DIGEST), UNSUPPORTED_DIGEST, "unknown digest");
    require!(
        all_known::<Digest>(params, Tag::RSA_OAEP_MGF_DIGEST),
        UNSUPPORTED_MGF_DIGEST,
        "unknown digest"
    );
    require!(
        all_known::<Padding>(params, Tag::PADDING),
        UNSUPPORTED_PADDING_MODE,
        "unknown padding"
    );
    require!(all_known::<Curve>(params, Tag::EC_CURVE), UNSUPPORTED_EC_CURVE, "unknown curve");

    require!(
        !params.has(Tag::STORAGE_KEY),
        STORAGE_KEY_UNSUPPORTED,
        "no inline encryption hardware"
    );
    require!(
        !params.has(Tag::TRUSTED_USER_PRESENCE_REQUIRED),
        UNSUPPORTED_TAG,
        "no presence sensor"
    );
    require!(
        !params.has(Tag::DEVICE_UNIQUE_ATTESTATION),
        INVALID_ARGUMENT,
        "only a StrongBox attests uniquely"
    );
    require!(params.int(Tag::USAGE_COUNT_LIMIT) != Some(0), INVALID_ARGUMENT, "a key of no uses");
    let both = params.has(Tag::USER_SECURE_ID) && params.has(Tag::NO_AUTH_REQUIRED);
    require!(!both, INVALID_ARGUMENT, "USER_SECURE_ID contradicts NO_AUTH_REQUIRED");
    let mixed = params.contains(Tag::PURPOSE, Purpose::Attest)
        && params.only::<Purpose>(Tag::PURPOSE).is_none();
    require!(!mixed, INCOMPATIBLE_PURPOSE, "an attest key can have no other purpose");
    Ok(need!(params.only(Tag::ALGORITHM), UNSUPPORTED_ALGORITHM, "no known algorithm is given"))
}

fn all_known<E: TryFrom<u32>>(params: &Params, tag: Tag) -> bool {
    params.values(tag).all(|value| matches!(value, Value::Int(v) if E::try_from(*v).is_ok()))
}

/// Checks a description that has its size, curve and exponent.
pub fn check(algorithm: Algorithm, params: &Params) -> Result<()> {
    let bits =
        need!(params.int(Tag::KEY_SIZE), UNSUPPORTED_KEY_SIZE, "no key size or curve is given");
    let supported = match algorithm {
        Algorithm::Rsa => RSA_BITS.contains(&bits),
        Algorithm::Ec => params.has(Tag::EC_CURVE),
        Algorithm::Aes => matches!(bits, 128 | 192 | 256),
        Algorithm::TripleDes => bits == 168,
        Algorithm::Hmac => HMAC_BITS.contains(&bits) && bits % 8 == 0,
    };
    require!(supported, UNSUPPORTED_KEY_SIZE, "no {algorithm:?} key is made from a size of {bits}");
    match algorithm {
        Algorithm::Ec if params.contains(Tag::EC_CURVE, Curve::Curve25519) => {
            let uses = [Purpose::Sign, Purpose::Attest, Purpose::Agree];
            let uses: Vec<_> = uses.iter().filter(|&&p| params.contains(Tag::PURPOSE, p)).collect();
            require!(
                uses.len() == 1,
                INCOMPATIBLE_PURPOSE,
                "a curve 25519 key needs one purpose, not {uses:?}"
            );
            Ok(())
        }
        Algorithm::Aes if params.contains(Tag::BLOCK_MODE, BlockMode::Gcm) => {
            check_min_mac(params, 96..=128)
        }
        Algorithm::Hmac => {
            let digest = params.only::<Digest>(Tag::DIGEST).filter(|&d| d != Digest::None);
            require!(digest.is_some(), UNSUPPORTED_DIGEST, "an HMAC key needs exactly one digest");
            check_min_mac(params, 64..=512)
        }
        _ => Ok(()),
    }
}

fn check_min_mac(params: &Params, allowed: RangeInclusive<u32>) -> Result<()> {
    let bits = need!(params.int(Tag::MIN_MAC_LENGTH), MISSING_MIN_MAC_LENGTH, "the key makes MACs");
    let fits = allowed.contains(&bits) && bits % 8 == 0;
    require!(fits, UNSUPPORTED_MIN_MAC_LENGTH, "{bits} bits is not whole bytes in {allowed:?}");
    Ok(())
}

/// Checks what generation asks of an RSA key beyond what import does: what BoringSSL can make.
pub fn check_new_rsa(params: &Params) -> Result<()> {
    let bits = params.int(Tag::KEY_SIZE).unwrap_or(0);
    require!(bits % 128 == 0, UNSUPPORTED_KEY_SIZE, "{bits} bits is not a multiple of 128");
    let exponent =
        need!(params.long(Tag::RSA_PUBLIC_EXPONENT), INVALID_ARGUMENT, "no exponent is given");
    let prime = (3..=u32::MAX.into()).contains(&exponent)
        && (2..).take_while(|n| n * n <= exponent).all(|n| exponent % n != 0);
    require!(prime, INVALID_ARGUMENT, "the exponent {exponent} is not an odd prime below 2^32");
    Ok(())
}

/// The kind of a checked description, unless it is symmetric.
pub fn asymmetric_kind(params: &Params) -> Option<KeyKind> {
    Some(match params.only(Tag::ALGORITHM)? {
        Algorithm::Rsa => KeyKind::Rsa {
            bits: params.int(Tag::KEY_SIZE)?,
            exponent: params.long(Tag::RSA_PUBLIC_EXPONENT)?,
        },
        Algorithm::Ec => match params.only(Tag::EC_CURVE)? {
            Curve::Curve25519 if params.contains(Tag::PURPOSE, Purpose::Agree) => KeyKind::X25519,
            Curve::Curve25519 => KeyKind::Ed25519,
            curve => KeyKind::Ec(curve),
        },
        _ => return None,
    })
}
