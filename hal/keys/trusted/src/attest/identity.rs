//! What the device attests with and about: its attestation keys and its identifiers.
//!
//! A new device has a development chain, and its identifiers can be set freely. Provisioning
//! replaces both in one write, once.

use super::x509::{self, Template};
use super::Issuer;
use crate::crypto::{accumulate, Crypto, KeyKind};
use crate::{Device, Result, Trusted};
use alloc::vec;
use alloc::vec::Vec;
use ferrohal_keys_der::Certificate;
use ferrohal_keys_wire::cbor::Cbor;
use ferrohal_keys_wire::{
    cbor_structs, AttestationSource, Bytes, Curve, DeviceIds, Digest, FactoryData, FactoryKey,
    Params, Tag, Value,
};

pub const RECORD: &str = "attestation";

pub const ID_TAGS: [Tag; 9] = [
    Tag::ATTESTATION_ID_BRAND,
    Tag::ATTESTATION_ID_DEVICE,
    Tag::ATTESTATION_ID_PRODUCT,
    Tag::ATTESTATION_ID_SERIAL,
    Tag::ATTESTATION_ID_IMEI,
    Tag::ATTESTATION_ID_SECOND_IMEI,
    Tag::ATTESTATION_ID_MEID,
    Tag::ATTESTATION_ID_MANUFACTURER,
    Tag::ATTESTATION_ID_MODEL,
];

const MAX_FACTORY_DATA: usize = 32 * 1024;
const MAX_ID_BYTES: usize = 2048;

cbor_structs! {
    struct Identity {
        source: AttestationSource,
        keys: Vec<BatchKey>,
        /// `None` once they have been destroyed.
        ids: Option<DeviceIds>,
    }

    struct BatchKey {
        /// The curve, or for RSA, none.
        curve: Option<Curve>,
        /// For RSA, the size and the exponent.
        rsa: Option<(u32, u64)>,
        material: Bytes,
        chain: Vec<Bytes>,
    }
}

impl BatchKey {
    fn kind(&self) -> KeyKind {
        match self.rsa {
            Some((bits, exponent)) => KeyKind::Rsa { bits, exponent },
            None => KeyKind::Ec(self.curve.unwrap_or(Curve::P256)),
        }
    }

    fn from_factory(crypto: &dyn Crypto, FactoryKey { pkcs8, chain }: FactoryKey) -> Result<Self> {
        let (kind, material) = crypto.import(&pkcs8)?;
        let (curve, rsa) = match kind {
            KeyKind::Ec(curve) => (Some(curve), None),
            KeyKind::Rsa { bits: bits @ 2048.., exponent } => (None, Some((bits, exponent))),
            _ => return Err(error!(INCOMPATIBLE_ALGORITHM, "{kind:?} cannot be a factory key")),
        };
        let parsed =
            chain.iter().map(|der| Certificate::parse(der).ok()).collect::<Option<Vec<_>>>();
        let parsed = need!(parsed, INVALID_ARGUMENT, "a certificate is not DER");
        let public_key = crypto.load(kind, &material)?.public_key()?;
        let own = parsed.first().is_some_and(|first| first.public_key == public_key);
        require!(own, IMPORT_PARAMETER_MISMATCH, "the first certificate is not the key's");
        let linked = parsed.windows(2).all(|pair| pair[0].issuer == pair[1].subject);
        require!(
            linked,
            INVALID_ARGUMENT,
            "the certificates are not in order from the key's to the root"
        );
        Ok(Self { curve, rsa, material, chain })
    }
}

/// Makes a root and a key under it that say what they are. The root's private key is not kept.
pub fn make_development_identity(device: &Device) -> Result<()> {
    let (crypto, kind) = (&*device.crypto, KeyKind::Ec(Curve::P256));
    let key_id = |public_key: &[u8]| accumulate(crypto.hash(Digest::Sha1)?, &[public_key]);
    let root = crypto.load(kind, &crypto.generate(kind)?)?;
    let root_name = x509::name("Ferrohal development root, not for production");
    let root_id = key_id(&root.public_key()?)?;
    let certify = |subject: &[u8], public_key: &[u8]| {
        let extensions = x509::authority_extensions(&key_id(public_key)?, &root_id);
        let serial = &device.random_array::<16>()?;
        Template { serial, validity: x509::FOREVER, subject, public_key, extensions }.sign(
            crypto,
            &root_name,
            kind,
            Some(&*root),
        )
    };
    let material = crypto.generate(kind)?;
    let name = x509::name("Ferrohal development attestation key");
    let chain = vec![
        certify(&name, &crypto.load(kind, &material)?.public_key()?)?,
        certify(&root_name, &root.public_key()?)?,
    ];
    let keys = vec![BatchKey { curve: Some(Curve::P256), rsa: None, material, chain }];
    log::warn!("no factory key: attesting with a new development chain");
    device.save(
        RECORD,
        &Identity { source: AttestationSource::Development, keys, ids: Some(DeviceIds::default()) },
    )
}

fn check_id_size(ids: &DeviceIds) -> Result<()> {
    require!(
        ids.encode().len() <= MAX_ID_BYTES,
        INVALID_INPUT_LENGTH,
        "the ids are over {MAX_ID_BYTES} bytes"
    );
    Ok(())
}

