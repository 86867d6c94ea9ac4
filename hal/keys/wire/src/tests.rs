use crate::cbor::{Cbor, Malformed};
use crate::message::*;
use crate::*;
use alloc::{vec, vec::Vec};

/// The bytes are spelled out, so a build of any word size must produce these.
#[test]
fn a_request_is_the_same_bytes_at_any_word_size() {
    let params = Params::default()
        .with(Tag::USER_SECURE_ID, Value::Long(u64::MAX))
        .with(Tag::USER_AUTH_TYPE, u32::MAX)
        .with(Tag::ACTIVE_DATETIME, Value::Date(-(1 << 32) - 1))
        .with(Tag::CALLER_NONCE, Value::True);
    let request = Begin { purpose: Purpose::Sign, blob: "k".into(), params, auth_token: None };
    let expected = [
        &[0x82, 0x18, 0x1a, 0x84, 0x02, 0x41, b'k', 0x84][..],
        &[0x82, 0x3a, 0x5f, 0xff, 0xfe, 0x09, 0x1b, 255, 255, 255, 255, 255, 255, 255, 255],
        &[0x82, 0x1a, 0x10, 0x00, 0x01, 0xf8, 0x1a, 255, 255, 255, 255],
        &[0x82, 0x1a, 0x60, 0x00, 0x01, 0x90, 0x3b, 0, 0, 0, 1, 0, 0, 0, 0],
        &[0x82, 0x1a, 0x70, 0x00, 0x00, 0x07, 0xf5, 0x80],
    ]
    .concat();
    assert_eq!(*request.to_message(), expected);
    let (code, fields) = split_request(&expected).unwrap();
    assert_eq!((code, Begin::decode(fields)), (Begin::CODE, Ok(request)));
}

#[test]
fn replies_have_the_reference_layout() {
    assert_eq!(
        *success::<Update>(("x".into(),)),
        [0x82, 0, 0x81, 0x82, 0x18, 0x32, 0x81, 0x41, b'x']
    );
    assert_eq!(*failure(ErrorCode::UNKNOWN_ERROR), [0x82, 0x39, 0x03, 0xe7, 0x80]);
    assert_eq!(Finish::read_reply(&success::<Update>(("x".into(),))), Err(Malformed));
}

#[test]
fn an_update_in_place_has_the_bytes_of_one_that_is_copied() {
    let update = Update { handle: -9, input: "in".into(), auth_token: None, timestamp_token: None };
    let mut fields = update.encode();
    assert_eq!(Update::borrow(&fields), Ok((-9, &b"in"[..], None)));
    fields.extend(&[0]);
    assert_eq!(Update::borrow(&fields), Err(Malformed));
    for (expected, len) in [(0, 0), (300, 300), (300, 0), (23, 24), (256, 255)] {
        let reply = Update::reply(expected, |output| {
            output.grow(len).fill(7);
            Ok::<_, ()>(())
        });
        assert_eq!(reply, Ok(success::<Update>((vec![7; len].into(),))));
    }
}

#[test]
fn integers_agree_with_ciborium_at_every_width() {
    for value in (0..63).flat_map(|bit| [1i64 << bit, (1 << bit) - 1]).flat_map(|v| [v, !v]) {
        let mut expected = Vec::new();
        ciborium::into_writer(&value, &mut expected).unwrap();
        assert_eq!(*value.encode(), expected);
        assert_eq!(i64::decode(&expected), Ok(value));
    }
}

#[test]
fn only_the_one_encoding_is_read() {
    assert_eq!(u32::decode(&[0x18, 0x05]), Err(Malformed));
    assert_eq!(u32::decode(&[0x05, 0x00]), Err(Malformed));
    assert_eq!(u32::decode(&(1u64 << 32).encode()), Err(Malformed));
    assert_eq!(Bytes::decode(&[0x5b, 255, 255, 255, 255, 255, 255, 255, 255]), Err(Malformed));
    assert_eq!(Vec::<u32>::decode(&[0x9f, 0xff]), Err(Malformed));
    assert_eq!(Vec::<u32>::decode(&vec![0u32; cbor::MAX_LIST + 1].encode()), Err(Malformed));
}

#[test]
fn the_overhead_covers_the_largest_finish() {
    let (mac, timestamp) = (Bytes::zeroed(32), Timestamp { milliseconds: i64::MAX });
    let request = Finish {
        handle: i64::MIN,
        input: Some(Bytes::zeroed(70_000)),
        signature: Some(Bytes::zeroed(64)),
        auth_token: Some(AuthToken {
            challenge: i64::MIN,
            user_id: i64::MIN,
            authenticator_id: i64::MIN,
            authenticator_type: i32::MIN,
            timestamp,
            mac: mac.clone(),
        }),
        timestamp_token: Some(TimestampToken { challenge: i64::MIN, timestamp, mac: mac.clone() }),
        confirmation_token: Some(mac),
    };
    assert!(request.to_message().len() <= 70_000 + OPERATION_OVERHEAD);
}

#[test]
fn secrets_print_only_their_length() {
    let request = Verify { uid: 0, challenge: 0, handle: "h".into(), password: "hunter2".into() };
    assert!(alloc::format!("{request:?}").ends_with("password: <7 bytes> }"));
}
