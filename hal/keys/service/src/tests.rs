use crate::convert;
use crate::keymint::KeyMint;
use crate::operation::Operation;
use crate::placement::InProcess;
use crate::session::{Session, Settings};
use android_hardware_security_keymint::aidl::android::hardware::security::keymint::{
    HardwareAuthToken::HardwareAuthToken, IKeyMintDevice::IKeyMintDevice,
    IKeyMintOperation::IKeyMintOperation, KeyParameter::KeyParameter,
    KeyParameterValue::KeyParameterValue, KeyPurpose::KeyPurpose, Tag::Tag as AidlTag,
};
use ferrohal_keys_channel::Link;
use ferrohal_keys_linux::properties;
use ferrohal_keys_trusted::Trusted;
use ferrohal_keys_wire::message::*;
use ferrohal_keys_wire::*;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use tempfile::TempDir;

const MAX_REQUEST: usize = 2048;

/// A channel that can lose the reply to a request that arrived.
#[derive(Clone)]
struct Lossy {
    trusted: InProcess,
    lose_next_reply: Arc<AtomicBool>,
}

impl Link for Lossy {
    fn exchange(&mut self, request: &[u8]) -> io::Result<Bytes> {
        assert!(request.len() <= MAX_REQUEST);
        let reply = self.trusted.exchange(request);
        if self.lose_next_reply.swap(false, Ordering::SeqCst) {
            Err(io::ErrorKind::TimedOut.into())
        } else {
            reply
        }
    }

    fn is_broken(&self) -> bool {
        false
    }
}

struct Rig {
    session: Arc<Session>,
    link: Lossy,
    store: TempDir,
}

fn start(store: &std::path::Path, boot_id: &str) -> Trusted {
    Trusted::start(ferrohal_keys_linux::device(store, true, boot_id).unwrap()).unwrap()
}

fn ctr() -> Params {
    Params::default()
        .with(Tag::BLOCK_MODE, BlockMode::Ctr)
        .with(Tag::PADDING, Padding::None)
        .with(Tag::NONCE, &[0; 16][..])
}

fn code<T>(result: binder::Result<T>) -> Option<ErrorCode> {
    result.err().map(|status| ErrorCode(status.service_specific_error()))
}

impl Rig {
    fn new() -> Self {
        let store = tempfile::tempdir().unwrap();
        let trusted = InProcess(Arc::new(Mutex::new(start(&store.path().join("a"), "1"))));
        let link = Lossy { trusted, lose_next_reply: Arc::default() };
        let settings = Settings {
            max_request: MAX_REQUEST,
            boot_info: Some(properties::boot_info(&|_| None)),
            versions: properties::versions(&|_| None).0,
            notes: Vec::new(),
        };
        let own = link.clone();
        let session = Session::open(settings, move || Ok(Box::new(own.clone()))).unwrap().into();
        Self { session, link, store }
    }

    fn key(&self, params: Params) -> Bytes {
        let params = params
            .with(Tag::ALGORITHM, Algorithm::Aes)
            .with(Tag::KEY_SIZE, 128)
            .with(Tag::PURPOSE, Purpose::Encrypt);
        let params = params.with(Tag::CALLER_NONCE, Value::True);
        self.session.call(&GenerateKey { params, attest_key: None }).unwrap().0.blob
    }

    fn begin(&self, blob: &Bytes) -> binder::Result<Operation> {
        let request = Begin {
            purpose: Purpose::Encrypt,
            blob: blob.clone(),
            params: ctr(),
            auth_token: None,
        };
        Ok(Operation::new(self.session.clone(), self.session.call(&request)?.0.handle))
    }

    fn open_operations(&self) -> u32 {
        self.session.call(&GetStatus {}).unwrap().0.operations
    }
}

#[test]
fn input_of_any_size_is_cut_to_fit_the_channel() {
    let rig = Rig::new();
    let (blob, piece) = (rig.key(ctr()), rig.session.piece_size());
    let finish = |operation: Operation, input: &[u8]| {
        operation.finish(Some(input), None, None, None, None).unwrap()
    };
    let stream = finish(rig.begin(&blob).unwrap(), &vec![0; 8 * piece]);
    for len in [0, 1, piece - 1, piece, piece + 1, 2 * piece, 3 * piece + 5] {
        let operation = rig.begin(&blob).unwrap();
        let first = operation.update(&vec![0; len], None, None).unwrap();
        assert_eq!([first, finish(operation, &vec![0; len])].concat(), stream[..2 * len]);
    }
}

#[test]
fn an_operation_is_freed_when_dropped_and_when_its_request_is_too_long() {
    let rig = Rig::new();
    let blob = rig.key(ctr());
    let (dropped, failed) = (rig.begin(&blob).unwrap(), rig.begin(&blob).unwrap());
    drop(dropped);
    assert_eq!(rig.open_operations(), 1);
    assert_eq!(
        code(failed.finish(None, Some(&[0; MAX_REQUEST]), None, None, None)),
        Some(ErrorCode::INVALID_INPUT_LENGTH)
    );
    assert_eq!(
        (rig.open_operations(), code(failed.abort())),
        (0, Some(ErrorCode::INVALID_OPERATION_HANDLE))
    );
}

