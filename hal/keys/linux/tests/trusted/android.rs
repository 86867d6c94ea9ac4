//! Android's clients over a device's life, each call in its client's order: the first boot, an
//! update that is rolled back, one that stays, and a factory reset.

use crate::rig::*;

fn gcm() -> Params {
    Params::default().with(Tag::BLOCK_MODE, BlockMode::Gcm).with(Tag::PADDING, Padding::None)
}

fn gcm_key() -> Params {
    gcm()
        .with(Tag::ALGORITHM, Algorithm::Aes)
        .with(Tag::KEY_SIZE, 256)
        .with(Tag::MIN_MAC_LENGTH, 128)
}

fn keystore2_starts(rig: &mut Rig) {
    let (share,) = rig.call(GetSharedSecretParams {}).unwrap();
    rig.call(ComputeSharedSecret { params: vec![share] }).unwrap();
    rig.call(GetHardwareInfo {}).unwrap();
}

/// keystore2 makes or opens its level zero key only when vold says that early boot is over.
fn keystore2_ends_early_boot(rig: &mut Rig, blob: &mut Option<Bytes>) -> Bytes {
    let blob = blob.get_or_insert_with(|| {
        let hmac = sha256().with(Tag::ALGORITHM, Algorithm::Hmac).with(Tag::PURPOSE, Purpose::Sign);
        let sized = hmac.with(Tag::KEY_SIZE, 256).with(Tag::MIN_MAC_LENGTH, 256);
        rig.key(sized.with(Tag::EARLY_BOOT_ONLY, Value::True))
    });
    let (app_id, app_data) = Default::default();
    let opened = rig.call(GetKeyCharacteristics { blob: blob.clone(), app_id, app_data });
    if opened == Err(ErrorCode::KEY_REQUIRES_UPGRADE) {
        *blob = rig.upgrade(blob).unwrap();
    }
    let args = sha256().with(Tag::MAC_LENGTH, 256);
    let key = rig.run(Purpose::Sign, blob, args, b"Create boot level key").unwrap();
    rig.call(EarlyBootEnded {}).unwrap();
    key
}

/// vold's folder for the key that /data needs.
struct Vold {
    blob: Bytes,
    /// An upgraded blob that waits for the update to be committed.
    upgraded: Option<Bytes>,
    args: Params,
    sealed: Bytes,
}

impl Vold {
    fn first_boot(rig: &mut Rig) -> Self {
        rig.call(DeleteAllKeys {}).unwrap();
        let application = |params: Params| params.with(Tag::APPLICATION_ID, "secdiscardable");
        let params = application(both_ways(gcm_key())).with(Tag::CREATION_DATETIME, Value::Date(1));
        let blob = rig.key(params.with(Tag::ROLLBACK_RESISTANCE, Value::True));
        let mut args = application(gcm()).with(Tag::MAC_LENGTH, 128);
        let begun = rig.begin(Purpose::Encrypt, &blob, args.clone()).unwrap();
        let mut sealed = rig.update(begun.handle, b"the disk's key").unwrap();
        sealed.extend(&rig.finish(begun.handle, b"").unwrap());
        args.0.extend(begun.params.0);
        Self { blob, upgraded: None, args, sealed }
    }

    /// With no checkpoint, the old blob is deleted while the new one's operation is open.
    fn unlock(&mut self, rig: &mut Rig, checkpoint: bool) -> Reply<()> {
        if let Some(blob) = self.upgraded.take() {
            rig.call(DeleteKey { blob })?;
        }
        let mut begun = rig.begin(Purpose::Decrypt, &self.blob, self.args.clone());
        if begun == Err(ErrorCode::KEY_REQUIRES_UPGRADE) {
            let (blob,) =
                rig.call(UpgradeKey { blob: self.blob.clone(), params: self.args.clone() })?;
            begun = rig.begin(Purpose::Decrypt, &blob, self.args.clone());
            if checkpoint {
                self.upgraded = Some(blob);
            } else {
                rig.call(DeleteKey { blob: std::mem::replace(&mut self.blob, blob) })?;
            }
        }
        let handle = begun?.handle;
        assert_eq!(rig.update(handle, &self.sealed)?, "the disk's key".into());
        rig.finish(handle, b"").map(drop)
    }
}

