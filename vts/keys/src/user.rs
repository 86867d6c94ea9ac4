//! A Gatekeeper user that a test has made.

use crate::client::{connect, random, HardwareAuthToken, IGatekeeper, GATEKEEPER};
use android_hardware_gatekeeper::aidl::android::hardware::gatekeeper::IGatekeeper::{
    ERROR_GENERAL_FAILURE, ERROR_RETRY_TIMEOUT, STATUS_OK,
};
use anyhow::{bail, ensure, Context, Result};
use binder::Strong;
use std::mem::ManuallyDrop;
use std::time::Duration;

/// The password of every test user.
pub const PASSWORD: &[u8] = b"right\0password";

/// Far above Android's users, and the ids that it derives from them.
const FIRST_UID: i32 = 0x7f00_0000;

/// Gatekeeper's answer to a password.
pub enum Answer {
    /// It was right.
    Accepted(HardwareAuthToken),
    /// It was refused, and the next must wait this long.
    Refused(Duration),
}

/// An enrolled user, who is deleted when dropped.
pub struct User {
    /// The HAL.
    pub gatekeeper: Strong<dyn IGatekeeper>,
    /// The Android user id.
    pub uid: i32,
    /// The secure user id.
    pub secure_id: i64,
    /// The password handle.
    pub handle: Vec<u8>,
}

impl User {
    /// Enrols a new user with [`PASSWORD`].
    pub fn enrol() -> Result<Self> {
        let gatekeeper = connect::<dyn IGatekeeper>(GATEKEEPER)?;
        let uid = FIRST_UID + random(3)?.iter().fold(0, |sum, &byte| sum << 8 | i32::from(byte));
        let enrolled = gatekeeper.enroll(uid, &[], &[], PASSWORD).context("enroll")?;
        ensure!(
            enrolled.statusCode == STATUS_OK && enrolled.secureUserId != 0,
            "enrolment gave {enrolled:?}"
        );
        Ok(Self { gatekeeper, uid, secure_id: enrolled.secureUserId, handle: enrolled.data })
    }

    /// Leaves the user enrolled, and returns what [`User::from_kept`] needs in another process.
    pub fn keep(self) -> Vec<u8> {
        let user = ManuallyDrop::new(self);
        [&user.uid.to_le_bytes()[..], &user.secure_id.to_le_bytes(), &user.handle].concat()
    }

    /// The user that [`User::keep`] left.
    pub fn from_kept(kept: &[u8]) -> Result<Self> {
        let (uid, rest) = kept.split_first_chunk().context("the kept user has no id")?;
        let (secure_id, handle) = rest.split_first_chunk().context("the kept user is cut off")?;
        let (uid, secure_id) = (i32::from_le_bytes(*uid), i64::from_le_bytes(*secure_id));
        Ok(Self { gatekeeper: connect(GATEKEEPER)?, uid, secure_id, handle: handle.into() })
    }

    /// Tries a password, and reads the answer as gatekeeperd does.
    pub fn attempt(&self, challenge: i64, password: &[u8]) -> Result<Answer> {
        match self.gatekeeper.verify(self.uid, challenge, &self.handle, password) {
            Ok(reply) if reply.statusCode >= STATUS_OK => {
                Ok(Answer::Accepted(reply.hardwareAuthToken))
            }
            Ok(reply) if reply.statusCode == ERROR_RETRY_TIMEOUT => {
                Ok(Answer::Refused(Duration::from_millis(reply.timeoutMs.try_into()?)))
            }
            Ok(_) => Ok(Answer::Refused(Duration::ZERO)),
            Err(status) if status.service_specific_error() == ERROR_GENERAL_FAILURE => {
                Ok(Answer::Refused(Duration::ZERO))
            }
            Err(status) => Err(status).context("verify"),
        }
    }

    /// Tries a password that must be accepted.
    pub fn unlock(&self, challenge: i64, password: &[u8]) -> Result<HardwareAuthToken> {
        match self.attempt(challenge, password)? {
            Answer::Accepted(token) => Ok(token),
            Answer::Refused(wait) => {
                bail!("the right password is refused, with a wait of {wait:?}")
            }
        }
    }

    /// Tries a wrong password, and returns the wait that follows.
    pub fn fail(&self) -> Result<Duration> {
        match self.attempt(0, b"right\0passwore")? {
            Answer::Accepted(_) => bail!("a wrong password is accepted"),
            Answer::Refused(wait) => Ok(wait),
        }
    }
}

impl Drop for User {
    fn drop(&mut self) {
        let _ = self.gatekeeper.deleteUser(self.uid);
    }
}
