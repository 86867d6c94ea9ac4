//! Power cuts, damaged records and hostile messages.

use crate::rig::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use std::cell::RefCell;

#[test]
fn the_first_start_may_lose_power_at_any_write() {
    for power in 0..8 {
        let shared = Shared::new();
        shared.get().power = power;
        drop(shared.start());
        shared.get().power = usize::MAX;
        let mut rig = Rig::on(shared);
        rig.create(attested(ec_key())).unwrap();
        assert_eq!(rig.call(GetStatus {}).unwrap().0.faults, [""; 0]);
    }
}

#[test]
fn a_power_cut_at_any_write_loses_no_key_and_gives_no_extra_use() {
    const USES: usize = 3;
    for power in 0..10 {
        let mut rig = Rig::new();
        let mut blob = rig.key(resistant().with(Tag::USAGE_COUNT_LIMIT, USES as u32));
        let (ciphertext, mut results) = (rig.encrypt(&blob).unwrap(), 1);
        rig.reboot(|world| world.versions.os_patch_level += 1);
        rig.world().power = power;
        // Keystore's order: upgrade, keep the new blob, delete the old, use the key.
        let _ = rig.upgrade(&blob).and_then(|new| {
            rig.call(DeleteKey { blob: std::mem::replace(&mut blob, new) })?;
            rig.encrypt(&blob).map(|_| results += 1)
        });
        rig.reboot(|_| {});
        let blob = Some(rig.upgrade(&blob).unwrap()).filter(|new| !new.is_empty()).unwrap_or(blob);
        assert_eq!(rig.encrypt(&blob), Ok(ciphertext), "with power for {power}");
        results += 1 + (0..USES).filter(|_| rig.encrypt(&blob).is_ok()).count();
        assert!((USES - 1..=USES).contains(&results), "{results} results with power for {power}");
    }
}

#[test]
fn a_full_store_does_not_keep_android_from_booting() {
    let mut rig = Rig::new();
    let blob = rig.key(resistant().with(Tag::EARLY_BOOT_ONLY, Value::True));
    rig.reboot(|world| world.power = 0);
    rig.encrypt(&blob).unwrap();
    rig.call(EarlyBootEnded {}).unwrap();
    assert_eq!(rig.encrypt(&blob), Err(ErrorCode::EARLY_BOOT_ENDED));
}

#[test]
fn on_a_full_store_rollback_resistance_is_refused_and_counting_is_left_to_keystore() {
    let mut rig = Rig::new();
    rig.world().room = 0;
    assert_eq!(rig.create(resistant()), Err(ErrorCode::ROLLBACK_RESISTANCE_UNAVAILABLE));
    let counted = rig.create(aes_key().with(Tag::USAGE_COUNT_LIMIT, 1)).unwrap();
    let enforcers: Vec<_> = (counted.characteristics.iter())
        .filter_map(|list| list.params.has(Tag::USAGE_COUNT_LIMIT).then_some(list.security_level))
        .collect();
    assert_eq!(enforcers, [SecurityLevel::Keystore]);
    rig.encrypt(&counted.blob).unwrap();
}

#[test]
fn a_factory_reset_empties_a_store_that_keys_have_filled() {
    let mut rig = Rig::new();
    rig.world().room = 6;
    let blobs = [resistant(), resistant(), resistant(), aes_key()].map(|key| rig.key(key));
    rig.create(resistant()).unwrap_err();
    rig.call(DeleteAllKeys {}).unwrap();
    for blob in &blobs {
        assert_eq!(rig.encrypt(blob), Err(ErrorCode::INVALID_KEY_BLOB));
    }
    rig.create(resistant()).unwrap();
}

#[test]
fn a_refused_key_leaves_no_slot() {
    let mut rig = Rig::new();
    rig.world().records.remove("reset-secret");
    let before = rig.world().records.clone();
    assert_eq!(rig.create(resistant()), Err(ErrorCode::STORE_DAMAGED));
    assert_eq!(rig.world().records, before);
}

#[test]
fn early_boot_does_not_reopen_because_the_store_missed_its_end() {
    for store_recovers in [false, true] {
        let mut rig = Rig::new();
        let blob = rig.key(aes_key().with(Tag::EARLY_BOOT_ONLY, Value::True));
        rig.restart();
        rig.encrypt(&blob).unwrap();
        rig.world().room = 0;
        rig.call(EarlyBootEnded {}).unwrap();
        if store_recovers {
            rig.world().room = usize::MAX;
            rig.world().now_ms += 1000;
            rig.call(GetHardwareInfo {}).unwrap();
        }
        rig.restart();
        assert_eq!(rig.encrypt(&blob), Err(ErrorCode::EARLY_BOOT_ENDED), "{store_recovers}");
    }
}

