//! Requests and their replies.
//!
//! A request is `[code, [fields…]]`. A reply is `[0, [[code, [results…]]]]`, or `[error, []]`.
//! Fields are the arguments of the AIDL method of the same name, in order.

use crate::cbor::{self, Cbor, Malformed};
use crate::*;
use alloc::vec::Vec;

/// The longest request or reply, in bytes.
pub const MAX_MESSAGE: usize = 128 * 1024;

/// The most that a request of an operation adds to its input: handle, tokens and signature.
pub const OPERATION_OVERHEAD: usize = 384;

/// A message to the trusted side.
pub trait Request: Cbor {
    /// The number that names it on the channel.
    const CODE: u32;
    /// What a success returns.
    type Reply: Cbor;

    /// Returns the bytes to send.
    fn to_message(&self) -> Bytes {
        let mut out = Bytes::default();
        cbor::write_array(&mut out, 2);
        Self::CODE.write(&mut out);
        self.write(&mut out);
        out
    }

    /// Reads the bytes that came back. The reply to another request is malformed.
    fn read_reply(message: &[u8]) -> Result<Result<Self::Reply, ErrorCode>, Malformed> {
        match <(i32, Option<(u32, Self::Reply)>)>::decode(message)? {
            (0, Some((code, reply))) if code == Self::CODE => Ok(Ok(reply)),
            (0, _) => Err(Malformed),
            (error, _) => Ok(Err(ErrorCode(error))),
        }
    }
}

/// Splits a request into its code and the encoding of its fields.
pub fn split_request(mut message: &[u8]) -> Result<(u32, &[u8]), Malformed> {
    cbor::read_array(&mut message, 2)?;
    Ok((u32::read(&mut message)?, message))
}

/// Returns the bytes of a successful reply to `R`.
pub fn success<R: Request>(reply: R::Reply) -> Bytes {
    (0, Some((R::CODE, reply))).encode()
}

/// Returns the bytes of a refusal.
pub fn failure(error: ErrorCode) -> Bytes {
    (error.0, ()).encode()
}

