//! The calls that keystore2, vold and gatekeeperd make as Android boots, in their order. A wrong
//! answer to one of them is a boot loop, or a lock screen that never opens.

use crate::client::*;
use crate::user::{Answer, User, PASSWORD};
use android_hardware_security_sharedsecret::aidl::android::hardware::security::sharedsecret::ISharedSecret::ISharedSecret;
use anyhow::{ensure, Context as _, Result};
use ferrohal_harness::Context;
use ferrohal_platform::service;
use std::time::Duration;

const SHARED_SECRET: &str = "android.hardware.security.sharedsecret.ISharedSecret";
const GCM_NONCE: usize = 12;
/// The size of AOSP's `password_handle_t`, and where its secure id lies.
const HIDL_HANDLE: (usize, usize) = (58, 1);

/// keystore2 has every party compute the auth token key, and gives up unless they agree.
pub fn agree_on_token_key() -> Result<()> {
    let connect = |instance| {
        service::connect::<dyn ISharedSecret>(
            &format!("{SHARED_SECRET}/{instance}"),
            Duration::from_secs(30),
        )
    };
    let parties = binder::get_declared_instances(SHARED_SECRET)?
        .into_iter()
        .map(connect)
        .collect::<Result<Vec<_>>>()?;
    let mut shares = parties
        .iter()
        .map(|party| party.getSharedSecretParameters())
        .collect::<Result<Vec<_>, _>>()?;
    shares.sort();
    let checks = parties
        .iter()
        .map(|party| party.computeSharedSecret(&shares))
        .collect::<Result<Vec<_>, _>>()?;
    ensure!(
        checks.iter().all(|check| check.len() == 32 && *check == checks[0]),
        "the parties do not agree"
    );
    Ok(())
}

/// What keystore2 does before it serves anyone. It exits on a version that it does not know.
pub fn start_keystore2(keymint: &KeyMint) -> Result<()> {
    agree_on_token_key()?;
    let version = keymint.0.getInterfaceVersion()?;
    ensure!((1..=3).contains(&version), "Android 15's keystore2 does not know KeyMint {version}");
    keymint.0.getHardwareInfo().context("getHardwareInfo")?;
    Ok(())
}

/// Runs `call`, and as keystore2 does, upgrades `blob` and tries again if it must.
fn upgrading<T>(
    keymint: &KeyMint,
    blob: &mut Vec<u8>,
    args: &Params,
    call: impl Fn(&[u8]) -> Result<T>,
) -> Result<T> {
    let first = call(blob);
    if error_code(&first) != Some(ErrorCode::KEY_REQUIRES_UPGRADE) {
        return first;
    }
    *blob = keymint.0.upgradeKey(blob, &args.0).context("upgradeKey")?;
    call(blob)
}

/// keystore2 derives its boot level keys from a MAC by an early boot key, which it makes if `blob`
/// is empty.
pub fn level_zero_key(keymint: &KeyMint, blob: &mut Vec<u8>) -> Result<Vec<u8>> {
    let level = keymint.0.getHardwareInfo()?.securityLevel;
    if blob.is_empty() {
        let params = Params::key(Algorithm::HMAC, &[KeyPurpose::SIGN]).digest(Digest::SHA_2_256);
        let params =
            params.int(Tag::KEY_SIZE, 256).int(Tag::MIN_MAC_LENGTH, 256).flag(Tag::EARLY_BOOT_ONLY);
        *blob = keymint.0.generateKey(&params.0, None).context("generateKey")?.keyBlob;
    }
    let lists = upgrading(keymint, blob, &Params::default(), |blob| {
        Ok(keymint.0.getKeyCharacteristics(blob, &[], &[])?)
    })?;
    let mut enforced = lists
        .iter()
        .filter(|list| list.securityLevel == level)
        .flat_map(|list| &list.authorizations);
    ensure!(
        enforced.any(|param| param.tag == Tag::EARLY_BOOT_ONLY),
        "EARLY_BOOT_ONLY is not enforced"
    );
    let args = Params::default().int(Tag::MAC_LENGTH, 256).digest(Digest::SHA_2_256);
    keymint.begin(KeyPurpose::SIGN, blob, &args, None)?.finish(b"Create boot level key", None)
}

/// A disk key as vold keeps it.
pub struct DiskKey {
    /// The KeyMint key that guards it.
    pub blob: Vec<u8>,
    /// The nonce, the encrypted key and the tag.
    pub sealed: Vec<u8>,
}

impl DiskKey {
    fn application() -> Params {
        Params::default().bytes(Tag::APPLICATION_ID, &[0x5d; 64])
    }

    fn arguments() -> Params {
        Params([Params::gcm().0, Self::application().0].concat())
    }

