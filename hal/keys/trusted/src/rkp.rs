//! Remote key provisioning: attest keys, and signed requests to have them certified.

use crate::cose::{encode, mac0, sign1};
use crate::crypto::{accumulate, KeyKind, PrivateKey};
use crate::{attest, Error, Result, RootUse, Trusted};
use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};
use coset::cbor::Value;
use coset::{iana, AsCborValue, CborSerializable, CoseKey, CoseKeyBuilder, CoseMac0, Label};
use ferrohal_keys_der::Certificate;
use ferrohal_keys_wire::{
    self as wire, Algorithm, BootState, Bytes, Curve, Digest, ErrorCode, Params, Purpose,
    RkpHardwareInfo, SecurityLevel, Tag,
};

const VERSION: i32 = 3;
const REQUEST_VERSION: i32 = 1;
const MAX_KEYS: usize = 20;
const MAX_CHALLENGE: usize = 64;
/// Twice the size of a real one. It bounds how deep the CBOR parser can be led.
const MAX_MACED_KEY: usize = 256;
const TEST_KEY: Label = Label::Int(-70000);

// The claims of a DICE chain entry.
const ISSUER: i32 = 1;
const SUBJECT: i32 = 2;
const SUBJECT_PUBLIC_KEY: i32 = -4670552;
const KEY_USAGE: i32 = -4670553;
const PROFILE_NAME: i32 = -4670554;
const KEY_CERT_SIGN: u8 = 0x20;

/// This interface has status codes of its own.
fn as_status(error: Error) -> Error {
    if error.code.0 > 0 {
        error
    } else {
        Error::new(ErrorCode::RKP_FAILED, error)
    }
}

/// The end of a `SubjectPublicKeyInfo` is the key itself.
fn raw_key<const N: usize>(public_key: &[u8]) -> Result<&[u8; N]> {
    Ok(need!(public_key.last_chunk(), UNKNOWN_ERROR, "the public key is too short"))
}

/// "15" for 150000, and "8.1" for 80100, as `Build.VERSION.RELEASE` has them.
fn release_name(version: u32) -> String {
    match (version / 10_000, version / 100 % 100, version % 100) {
        (major, 0, 0) => format!("{major}"),
        (major, minor, 0) => format!("{major}.{minor}"),
        (major, minor, sub) => format!("{major}.{minor}.{sub}"),
    }
}

impl Trusted {
    fn mac_public_key(&self, cose_key: Vec<u8>) -> Result<Vec<u8>> {
        let key = self.device.root_key.derive(RootUse::RemoteKeys)?;
        Ok(mac0(&self.device, &key, cose_key, &[])?.to_vec()?)
    }

    pub(crate) fn rkp_hardware_info(&self) -> RkpHardwareInfo {
        RkpHardwareInfo {
            version: VERSION,
            author: "Ferrohal".into(),
            eek_curve: 0,
            unique_id: Some("Ferrohal KeyMint 1".into()),
            max_keys: MAX_KEYS as i32,
        }
    }

    pub(crate) fn generate_rkp_key(&mut self, test_mode: bool) -> Result<((Bytes,), Bytes)> {
        require!(!test_mode, RKP_REMOVED, "version 3 has no test mode");
        self.new_attest_key().map_err(as_status)
    }

    fn new_attest_key(&mut self) -> Result<((Bytes,), Bytes)> {
        let params = Params::default()
            .with(Tag::ALGORITHM, Algorithm::Ec)
            .with(Tag::EC_CURVE, Curve::P256)
            .with(Tag::PURPOSE, Purpose::Attest)
            .with(Tag::DIGEST, Digest::Sha256)
            .with(Tag::NO_AUTH_REQUIRED, wire::Value::True);
        let key = self.generate_key(attest::valid_forever(params), None)?;
        let certificate = key.chain.first().and_then(|(der,)| Certificate::parse(der).ok());
        let public_key = need!(certificate, UNKNOWN_ERROR, "the key has no certificate").public_key;
        let (x, y) = raw_key::<64>(public_key)?.split_at(32);
        let cose_key =
            CoseKeyBuilder::new_ec2_pub_key(iana::EllipticCurve::P_256, x.into(), y.into());
        let maced =
            self.mac_public_key(cose_key.algorithm(iana::Algorithm::ES256).build().to_vec()?)?;
        Ok(((maced.into(),), key.blob))
    }

    /// Returns the `COSE_Key` inside, if this device made it.
    fn check_maced_key(&self, maced: &[u8]) -> Result<Value> {
        let parsed =
            (maced.len() <= MAX_MACED_KEY).then(|| CoseMac0::from_slice(maced).ok()).flatten();
        let payload =
            need!(parsed.and_then(|mac0| mac0.payload), RKP_INVALID_MAC, "not a MACed key");
        let key = need!(CoseKey::from_slice(&payload).ok(), RKP_INVALID_MAC, "not a COSE key");
        let for_tests = key.params.iter().any(|(label, _)| *label == TEST_KEY);
        require!(!for_tests, RKP_TEST_KEY_IN_PRODUCTION_REQUEST, "a test key is given");
        let genuine = self.device.crypto.equal(&self.mac_public_key(payload)?, maced);
        require!(genuine, RKP_INVALID_MAC, "a key is not this device's");
        Ok(key.to_cbor_value()?)
    }

