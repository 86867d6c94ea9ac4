//! `IKeyMintDevice`.

use crate::convert;
use crate::operation::Operation;
use crate::session::{refusal, Session};
use android_hardware_security_keymint::aidl::android::hardware::security::keymint::{
    AttestationKey::AttestationKey, BeginResult::BeginResult, HardwareAuthToken::HardwareAuthToken,
    IKeyMintDevice::IKeyMintDevice, IKeyMintOperation::BnKeyMintOperation,
    KeyCharacteristics::KeyCharacteristics, KeyCreationResult::KeyCreationResult, KeyFormat::KeyFormat,
    KeyMintHardwareInfo::KeyMintHardwareInfo, KeyParameter::KeyParameter, KeyPurpose::KeyPurpose,
    SecurityLevel::SecurityLevel,
};
use android_hardware_security_secureclock::aidl::android::hardware::security::secureclock::TimeStampToken::TimeStampToken;
use binder::{BinderFeatures, Interface, Result, StatusCode};
use ferrohal_keys_channel::CallError;
use ferrohal_keys_wire::message::*;
use ferrohal_keys_wire::{CreatedKey, ErrorCode};
use std::ffi::CStr;
use std::io::{self, Write};
use std::sync::Arc;

/// What a usual `begin` adds to a blob: an auth token, a nonce, and a few parameters.
const BEGIN_OVERHEAD: usize = 192;

pub struct KeyMint(pub Arc<Session>);

impl KeyMint {
    /// Replies can be longer than requests. A key whose blob could never be sent back is refused,
    /// before anything is encrypted to it.
    fn create(&self, request: &impl Request<Reply = (CreatedKey,)>) -> Result<KeyCreationResult> {
        let (key,) = self.0.call(request)?;
        let len = key.blob.len();
        if len + BEGIN_OVERHEAD > self.0.settings.max_request {
            let cause = format!("a blob of {len} bytes does not fit the profile's max_request");
            log::error!("{cause}");
            return Err(refusal(ErrorCode::UNSUPPORTED_KEY_SIZE, cause));
        }
        Ok(convert::created_key(key))
    }

    fn describe(&self, out: &mut dyn Write) -> io::Result<()> {
        let settings = &self.0.settings;
        settings.notes.iter().try_for_each(|note| writeln!(out, "{note}"))?;
        writeln!(out, "{:?}", settings.versions)?;
        match self.0.try_call(&GetStatus {}) {
            Ok((status,)) => {
                let source = status.attestation.map_or("unreadable".into(), |s| format!("{s:?}"));
                writeln!(out, "attestation key: {source}")?;
                writeln!(out, "early boot ended: {}", status.early_boot_ended)?;
                writeln!(out, "open operations: {}", status.operations)?;
                status.faults.iter().try_for_each(|fault| writeln!(out, "{fault}"))
            }
            Err(CallError::Refused(ErrorCode::ENCODING_ERROR)) => {
                writeln!(out, "the trusted side is not Ferrohal's, and tells no more")
            }
            Err(error) => writeln!(out, "no status: {error}"),
        }
    }
}

impl Interface for KeyMint {
    fn dump(&self, out: &mut dyn Write, _args: &[&CStr]) -> std::result::Result<(), StatusCode> {
        self.describe(out).map_err(|_| StatusCode::FAILED_TRANSACTION)
    }
}

impl IKeyMintDevice for KeyMint {
    fn getHardwareInfo(&self) -> Result<KeyMintHardwareInfo> {
        let (info,) = self.0.call(&GetHardwareInfo {})?;
        Ok(KeyMintHardwareInfo {
            versionNumber: info.version,
            securityLevel: SecurityLevel(info.security_level as i32),
            keyMintName: info.name,
            keyMintAuthorName: info.author,
            timestampTokenRequired: info.timestamp_token_required,
        })
    }

    fn addRngEntropy(&self, data: &[u8]) -> Result<()> {
        self.0.call(&AddRngEntropy { data: data.into() })
    }

    fn generateKey(
        &self,
        params: &[KeyParameter],
        attest_key: Option<&AttestationKey>,
    ) -> Result<KeyCreationResult> {
        let request = GenerateKey {
            params: convert::params(params)?,
            attest_key: convert::attest_key(attest_key)?,
        };
        self.create(&request)
    }

