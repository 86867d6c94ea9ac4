//! Clients for tests that kill things.

use anyhow::{bail, ensure, Result};
use ferrohal_platform::storage::write_atomically;
use ferrohal_vts_keys::client::{error_code, ErrorCode, KeyMint, KeyPurpose, Params, Tag};
use ferrohal_vts_keys::fill_operations;
use ferrohal_vts_keys::user::User;
use std::path::Path;
use std::time::{Duration, Instant};
use std::{fs, thread};

/// How many times each churned key may be used.
const USES: i32 = 3;
/// Gatekeeper's first wait comes after one more.
const FREE_FAILURES: u32 = 4;

pub fn hold() -> Result<()> {
    let key = KeyMint::connect()?.generate(&Params::gcm_key())?;
    let operations = fill_operations(&key)?;
    println!("{}", operations.len());
    loop {
        thread::park();
    }
}

/// A key, the uses that gave a result, and those whose answer was lost.
struct Churned {
    blob: Vec<u8>,
    used: i32,
    unknown: i32,
}

fn use_once(keymint: &KeyMint, blob: &[u8]) -> Result<()> {
    keymint.begin(KeyPurpose::ENCRYPT, blob, &Params::gcm(), None)?.finish(b"text", None).map(drop)
}

fn make_and_use(keymint: &KeyMint, keys: &mut Vec<Churned>) -> Result<()> {
    let params = Params::gcm_key().flag(Tag::ROLLBACK_RESISTANCE).int(Tag::USAGE_COUNT_LIMIT, USES);
    let blob = keymint.0.generateKey(&params.0, None)?.keyBlob;
    let used = use_once(keymint, &blob);
    keys.push(Churned { blob, used: used.is_ok().into(), unknown: used.is_err().into() });
    used
}

pub fn churn(stop: &Path) -> Result<()> {
    let (mut keys, mut faults, mut keymint) = (Vec::new(), 0, KeyMint::connect()?);
    let mut last_success = Instant::now();
    loop {
        // The last round comes after the last fault, so it shows that the HAL has recovered.
        let stopping = stop.exists();
        match make_and_use(&keymint, &mut keys) {
            Ok(()) if stopping => break,
            Ok(()) => last_success = Instant::now(),
            Err(error) if last_success.elapsed() > Duration::from_secs(60) => return Err(error),
            Err(_) => (faults, keymint) = (faults + 1, KeyMint::connect()?),
        }
    }
    let count = keys.len();
    for Churned { blob, mut used, unknown } in keys {
        let refusal = loop {
            match use_once(&keymint, &blob) {
                Ok(()) if used < USES => used += 1,
                Ok(()) => bail!("a key was used more than {USES} times"),
                refusal => break refusal,
            }
        };
        ensure!(error_code(&refusal) == Some(ErrorCode::INVALID_KEY_BLOB), "{refusal:?}");
        ensure!(used + unknown >= USES, "a key was lost after {used} uses");
    }
    println!("{count} keys kept their counts through {faults} failed calls");
    Ok(())
}

pub fn lockout(file: &Path) -> Result<()> {
    let Ok(kept) = fs::read(file) else {
        let user = User::enrol()?;
        for _ in 0..FREE_FAILURES {
            ensure!(user.fail()?.is_zero(), "a wait came too early");
        }
        return Ok(write_atomically(file, &user.keep())?);
    };
    ensure!(!User::from_kept(&kept)?.fail()?.is_zero(), "the earlier failures were forgotten");
    Ok(())
}
