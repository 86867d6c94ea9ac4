//! Operations from `begin` to `finish` on the trusted side, against OpenSSL with a loaded key.
//!
//! Our time runs from each request's bytes to its reply's, and the wiping of those. A `cold` row
//! uses a key that has application data, and so is unsealed and loaded at every `begin`.

mod ours;
mod scale;

use anyhow::{ensure, Result};
use ferrohal_bench::{
    compare, is_on_board, microseconds, report, rerun_on_board, resident_mib, Service,
};
use ferrohal_keys_wire::message::Begin;
use ferrohal_keys_wire::{Algorithm, Digest, Padding, Params, Purpose, Tag};
use openssl::ec::{EcGroup, EcKey};
use openssl::nid::Nid;
use openssl::pkey::{PKey, Private};
use openssl::pkey_ctx::PkeyCtx;
use openssl::rsa::Rsa;
use openssl::{cipher::Cipher, cipher_ctx::CipherCtx, md::Md, sha::sha256};
use ours::{gcm, Ours};
use std::process::{Command, Stdio};

const ROUNDS: usize = 101;
const MESSAGE: &[u8] = &[7; 64];

fn signer(key: &PKey<Private>) -> Result<PkeyCtx<Private>> {
    let mut context = PkeyCtx::new(key)?;
    context.sign_init()?;
    context.set_signature_md(Md::sha256())?;
    Ok(context)
}

fn sign(signer: &mut PkeyCtx<Private>) -> Result<()> {
    Ok(signer.sign(&sha256(MESSAGE), Some(&mut [0; 256])).map(drop)?)
}

/// Prints a warm row and a cold one, and returns the request that begins a cold operation.
fn signing(
    ours: &mut Ours,
    name: &str,
    algorithm: Algorithm,
    key: &PKey<Private>,
    target: f64,
) -> Result<Begin> {
    let (mut signer, pkcs8) = (signer(key)?, key.private_key_to_pkcs8()?);
    let mut row = |name: &str, args| -> Result<Begin> {
        let begin = ours.prepare(algorithm, Purpose::Sign, args, &pkcs8)?;
        let costs = compare(
            ROUNDS,
            || ours.microseconds(4, &begin, MESSAGE),
            || microseconds(4, || sign(&mut signer)),
        )?;
        report(name, costs, "µs", target).map(|()| begin)
    };
    let args =
        Params::default().with(Tag::DIGEST, Digest::Sha256).with(Tag::PADDING, Padding::Pkcs1Sign);
    row(name, args.clone())?;
    row(&format!("{name}_cold"), args.with(Tag::APPLICATION_DATA, "data"))
}

/// `reload` shows how much of `cold` is the library's: its peer loads the key each time too.
fn rsa(ours: &mut Ours) -> Result<()> {
    let key = Rsa::generate(2048)?;
    let der = key.private_key_to_der()?;
    let cold = signing(ours, "keys.rsa_2048", Algorithm::Rsa, &PKey::from_rsa(key)?, 2.0)?;
    let reload = || sign(&mut signer(&PKey::from_rsa(Rsa::private_key_from_der(&der)?)?)?);
    let costs =
        compare(ROUNDS, || ours.microseconds(1, &cold, MESSAGE), || microseconds(1, reload))?;
    report("keys.rsa_2048_reload", costs, "µs", 1.1)
}

fn encryption(ours: &mut Ours) -> Result<()> {
    let (key, input, mut output) = ([1; 32], vec![2; 1 << 20], vec![0; 1 << 20]);
    let begin = ours.prepare(Algorithm::Aes, Purpose::Encrypt, gcm(), &key)?;
    let mut context = CipherCtx::new()?;
    context.encrypt_init(Some(Cipher::aes_256_gcm()), Some(&key), None)?;
    let mut bare = || {
        context.encrypt_init(None, None, Some(&[3; 12]))?;
        context.cipher_update(&input, Some(&mut output))?;
        context.cipher_final(&mut [])?;
        Ok(context.tag(&mut [0; 16])?)
    };
    let costs =
        compare(ROUNDS, || ours.microseconds(2, &begin, &input), || microseconds(2, &mut bare))?;
    report("keys.aes_gcm", costs, "µs", 2.0)
}

/// The service's size once it has carried large messages and every slot's worth of operations.
fn memory() -> Result<()> {
    let tests = ["keys::input_splits", "keys::operations", "keys::attestation", "keys::auth_bound"];
    let mut vts = Command::new("ferrohal-vts");
    ensure!(
        vts.arg("--results=/tmp/results.json")
            .args(tests)
            .stdout(Stdio::null())
            .status()?
            .success(),
        "a test failed"
    );
    report("keys.resident", (resident_mib(Service::Keys)?, 10.0), "MiB", 1.0)
}

fn main() -> Result<()> {
    if is_on_board() {
        return memory();
    }
    let store = tempfile::tempdir()?;
    let mut ours = Ours::start(store.path())?;
    let ec =
        PKey::from_ec_key(EcKey::generate(&*EcGroup::from_curve_name(Nid::X9_62_PRIME256V1)?)?)?;
    signing(&mut ours, "keys.ecdsa_p256", Algorithm::Ec, &ec, 3.0)?;
    rsa(&mut ours)?;
    encryption(&mut ours)?;
    scale::run()?;
    rerun_on_board("keys")
}
