//! The attestation chain of a device that no factory has provisioned.

use super::{BatchKey, Identity, RECORD};
use crate::attest::x509::{self, Template};
use crate::crypto::{accumulate, KeyKind};
use crate::{Device, Result};
use alloc::vec;
use ferrohal_keys_wire::{AttestationSource, Curve, DeviceIds, Digest};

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