    /// What vold does on the first boot: it asks for rollback resistance, and can do without.
    pub fn store(keymint: &KeyMint, secret: &[u8]) -> Result<Self> {
        // keystore2 adds the date, which this early may still be in 1970.
        let params = Params([Params::gcm_key().0, Self::application().0].concat())
            .with(Tag::CREATION_DATETIME, KeyParameterValue::DateTime(1));
        let resistant =
            keymint.0.generateKey(&params.clone().flag(Tag::ROLLBACK_RESISTANCE).0, None);
        let blob = resistant
            .or_else(|_| keymint.0.generateKey(&params.0, None))
            .context("generateKey")?
            .keyBlob;
        let operation = keymint.begin(KeyPurpose::ENCRYPT, &blob, &Self::arguments(), None)?;
        let body = operation.remote.update(secret, None, None)?;
        let tag = operation.remote.finish(None, None, None, None, None)?;
        ensure!(operation.nonce.len() == GCM_NONCE, "vold needs a nonce of {GCM_NONCE} bytes");
        ensure!(
            body.len() == secret.len() && tag.len() == 16,
            "vold needs the tag, alone, from finish"
        );
        Ok(Self { blob, sealed: [operation.nonce, body, tag].concat() })
    }

    /// What vold does on every boot. After an upgrade, the caller stores the new blob and then
    /// deletes the old.
    pub fn retrieve(&mut self, keymint: &KeyMint) -> Result<Vec<u8>> {
        let (nonce, body) = self.sealed.split_first_chunk::<GCM_NONCE>().context("no nonce")?;
        let args = Self::arguments().bytes(Tag::NONCE, nonce);
        let operation = upgrading(keymint, &mut self.blob, &args, |blob| {
            keymint.begin(KeyPurpose::DECRYPT, blob, &args, None)
        })?;
        let secret = operation.remote.update(body, None, None)?;
        let rest = operation.remote.finish(None, None, None, None, None)?;
        ensure!(rest.is_empty(), "vold drops what finish returns");
        Ok(secret)
    }
}

/// By the time that a test runs, early boot must be over.
pub(crate) fn keystore2_test(_: &Context) -> Result<()> {
    let keymint = KeyMint::connect()?;
    start_keystore2(&keymint)?;
    keymint.0.earlyBootEnded()?;
    keymint.0.addRngEntropy(&random(64)?)?;
    let mut blob = Vec::new();
    let late = level_zero_key(&keymint, &mut blob);
    keymint.0.deleteKey(&blob)?;
    expect_refusal(late, ErrorCode::EARLY_BOOT_ENDED, "the level zero key after early boot")
}

pub(crate) fn vold_test(_: &Context) -> Result<()> {
    let (keymint, secret) = (KeyMint::connect()?, random(64)?);
    let mut key = DiskKey::store(&keymint, &secret)?;
    let retrieved = key.retrieve(&keymint);
    let anonymous = keymint.begin(KeyPurpose::ENCRYPT, &key.blob, &Params::gcm(), None);
    keymint.0.deleteKey(&key.blob)?;
    ensure!(retrieved? == secret, "the disk key comes back changed");
    expect_refusal(anonymous, ErrorCode::INVALID_KEY_BLOB, "the key without its application id")
}

/// gatekeeperd's `deleteAllUsers` on a first boot is left out: it would lock out real users.
pub(crate) fn gatekeeperd_test(_: &Context) -> Result<()> {
    let mut user = User::enrol()?;
    // gatekeeperd verifies each new password at once, and hands the token to keystore2.
    let token = user.unlock(0, PASSWORD)?;
    let password = HardwareAuthenticatorType::PASSWORD;
    ensure!(
        token.userId == user.secure_id && token.authenticatorType == password,
        "the token is not the user's"
    );
    ensure!(token.mac.len() == 32, "the token's MAC is not 32 bytes");
    if user.handle.len() == HIDL_HANDLE.0 {
        ensure!(
            user.handle[HIDL_HANDLE.1..].starts_with(&user.secure_id.to_le_bytes()),
            "the handle hides its secure id"
        );
    }
    ensure!(user.unlock(-7, PASSWORD)?.challenge == -7, "the challenge is not in the token");

    let changed = user.gatekeeper.enroll(user.uid, &user.handle, PASSWORD, b"new")?;
    ensure!(changed.secureUserId == user.secure_id, "a change of password changed the secure id");
    user.handle = changed.data;
    user.unlock(0, b"new")?;
    ensure!(
        matches!(user.attempt(0, PASSWORD)?, Answer::Refused(_)),
        "the old password is still accepted"
    );
    Ok(())
}
