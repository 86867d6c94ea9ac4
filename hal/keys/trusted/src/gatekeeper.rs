//! The lock screen's check: password handles, and the count of failures behind each.

use crate::{Result, RootUse, Trusted};
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use ferrohal_keys_wire::{cbor_structs, Attempt, AuthToken, Bytes, Enrolment, SecurityLevel};

pub const PREFIX: &str = "user-";
const MAX_USERS: usize = 1024;
/// The most secure ids of one user. Enrolling one more retires the oldest.
const MAX_CREDENTIALS: usize = 8;
const MAX_PASSWORD: usize = 1024;
const PASSWORD_AUTHENTICATOR: i32 = 1;

// A handle has the layout of AOSP's `password_handle_t`, from which LockSettings reads the id:
// version, secure id, flags, salt, signature, and whether it is hardware-backed.
const HANDLE_VERSION: u8 = 2;
const THROTTLED_SECURELY: u64 = 1;
const SECURE_ID_AT: usize = 1;
const SALT_AT: usize = 17;

cbor_structs! {
    /// One secure id. Its count is its own, so enrolling another resets nothing.
    struct Credential {
        secure_id: i64,
        /// Names the newest handle.
        salt: i64,
        /// The handle before a change, which works until the new one has: its reply may be lost.
        previous_salt: Option<i64>,
        failures: u32,
        /// The boot in which the current wait began, and when.
        wait_began: (Bytes, i64),
    }
}

/// The wait after the nth failure in a row: CDD 9.11/C-0-2, and Android's usual pause at the fifth.
fn wait_ms(failures: u32) -> u32 {
    const DAY_MS: u32 = 24 * 60 * 60 * 1000;
    match failures {
        5 | 10..=29 => 30_000,
        ..=9 => 0,
        30..=149 => 30_000 << ((failures - 30) / 10),
        _ => DAY_MS,
    }
}

fn record(uid: i32) -> String {
    format!("{PREFIX}{}", uid as u32)
}

fn field(handle: &[u8], at: usize) -> Option<i64> {
    handle.get(at..)?.first_chunk().copied().map(i64::from_le_bytes)
}

impl Trusted {
    fn handle(&self, uid: i32, secure_id: i64, salt: i64, password: &[u8]) -> Result<Bytes> {
        let mut handle = Bytes::from(&[HANDLE_VERSION][..]);
        handle.extend(&secure_id.to_le_bytes());
        handle.extend(&THROTTLED_SECURELY.to_le_bytes());
        handle.extend(&salt.to_le_bytes());
        let key = self.device.root_key.derive(RootUse::Passwords)?;
        let signature =
            self.device.crypto.hmac_sha256(&key, &[&uid.to_le_bytes(), &handle, password])?;
        handle.extend(&signature);
        handle.extend(&[(self.device.security_level != SecurityLevel::Software).into()]);
        Ok(handle)
    }

