//! Each count and size that a client controls, at its limit and one past it.

use crate::rig::*;

#[test]
fn a_refused_operation_is_taken_once_keystore_has_pruned_one() {
    let mut rig = Rig::new();
    let (plain, once) = (rig.key(aes_key()), rig.key(aes_key().with(Tag::MAX_USES_PER_BOOT, 1)));
    let open = [(); 64].map(|()| rig.begin(Purpose::Encrypt, &plain, ecb()).unwrap().handle);
    assert_eq!(rig.encrypt(&once), Err(ErrorCode::TOO_MANY_OPERATIONS));
    rig.call(Abort { handle: open[0] }).unwrap();
    rig.encrypt(&once).expect("the refusal must not have counted as a use");
    assert_eq!(rig.finish(open[0], b""), Err(ErrorCode::INVALID_OPERATION_HANDLE));
    rig.finish(open[1], b"").unwrap();
}

#[test]
fn a_full_table_of_counts_refuses_only_keys_that_are_not_in_it() {
    let mut rig = Rig::new();
    let blobs = [(); 257].map(|()| rig.key(aes_key().with(Tag::MAX_USES_PER_BOOT, 2)));
    blobs[..256].iter().for_each(|blob| drop(rig.encrypt(blob).unwrap()));
    assert_eq!(rig.encrypt(&blobs[256]), Err(ErrorCode::TOO_MANY_OPERATIONS));
    rig.encrypt(&blobs[0]).unwrap();
}

#[test]
fn a_33rd_blob_retires_the_oldest_but_never_the_one_that_it_came_from() {
    let mut rig = Rig::new();
    let first = rig.key(resistant());
    let upgraded = [(); 32].map(|()| {
        rig.reboot(|world| world.versions.vendor_patch_level += 1);
        rig.upgrade(&first).unwrap()
    });
    assert_eq!(
        [&first, &upgraded[0], &upgraded[1]].map(|blob| rig.upgrade(blob).err()),
        [None, Some(ErrorCode::INVALID_KEY_BLOB), None]
    );
}

#[test]
fn a_deleted_user_makes_room_for_another() {
    let mut rig = Rig::new();
    let enrol = |rig: &mut Rig, uid| {
        let (current_handle, current_password) = Default::default();
        rig.call(Enroll { uid, current_handle, current_password, password: "1".into() }).err()
    };
    (0..1024).for_each(|uid| assert_eq!(enrol(&mut rig, uid), None));
    let full = Some(ErrorCode::STORE_UNAVAILABLE);
    assert_eq!([1024, 0].map(|uid| enrol(&mut rig, uid)), [full, None]);
    rig.reboot(|_| {});
    rig.call(DeleteUser { uid: 7 }).unwrap();
    assert_eq!([1024, 1025].map(|uid| enrol(&mut rig, uid)), [None, full]);
    rig.call(DeleteAllUsers {}).unwrap();
    assert_eq!(enrol(&mut rig, 1025), None);
}

#[test]
fn a_description_has_128_parameters_and_32_kib() {
    let mut rig = Rig::new();
    let with_ids = |count: usize| {
        let ids = aes_key().0.len() as u64..count as u64;
        ids.fold(aes_key(), |key, id| key.with(Tag::USER_SECURE_ID, Value::Long(id)))
    };
    let with_data = |len| aes_key().with(Tag::APPLICATION_DATA, &*Bytes::zeroed(len));
    for (most, more) in [(with_ids(128), with_ids(129)), (with_data(32_768), with_data(32_769))] {
        rig.create(most).unwrap();
        assert_eq!(rig.create(more), Err(ErrorCode::INVALID_INPUT_LENGTH));
    }
}

#[test]
fn over_8192_keys_can_each_have_a_slot() {
    let mut rig = Rig::new();
    let blobs: Vec<_> = (0..8193).map(|_| rig.key(resistant())).collect();
    rig.reboot(|_| {});
    assert_ne!(rig.encrypt(&blobs[0]).unwrap(), rig.encrypt(&blobs[8192]).unwrap());
}
