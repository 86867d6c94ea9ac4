//! Generation and import.

use super::describe::{self, Enforcer};
use super::{Header, Key};
use crate::attest::Plan;
use crate::boot::VERSION_TAGS;
use crate::crypto::KeyKind;
use crate::{Result, Trusted};
use alloc::vec;
use alloc::vec::Vec;
use ferrohal_keys_wire::{
    Algorithm, AttestKey, Bytes, Characteristics, CreatedKey, Curve, ErrorCode, KeyFormat, Origin,
    Params, SecurityLevel, Tag, Value,
};

/// Adds what the material shows to the description, which must not say otherwise.
fn deduce(params: &mut Params, tag: Tag, value: impl Into<Value>) -> Result<()> {
    let value = value.into();
    let agrees = params.values(tag).all(|given| *given == value);
    require!(agrees, IMPORT_PARAMETER_MISMATCH, "the material's {tag:?} is {value:?}");
    params.set(tag, value);
    Ok(())
}

fn deduce_curve(params: &mut Params, curve: Curve) -> Result<()> {
    // Java counts curve 25519 as 255 bits.
    if curve == Curve::Curve25519 && params.int(Tag::KEY_SIZE) == Some(255) {
        params.set(Tag::KEY_SIZE, curve.bits());
    }
    deduce(params, Tag::EC_CURVE, curve)?;
    deduce(params, Tag::KEY_SIZE, curve.bits())
}

fn deduce_kind(params: &mut Params, kind: KeyKind) -> Result<()> {
    let curve = match kind {
        KeyKind::Rsa { bits, exponent } => {
            deduce(params, Tag::ALGORITHM, Algorithm::Rsa)?;
            deduce(params, Tag::KEY_SIZE, bits)?;
            return deduce(params, Tag::RSA_PUBLIC_EXPONENT, Value::Long(exponent));
        }
        KeyKind::Ec(curve) => curve,
        KeyKind::Ed25519 | KeyKind::X25519 => Curve::Curve25519,
    };
    deduce(params, Tag::ALGORITHM, Algorithm::Ec)?;
    deduce_curve(params, curve)?;
    let fits = describe::asymmetric_kind(params) == Some(kind);
    require!(fits, INCOMPATIBLE_PURPOSE, "the purpose is not one for {kind:?}");
    Ok(())
}

/// A 3DES key's size leaves out one parity bit a byte.
fn bits_per_byte(algorithm: Algorithm) -> u32 {
    if algorithm == Algorithm::TripleDes {
        7
    } else {
        8
    }
}

impl Trusted {
    pub(crate) fn generate_key(
        &mut self,
        mut params: Params,
        attest_key: Option<AttestKey>,
    ) -> Result<CreatedKey> {
        let algorithm = describe::tidy(&mut params)?;
        if let (Algorithm::Ec, Some(curve)) = (algorithm, params.only(Tag::EC_CURVE)) {
            deduce_curve(&mut params, curve)
                .map_err(|_| error!(INVALID_ARGUMENT, "the key size is not that of {curve:?}"))?;
        }
        describe::check(algorithm, &params)?;
        if algorithm == Algorithm::Rsa {
            describe::check_new_rsa(&params)?;
        }
        let kind = describe::asymmetric_kind(&params);
        let len = params.int(Tag::KEY_SIZE).unwrap_or(0) / bits_per_byte(algorithm);
        self.create(&params, Origin::Generated, attest_key, |trusted| match kind {
            Some(kind) => trusted.device.crypto.generate(kind),
            None => trusted.device.random_bytes(len as usize),
        })
    }

    pub(crate) fn import_key(
        &mut self,
        params: Params,
        format: KeyFormat,
        data: &[u8],
        attest_key: Option<AttestKey>,
    ) -> Result<CreatedKey> {
        self.import(params, format, data, attest_key, Origin::Imported)
    }

