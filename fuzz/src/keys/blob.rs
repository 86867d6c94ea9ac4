//! A key blob or a password handle, as Android hands it back.

use super::booted;
use super::rig::*;

const PASSWORD: &str = "1234";

/// A device, the keys that it has made, and its user's password handle.
fn in_use() -> (Rig, Vec<CreatedKey>, Bytes) {
    let mut rig = booted();
    let keys = [
        aes_key(),
        aes_key().with(Tag::ROLLBACK_RESISTANCE, Value::True).with(Tag::USAGE_COUNT_LIMIT, 2u32),
        aes_key().with(Tag::USER_SECURE_ID, Value::Long(7)).with(Tag::USER_AUTH_TYPE, 1u32),
    ];
    let keys = keys.map(|params| rig.create(params).unwrap()).into();
    let handle = rig.enrol(0, PASSWORD).handle;
    (rig, keys, handle)
}

pub fn seeds() -> Vec<Vec<u8>> {
    let (_, keys, handle) = in_use();
    keys.iter().map(|key| key.blob.to_vec()).chain([handle.to_vec()]).collect()
}

pub fn run(input: &[u8]) -> bool {
    let (mut rig, keys, handle) = in_use();
    let (app_id, app_data) = Default::default();
    let opened = rig.call(GetKeyCharacteristics { blob: input.into(), app_id, app_data });
    if let Ok((found,)) = &opened {
        let genuine = keys.iter().any(|key| key.characteristics.contains(&found[0]));
        assert!(genuine, "a forged blob gave {found:?}");
    }
    assert!(opened.is_ok() || (rig.encrypt(input).is_err() && rig.upgrade(input).is_err()));
    rig.call(DeleteKey { blob: input.into() }).unwrap();

    let verified = matches!(rig.verify(0, input, PASSWORD), Ok(Attempt::Accepted(_)));
    assert!(!verified || *input == *handle, "a forged handle was accepted");
    opened.is_ok() || verified
}