#[test]
fn data_opens_after_an_update_that_is_rolled_back_and_after_one_that_stays() {
    let (mut rig, mut level_zero) = (Rig::new(), None);
    keystore2_starts(&mut rig);
    let mut vold = Vold::first_boot(&mut rig);
    let boot_level_key = keystore2_ends_early_boot(&mut rig, &mut level_zero);
    let first_blob = vold.blob.clone();

    for (patch_level, checkpoint) in
        [(202410, true), (202409, false), (202410, true), (202410, false)]
    {
        rig.reboot(|world| world.versions.os_patch_level = patch_level);
        keystore2_starts(&mut rig);
        vold.unlock(&mut rig, checkpoint).unwrap();
        // keystore2's database is on /data, and is rolled back with it.
        let mut blob = level_zero.clone();
        assert_eq!(keystore2_ends_early_boot(&mut rig, &mut blob), boot_level_key);
    }

    rig.reboot(|world| world.versions.os_patch_level = 202409);
    assert_eq!(vold.unlock(&mut rig, false), Err(ErrorCode::INVALID_ARGUMENT));
    vold.blob = first_blob;
    assert_eq!(vold.unlock(&mut rig, false), Err(ErrorCode::INVALID_KEY_BLOB));
}

#[test]
fn an_upgrade_on_a_full_store_is_refused_and_loses_nothing() {
    let mut rig = Rig::new();
    let mut vold = Vold::first_boot(&mut rig);
    rig.reboot(|world| (world.room, world.versions.os_patch_level) = (0, 202410));
    assert_eq!(vold.unlock(&mut rig, true), Err(ErrorCode::STORE_UNAVAILABLE));
    rig.reboot(|world| world.versions.os_patch_level = 202409);
    vold.unlock(&mut rig, false).unwrap();
}

/// Factory reset protection checks the old password before gatekeeperd clears the users.
#[test]
fn a_factory_reset_ends_every_key_and_keeps_passwords_until_gatekeeperd_deletes_them() {
    let mut rig = Rig::new();
    let mut old = Vold::first_boot(&mut rig);
    let handle = rig.enrol(100_000, "1234").handle;

    rig.reboot(|_| {});
    keystore2_starts(&mut rig);
    Vold::first_boot(&mut rig);
    assert_eq!(old.unlock(&mut rig, false), Err(ErrorCode::INVALID_KEY_BLOB));
    accepted(rig.verify(100_000, &handle, "1234").unwrap());
    rig.call(DeleteAllUsers {}).unwrap();
    assert_eq!(rig.verify(100_000, &handle, "1234"), Err(ErrorCode::INVALID_ARGUMENT));
}

/// At each lock, keystore2 imports a key that guards a copy of the user's super keys.
#[test]
fn the_key_that_guards_super_keys_opens_for_any_of_its_secure_ids() {
    let mut rig = Rig::new();
    let users = [0, 1].map(|uid| (uid, rig.enrol(uid, "1234")));
    let timed =
        (gcm_key().with(Tag::PURPOSE, Purpose::Decrypt).with(Tag::CALLER_NONCE, Value::True))
            .with(Tag::AUTH_TIMEOUT, 15)
            .with(Tag::USER_AUTH_TYPE, 1);
    let params = users.iter().fold(timed, |params, (_, user)| {
        params.with(Tag::USER_SECURE_ID, Value::Long(user.secure_user_id as u64))
    });
    let blob = rig.import(params, KeyFormat::Raw, &[1; 32]).unwrap().blob;
    let (aes, mut tag) = (openssl::symm::Cipher::aes_256_gcm(), [0; 16]);
    let body = openssl::symm::encrypt_aead(aes, &[1; 32], Some(&[2; 12]), &[], b"super", &mut tag);
    let locked = [&body.unwrap()[..], &tag].concat();

    for (uid, user) in users {
        // A keystore2 that has restarted agrees on the same token key again.
        keystore2_starts(&mut rig);
        let auth_token = Some(accepted(rig.verify(uid, &user.handle, "1234").unwrap()));
        keystore2_starts(&mut rig);
        let params = gcm().with(Tag::NONCE, &[2; 12][..]).with(Tag::MAC_LENGTH, 128);
        let begin = Begin { purpose: Purpose::Decrypt, blob: blob.clone(), params, auth_token };
        let handle = rig.call(begin).unwrap().0.handle;
        assert_eq!(rig.finish(handle, &locked), Ok("super".into()));
    }
}

/// rkpd keeps the blob, and keystore2 upgrades it when a key that it should attest is refused.
#[test]
fn a_remotely_provisioned_key_attests_after_an_update() {
    let mut rig = Rig::new();
    let (_, blob) = rig.call(GenerateRkpKey { test_mode: false }).unwrap();
    let attest = |rig: &mut Rig, blob| {
        let attest_key =
            Some(AttestKey { blob, params: Params::default(), issuer: [0x30, 0][..].into() });
        rig.call(GenerateKey { params: attested(ec_key()), attest_key })
            .map(|(key,)| key.chain.len())
    };
    rig.reboot(|world| world.versions.vendor_patch_level += 100);
    assert_eq!(attest(&mut rig, blob.clone()), Err(ErrorCode::KEY_REQUIRES_UPGRADE));
    let upgraded = rig.upgrade(&blob).unwrap();
    assert_eq!(attest(&mut rig, upgraded), Ok(1));
}
