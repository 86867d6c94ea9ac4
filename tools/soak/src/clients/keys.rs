//! Uses a key and a password that must outlive every fault, and makes and deletes other keys.

use anyhow::{ensure, Result};
use ferrohal_platform::storage::write_atomically;
use ferrohal_vts_keys::client::{error_code, ErrorCode, KeyMint, KeyPurpose, Params, Tag};
use ferrohal_vts_keys::user::{User, PASSWORD};
use serde::{Deserialize, Serialize};
use std::fs;
use std::mem::ManuallyDrop;
use std::path::Path;

const SECRET: &[u8] = b"what a user stored before the faults";

/// What Android would keep in `/data`.
#[derive(Deserialize, Serialize)]
struct Kept {
    blob: Vec<u8>,
    nonce: Vec<u8>,
    sealed: Vec<u8>,
    user: Vec<u8>,
}

impl Kept {
    fn make(keymint: &KeyMint) -> Result<Self> {
        let (blob, _) = generate(keymint)?;
        let sealing = keymint.begin(KeyPurpose::ENCRYPT, &blob, &Params::gcm(), None)?;
        let sealed = sealing.finish(SECRET, None)?;
        Ok(Self { blob, nonce: sealing.nonce, sealed, user: User::enrol()?.keep() })
    }
}

/// A key, and whether it has a record in the store. Only an isolated store can offer that.
fn generate(keymint: &KeyMint) -> Result<(Vec<u8>, bool)> {
    let make =
        |params: Params| -> Result<_> { Ok(keymint.0.generateKey(&params.0, None)?.keyBlob) };
    let recorded = make(Params::gcm_key().flag(Tag::ROLLBACK_RESISTANCE));
    match error_code(&recorded) {
        Some(ErrorCode::ROLLBACK_RESISTANCE_UNAVAILABLE) => Ok((make(Params::gcm_key())?, false)),
        _ => Ok((recorded?, true)),
    }
}

pub fn run(ledger: &Path) -> Result<()> {
    let (keymint, file) = (KeyMint::connect()?, ledger.join("kept.json"));
    if !file.exists() {
        write_atomically(&file, &serde_json::to_vec(&Kept::make(&keymint)?)?)?;
    }
    let Kept { blob, nonce, sealed, user } = serde_json::from_slice(&fs::read(file)?)?;
    let user = ManuallyDrop::new(User::from_kept(&user)?);
    let with_nonce = Params::gcm().bytes(Tag::NONCE, &nonce);
    let begin_opening = || keymint.begin(KeyPurpose::DECRYPT, &blob, &with_nonce, None);
    // An operation is always open, for a kill to leave behind.
    let mut opening = begin_opening()?;
    loop {
        let opened = std::mem::replace(&mut opening, begin_opening()?).finish(&sealed, None)?;
        ensure!(opened == SECRET, "the kept key opens something else");
        user.unlock(0, PASSWORD)?;

        let (passing, recorded) = generate(&keymint)?;
        keymint.0.deleteKey(&passing)?;
        if recorded {
            let begun = keymint.begin(KeyPurpose::ENCRYPT, &passing, &Params::gcm(), None);
            ensure!(begun.is_err(), "a deleted key still works");
        }
        super::step_done_and_breathe();
    }
}
