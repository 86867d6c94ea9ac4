//! The store in a folder.

use crate::rig::*;
use ferrohal_keys_trusted::{Result, RootUse};
use std::fs;
use std::path::Path;

fn open(folder: &Path) -> Result<Bytes> {
    let device = ferrohal_keys_linux::device(folder, true, "boot")?;
    let derived = device.root_key.derive(RootUse::Blobs);
    ferrohal_keys_linux::start(device, &|_| None).and(derived)
}

#[test]
fn a_damaged_or_missing_root_key_is_never_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let (first, path) = (open(folder.path()).unwrap(), folder.path().join("root.key"));
    let intact = fs::read(&path).unwrap();
    for at in 0..intact.len() {
        let mut damaged = intact.clone();
        damaged[at] ^= 0x10;
        fs::write(&path, &damaged).unwrap();
        assert!(open(folder.path()).unwrap_err().cause.contains("root.key is damaged"));
        assert_eq!(fs::read(&path).unwrap(), damaged);
    }
    fs::remove_file(&path).unwrap();
    assert!(open(folder.path()).unwrap_err().cause.contains("root.key is missing"));
    fs::write(&path, intact).unwrap();
    assert_eq!(open(folder.path()), Ok(first));
}

#[test]
fn half_written_files_are_removed_and_a_second_process_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    for draft in ["root.key.new", "key-1.new", "notes.txt.new"] {
        fs::write(folder.path().join(draft), "half").unwrap();
    }
    let _first = ferrohal_keys_linux::device(folder.path(), true, "boot").unwrap();
    let mut left: Vec<_> = fs::read_dir(&folder).unwrap().map(|e| e.unwrap().file_name()).collect();
    left.sort();
    assert_eq!(left, ["notes.txt.new", "reserve.space", "root.key"]);
    assert!(open(folder.path()).unwrap_err().cause.contains("another process has it open"));
}

#[test]
fn on_a_full_disk_every_write_but_a_new_keys_is_tried_again_in_the_reserve() {
    let folder = tempfile::tempdir().unwrap();
    let storage = ferrohal_keys_linux::device(folder.path(), true, "boot").unwrap().storage;
    storage.write("key-1", b"old").unwrap();
    for (name, fits) in [("key-1", true), ("key-2", false), ("user-0", true), ("boot", true)] {
        // The first try finds no room, and removes this.
        std::os::unix::fs::symlink("/dev/full", folder.path().join(format!("{name}.new"))).unwrap();
        assert_eq!(storage.write(name, b"new").is_ok(), fits, "{name}");
        assert_eq!(storage.read(name).unwrap(), fits.then(|| "new".into()));
        assert_eq!(fs::metadata(folder.path().join("reserve.space")).unwrap().len(), 128 * 1024);
    }
}

#[test]
fn a_huge_file_or_a_folder_in_place_of_a_record_is_damage_and_is_not_read() {
    let folder = tempfile::tempdir().unwrap();
    let storage = ferrohal_keys_linux::device(folder.path(), true, "boot").unwrap().storage;
    fs::File::create(folder.path().join("user-0")).unwrap().set_len(256 * 1024 + 1).unwrap();
    fs::create_dir(folder.path().join("user-1")).unwrap();
    for name in ["user-0", "user-1"] {
        assert_eq!(storage.read(name).unwrap_err().code, ErrorCode::STORE_DAMAGED);
    }
}

#[test]
fn a_root_key_of_version_1_opens() {
    let folder = tempfile::tempdir().unwrap();
    let file =
        [&[0x83, 1, 0x58, 32][..], &[0; 32], &[0x58, 32], &openssl::sha::sha256(&[0; 32])].concat();
    fs::write(folder.path().join("root.key"), file).unwrap();
    assert_eq!(
        hex(&open(folder.path()).unwrap()),
        "b086ad7fef20f2e55810fcbad8d3c511f15ebeac87b47a0412d36e95b0621f01"
    );
}