#[test]
fn a_request_whose_reply_is_lost_is_not_repeated() {
    let rig = Rig::new();
    let blob = rig.key(ctr().with(Tag::MAX_USES_PER_BOOT, 2));
    rig.link.lose_next_reply.store(true, Ordering::SeqCst);
    assert_eq!(code(rig.begin(&blob)), Some(ErrorCode::SECURE_HW_COMMUNICATION_FAILED));
    assert_eq!(rig.open_operations(), 0);
    assert_eq!(
        [(); 2].map(|()| code(rig.begin(&blob))),
        [None, Some(ErrorCode::KEY_MAX_OPS_EXCEEDED)]
    );
}

#[test]
fn a_trusted_side_that_forgets_the_boot_is_told_again() {
    let rig = Rig::new();
    let (plain, early) = (rig.key(ctr()), rig.key(ctr().with(Tag::EARLY_BOOT_ONLY, Value::True)));
    rig.session.end_early_boot().unwrap();
    // The first replacement only makes the old one let go of its store.
    for (store, boot_id) in [("b", "0"), ("a", "2")] {
        *rig.link.trusted.0.lock().unwrap() = start(&rig.store.path().join(store), boot_id);
    }
    assert_eq!(
        [&early, &plain].map(|blob| code(rig.begin(blob))),
        [Some(ErrorCode::EARLY_BOOT_ENDED), None]
    );
}

#[test]
fn a_key_whose_blob_could_not_be_sent_back_is_refused() {
    let rig = Rig::new();
    let keymint = KeyMint(rig.session.clone());
    let generate = |secure_ids: u64| {
        let hmac = Params::default()
            .with(Tag::ALGORITHM, Algorithm::Hmac)
            .with(Tag::PURPOSE, Purpose::Sign)
            .with(Tag::KEY_SIZE, 8192)
            .with(Tag::DIGEST, Digest::Sha256)
            .with(Tag::MIN_MAC_LENGTH, 256);
        let params =
            (0..secure_ids).fold(hmac, |key, id| key.with(Tag::USER_SECURE_ID, Value::Long(!id)));
        keymint.generateKey(&convert::aidl_params(params), None)
    };
    let blob = (0..70).rev().find_map(|ids| generate(ids).ok()).unwrap().keyBlob;
    assert!(blob.len() > MAX_REQUEST - 256, "keys are refused from {} bytes", blob.len());
    keymint.getKeyCharacteristics(&blob, &[], &[]).unwrap();
    let mut token = HardwareAuthToken { mac: vec![1; 32], ..Default::default() };
    (token.challenge, token.userId, token.authenticatorId) = (i64::MAX, i64::MAX, i64::MAX);
    token.timestamp.milliSeconds = i64::MAX;
    let params = convert::aidl_params(ctr().with(Tag::MAC_LENGTH, 256));
    let begun = keymint.begin(KeyPurpose::SIGN, &blob, &params, Some(&token));
    assert_eq!(code(begun), None, "the longest key can be used, with a token");
    assert_eq!(code(generate(70)), Some(ErrorCode::UNSUPPORTED_KEY_SIZE));
}

#[test]
fn every_tag_survives_conversion_and_unknown_ones_are_dropped() {
    let mut params = Params::default();
    for tag in (0..2000).filter_map(Tag::from_number) {
        let value = match tag.value_type() {
            TagType::Enum | TagType::EnumRep => Value::Int(1),
            TagType::Uint => Value::Int(u32::MAX),
            TagType::Ulong | TagType::UlongRep => Value::Long(u64::MAX),
            TagType::Date => Value::Date(-1),
            TagType::Bool => Value::True,
            TagType::Bignum | TagType::Bytes => "bytes".into(),
        };
        params.push(tag, value);
    }
    let mut aidl = convert::aidl_params(params.clone());
    assert!(aidl.iter().all(|param| AidlTag::enum_values().contains(&param.tag)));
    aidl.push(KeyParameter { tag: AidlTag(7 << 28 | 150), value: KeyParameterValue::Invalid(0) });
    assert_eq!(convert::params(&aidl).unwrap(), params);
    aidl.push(KeyParameter {
        tag: AidlTag::NO_AUTH_REQUIRED,
        value: KeyParameterValue::BoolValue(false),
    });
    assert_eq!(code(convert::params(&aidl)), Some(ErrorCode::INVALID_ARGUMENT));
}

#[test]
fn dump_names_a_damaged_record() {
    let rig = Rig::new();
    std::fs::write(rig.store.path().join("a/attestation"), "damaged").unwrap();
    let mut text = Vec::new();
    binder::Interface::dump(&KeyMint(rig.session), &mut text, &[]).unwrap();
    let text = String::from_utf8(text).unwrap();
    assert!(text.contains("attestation key: unreadable\n"), "{text}");
    assert!(text.contains("STORE_DAMAGED: record attestation is damaged"), "{text}");
}