#[test]
fn a_damaged_record_is_reported_and_left_as_it_is() {
    let mut rig = Rig::new();
    let blob = rig.key(resistant());
    let handle = rig.enrol(0, "1234").handle;
    let use_record = |rig: &mut Rig, name: &str| match &name[..4] {
        "atte" => rig.create(attested(ec_key())).map(drop),
        "user" => rig.verify(0, &handle, "1234").map(drop),
        _ => rig.encrypt(&blob).map(drop),
    };
    let records = rig.world().records.clone();
    for (name, intact) in records.iter().filter(|(name, _)| *name != "boot") {
        let mut flipped = intact.clone();
        flipped[intact.len() / 2] ^= 1;
        let mut damages =
            vec![Some(flipped), Some(Bytes::default()), Some(records["boot"].clone())];
        damages.extend(["attestation", "reset-secret"].contains(&name.as_str()).then_some(None));
        for damage in damages {
            rig.reboot(|world| {
                world.records.remove(name);
                world.records.extend(damage.clone().map(|bytes| (name.clone(), bytes)));
            });
            assert_eq!(use_record(&mut rig, name), Err(ErrorCode::STORE_DAMAGED), "{name}");
            let faults = rig.call(GetStatus {}).unwrap().0.faults;
            assert!(matches!(&faults[..], [fault] if fault.contains(name)), "{faults:?}");
            assert_eq!(rig.world().records.get(name), damage.as_ref());
        }
        rig.world().records.insert(name.clone(), intact.clone());
        use_record(&mut rig, name).unwrap();
    }
}

#[test]
fn a_damaged_or_unreadable_boot_record_shuts_early_boot_keys_for_one_boot() {
    let faults: [fn(&mut World); 2] = [
        |world| world.records.get_mut("boot").unwrap()[9] ^= 1,
        |world| world.unreadable = Some("boot"),
    ];
    for fault in faults {
        let mut rig = Rig::new();
        let blob = rig.key(aes_key().with(Tag::EARLY_BOOT_ONLY, Value::True));
        rig.reboot(fault);
        assert_eq!(rig.encrypt(&blob), Err(ErrorCode::EARLY_BOOT_ENDED));
        rig.reboot(|world| world.unreadable = None);
        rig.encrypt(&blob).unwrap();
    }
}

#[test]
fn mutated_requests_all_get_a_reply() {
    let mut rig = Rig::new();
    let (blob, handle) = (rig.key(ec_key()), rig.enrol(0, "1234").handle);
    let (maced, _) = rig.call(GenerateRkpKey { test_mode: false }).unwrap();
    let pkcs8 =
        openssl::pkey::PKey::generate_ed25519().unwrap().private_key_to_pkcs8().unwrap().into();
    let edwards = asymmetric(Params::default(), Algorithm::Ec, Purpose::Sign);
    let seeds = [
        GenerateKey { params: aes_key(), attest_key: None }.to_message(),
        GenerateKey {
            params: attested(ec_key()).with(Tag::CERTIFICATE_SERIAL, "1"),
            attest_key: None,
        }
        .to_message(),
        ImportKey { params: edwards, format: KeyFormat::Pkcs8, data: pkcs8, attest_key: None }
            .to_message(),
        Begin { purpose: Purpose::Sign, blob: blob.clone(), params: sha256(), auth_token: None }
            .to_message(),
        UpgradeKey { blob, params: Params::default() }.to_message(),
        Verify { uid: 0, challenge: 0, handle, password: "1234".into() }.to_message(),
        GenerateCsr { keys: vec![maced], challenge: "c".into() }.to_message(),
        Provision { offset: 0, piece: [0x82, 0x80, 0x80][..].into(), last: true }.to_message(),
    ];
    let rig = RefCell::new(rig);
    let edits = prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..3);
    let config = Config { cases: 4000, failure_persistence: None, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let outcome =
        runner.run(&(prop::sample::select(seeds.to_vec()), edits), |(mut request, edits)| {
            edits.iter().for_each(|(at, byte)| *at.get_mut(&mut request) = *byte);
            let mut rig = rig.borrow_mut();
            prop_assert_eq!(rig.trusted.process(&request)[0], 0x82);
            prop_assert_eq!(rig.call(AbortAll {}), Ok(()));
            Ok(())
        });
    outcome.unwrap();
}
