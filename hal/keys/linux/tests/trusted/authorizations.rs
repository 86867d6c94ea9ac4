//! Dates, counts, boot stages and tokens.

use crate::openssl_command::Folder;
use crate::rig::*;
use ferrohal_keys_trusted::{RootKey, RootUse};

#[test]
fn dates_hold_to_the_millisecond() {
    let mut rig = Rig::new();
    let dated = aes_key()
        .with(Tag::ACTIVE_DATETIME, Value::Date(100))
        .with(Tag::ORIGINATION_EXPIRE_DATETIME, Value::Date(200))
        .with(Tag::USAGE_EXPIRE_DATETIME, Value::Date(300));
    let blob = rig.key(dated.clone());
    let (early, late) = (Some(ErrorCode::KEY_NOT_YET_VALID), Some(ErrorCode::KEY_EXPIRED));
    for (now, expected) in [
        (99, [early, early]),
        (100, [None, None]),
        (200, [None, None]),
        (201, [late, None]),
        (300, [late, None]),
        (301, [late, late]),
    ] {
        rig.world().utc_ms = Some(now);
        assert_eq!(
            [Purpose::Encrypt, Purpose::Decrypt].map(|p| rig.begin(p, &blob, ecb()).err()),
            expected,
            "{now}"
        );
    }
    rig.world().utc_ms = None;
    let keystores = &rig.create(dated).unwrap().characteristics[1];
    assert_eq!((keystores.security_level, keystores.params.0.len()), (SecurityLevel::Keystore, 3));
}

#[test]
fn restarting_the_trusted_side_reopens_nothing_and_a_reboot_does() {
    let mut rig = Rig::new();
    let early = rig.key(aes_key().with(Tag::EARLY_BOOT_ONLY, Value::True));
    let counted = rig.key(aes_key().with(Tag::MAX_USES_PER_BOOT, 2));
    for _boot in 0..2 {
        for blob in [&early, &counted, &counted] {
            rig.encrypt(blob).unwrap();
        }
        rig.call(EarlyBootEnded {}).unwrap();
        rig.restart();
        assert_eq!(rig.encrypt(&early), Err(ErrorCode::EARLY_BOOT_ENDED));
        assert_eq!(rig.encrypt(&counted), Err(ErrorCode::KEY_MAX_OPS_EXCEEDED));
        rig.reboot(|_| {});
    }
}

#[test]
fn neither_parallel_operations_nor_upgrades_earn_uses() {
    let mut rig = Rig::new();
    let old = rig.key(aes_key().with(Tag::USAGE_COUNT_LIMIT, 2));
    rig.encrypt(&old).unwrap();
    rig.reboot(|world| world.versions.os_patch_level += 1);
    let handles = [(); 2].map(|()| {
        let blob = rig.upgrade(&old).unwrap();
        rig.begin(Purpose::Encrypt, &blob, ecb()).unwrap().handle
    });
    assert_eq!(
        handles.map(|handle| rig.finish(handle, b"").err()),
        [None, Some(ErrorCode::INVALID_KEY_BLOB)]
    );
    assert_eq!(rig.upgrade(&old), Err(ErrorCode::INVALID_KEY_BLOB));
}

fn bound_to(secure_id: i64, params: Params) -> Params {
    params.with(Tag::USER_SECURE_ID, Value::Long(secure_id as u64)).with(Tag::USER_AUTH_TYPE, 1)
}

#[test]
fn a_timed_token_lasts_its_time_through_a_restart_and_not_through_a_reboot() {
    let mut rig = Rig::new();
    let user = rig.enrol(0, "1234");
    let blob = rig.key(bound_to(user.secure_user_id, aes_key()).with(Tag::AUTH_TIMEOUT, 10));
    let auth_token = Some(accepted(rig.verify(0, &user.handle, "1234").unwrap()));
    let begin = Begin { purpose: Purpose::Encrypt, blob, params: ecb(), auth_token };
    rig.restart();
    rig.world().now_ms += 9_999;
    rig.call(begin.clone()).unwrap();
    rig.world().now_ms += 1;
    assert_eq!(rig.call(begin.clone()), Err(ErrorCode::KEY_USER_NOT_AUTHENTICATED));
    rig.reboot(|_| {});
    assert_eq!(rig.call(begin), Err(ErrorCode::KEY_USER_NOT_AUTHENTICATED));
}

#[test]
fn a_kind_of_authenticator_without_a_secure_id_asks_for_no_token() {
    let mut rig = Rig::new();
    let blob = rig.key(aes_key().with(Tag::USER_AUTH_TYPE, 2));
    assert_eq!(rig.encrypt(&blob).map(|sealed| sealed.len()), Ok(16));
}