    fn importKey(
        &self,
        params: &[KeyParameter],
        format: KeyFormat,
        data: &[u8],
        attest_key: Option<&AttestationKey>,
    ) -> Result<KeyCreationResult> {
        let request = ImportKey {
            params: convert::params(params)?,
            format: convert::known(format.0, ErrorCode::UNSUPPORTED_KEY_FORMAT)?,
            data: data.into(),
            attest_key: convert::attest_key(attest_key)?,
        };
        self.create(&request)
    }

    fn importWrappedKey(
        &self,
        wrapped: &[u8],
        wrapping_blob: &[u8],
        mask: &[u8],
        params: &[KeyParameter],
        password_sid: i64,
        biometric_sid: i64,
    ) -> Result<KeyCreationResult> {
        let request = ImportWrappedKey {
            wrapped: wrapped.into(),
            wrapping_blob: wrapping_blob.into(),
            mask: mask.into(),
            params: convert::params(params)?,
            password_sid,
            biometric_sid,
        };
        self.create(&request)
    }

    fn upgradeKey(&self, blob: &[u8], params: &[KeyParameter]) -> Result<Vec<u8>> {
        self.0
            .call(&UpgradeKey { blob: blob.into(), params: convert::params(params)? })
            .map(convert::bytes)
    }

    fn deleteKey(&self, blob: &[u8]) -> Result<()> {
        self.0.call(&DeleteKey { blob: blob.into() })
    }

    fn deleteAllKeys(&self) -> Result<()> {
        self.0.call(&DeleteAllKeys {})
    }

    fn destroyAttestationIds(&self) -> Result<()> {
        self.0.call(&DestroyAttestationIds {})
    }

    fn begin(
        &self,
        purpose: KeyPurpose,
        blob: &[u8],
        params: &[KeyParameter],
        token: Option<&HardwareAuthToken>,
    ) -> Result<BeginResult> {
        let (begun,) = self.0.call(&Begin {
            purpose: convert::known(purpose.0, ErrorCode::UNSUPPORTED_PURPOSE)?,
            blob: blob.into(),
            params: convert::params(params)?,
            auth_token: token.map(convert::auth_token),
        })?;
        let operation = Operation::new(self.0.clone(), begun.handle);
        Ok(BeginResult {
            challenge: begun.challenge,
            params: convert::aidl_params(begun.params),
            operation: Some(BnKeyMintOperation::new_binder(operation, BinderFeatures::default())),
        })
    }

    fn deviceLocked(&self, _password_only: bool, _token: Option<&TimeStampToken>) -> Result<()> {
        Err(refusal(ErrorCode::UNIMPLEMENTED, "the method is deprecated"))
    }

    fn earlyBootEnded(&self) -> Result<()> {
        self.0.end_early_boot()
    }

    fn convertStorageKeyToEphemeral(&self, blob: &[u8]) -> Result<Vec<u8>> {
        self.0.call(&ConvertStorageKey { blob: blob.into() }).map(convert::bytes)
    }

    fn getKeyCharacteristics(
        &self,
        blob: &[u8],
        app_id: &[u8],
        app_data: &[u8],
    ) -> Result<Vec<KeyCharacteristics>> {
        let request = GetKeyCharacteristics {
            blob: blob.into(),
            app_id: app_id.into(),
            app_data: app_data.into(),
        };
        self.0.call(&request).map(|(lists,)| convert::characteristics(lists))
    }

    fn getRootOfTrustChallenge(&self) -> Result<[u8; 16]> {
        self.0.call(&GetRootOfTrustChallenge {}).map(|(challenge,)| challenge)
    }

    fn getRootOfTrust(&self, challenge: &[u8; 16]) -> Result<Vec<u8>> {
        self.0.call(&GetRootOfTrust { challenge: *challenge }).map(convert::bytes)
    }

    fn sendRootOfTrust(&self, root_of_trust: &[u8]) -> Result<()> {
        self.0.call(&SendRootOfTrust { root_of_trust: root_of_trust.into() })
    }
}
