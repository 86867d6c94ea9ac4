//! Between AIDL's types and the channel's.

use crate::session::refusal;
use android_hardware_security_keymint::aidl::android::hardware::security::keymint::{
    Algorithm::Algorithm, AttestationKey::AttestationKey, BlockMode::BlockMode,
    Certificate::Certificate, Digest::Digest, EcCurve::EcCurve,
    HardwareAuthToken::HardwareAuthToken, HardwareAuthenticatorType::HardwareAuthenticatorType,
    KeyCharacteristics::KeyCharacteristics, KeyCreationResult::KeyCreationResult,
    KeyOrigin::KeyOrigin, KeyParameter::KeyParameter, KeyParameterValue::KeyParameterValue as Aidl,
    KeyPurpose::KeyPurpose, PaddingMode::PaddingMode, SecurityLevel::SecurityLevel,
    Tag::Tag as AidlTag,
};
use android_hardware_security_secureclock::aidl::android::hardware::security::secureclock::{
    TimeStampToken::TimeStampToken, Timestamp::Timestamp,
};
use ferrohal_keys_wire::cbor::MAX_LIST;
use ferrohal_keys_wire::{self as wire, ErrorCode, Param, Params, Tag, TagType, Value};

/// Checks that an AIDL enumeration's value is one that the channel has.
pub fn known<E: TryFrom<u32>>(value: i32, otherwise: ErrorCode) -> binder::Result<E> {
    E::try_from(value as u32).map_err(|_| refusal(otherwise, format_args!("{value} is unknown")))
}

/// The reference application cannot decode an unknown value, so it is refused here by name.
fn value(tag: Tag, value: &Aidl) -> binder::Result<Value> {
    use ErrorCode as E;
    Ok(match (tag, tag.value_type(), value) {
        (Tag::ALGORITHM, _, Aidl::Algorithm(v)) => {
            known::<wire::Algorithm>(v.0, E::UNSUPPORTED_ALGORITHM)?.into()
        }
        (Tag::BLOCK_MODE, _, Aidl::BlockMode(v)) => {
            known::<wire::BlockMode>(v.0, E::UNSUPPORTED_BLOCK_MODE)?.into()
        }
        (Tag::PADDING, _, Aidl::PaddingMode(v)) => {
            known::<wire::Padding>(v.0, E::UNSUPPORTED_PADDING_MODE)?.into()
        }
        (Tag::DIGEST, _, Aidl::Digest(v)) => {
            known::<wire::Digest>(v.0, E::UNSUPPORTED_DIGEST)?.into()
        }
        (Tag::RSA_OAEP_MGF_DIGEST, _, Aidl::Digest(v)) => {
            known::<wire::Digest>(v.0, E::UNSUPPORTED_MGF_DIGEST)?.into()
        }
        (Tag::EC_CURVE, _, Aidl::EcCurve(v)) => {
            known::<wire::Curve>(v.0, E::UNSUPPORTED_EC_CURVE)?.into()
        }
        (Tag::PURPOSE, _, Aidl::KeyPurpose(v)) => {
            known::<wire::Purpose>(v.0, E::UNSUPPORTED_PURPOSE)?.into()
        }
        (Tag::ORIGIN, _, Aidl::Origin(v)) => Value::Int(v.0 as u32),
        (Tag::USER_AUTH_TYPE, _, Aidl::HardwareAuthenticatorType(v)) => Value::Int(v.0 as u32),
        (_, TagType::Uint, Aidl::Integer(v)) => Value::Int(*v as u32),
        (_, TagType::Ulong | TagType::UlongRep, Aidl::LongInteger(v)) => Value::Long(*v as u64),
        (_, TagType::Date, Aidl::DateTime(v)) => Value::Date(*v),
        (_, TagType::Bool, Aidl::BoolValue(true)) => Value::True,
        (_, TagType::Bytes | TagType::Bignum, Aidl::Blob(v)) => v[..].into(),
        _ => {
            return Err(refusal(
                E::INVALID_ARGUMENT,
                format_args!("{tag:?} has the wrong kind of value"),
            ))
        }
    })
}