    /// Checks a password. On success `then` may change its credential, in the write that clears
    /// the count; it also gets the salt of the handle that was used.
    fn attempt<T>(
        &self,
        uid: i32,
        handle: &[u8],
        password: &[u8],
        then: impl FnOnce(&mut Credential, i64) -> Result<T>,
    ) -> Result<Attempt<T>> {
        require!(
            password.len() <= MAX_PASSWORD,
            INVALID_INPUT_LENGTH,
            "the password is over {MAX_PASSWORD} bytes"
        );
        let fields = field(handle, SECURE_ID_AT).zip(field(handle, SALT_AT));
        let (secure_id, salt) = need!(fields, INVALID_ARGUMENT, "not a password handle");
        let name = record(uid);
        let mut all: Vec<Credential> = self.device.load(&name)?.unwrap_or_default();
        let found = all.iter().position(|c| {
            c.secure_id == secure_id && (c.salt == salt || c.previous_salt == Some(salt))
        });
        let index = need!(found, INVALID_ARGUMENT, "user {uid} has no such handle");

        let now = (self.boot.id.clone(), self.now().milliseconds);
        let wait = wait_ms(all[index].failures);
        let (boot, began) = &all[index].wait_began;
        if wait > 0 && (*boot != now.0 || *began > now.1) {
            // Nothing says how long the power was off, so the wait starts again.
            all[index].wait_began = now;
            return self.device.save(&name, &all).map(|()| Attempt::Refused(wait));
        }
        let left = i64::from(wait).saturating_sub(now.1.saturating_sub(*began));
        if wait > 0 && left > 0 {
            return Ok(Attempt::Refused(left as u32));
        }

        // The attempt is stored as a failure before it is judged: cutting the power gains nothing.
        all[index].failures = all[index].failures.saturating_add(1);
        all[index].wait_began = now;
        self.device.save(&name, &all)?;
        if !self.device.crypto.equal(&self.handle(uid, secure_id, salt, password)?, handle) {
            return Ok(Attempt::Refused(wait_ms(all[index].failures)));
        }
        all[index].failures = 0;
        let result = then(&mut all[index], salt)?;
        self.device.save(&name, &all).map(|()| Attempt::Accepted(result))
    }

    pub(crate) fn enroll(
        &mut self,
        uid: i32,
        current_handle: &[u8],
        current_password: &[u8],
        password: &[u8],
    ) -> Result<Attempt<Enrolment>> {
        let sized = (1..=MAX_PASSWORD).contains(&password.len());
        require!(sized, INVALID_INPUT_LENGTH, "a password is 1 to {MAX_PASSWORD} bytes");
        let salt = self.device.random_id()?;
        let enrolment = |secure_user_id| {
            Ok(Enrolment {
                secure_user_id,
                handle: self.handle(uid, secure_user_id, salt, password)?,
            })
        };
        if !current_handle.is_empty() {
            return self.attempt(uid, current_handle, current_password, |credential, used| {
                (credential.previous_salt, credential.salt) = (Some(used), salt);
                enrolment(credential.secure_id)
            });
        }

        let mut all: Vec<Credential> = self.device.load(&record(uid))?.unwrap_or_default();
        let new_user = all.is_empty();
        let room = !new_user || self.users < MAX_USERS;
        require!(room, STORE_UNAVAILABLE, "{MAX_USERS} users are enrolled");
        let secure_id = self.device.random_id()?;
        all.truncate(MAX_CREDENTIALS - 1);
        all.insert(
            0,
            Credential {
                secure_id,
                salt,
                previous_salt: None,
                failures: 0,
                wait_began: Default::default(),
            },
        );
        let enrolment = enrolment(secure_id)?;
        self.device.save(&record(uid), &all)?;
        self.users += usize::from(new_user);
        Ok(Attempt::Accepted(enrolment))
    }

    pub(crate) fn verify(
        &self,
        uid: i32,
        challenge: i64,
        handle: &[u8],
        password: &[u8],
    ) -> Result<Attempt<AuthToken>> {
        self.attempt(uid, handle, password, |credential, used| {
            if used == credential.salt {
                credential.previous_salt = None;
            }
            let token = AuthToken {
                challenge,
                user_id: credential.secure_id,
                authenticator_id: 0,
                authenticator_type: PASSWORD_AUTHENTICATOR,
                timestamp: self.now(),
                mac: Bytes::default(),
            };
            Ok(AuthToken { mac: self.auth_token_mac(&token)?, ..token })
        })
    }

    pub(crate) fn delete_user(&mut self, uid: i32) -> Result<()> {
        require!(
            self.device.storage.read(&record(uid))?.is_some(),
            INVALID_ARGUMENT,
            "there is no user {uid}"
        );
        self.device.storage.remove(&record(uid))?;
        self.users = self.users.saturating_sub(1);
        Ok(())
    }

    pub(crate) fn delete_all_users(&mut self) -> Result<()> {
        self.device.remove_all(PREFIX, &mut self.users)
    }
}