    pub(crate) fn generate_csr(&self, keys: &[(Bytes,)], challenge: &[u8]) -> Result<Bytes> {
        require!(keys.len() <= MAX_KEYS, RKP_FAILED, "over {MAX_KEYS} keys");
        require!(
            challenge.len() <= MAX_CHALLENGE,
            RKP_FAILED,
            "the challenge is over {MAX_CHALLENGE} bytes"
        );
        self.signed_request(keys, challenge).map_err(as_status)
    }

    fn signed_request(&self, keys: &[(Bytes,)], challenge: &[u8]) -> Result<Bytes> {
        let keys =
            keys.iter().map(|(key,)| self.check_maced_key(key)).collect::<Result<Vec<_>>>()?;
        let payload = vec![VERSION.into(), "keymint".into(), self.device_info()?, keys.into()];
        let signed = vec![challenge.into(), encode(Value::Array(payload))?.into()];
        let signer = self
            .device
            .crypto
            .load(KeyKind::Ed25519, &self.device.root_key.derive(RootUse::Dice)?)?;
        let chain = match self.device.root_key.dice_chain() {
            Some(chain) => Value::from_slice(&chain)?,
            None => self.degenerate_chain(&*signer)?,
        };
        let uds_certificates = Value::Map(Vec::new());
        let request = vec![
            REQUEST_VERSION.into(),
            uds_certificates,
            chain,
            sign1(&*signer, Value::Array(signed))?,
        ];
        Ok(encode(Value::Array(request))?.into())
    }

    /// The device's key, and one entry in which it certifies itself.
    fn degenerate_chain(&self, key: &dyn PrivateKey) -> Result<Value> {
        let public_key = *raw_key::<32>(&key.public_key()?)?;
        let cose_key = CoseKeyBuilder::new_okp_key()
            .algorithm(iana::Algorithm::EdDSA)
            .param(iana::OkpKeyParameter::Crv as i64, (iana::EllipticCurve::Ed25519 as i64).into())
            .param(iana::OkpKeyParameter::X as i64, public_key[..].into())
            .build();
        let hash = accumulate(self.device.crypto.hash(Digest::Sha256)?, &[&public_key])?;
        let name = format!("{:032x}", u128::from_be_bytes(*raw_key(&hash)?));
        let claims = Value::Map(vec![
            (ISSUER.into(), name.clone().into()),
            (SUBJECT.into(), name.into()),
            (SUBJECT_PUBLIC_KEY.into(), cose_key.clone().to_vec()?.into()),
            (KEY_USAGE.into(), [KEY_CERT_SIGN][..].into()),
            (PROFILE_NAME.into(), "android.15".into()),
        ]);
        Ok(Value::Array(vec![cose_key.to_cbor_value()?, sign1(key, claims)?]))
    }

    fn device_info(&self) -> Result<Value> {
        let isolated = self.device.security_level == SecurityLevel::TrustedEnvironment;
        require!(isolated, RKP_FAILED, "a request can only claim an isolated environment");
        let (root, ids) = (self.boot.root_of_trust()?, self.device_ids()?);
        let [os_version, os_patch_level, vendor_patch_level, boot_patch_level] =
            self.boot.versions()?;
        let colour = match root.state {
            BootState::Verified => "green",
            BootState::SelfSigned => "yellow",
            BootState::Unverified => "orange",
            BootState::Failed => return Err(error!(RKP_FAILED, "verified boot failed")),
        };
        let mut info: Vec<(&str, Value)> = vec![
            ("vb_state", colour.into()),
            ("bootloader_state", if root.locked { "locked" } else { "unlocked" }.into()),
            ("vbmeta_digest", (*root.boot_hash).into()),
            ("os_version", release_name(os_version).into()),
            ("system_patch_level", os_patch_level.into()),
            ("boot_patch_level", boot_patch_level.into()),
            ("vendor_patch_level", vendor_patch_level.into()),
            ("security_level", "tee".into()),
            ("fused", u8::from(self.device.fused).into()),
        ];
        for (name, id) in [
            ("brand", &ids.brand),
            ("manufacturer", &ids.manufacturer),
            ("product", &ids.product),
            ("model", &ids.model),
            ("device", &ids.device),
        ] {
            let text = core::str::from_utf8(id).ok().filter(|text| !text.is_empty());
            info.push((
                name,
                need!(text, RKP_FAILED, "the device's {name} is not provisioned").into(),
            ));
        }
        // Canonical CBOR puts shorter keys first.
        info.sort_by_key(|&(name, _)| (name.len(), name));
        Ok(Value::Map(info.into_iter().map(|(name, value)| (name.into(), value)).collect()))
    }
}
