//! The certificate of each asymmetric key, with an attestation if a challenge is given.

mod description;
mod identity;
mod x509;

pub use description::KEYMINT_VERSION;
pub use identity::{make_development_identity, RECORD};

use crate::crypto::{KeyKind, PrivateKey};
use crate::key::Key;
use crate::{Result, Trusted};
use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use ferrohal_keys_der::{self as der, Reader};
use ferrohal_keys_wire::{Algorithm, AttestKey, Bytes, Params, Purpose, Tag, Value};
use x509::Template;

const MAX_CHALLENGE: usize = 128;

/// A checked request for a certificate.
pub struct Plan<'a> {
    params: &'a Params,
    validity: [i64; 2],
    issuer: Issuer,
}

enum Issuer {
    /// No attestation was asked for.
    Itself,
    /// The caller's attest key, and its name.
    Caller(Arc<Key>, Bytes),
    /// The device's attestation key, and its certificates.
    Device(KeyKind, Box<dyn PrivateKey>, Vec<Bytes>),
}

/// Gives a description the dates that stand for "no limit".
pub fn valid_forever(mut params: Params) -> Params {
    params.set(Tag::CERTIFICATE_NOT_BEFORE, Value::Date(x509::FOREVER[0]));
    params.set(Tag::CERTIFICATE_NOT_AFTER, Value::Date(x509::FOREVER[1]));
    params
}

/// CTS expects both encipherment bits of a key that decrypts, though the AIDL names only one.
fn key_usage(params: &Params) -> u8 {
    [
        (Purpose::Sign, x509::DIGITAL_SIGNATURE),
        (Purpose::Decrypt, x509::KEY_ENCIPHERMENT | x509::DATA_ENCIPHERMENT),
        (Purpose::Wrap, x509::KEY_ENCIPHERMENT),
        (Purpose::Agree, x509::KEY_AGREEMENT),
        (Purpose::Attest, x509::KEY_CERT_SIGN),
    ]
    .into_iter()
    .filter(|&(purpose, _)| params.contains(Tag::PURPOSE, purpose))
    .fold(0, |usage, (_, bits)| usage | bits)
}

impl Trusted {
    pub(crate) fn plan_certificate<'a>(
        &mut self,
        params: &'a Params,
        attest_key: Option<AttestKey>,
    ) -> Result<Plan<'a>> {
        let validity = [
            need!(
                params.date(Tag::CERTIFICATE_NOT_BEFORE),
                MISSING_NOT_BEFORE,
                "the key gets a certificate"
            ),
            need!(
                params.date(Tag::CERTIFICATE_NOT_AFTER),
                MISSING_NOT_AFTER,
                "the key gets a certificate"
            ),
        ];
        let named = params.bytes(Tag::CERTIFICATE_SUBJECT).map_or(Ok(()), Reader::check_name);
        require!(named.is_ok(), INVALID_ARGUMENT, "the subject is not a DER name");
        let Some(challenge) = params.bytes(Tag::ATTESTATION_CHALLENGE) else {
            require!(attest_key.is_none(), ATTESTATION_CHALLENGE_MISSING, "an attest key is given");
            return Ok(Plan { params, validity, issuer: Issuer::Itself });
        };
        require!(
            challenge.len() <= MAX_CHALLENGE,
            INVALID_INPUT_LENGTH,
            "the challenge is over {MAX_CHALLENGE} bytes"
        );
        require!(
            params.has(Tag::ATTESTATION_APPLICATION_ID),
            ATTESTATION_APPLICATION_ID_MISSING,
            "a challenge is given"
        );
        let dated = !params.has(Tag::INCLUDE_UNIQUE_ID) || params.has(Tag::CREATION_DATETIME);
        require!(dated, INVALID_ARGUMENT, "a unique id needs CREATION_DATETIME");
        self.check_ids(params)?;
        let issuer = match attest_key {
            Some(attest_key) => self.callers_issuer(attest_key)?,
            None => self.device_issuer(params.contains(Tag::ALGORITHM, Algorithm::Rsa))?,
        };
        Ok(Plan { params, validity, issuer })
    }

    fn callers_issuer(&mut self, AttestKey { blob, params, issuer }: AttestKey) -> Result<Issuer> {
        let key = self.open_key(&blob, &params)?;
        let attests = key.private().is_ok() && key.params().contains(Tag::PURPOSE, Purpose::Attest);
        require!(attests, INCOMPATIBLE_PURPOSE, "the given key is not an attest key");
        require!(!issuer.is_empty(), INVALID_ARGUMENT, "the issuer is empty");
        require!(
            Reader::check_name(&issuer).is_ok(),
            INVALID_ISSUER_SUBJECT,
            "the issuer is not a DER name"
        );
        self.authorize_inner_use(&key, Purpose::Attest)?;
        Ok(Issuer::Caller(key, issuer))
    }

    /// Returns the chain, leaf first.
    pub(crate) fn certify(&self, plan: &Plan, key: &Key, keystores: &Params) -> Result<Vec<Bytes>> {
        let (kind, private) = key.private()?;
        let default_subject = x509::name("Android Keystore Key");
        let subject = plan.params.bytes(Tag::CERTIFICATE_SUBJECT).unwrap_or(&default_subject);
        let usage = key_usage(key.params());
        // CTS allows no further extension here, not even an authority key identifier.
        let mut extensions = x509::usage_extensions(usage);
        if !matches!(plan.issuer, Issuer::Itself) {
            let description =
                self.key_description(plan.params, &key.header.announced(), keystores)?;
            extensions.push(x509::extension(der::KEY_DESCRIPTION_OID, false, &description));
        }
        let template = Template {
            serial: plan.params.bytes(Tag::CERTIFICATE_SERIAL).unwrap_or(&[1]),
            validity: plan.validity,
            subject,
            public_key: &private.public_key()?,
            extensions,
        };
        let crypto = &*self.device.crypto;
        let (leaf, mut chain) = match &plan.issuer {
            Issuer::Itself => {
                let signs = usage & (x509::DIGITAL_SIGNATURE | x509::KEY_CERT_SIGN) != 0;
                (template.sign(crypto, subject, kind, signs.then_some(private))?, Vec::new())
            }
            Issuer::Caller(signer, name) => {
                let (kind, signer) = signer.private()?;
                (template.sign(crypto, name, kind, Some(signer))?, Vec::new())
            }
            Issuer::Device(kind, signer, chain) => {
                let own = chain.first().and_then(|own| der::Certificate::parse(own).ok());
                let name =
                    need!(own, STORE_DAMAGED, "the attestation key has no certificate").subject;
                (template.sign(crypto, name, *kind, Some(&**signer))?, chain.clone())
            }
        };
        chain.insert(0, leaf);
        Ok(chain)
    }
}
