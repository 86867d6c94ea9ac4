//! Chains, provisioning and identifiers.

use crate::openssl_command::Folder;
use crate::rig::*;
use coset::cbor::Value as Cbor;
use coset::CborSerializable;
use ferrohal_keys_der::{self as der, Certificate, KEY_DESCRIPTION_OID};
use ferrohal_keys_wire::cbor::Cbor as _;
use openssl::x509::X509;

/// Has `openssl verify` check the chain, and returns the root's subject.
fn verify(chain: &[(Bytes,)]) -> String {
    let folder = Folder::new();
    let pem: Vec<_> =
        chain.iter().map(|(der,)| X509::from_der(der).unwrap().to_pem().unwrap()).collect();
    folder.put("chain", &pem.concat());
    folder.put("issuer", &pem[1]);
    folder.put("root", &pem[pem.len() - 1]);
    folder.run("verify -check_ss_sig -CAfile root -untrusted chain chain");
    // The leaf cannot be held to this: it may have no authority key identifier.
    folder.run("verify -x509_strict -CAfile root issuer");
    String::from_utf8(folder.run("x509 -in root -noout -subject")).unwrap()
}

fn description(key: &CreatedKey) -> &[u8] {
    Certificate::parse(&key.chain[0].0).unwrap().extension(KEY_DESCRIPTION_OID).unwrap()
}

fn ids() -> DeviceIds {
    let [brand, device, product, manufacturer, model, imei2] =
        ["b", "d", "p", "m", "o", "2"].map(Bytes::from);
    DeviceIds { brand, device, product, manufacturer, model, imei2, ..DeviceIds::default() }
}

fn factory_key(algorithm: &str) -> FactoryKey {
    let folder = Folder::new();
    let chain = folder.run(&format!(
        "req -x509 -newkey {algorithm} -nodes -subj /CN={} -addext keyUsage=keyCertSign -keyout key -outform DER",
        &algorithm[..2]
    ));
    FactoryKey {
        pkcs8: folder.run("pkcs8 -topk8 -nocrypt -in key -outform DER").into(),
        chain: vec![chain.into()],
    }
}

fn provision(rig: &mut Rig, keys: Vec<FactoryKey>) -> Reply<()> {
    let data = FactoryData { keys, ids: ids() }.encode();
    rig.call(Provision { offset: 0, piece: data[..9].into(), last: false })?;
    rig.call(Provision { offset: 9, piece: data[9..].into(), last: true })
}

#[test]
fn a_new_device_has_a_development_chain_and_keeps_it() {
    let mut rig = Rig::new();
    let first = rig.create(attested(ec_key())).unwrap();
    assert!(verify(&first.chain).contains("development"));
    rig.reboot(|_| {});
    assert_eq!(rig.create(attested(ec_key())).unwrap().chain[1..], first.chain[1..]);
}

#[test]
fn the_key_description_is_the_one_that_openssl_encodes() {
    let folder = Folder::new();
    let configuration = format!(
        "asn1=SEQUENCE:all\n[all]\na=INT:300\nb=ENUM:1\nc=INT:300\nd=ENUM:1\ne=OCT:ferrohal\nf=OCT:\n\
         g=SEQUENCE:software\nh=SEQUENCE:hardware\n[software]\na=EXP:400,INT:1\nb=EXP:401,INT:2\nc=EXP:402,INT:3\n\
         d=EXP:701,INT:1700000000000\ne=EXP:709,OCT:app\n\
         [hardware]\na=EXP:1,SET:purposes\nb=EXP:2,INT:3\nc=EXP:3,INT:256\nd=EXP:5,SET:digests\ne=EXP:10,INT:1\n\
         f=EXP:503,NULL\ng=EXP:702,INT:0\nh=EXP:704,SEQUENCE:root\ni=EXP:705,INT:150000\nj=EXP:706,INT:202409\n\
         k=EXP:718,INT:20240905\nl=EXP:719,INT:20240901\n[purposes]\na=INT:2\n[digests]\na=INT:4\nb=INT:0\n\
         [root]\na=FORMAT:HEX,OCT:{}\nb=BOOL:true\nc=ENUM:0\nd=FORMAT:HEX,OCT:{}\n",
        hex(&[7; 32]),
        hex(&[8; 32]),
    );
    folder.put("configuration", configuration.as_bytes());
    // CTS wants the dates in the software list, even from a trusted side that knows the date.
    let params = attested(ec_key())
        .with(Tag::ACTIVE_DATETIME, Value::Date(1))
        .with(Tag::ORIGINATION_EXPIRE_DATETIME, Value::Date(2))
        .with(Tag::USAGE_EXPIRE_DATETIME, Value::Date(3))
        .with(Tag::CREATION_DATETIME, Value::Date(1_700_000_000_000))
        .with(Tag::NO_AUTH_REQUIRED, Value::True)
        .with(Tag::DIGEST, Digest::None);
    folder.run("asn1parse -genconf configuration -noout -out expected");
    let mut rig = Rig::new();
    rig.world().utc_ms = Some(1);
    assert_eq!(hex(description(&rig.create(params).unwrap())), hex(&folder.get("expected")));
}