macro_rules! requests {
    ($($(#[$meta:meta])* $code:literal $name:ident { $($field:ident: $type:ty),* } -> $reply:ty;)*) => {$(
        cbor_structs! {
            $(#[$meta])*
            pub struct $name {
                $(#[doc = concat!("The `", stringify!($field), "` argument.")] $field: $type),*
            }
        }

        impl Request for $name {
            const CODE: u32 = $code;
            type Reply = $reply;
        }
    )*};
}

requests! {
    /// Asks what the KeyMint implementation is.
    0x11 GetHardwareInfo {} -> (HardwareInfo,);
    /// Stirs bytes into the random number generator.
    0x12 AddRngEntropy { data: Bytes } -> ();
    /// Makes a key.
    0x13 GenerateKey { params: Params, attest_key: Option<AttestKey> } -> (CreatedKey,);
    /// Takes in a key given in the clear.
    0x14 ImportKey {
        params: Params, format: KeyFormat, data: Bytes, attest_key: Option<AttestKey>
    } -> (CreatedKey,);
    /// Takes in a key that was encrypted to one of this device's.
    0x15 ImportWrappedKey {
        wrapped: Bytes, wrapping_blob: Bytes, mask: Bytes, params: Params,
        password_sid: i64, biometric_sid: i64
    } -> (CreatedKey,);
    /// Binds a key to the current versions. The reply is empty if it already is.
    0x16 UpgradeKey { blob: Bytes, params: Params } -> (Bytes,);
    /// Destroys what the trusted side stores of a key.
    0x17 DeleteKey { blob: Bytes } -> ();
    /// Makes every key unusable.
    0x18 DeleteAllKeys {} -> ();
    /// Forgets the device's identifiers for good.
    0x19 DestroyAttestationIds {} -> ();
    /// Starts an operation.
    0x1a Begin {
        purpose: Purpose, blob: Bytes, params: Params, auth_token: Option<AuthToken>
    } -> (Begun,);
    /// Shuts early boot keys until the next boot.
    0x1c EarlyBootEnded {} -> ();
    /// Rewraps an inline encryption key for this boot.
    0x1d ConvertStorageKey { blob: Bytes } -> (Bytes,);
    /// Asks for a key's authorizations.
    0x1e GetKeyCharacteristics {
        blob: Bytes, app_id: Bytes, app_data: Bytes
    } -> (Vec<Characteristics>,);
    /// Gives an operation associated data.
    0x31 UpdateAad {
        handle: i64, input: Bytes, auth_token: Option<AuthToken>,
        timestamp_token: Option<TimestampToken>
    } -> ();
    /// Gives an operation input.
    0x32 Update {
        handle: i64, input: Bytes, auth_token: Option<AuthToken>,
        timestamp_token: Option<TimestampToken>
    } -> (Bytes,);
    /// Ends an operation with its result.
    0x33 Finish {
        handle: i64, input: Option<Bytes>, signature: Option<Bytes>, auth_token: Option<AuthToken>,
        timestamp_token: Option<TimestampToken>, confirmation_token: Option<Bytes>
    } -> (Bytes,);
    /// Ends an operation without one.
    0x34 Abort { handle: i64 } -> ();
    /// Asks what the remotely provisioned component is.
    0x41 GetRkpHardwareInfo {} -> (RkpHardwareInfo,);
    /// Makes a key to have certified. The reply is its MACed public key, then its blob.
    0x42 GenerateRkpKey { test_mode: bool } -> ((Bytes,), Bytes);
    /// Asks for a certificate request of versions 1 and 2: device info, protected data, MAC.
    0x43 GenerateCsrV1 {
        test_mode: bool, keys: Vec<(Bytes,)>, eek_chain: Bytes, challenge: Bytes
    } -> ((Bytes,), (Bytes,), Bytes);
    /// Asks for a certificate request.
    0x44 GenerateCsr { keys: Vec<(Bytes,)>, challenge: Bytes } -> (Bytes,);
    /// Asks for this party's share of the key agreement.
    0x51 GetSharedSecretParams {} -> (SharedSecretParams,);
    /// Gives every party's share. The reply is the sharing check.
    0x52 ComputeSharedSecret { params: Vec<SharedSecretParams> } -> (Bytes,);
    /// Asks for the time.
    0x61 GenerateTimestamp { challenge: i64 } -> (TimestampToken,);
    /// Asks a StrongBox for a challenge.
    0x71 GetRootOfTrustChallenge {} -> ([u8; 16],);
    /// Asks for the root of trust, MACed for a StrongBox.
    0x72 GetRootOfTrust { challenge: [u8; 16] } -> (Bytes,);
    /// Gives a StrongBox the root of trust.
    0x73 SendRootOfTrust { root_of_trust: Bytes } -> ();
    /// The HAL gives the versions, once a boot: MMmmss, YYYYMM and YYYYMMDD.
    0x81 SetHalInfo { os_version: u32, os_patch_level: u32, vendor_patch_level: u32 } -> ();
    /// The bootloader gives the root of trust, once a boot. The patch level is YYYYMMDD.
    0x82 SetBootInfo {
        boot_key: Bytes, locked: bool, state: BootState, boot_hash: Bytes, boot_patch_level: u32
    } -> ();
    /// Gives the device's identifiers.
    0x83 SetAttestationIds { ids: DeviceIds } -> ();
    /// The HAL gives its AIDL version, times 100.
    0x84 SetHalVersion { version: u32 } -> ();
}

/// Bulk data passes through here, where each copy, with its wiping, adds an eighth to AES's cost.
impl Update {
    /// Reads the handle, the input and the auth token, and leaves the input where it lies.
    pub fn borrow(mut fields: &[u8]) -> Result<(i64, &[u8], Option<AuthToken>), Malformed> {
        cbor::read_array(&mut fields, 4)?;
        let (handle, input) = (i64::read(&mut fields)?, cbor::borrow_bytes(&mut fields)?);
        let auth_token = Cbor::read(&mut fields)?;
        Option::<TimestampToken>::decode(fields).map(|_| (handle, input, auth_token))
    }

    /// Returns the reply whose output `append` appends. It is copied only if it is not of the
    /// `expected` length.
    pub fn reply<E>(
        expected: usize,
        append: impl FnOnce(&mut Bytes) -> Result<(), E>,
    ) -> Result<Bytes, E> {
        let mut reply = success::<Self>((Bytes::default(),));
        // The last byte is the head of the empty output.
        reply.truncate(reply.len() - 1);
        cbor::start_bytes(&mut reply, expected);
        let start = reply.len();
        append(&mut reply)?;
        Ok(match &reply[start..] {
            output if output.len() == expected => reply,
            output => success::<Self>((output.into(),)),
        })
    }
}

// Ferrohal's own. The reference application answers each with ENCODING_ERROR.
requests! {
    /// Asks for the nonce back, which finds the end of a dead HAL's replies in the stream.
    0x1001 Echo { nonce: [u8; 16] } -> ([u8; 16],);
    /// Releases the operations of a HAL that has gone.
    0x1002 AbortAll {} -> ();
    /// Asks for the trusted side's condition.
    0x1003 GetStatus {} -> (TrustedStatus,);
    /// Gives a piece of an encoded [`FactoryData`]. The last installs it and locks it in.
    0x1004 Provision { offset: u32, piece: Bytes, last: bool } -> ();
    /// Sets a password, or with the current one and its handle, changes it.
    0x1011 Enroll {
        uid: i32, current_handle: Bytes, current_password: Bytes, password: Bytes
    } -> (Attempt<Enrolment>,);
    /// Checks a password.
    0x1012 Verify {
        uid: i32, challenge: i64, handle: Bytes, password: Bytes
    } -> (Attempt<AuthToken>,);
    /// Forgets a user's passwords.
    0x1013 DeleteUser { uid: i32 } -> ();
    /// Forgets every user's.
    0x1014 DeleteAllUsers {} -> ();
}