impl Trusted {
    fn identity(&self) -> Result<Identity> {
        self.device.load_required(RECORD)
    }

    fn unlocked_identity(&self) -> Result<Identity> {
        let identity = self.identity()?;
        let open = identity.source == AttestationSource::Development;
        require!(open, SECURE_HW_ACCESS_DENIED, "the device is already provisioned");
        Ok(identity)
    }

    pub(crate) fn attestation_source(&self) -> Result<AttestationSource> {
        Ok(self.identity()?.source)
    }

    pub(crate) fn device_ids(&self) -> Result<DeviceIds> {
        Ok(need!(self.identity()?.ids, CANNOT_ATTEST_IDS, "the ids were destroyed"))
    }

    /// Prefers the key of the attested key's algorithm.
    pub(super) fn device_issuer(&self, for_rsa: bool) -> Result<Issuer> {
        let key = self.identity()?.keys.into_iter().max_by_key(|key| key.rsa.is_some() == for_rsa);
        let key = need!(
            key,
            ATTESTATION_KEYS_NOT_PROVISIONED,
            "the device relies on remote provisioning"
        );
        Ok(Issuer::Device(
            key.kind(),
            self.device.crypto.load(key.kind(), &key.material)?,
            key.chain,
        ))
    }

    /// Fails unless each identifier in `params` is this device's.
    pub(super) fn check_ids(&self, params: &Params) -> Result<()> {
        if !ID_TAGS.iter().any(|&tag| params.has(tag)) {
            return Ok(());
        }
        let ids = self.device_ids()?;
        for param in params.0.iter().filter(|param| ID_TAGS.contains(&param.tag)) {
            let ours = match param.tag {
                Tag::ATTESTATION_ID_BRAND => vec![&ids.brand],
                Tag::ATTESTATION_ID_DEVICE => vec![&ids.device],
                Tag::ATTESTATION_ID_PRODUCT => vec![&ids.product],
                Tag::ATTESTATION_ID_SERIAL => vec![&ids.serial],
                Tag::ATTESTATION_ID_MEID => vec![&ids.meid],
                Tag::ATTESTATION_ID_MANUFACTURER => vec![&ids.manufacturer],
                Tag::ATTESTATION_ID_MODEL => vec![&ids.model],
                // Android's order of the radios need not be the factory's.
                _ => vec![&ids.imei, &ids.imei2],
            };
            let matches = matches!(&param.value, Value::Bytes(id)
                if !id.is_empty() && ours.iter().any(|our| self.device.crypto.equal(our, id)));
            require!(matches, CANNOT_ATTEST_IDS, "{:?} is not this device's", param.tag);
        }
        Ok(())
    }

    pub(crate) fn set_ids(&mut self, ids: DeviceIds) -> Result<()> {
        check_id_size(&ids)?;
        let identity = self.unlocked_identity()?;
        require!(identity.ids.is_some(), CANNOT_ATTEST_IDS, "the ids were destroyed");
        self.device.save(RECORD, &Identity { ids: Some(ids), ..identity })
    }

    /// Sets the identifiers of a development device that has none yet.
    pub fn set_default_ids(&mut self, ids: DeviceIds) -> Result<()> {
        let Identity { source, ids: stored, .. } = self.identity()?;
        if source == AttestationSource::Development && stored == Some(DeviceIds::default()) {
            self.set_ids(ids)?;
        }
        Ok(())
    }

    pub(crate) fn destroy_ids(&mut self) -> Result<()> {
        self.device.save(RECORD, &Identity { ids: None, ..self.identity()? })
    }

    pub(crate) fn provision(&mut self, offset: u32, piece: &[u8], last: bool) -> Result<()> {
        let mut data = core::mem::take(&mut self.provisioning);
        let old = self.unlocked_identity()?;
        data.truncate(offset as usize);
        require!(data.len() == offset as usize, INVALID_ARGUMENT, "a piece is missing");
        data.extend(piece);
        require!(
            data.len() <= MAX_FACTORY_DATA,
            INVALID_INPUT_LENGTH,
            "over {MAX_FACTORY_DATA} bytes"
        );
        if !last {
            self.provisioning = data;
            return Ok(());
        }
        let FactoryData { keys, ids } =
            need!(FactoryData::decode(&data).ok(), INVALID_ARGUMENT, "not factory data");
        check_id_size(&ids)?;
        require!(keys.len() <= 2, INVALID_ARGUMENT, "more than two keys");
        let crypto = &*self.device.crypto;
        let keys = keys
            .into_iter()
            .map(|key| BatchKey::from_factory(crypto, key))
            .collect::<Result<Vec<_>>>()?;
        let twins = matches!(&keys[..], [a, b] if a.rsa.is_some() == b.rsa.is_some());
        require!(!twins, INVALID_ARGUMENT, "two keys of one algorithm");
        let source = if keys.is_empty() {
            AttestationSource::RemoteOnly
        } else {
            AttestationSource::Factory
        };
        self.device.save(RECORD, &Identity { source, keys, ids: old.ids.map(|_| ids) })
    }
}
