//! Operations from `begin` to `finish`.
//!
//! Each step takes its operation out of the table and puts it back only on success, so any error
//! ends the operation.

pub mod asymmetric;
mod cipher;
mod mac;

use crate::crypto::Accumulator;
use crate::key::Key;
use crate::{Result, Trusted};
use alloc::boxed::Box;
use alloc::sync::Arc;
use ferrohal_keys_wire::{Algorithm, AuthToken, Begun, Bytes, Digest, Params, Purpose, Tag};

const MAX_OPERATIONS: usize = 64;
/// The generator costs as much for one handle as for this many.
const HANDLES_AT_ONCE: usize = 32;
const CONFIRMATION_LABEL: &[u8] = b"confirmation token";

pub struct Operation {
    key: Arc<Key>,
    work: Work,
    /// For a key that signs only what the user has confirmed: the token that the input calls for.
    confirmation: Option<Box<dyn Accumulator>>,
}

enum Work {
    Private(asymmetric::PrivateWork),
    Cipher(cipher::CipherWork),
    Mac(mac::MacWork),
}

impl Operation {
    fn update(&mut self, input: &[u8], output: &mut Bytes) -> Result<()> {
        if let Some(confirmation) = &mut self.confirmation {
            confirmation.update(input)?;
        }
        match &mut self.work {
            Work::Cipher(work) => work.update(input, output),
            Work::Private(work) => work.update(input),
            Work::Mac(work) => work.update(input),
        }
    }
}

/// Android does public key operations itself.
fn can(algorithm: Algorithm, purpose: Purpose) -> bool {
    matches!(
        (algorithm, purpose),
        (Algorithm::Rsa, Purpose::Sign | Purpose::Decrypt)
            | (Algorithm::Ec, Purpose::Sign | Purpose::Agree)
            | (Algorithm::Aes | Algorithm::TripleDes, Purpose::Encrypt | Purpose::Decrypt)
            | (Algorithm::Hmac, Purpose::Sign | Purpose::Verify)
    )
}

impl Trusted {
    /// A handle is also its operation's challenge, so it is random, and not 0.
    fn new_handle(&mut self) -> Result<i64> {
        loop {
            match self.spare_handles.pop() {
                Some(0) => {}
                Some(handle) => return Ok(handle),
                None => {
                    let bytes = self.device.random_bytes(8 * HANDLES_AT_ONCE)?;
                    let handles = bytes.chunks(8).filter_map(|handle| handle.try_into().ok());
                    self.spare_handles = handles.map(i64::from_le_bytes).collect();
                }
            }
        }
    }

    pub(crate) fn begin(
        &mut self,
        purpose: Purpose,
        blob: &[u8],
        args: &Params,
        token: Option<&AuthToken>,
    ) -> Result<Begun> {
        let room = self.operations.len() < MAX_OPERATIONS;
        require!(room, TOO_MANY_OPERATIONS, "{MAX_OPERATIONS} operations are open");
        let key = self.open_key(blob, args)?;
        require!(
            can(key.algorithm, purpose),
            UNSUPPORTED_PURPOSE,
            "{:?} does not {purpose:?}",
            key.algorithm
        );
        self.authorize(&key, purpose, token)?;

        let (device, mut params) = (&self.device, Params::default());
        let work = match key.algorithm {
            Algorithm::Rsa | Algorithm::Ec => {
                Work::Private(asymmetric::begin(device, &key, purpose, args)?)
            }
            Algorithm::Aes | Algorithm::TripleDes => {
                Work::Cipher(cipher::begin(device, &key, purpose, args, &mut params)?)
            }
            Algorithm::Hmac => Work::Mac(mac::begin(device, &key, purpose, args)?),
        };
        let mut confirmation = None;
        if purpose == Purpose::Sign && key.params().has(Tag::TRUSTED_CONFIRMATION_REQUIRED) {
            confirmation
                .insert(device.crypto.hmac(Digest::Sha256, &self.boot.token_key)?)
                .update(CONFIRMATION_LABEL)?;
        }
        let handle = self.new_handle()?;
        self.count_use_this_boot(&key)?;
        self.operations.insert(handle, Operation { key, work, confirmation });
        Ok(Begun { challenge: handle, params, handle })
    }

    pub(crate) fn take_operation(&mut self, handle: i64) -> Result<Operation> {
        Ok(need!(
            self.operations.remove(&handle),
            INVALID_OPERATION_HANDLE,
            "the operation has ended"
        ))
    }

    fn take_authorized(&mut self, handle: i64, token: Option<&AuthToken>) -> Result<Operation> {
        let operation = self.take_operation(handle)?;
        self.authorize_step(&operation.key, handle, token).map(|()| operation)
    }

    pub(crate) fn update_aad(
        &mut self,
        handle: i64,
        aad: &[u8],
        token: Option<&AuthToken>,
    ) -> Result<()> {
        let mut operation = self.take_authorized(handle, token)?;
        match &mut operation.work {
            Work::Cipher(work) => work.update_aad(aad)?,
            _ => return Err(error!(INVALID_TAG, "only GCM takes associated data")),
        }
        self.operations.insert(handle, operation);
        Ok(())
    }

    pub(crate) fn update(
        &mut self,
        handle: i64,
        input: &[u8],
        token: Option<&AuthToken>,
        output: &mut Bytes,
    ) -> Result<()> {
        let mut operation = self.take_authorized(handle, token)?;
        operation.update(input, output)?;
        self.operations.insert(handle, operation);
        Ok(())
    }

    pub(crate) fn finish(
        &mut self,
        handle: i64,
        input: &[u8],
        signature: &[u8],
        token: Option<&AuthToken>,
        confirmation_token: &[u8],
    ) -> Result<Bytes> {
        let mut operation = self.take_authorized(handle, token)?;
        let mut output = Bytes::default();
        operation.update(input, &mut output)?;
        let crypto = &*self.device.crypto;
        if let Some(expected) = operation.confirmation {
            let confirmed = crypto.equal(&expected.finish()?, confirmation_token);
            require!(confirmed, NO_USER_CONFIRMATION, "the user has not confirmed this message");
        }
        output.extend(&match operation.work {
            Work::Private(work) => work.finish(operation.key.private()?.1)?,
            Work::Cipher(work) => work.finish()?,
            Work::Mac(work) => work.finish(crypto, signature)?,
        });
        self.spend_use(&operation.key.header)?;
        Ok(output)
    }

    pub(crate) fn abort_all(&mut self) -> Result<()> {
        self.operations.clear();
        Ok(())
    }
}
