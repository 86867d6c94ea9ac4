//! keystore2 and vold at boot. Their keys are kept from one boot to the next, as on a device.

use anyhow::{ensure, Result};
use ferrohal_platform::property;
use ferrohal_platform::storage::write_atomically;
use ferrohal_vts_keys::client::KeyMint;
use ferrohal_vts_keys::startup::{level_zero_key, start_keystore2, DiskKey};
use std::fs;
use std::path::Path;

/// It stands for /metadata.
const FOLDER: &str = "/mnt/vendor/persist/boot-clients";
const DISK_SECRET: &[u8] = b"what the disk would be encrypted with";

/// Set to 1, it leaves the board in early boot.
const HOLD_EARLY_BOOT: &str = "ferrohal.keys.hold_early_boot";
/// Gets `done` or `failed`.
const OUTCOME: &str = "ferrohal.keys.boot_clients";

/// Stores a blob that is new or upgraded, and only then deletes the one before it.
fn commit(keymint: &KeyMint, name: &str, old: &[u8], new: &[u8]) -> Result<()> {
    if old != new {
        write_atomically(&Path::new(FOLDER).join(name), new)?;
    }
    if old != new && !old.is_empty() {
        keymint.0.deleteKey(old)?;
        println!("upgraded {name}");
    }
    Ok(())
}

fn read(name: &str) -> Vec<u8> {
    fs::read(Path::new(FOLDER).join(name)).unwrap_or_default()
}

/// A first boot's `deleteAllKeys` is left out: the board's other clients do not wait for vold.
fn unlock_disk(keymint: &KeyMint) -> Result<()> {
    if read("disk.blob").is_empty() {
        let key = DiskKey::store(keymint, DISK_SECRET)?;
        write_atomically(&Path::new(FOLDER).join("disk.sealed"), &key.sealed)?;
        commit(keymint, "disk.blob", &[], &key.blob)?;
        println!("made a disk key");
    }
    let old = read("disk.blob");
    let mut key = DiskKey { blob: old.clone(), sealed: read("disk.sealed") };
    ensure!(key.retrieve(keymint)? == DISK_SECRET, "the disk key came back changed");
    commit(keymint, "disk.blob", &old, &key.blob)?;
    ensure!(key.retrieve(keymint)? == DISK_SECRET, "the disk key went with its old blob");
    println!("unlocked the disk key");
    Ok(())
}

/// keystore2 keeps its level zero key on /data, so that comes after vold's.
fn early_boot(keymint: &KeyMint) -> Result<()> {
    fs::create_dir_all(FOLDER)?;
    start_keystore2(keymint)?;
    unlock_disk(keymint)?;
    let old = read("level-zero.blob");
    let mut blob = old.clone();
    level_zero_key(keymint, &mut blob)?;
    commit(keymint, "level-zero.blob", &old, &blob)
}

pub fn run() -> Result<()> {
    // Init starts the services once it has read a line.
    println!("waiting for KeyMint");
    let outcome = KeyMint::connect().and_then(|keymint| {
        let booted = early_boot(&keymint);
        if property::get(HOLD_EARLY_BOOT).as_deref() != Some("1") {
            keymint.0.earlyBootEnded()?;
        }
        booted
    });
    fs::write(
        Path::new(property::FOLDER).join(OUTCOME),
        if outcome.is_ok() { "done" } else { "failed" },
    )?;
    outcome
}