#[test]
fn in_process_nothing_is_attested_as_hardware() {
    let mut rig = Rig::new();
    rig.reboot(|world| world.isolated = false);
    let key = rig.create(attested(ec_key())).unwrap();
    let level = [der::integer(300), der::element(der::ENUMERATED, &[0])].concat();
    let fields = der::Reader::inside(description(&key), der::SEQUENCE).unwrap().rest();
    assert!(fields.starts_with(&level.repeat(2)) && fields.ends_with(&der::sequence(&[])));
}

#[test]
fn a_factory_provisions_once_and_a_bad_attempt_changes_nothing() {
    let mut rig = Rig::new();
    let (ec, rsa) = (factory_key("ec -pkeyopt ec_paramgen_curve:P-256"), factory_key("rsa:2048"));
    let mismatched = FactoryKey { chain: rsa.chain.clone(), ..ec.clone() };
    assert_eq!(provision(&mut rig, vec![mismatched]), Err(ErrorCode::IMPORT_PARAMETER_MISMATCH));
    assert_eq!(provision(&mut rig, vec![ec.clone(), ec.clone()]), Err(ErrorCode::INVALID_ARGUMENT));
    provision(&mut rig, vec![ec.clone(), rsa]).unwrap();
    rig.call(DeleteAllKeys {}).unwrap();
    rig.reboot(|_| {});
    assert_eq!(verify(&rig.create(attested(ec_key())).unwrap().chain), "subject=CN = ec\n");
    let rsa_key = asymmetric(sha256(), Algorithm::Rsa, Purpose::Sign).with(Tag::KEY_SIZE, 1024);
    let rsa_key = attested(rsa_key.with(Tag::RSA_PUBLIC_EXPONENT, Value::Long(65537)));
    assert_eq!(verify(&rig.create(rsa_key).unwrap().chain), "subject=CN = rs\n");
    assert_eq!(provision(&mut rig, vec![ec]), Err(ErrorCode::SECURE_HW_ACCESS_DENIED));
    assert_eq!(rig.call(SetAttestationIds { ids: ids() }), Err(ErrorCode::SECURE_HW_ACCESS_DENIED));
}

#[test]
fn only_true_ids_are_attested_and_destroyed_ones_never_return() {
    let mut rig = Rig::new();
    let attest = |rig: &mut Rig, tag, id: &str| rig.create(attested(ec_key()).with(tag, id)).err();
    let refused = Some(ErrorCode::CANNOT_ATTEST_IDS);
    rig.call(SetAttestationIds { ids: ids() }).unwrap();
    assert_eq!(attest(&mut rig, Tag::ATTESTATION_ID_BRAND, "b"), None);
    assert_eq!(attest(&mut rig, Tag::ATTESTATION_ID_IMEI, "2"), None);
    assert_eq!(attest(&mut rig, Tag::ATTESTATION_ID_BRAND, "d"), refused);
    assert_eq!(attest(&mut rig, Tag::ATTESTATION_ID_SERIAL, ""), refused);
    rig.call(DestroyAttestationIds {}).unwrap();
    assert_eq!(rig.call(SetAttestationIds { ids: ids() }).err(), refused);
    provision(&mut rig, Vec::new()).unwrap();
    assert_eq!(attest(&mut rig, Tag::ATTESTATION_ID_BRAND, "b"), refused);
    assert_eq!(rig.create(attested(ec_key())), Err(ErrorCode::ATTESTATION_KEYS_NOT_PROVISIONED));
}

#[test]
fn a_certificate_request_describes_the_device_in_canonical_order() {
    let mut rig = Rig::new();
    let (key, _) = rig.call(GenerateRkpKey { test_mode: false }).unwrap();
    let request = |keys, challenge| GenerateCsr {
        keys: vec![key.clone(); keys],
        challenge: Bytes::zeroed(challenge),
    };
    assert_eq!(rig.call(request(1, 0)), Err(ErrorCode::RKP_FAILED), "it has no ids yet");
    rig.call(SetAttestationIds { ids: ids() }).unwrap();
    assert_eq!(
        [rig.call(request(21, 0)).err(), rig.call(request(0, 65)).err()],
        [Some(ErrorCode::RKP_FAILED); 2]
    );
    assert!(
        request(20, 64).to_message().len() <= 4000,
        "the most keys must fit the default channel"
    );

    let field = |bytes: &[u8], index: usize| {
        Cbor::from_slice(bytes).unwrap().into_array().unwrap().remove(index)
    };
    let signed = field(&rig.call(request(20, 64)).unwrap().0, 3).into_array().unwrap().remove(2);
    let device =
        field(field(signed.as_bytes().unwrap(), 1).as_bytes().unwrap(), 2).into_map().unwrap();
    let expected: [(&str, Cbor); 14] = [
        ("brand", "b".into()),
        ("fused", 1.into()),
        ("model", "o".into()),
        ("device", "d".into()),
        ("product", "p".into()),
        ("vb_state", "green".into()),
        ("os_version", "15".into()),
        ("manufacturer", "m".into()),
        ("vbmeta_digest", [8u8; 32][..].into()),
        ("security_level", "tee".into()),
        ("boot_patch_level", 20240901.into()),
        ("bootloader_state", "locked".into()),
        ("system_patch_level", 202409.into()),
        ("vendor_patch_level", 20240905.into()),
    ];
    assert_eq!(device, expected.map(|(name, value)| (name.into(), value)));
}