/// Leaves out unknown tags, which KeyMint must ignore.
pub fn params(params: &[KeyParameter]) -> binder::Result<Params> {
    if params.len() > MAX_LIST {
        return Err(refusal(
            ErrorCode::INVALID_INPUT_LENGTH,
            format_args!("over {MAX_LIST} parameters"),
        ));
    }
    let known =
        params.iter().filter_map(|param| Some((Tag::from_code(param.tag.0)?, &param.value)));
    known
        .map(|(tag, v)| Ok(Param { tag, value: value(tag, v)? }))
        .collect::<Result<_, _>>()
        .map(Params)
}

pub fn aidl_params(params: Params) -> Vec<KeyParameter> {
    let convert = |Param { tag, value }| KeyParameter {
        tag: AidlTag(tag.code()),
        value: match value {
            Value::Int(v) => match (tag, v as i32) {
                (Tag::ALGORITHM, v) => Aidl::Algorithm(Algorithm(v)),
                (Tag::BLOCK_MODE, v) => Aidl::BlockMode(BlockMode(v)),
                (Tag::PADDING, v) => Aidl::PaddingMode(PaddingMode(v)),
                (Tag::DIGEST | Tag::RSA_OAEP_MGF_DIGEST, v) => Aidl::Digest(Digest(v)),
                (Tag::EC_CURVE, v) => Aidl::EcCurve(EcCurve(v)),
                (Tag::PURPOSE, v) => Aidl::KeyPurpose(KeyPurpose(v)),
                (Tag::ORIGIN, v) => Aidl::Origin(KeyOrigin(v)),
                (Tag::USER_AUTH_TYPE, v) => {
                    Aidl::HardwareAuthenticatorType(HardwareAuthenticatorType(v))
                }
                (_, v) => Aidl::Integer(v),
            },
            Value::Long(v) => Aidl::LongInteger(v as i64),
            Value::Date(v) => Aidl::DateTime(v),
            Value::True => Aidl::BoolValue(true),
            Value::Bytes(v) => Aidl::Blob(v.into_vec()),
        },
    };
    params.0.into_iter().map(convert).collect()
}

pub fn attest_key(key: Option<&AttestationKey>) -> binder::Result<Option<wire::AttestKey>> {
    let Some(key) = key else { return Ok(None) };
    Ok(Some(wire::AttestKey {
        blob: key.keyBlob[..].into(),
        params: params(&key.attestKeyParams)?,
        issuer: key.issuerSubjectName[..].into(),
    }))
}

pub fn characteristics(lists: Vec<wire::Characteristics>) -> Vec<KeyCharacteristics> {
    let convert = |list: wire::Characteristics| KeyCharacteristics {
        securityLevel: SecurityLevel(list.security_level as i32),
        authorizations: aidl_params(list.params),
    };
    lists.into_iter().map(convert).collect()
}

pub fn created_key(key: wire::CreatedKey) -> KeyCreationResult {
    let certificate = |(der,): (wire::Bytes,)| Certificate { encodedCertificate: der.into_vec() };
    KeyCreationResult {
        keyBlob: key.blob.into_vec(),
        keyCharacteristics: characteristics(key.characteristics),
        certificateChain: key.chain.into_iter().map(certificate).collect(),
    }
}

/// The usual reply: one byte string.
pub fn bytes((bytes,): (wire::Bytes,)) -> Vec<u8> {
    bytes.into_vec()
}

pub fn auth_token(token: &HardwareAuthToken) -> wire::AuthToken {
    wire::AuthToken {
        challenge: token.challenge,
        user_id: token.userId,
        authenticator_id: token.authenticatorId,
        authenticator_type: token.authenticatorType.0,
        timestamp: wire::Timestamp { milliseconds: token.timestamp.milliSeconds },
        mac: token.mac[..].into(),
    }
}

pub fn aidl_auth_token(token: wire::AuthToken) -> HardwareAuthToken {
    HardwareAuthToken {
        challenge: token.challenge,
        userId: token.user_id,
        authenticatorId: token.authenticator_id,
        authenticatorType: HardwareAuthenticatorType(token.authenticator_type),
        timestamp: Timestamp { milliSeconds: token.timestamp.milliseconds },
        mac: token.mac.into_vec(),
    }
}

pub fn timestamp_token(token: &TimeStampToken) -> wire::TimestampToken {
    wire::TimestampToken {
        challenge: token.challenge,
        timestamp: wire::Timestamp { milliseconds: token.timestamp.milliSeconds },
        mac: token.mac[..].into(),
    }
}
