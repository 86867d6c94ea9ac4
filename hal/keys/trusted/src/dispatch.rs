//! From a message to the code that answers it.

use crate::{attest, key, Result, Trusted};
use alloc::string::ToString;
use alloc::vec::Vec;
use ferrohal_keys_wire::cbor::Cbor;
use ferrohal_keys_wire::message::{self, *};
use ferrohal_keys_wire::{Bytes, ErrorCode, HardwareInfo, TrustedStatus};

const MAX_ENTROPY: usize = 2048;
const MAX_REPORTED_FAULTS: usize = 16;

/// Decodes the request that `$code` names, and encodes what its arm returns.
macro_rules! answer {
    ($code:expr, $fields:expr; $($request:ident $pattern:tt => $reply:expr,)*) => {
        match $code {
            $($request::CODE => {
                let name = stringify!($request);
                let $request $pattern = need!($request::decode($fields).ok(), ENCODING_ERROR, "malformed {name}");
                let reply: Result<<$request as Request>::Reply> = $reply;
                reply.map(message::success::<$request>).inspect_err(|error| log_refusal(name, error))
            })*
            other => Err(error!(ENCODING_ERROR, "unknown request {other:#x}")),
        }
    };
}

fn log_refusal(request: &str, error: &crate::Error) {
    match error.code {
        ErrorCode::STORE_DAMAGED | ErrorCode::STORE_UNAVAILABLE | ErrorCode::UNKNOWN_ERROR => {
            log::error!("{request}: {error}")
        }
        _ => log::info!("{request}: {error}"),
    }
}

/// Most replies are an array of one result.
fn one<T>(result: Result<T>) -> Result<(T,)> {
    result.map(|value| (value,))
}

impl Trusted {
    /// Answers one request. Any bytes at all get a reply.
    pub fn process(&mut self, request: &[u8]) -> Bytes {
        self.save_boot_if_due();
        self.answer(request).unwrap_or_else(|error| {
            if error.code == ErrorCode::ENCODING_ERROR {
                log::warn!("{error}");
            }
            message::failure(error.code)
        })
    }