#[test]
fn an_attest_key_is_held_to_its_own_authorizations() {
    let mut rig = Rig::new();
    let attest_key = asymmetric(Params::default(), Algorithm::Ec, Purpose::Attest)
        .with(Tag::EC_CURVE, Curve::P256);
    for (params, expected) in [
        (bound_to(5, attest_key.clone()), [Some(ErrorCode::KEY_USER_NOT_AUTHENTICATED); 2]),
        (
            attest_key.clone().with(Tag::USAGE_COUNT_LIMIT, 1),
            [None, Some(ErrorCode::INVALID_KEY_BLOB)],
        ),
    ] {
        let blob = rig.key(params);
        assert_eq!(rig.begin(Purpose::Sign, &blob, sha256()), Err(ErrorCode::INCOMPATIBLE_PURPOSE));
        let attest_key =
            Some(AttestKey { blob, params: Params::default(), issuer: [0x30, 0][..].into() });
        let request = GenerateKey { params: attested(ec_key()), attest_key };
        assert_eq!([(); 2].map(|()| rig.call(request.clone()).err()), expected);
    }
}

/// Plays another secure component, which knows the pre-shared key and so can derive the token key.
#[test]
fn tokens_are_signed_with_the_key_that_the_aidl_describes() {
    let mut rig = Rig::new();
    let (ours,) = rig.call(GetSharedSecretParams {}).unwrap();
    let theirs = SharedSecretParams { seed: [1; 32][..].into(), nonce: [2; 32][..].into() };
    let (preshared, folder) = (rig.shared.derive(RootUse::PresharedKey), Folder::new());
    let key = folder.run(&format!(
        "kdf -binary -keylen 32 -kdfopt mac:CMAC -kdfopt cipher:AES-256-CBC -kdfopt hexkey:{} \
         -kdfopt salt:KeymasterSharedMac -kdfopt hexinfo:{} KBKDF",
        hex(&preshared.unwrap()),
        hex(&[&*ours.nonce, &theirs.seed, &theirs.nonce].concat()),
    ));
    let mac = |parts: &[&[u8]]| -> Bytes {
        folder.put("input", &parts.concat());
        folder
            .run(&format!("mac -binary -digest sha256 -macopt hexkey:{} -in input HMAC", hex(&key)))
            .into()
    };
    let check = rig.call(ComputeSharedSecret { params: vec![ours, theirs] });
    assert_eq!(check, Ok((mac(&[b"Keymaster HMAC Verification"]),)));

    let (time,) = rig.call(GenerateTimestamp { challenge: 9 }).unwrap();
    assert_eq!(
        time.mac,
        mac(&[b"Auth Verification", &9u64.to_be_bytes(), &1000u64.to_be_bytes(), &[0, 0, 0, 1]])
    );

    let user = rig.enrol(0, "1234");
    let fields = [
        &[0; 9][..],
        &user.secure_user_id.to_le_bytes(),
        &[0; 8],
        &[0, 0, 0, 1],
        &1000u64.to_be_bytes(),
    ];
    assert_eq!(accepted(rig.verify(0, &user.handle, "1234").unwrap()).mac, mac(&fields));

    let blob = rig.key(ec_key().with(Tag::TRUSTED_CONFIRMATION_REQUIRED, Value::True));
    for (message, expected) in [("pay 10", None), ("pay 99", Some(ErrorCode::NO_USER_CONFIRMATION))]
    {
        let handle = rig.begin(Purpose::Sign, &blob, sha256()).unwrap().handle;
        let confirmation_token = Some(mac(&[b"confirmation token", b"pay 10"]));
        assert_eq!(
            rig.call(Finish { confirmation_token, ..finish(handle, message.as_bytes()) }).err(),
            expected
        );
    }
}

#[test]
fn a_contradictory_description_is_refused() {
    let mut rig = Rig::new();
    let rsa = |bits: u32, exponent| {
        asymmetric(sha256(), Algorithm::Rsa, Purpose::Sign)
            .with(Tag::KEY_SIZE, bits)
            .with(Tag::RSA_PUBLIC_EXPONENT, Value::Long(exponent))
    };
    for (params, expected) in [
        (aes_key().with(Tag::KEY_SIZE, 256), ErrorCode::INVALID_TAG),
        (aes_key().with(Tag::PURPOSE, 4), ErrorCode::UNSUPPORTED_PURPOSE),
        (
            bound_to(1, aes_key()).with(Tag::NO_AUTH_REQUIRED, Value::True),
            ErrorCode::INVALID_ARGUMENT,
        ),
        (ec_key().with(Tag::CERTIFICATE_SUBJECT, "CN=text"), ErrorCode::INVALID_ARGUMENT),
        (rsa(1 << 30, 65537), ErrorCode::UNSUPPORTED_KEY_SIZE),
        (rsa(2048, 9), ErrorCode::INVALID_ARGUMENT),
        (rsa(2048, u64::MAX), ErrorCode::INVALID_ARGUMENT),
    ] {
        assert_eq!(rig.create(params), Err(expected));
    }
    let forged = rig
        .create(aes_key().with(Tag::ORIGIN, Origin::Imported).with(Tag::OS_PATCHLEVEL, 209912))
        .unwrap();
    let enforced = &forged.characteristics[0].params;
    assert_eq!(
        (enforced.only(Tag::ORIGIN), enforced.only(Tag::OS_PATCHLEVEL)),
        (Some(Origin::Generated), Some(202409u32))
    );
}
