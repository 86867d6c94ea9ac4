//! What a blob is bound to, and what deleting and upgrading do to it.

use crate::rig::*;

const INVALID: Reply<Bytes> = Err(ErrorCode::INVALID_KEY_BLOB);

#[test]
fn any_change_to_a_blob_makes_it_invalid() {
    let mut rig = Rig::new();
    for (params, purpose, args) in
        [(resistant(), Purpose::Encrypt, ecb()), (ec_key(), Purpose::Sign, sha256())]
    {
        let blob = rig.key(params).to_vec();
        rig.run(purpose, &blob, args.clone(), b"it is loaded now").unwrap();
        let flipped = (0..blob.len() * 8).map(|bit| {
            let mut changed = blob.clone();
            changed[bit / 8] ^= 1 << (bit % 8);
            changed
        });
        let resized =
            (0..blob.len()).map(|len| blob[..len].to_vec()).chain([[&blob[..], &[0]].concat()]);
        for changed in flipped.chain(resized) {
            assert_eq!(rig.run(purpose, &changed, args.clone(), b""), INVALID, "{}", hex(&changed));
        }
    }
}

#[test]
fn a_blob_is_bound_to_the_root_of_trust_but_not_to_the_boot_hash() {
    let mut rig = Rig::new();
    let (blob, original) = (rig.key(aes_key()), rig.world().root_of_trust.clone());
    let changes: [fn(&mut SetBootInfo); 3] = [
        |root| root.boot_key[31] ^= 1,
        |root| root.locked = false,
        |root| root.state = BootState::SelfSigned,
    ];
    for change in changes {
        rig.reboot(|world| change(&mut world.root_of_trust));
        assert_eq!(rig.encrypt(&blob), INVALID);
        rig.reboot(|world| {
            world.root_of_trust = SetBootInfo { boot_hash: Bytes::zeroed(32), ..original.clone() }
        });
        rig.encrypt(&blob).unwrap();
    }
    assert_eq!(Rig::new().encrypt(&blob), INVALID, "another device opened it");
}

#[test]
fn the_root_of_trust_and_the_versions_are_set_once_a_boot() {
    let mut rig = Rig::new();
    rig.restart();
    let root = rig.world().root_of_trust.clone();
    let versions = rig.world().versions.clone();
    let refused = Err(ErrorCode::ROOT_OF_TRUST_ALREADY_SET);
    assert_eq!(rig.call(SetBootInfo { locked: false, ..root }), refused);
    assert_eq!(rig.call(SetHalInfo { os_patch_level: 202001, ..versions }), refused);
}

#[test]
fn application_id_and_data_are_both_needed_and_are_not_in_the_blob() {
    let mut rig = Rig::new();
    let secrets = |params: Params, id, data| {
        params.with(Tag::APPLICATION_ID, id).with(Tag::APPLICATION_DATA, data)
    };
    let blob = rig.key(secrets(ec_key(), "the id", "the data"));
    assert!(!blob.windows(4).any(|window| window == b"the "));
    rig.run(Purpose::Sign, &blob, secrets(sha256(), "the id", "the data"), b"").unwrap();
    for (id, data) in [("", ""), ("the id", ""), ("the idt", "he data"), ("the data", "the id")] {
        assert_eq!(rig.run(Purpose::Sign, &blob, secrets(sha256(), id, data), b""), INVALID);
    }
}

#[test]
fn after_an_update_a_key_is_upgraded_and_old_data_decrypts() {
    let updates: [fn(&mut World); 4] = [
        |world| world.versions.os_patch_level += 1,
        |world| world.versions.vendor_patch_level += 100,
        |world| world.root_of_trust.boot_patch_level += 100,
        |world| world.versions.os_version += 10_000,
    ];
    for params in [aes_key(), resistant()] {
        let mut rig = Rig::new();
        let mut blob = rig.key(params);
        let ciphertext = rig.encrypt(&blob).unwrap();
        for update in updates {
            assert_eq!(rig.upgrade(&blob), Ok(Bytes::default()));
            rig.reboot(update);
            assert_eq!(rig.encrypt(&blob), Err(ErrorCode::KEY_REQUIRES_UPGRADE));
            let upgraded = rig.upgrade(&blob).unwrap();
            // Keystore may crash and upgrade again, and it deletes the old blob afterwards.
            rig.upgrade(&blob).unwrap();
            rig.call(DeleteKey { blob }).unwrap();
            blob = upgraded;
            assert_eq!(rig.run(Purpose::Decrypt, &blob, ecb(), &ciphertext), Ok("old data".into()));
        }
    }
}

#[test]
fn only_the_os_version_may_go_back_and_only_to_zero() {
    let mut rig = Rig::new();
    let blob = rig.key(aes_key());
    rig.reboot(|world| world.versions.os_version = 0);
    rig.upgrade(&blob).unwrap();
    rig.reboot(|world| world.versions.os_version = 140000);
    assert_eq!(rig.upgrade(&blob), Err(ErrorCode::INVALID_ARGUMENT));
    rig.reboot(|world| {
        (world.versions.os_version, world.versions.vendor_patch_level) = (160000, 0)
    });
    assert_eq!(rig.upgrade(&blob), Err(ErrorCode::INVALID_ARGUMENT));
    assert_eq!(rig.encrypt(&blob), Err(ErrorCode::KEY_REQUIRES_UPGRADE));
}

#[test]
fn deleted_keys_stay_deleted() {
    let mut rig = Rig::new();
    let [deleted, kept, plain] = [resistant(), resistant(), ec_key()].map(|params| rig.key(params));
    rig.call(DeleteKey { blob: deleted.clone() }).unwrap();
    rig.reboot(|_| {});
    assert_eq!(rig.encrypt(&deleted), INVALID);
    rig.encrypt(&kept).unwrap();
    rig.run(Purpose::Sign, &plain, sha256(), b"").unwrap();
    rig.call(DeleteAllKeys {}).unwrap();
    assert_eq!(rig.encrypt(&kept), INVALID);
    assert_eq!(rig.run(Purpose::Sign, &plain, sha256(), b""), INVALID);
    assert_eq!(rig.world().records.len(), 3);
}

#[test]
fn a_store_that_can_be_rolled_back_promises_nothing() {
    let mut rig = Rig::new();
    rig.reboot(|world| world.isolated = false);
    assert_eq!(rig.create(resistant()), Err(ErrorCode::ROLLBACK_RESISTANCE_UNAVAILABLE));
    let lists = rig.create(aes_key().with(Tag::USAGE_COUNT_LIMIT, 1)).unwrap().characteristics;
    assert_eq!(
        [lists[0].security_level, lists[1].security_level],
        [SecurityLevel::Software, SecurityLevel::Keystore]
    );
    assert!(lists[1].params.has(Tag::USAGE_COUNT_LIMIT));
    assert_eq!(
        rig.call(GenerateCsr { keys: Vec::new(), challenge: "c".into() }),
        Err(ErrorCode::RKP_FAILED)
    );
}
