//! The identifiers that the device attests to.

use super::{Identity, RECORD};
use crate::{Result, Trusted};
use alloc::vec;
use ferrohal_keys_wire::cbor::Cbor;
use ferrohal_keys_wire::{AttestationSource, DeviceIds, Params, Tag, Value};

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

const MAX_ID_BYTES: usize = 2048;

pub fn check_id_size(ids: &DeviceIds) -> Result<()> {
    require!(
        ids.encode().len() <= MAX_ID_BYTES,
        INVALID_INPUT_LENGTH,
        "the ids are over {MAX_ID_BYTES} bytes"
    );
    Ok(())
}

impl Trusted {
    pub(crate) fn device_ids(&self) -> Result<DeviceIds> {
        Ok(need!(self.identity()?.ids, CANNOT_ATTEST_IDS, "the ids were destroyed"))
    }

    /// Fails unless each identifier in `params` is this device's.
    pub(crate) fn check_ids(&self, params: &Params) -> Result<()> {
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
}