    fn answer(&mut self, request: &[u8]) -> Result<Bytes> {
        require!(request.len() <= MAX_MESSAGE, INVALID_INPUT_LENGTH, "the request is too long");
        let (code, fields) = need!(split_request(request).ok(), ENCODING_ERROR, "not a request");
        if code == Update::CODE {
            let (handle, input, token) =
                need!(Update::borrow(fields).ok(), ENCODING_ERROR, "malformed Update");
            let update = |output: &mut _| self.update(handle, input, token.as_ref(), output);
            return Update::reply(input.len(), update).inspect_err(|e| log_refusal("Update", e));
        }
        answer! { code, fields;
            GetHardwareInfo {} => Ok((self.hardware_info(),)),
            AddRngEntropy { data } => self.add_entropy(&data),
            GenerateKey { params, attest_key } => one(self.generate_key(params, attest_key)),
            ImportKey { params, format, data, attest_key } =>
                one(self.import_key(params, format, &data, attest_key)),
            ImportWrappedKey { wrapped, wrapping_blob, mask, params, password_sid, biometric_sid } =>
                one(self.import_wrapped(&wrapped, &wrapping_blob, &mask, &params, [password_sid, biometric_sid])),
            UpgradeKey { blob, params } => one(self.upgrade_key(&blob, &params)),
            DeleteKey { blob } => self.delete_key(&blob),
            DeleteAllKeys {} => self.delete_all_keys(),
            DestroyAttestationIds {} => self.destroy_ids(),
            Begin { purpose, blob, params, auth_token } =>
                one(self.begin(purpose, &blob, &params, auth_token.as_ref())),
            EarlyBootEnded {} => self.end_early_boot(),
            ConvertStorageKey { .. } => Err(error!(UNIMPLEMENTED, "no inline encryption hardware")),
            GetKeyCharacteristics { blob, app_id, app_data } =>
                one(self.key_characteristics(&blob, &app_id, &app_data)),
            UpdateAad { handle, input, auth_token, .. } =>
                self.update_aad(handle, &input, auth_token.as_ref()),
            Finish { handle, input, signature, auth_token, confirmation_token, .. } => one(self.finish(
                handle,
                &input.unwrap_or_default(),
                &signature.unwrap_or_default(),
                auth_token.as_ref(),
                &confirmation_token.unwrap_or_default(),
            )),
            Abort { handle } => self.take_operation(handle).map(drop),
            GetRkpHardwareInfo {} => Ok((self.rkp_hardware_info(),)),
            GenerateRkpKey { test_mode } => self.generate_rkp_key(test_mode),
            GenerateCsrV1 { .. } => Err(error!(RKP_REMOVED, "version 3 has only the V2 request")),
            GenerateCsr { keys, challenge } => one(self.generate_csr(&keys, &challenge)),
            GetSharedSecretParams {} => Ok((self.boot.share.clone(),)),
            ComputeSharedSecret { params } => one(self.compute_shared_secret(&params)),
            GenerateTimestamp { challenge } => one(self.timestamp_token(challenge)),
            GetRootOfTrustChallenge {} => Err(error!(UNIMPLEMENTED, "only a StrongBox has this")),
            GetRootOfTrust { challenge } => one(self.maced_root_of_trust(&challenge)),
            SendRootOfTrust { .. } => Err(error!(UNIMPLEMENTED, "only a StrongBox has this")),
            SetHalInfo { os_version, os_patch_level, vendor_patch_level } =>
                self.set_versions(SetHalInfo { os_version, os_patch_level, vendor_patch_level }),
            SetBootInfo { boot_key, locked, state, boot_hash, boot_patch_level } =>
                self.set_boot_info(SetBootInfo { boot_key, locked, state, boot_hash, boot_patch_level }),
            SetAttestationIds { ids } => self.set_ids(ids),
            SetHalVersion { version } => check_hal_version(version),
            Echo { nonce } => Ok((nonce,)),
            AbortAll {} => self.abort_all(),
            GetStatus {} => one(self.status()),
            Provision { offset, piece, last } => self.provision(offset, &piece, last),
            Enroll { uid, current_handle, current_password, password } =>
                one(self.enroll(uid, &current_handle, &current_password, &password)),
            Verify { uid, challenge, handle, password } =>
                one(self.verify(uid, challenge, &handle, &password)),
            DeleteUser { uid } => self.delete_user(uid),
            DeleteAllUsers {} => self.delete_all_users(),
        }
    }

    fn hardware_info(&self) -> HardwareInfo {
        HardwareInfo {
            version: 1,
            security_level: self.device.security_level,
            name: "Ferrohal KeyMint".into(),
            author: "Ferrohal".into(),
            timestamp_token_required: false,
        }
    }

    fn add_entropy(&self, data: &[u8]) -> Result<()> {
        require!(data.len() <= MAX_ENTROPY, INVALID_INPUT_LENGTH, "over {MAX_ENTROPY} bytes");
        self.device.random.stir(data);
        Ok(())
    }

    fn status(&self) -> Result<TrustedStatus> {
        let mut names = self.device.storage.list()?;
        names.extend([key::RESET_RECORD.into(), attest::RECORD.into()]);
        names.sort();
        names.dedup();
        let faults = names.iter().filter_map(|name| self.device.check_record(name).err());
        Ok(TrustedStatus {
            attestation: self.attestation_source().ok(),
            operations: self.operations.len() as u32,
            early_boot_ended: self.boot.early_boot_ended,
            faults: faults.take(MAX_REPORTED_FAULTS).map(|e| e.to_string()).collect::<Vec<_>>(),
        })
    }
}

fn check_hal_version(version: u32) -> Result<()> {
    let known = version >= attest::KEYMINT_VERSION;
    require!(known, INVALID_ARGUMENT, "KeyMint {version} is older than the trusted side");
    Ok(())
}