    pub(super) fn import(
        &mut self,
        mut params: Params,
        format: KeyFormat,
        data: &[u8],
        attest_key: Option<AttestKey>,
        origin: Origin,
    ) -> Result<CreatedKey> {
        let algorithm = describe::tidy(&mut params)?;
        require!(
            !params.has(Tag::EARLY_BOOT_ONLY),
            EARLY_BOOT_ENDED,
            "early boot keys are never imported"
        );
        let material = match (algorithm, format) {
            (Algorithm::Rsa | Algorithm::Ec, KeyFormat::Pkcs8) => {
                let (kind, material) = self.device.crypto.import(data)?;
                deduce_kind(&mut params, kind)?;
                material
            }
            (Algorithm::Ec, KeyFormat::Raw)
                if params.contains(Tag::EC_CURVE, Curve::Curve25519) =>
            {
                require!(
                    data.len() == 32,
                    INVALID_INPUT_LENGTH,
                    "a raw curve 25519 key is 32 bytes"
                );
                deduce_curve(&mut params, Curve::Curve25519)?;
                data.into()
            }
            (Algorithm::Aes | Algorithm::TripleDes | Algorithm::Hmac, KeyFormat::Raw) => {
                deduce(&mut params, Tag::KEY_SIZE, data.len() as u32 * bits_per_byte(algorithm))?;
                data.into()
            }
            _ => {
                return Err(error!(
                    UNSUPPORTED_KEY_FORMAT,
                    "no such {algorithm:?} key is {format:?}"
                ))
            }
        };
        describe::check(algorithm, &params)?;
        self.create(&params, origin, attest_key, |_| Ok(material))
    }

    /// Splits a description into the header, which this side enforces, and Keystore's share.
    fn authorizations(
        &self,
        params: &Params,
        origin: Origin,
        slot_available: bool,
    ) -> Result<(Header, Params)> {
        let resists = params.has(Tag::ROLLBACK_RESISTANCE);
        let has_slot = (resists || params.has(Tag::USAGE_COUNT_LIMIT)) && slot_available;
        require!(
            has_slot || !resists,
            ROLLBACK_RESISTANCE_UNAVAILABLE,
            "the store is full, or can be rolled back"
        );
        let has_date = self.device.clock.utc_ms().is_some();
        let (mut ours, mut keystores) = (Params::default(), Params::default());
        for param in &params.0 {
            match describe::enforcer(param.tag) {
                Enforcer::Nobody => continue,
                Enforcer::Trusted => &mut ours,
                Enforcer::KeystoreAndDate if has_date => {
                    ours.0.push(param.clone());
                    &mut keystores
                }
                Enforcer::TrustedWithSlot if has_slot => &mut ours,
                _ => &mut keystores,
            }
            .0
            .push(param.clone());
        }
        ours.push(Tag::ORIGIN, origin);
        for (tag, version) in VERSION_TAGS.into_iter().zip(self.boot.versions()?) {
            ours.push(tag, version);
        }
        Ok((Header { id: self.device.random_array()?, has_slot, params: ours }, keystores))
    }

    /// Everything that can be refused is, before `material` spends seconds on an RSA key.
    fn create(
        &mut self,
        params: &Params,
        origin: Origin,
        attest_key: Option<AttestKey>,
        material: impl FnOnce(&Self) -> Result<Bytes>,
    ) -> Result<CreatedKey> {
        let (header, keystores) = self.authorizations(params, origin, self.slot_available())?;
        let plan = match describe::asymmetric_kind(params) {
            Some(_) => Some(self.plan_certificate(params, attest_key)?),
            None => None,
        };
        let key = Key::new(&self.device, header, material(self)?)?;
        match self.issue(&key, keystores, params, plan.as_ref()) {
            Err(error) if key.header.has_slot && error.code == ErrorCode::STORE_UNAVAILABLE => {
                log::error!("the key gets no slot: {error}");
                let (header, keystores) = self.authorizations(params, origin, false)?;
                self.issue(&Key { header, ..key }, keystores, params, plan.as_ref())
            }
            issued => issued,
        }
    }

    /// Certifies and seals a key. Its slot is stored last, so that a refusal leaves none behind.
    fn issue(
        &mut self,
        key: &Key,
        keystores: Params,
        request: &Params,
        plan: Option<&Plan>,
    ) -> Result<CreatedKey> {
        let chain = match plan {
            Some(plan) => self.certify(plan, key, &keystores)?,
            None => Vec::new(),
        };
        let security_level = self.device.security_level;
        let mut characteristics =
            vec![Characteristics { security_level, params: key.header.announced() }];
        if !keystores.0.is_empty() {
            characteristics.push(Characteristics {
                security_level: SecurityLevel::Keystore,
                params: keystores,
            });
        }
        let slot_secret = self.new_slot_secret(&key.header)?;
        let blob =
            self.seal_key(key.header.clone(), &key.material, request.into(), &slot_secret)?;
        self.create_slot(&key.header, slot_secret)?;
        Ok(CreatedKey {
            blob,
            characteristics,
            chain: chain.into_iter().map(|der| (der,)).collect(),
        })
    }
}
