//! The authorizations that hold whatever a key's algorithm.

use super::Key;
use crate::{Result, Trusted};
use ferrohal_keys_wire::{AuthToken, Params, Purpose, Tag, Value};

impl Trusted {
    /// Checks purpose, boot stage, dates and any timed authentication.
    pub(crate) fn authorize(
        &self,
        key: &Key,
        purpose: Purpose,
        token: Option<&AuthToken>,
    ) -> Result<()> {
        let params = key.params();
        require!(
            params.contains(Tag::PURPOSE, purpose),
            INCOMPATIBLE_PURPOSE,
            "the key may not {purpose:?}"
        );
        require!(
            !params.has(Tag::BOOTLOADER_ONLY),
            INVALID_KEY_BLOB,
            "the key is the bootloader's"
        );
        let too_late = params.has(Tag::EARLY_BOOT_ONLY) && self.boot.early_boot_ended;
        require!(!too_late, EARLY_BOOT_ENDED, "the key is for early boot");
        self.check_dates(params, purpose)?;
        if let (true, Some(timeout)) =
            (params.has(Tag::USER_SECURE_ID), params.int(Tag::AUTH_TIMEOUT))
        {
            let then = self.check_token(params, token)?.timestamp.milliseconds;
            let fresh = then.saturating_add(i64::from(timeout) * 1000) > self.now().milliseconds;
            require!(fresh, KEY_USER_NOT_AUTHENTICATED, "the auth token is over {timeout} s old");
        }
        Ok(())
    }

    /// Authorizes a key that attests or unwraps, and counts the use. Such calls carry no token.
    pub(crate) fn authorize_inner_use(&mut self, key: &Key, purpose: Purpose) -> Result<()> {
        self.authorize(key, purpose, None)?;
        self.authorize_step(key, 0, None)?;
        self.count_use_this_boot(key)?;
        self.spend_use(&key.header)
    }

    pub(crate) fn count_use_this_boot(&mut self, key: &Key) -> Result<()> {
        let Some(limit) = key.params().int(Tag::MAX_USES_PER_BOOT) else { return Ok(()) };
        self.boot.count_use(&self.device, key.header.id, limit)
    }

    /// A key with a secure id and no timeout needs, at each step, a token made for the operation.
    pub(crate) fn authorize_step(
        &self,
        key: &Key,
        challenge: i64,
        token: Option<&AuthToken>,
    ) -> Result<()> {
        let params = key.params();
        if params.has(Tag::USER_SECURE_ID) && !params.has(Tag::AUTH_TIMEOUT) {
            let ours = self.check_token(params, token)?.challenge == challenge;
            require!(ours, KEY_USER_NOT_AUTHENTICATED, "the auth token is for another operation");
        }
        Ok(())
    }

    fn check_dates(&self, params: &Params, purpose: Purpose) -> Result<()> {
        let start = params.date(Tag::ACTIVE_DATETIME);
        let end = match purpose {
            Purpose::Sign | Purpose::Encrypt | Purpose::Attest => {
                params.date(Tag::ORIGINATION_EXPIRE_DATETIME)
            }
            Purpose::Verify | Purpose::Decrypt | Purpose::Wrap => {
                params.date(Tag::USAGE_EXPIRE_DATETIME)
            }
            Purpose::Agree => None,
        };
        if start.is_some() || end.is_some() {
            let now = need!(
                self.device.clock.utc_ms(),
                HARDWARE_NOT_YET_AVAILABLE,
                "the date is unknown"
            );
            require!(
                now >= start.unwrap_or(now),
                KEY_NOT_YET_VALID,
                "the key's active date is still to come"
            );
            require!(now <= end.unwrap_or(now), KEY_EXPIRED, "the key may no longer {purpose:?}");
        }
        Ok(())
    }

    fn check_token<'a>(
        &self,
        params: &Params,
        token: Option<&'a AuthToken>,
    ) -> Result<&'a AuthToken> {
        let token = need!(token, KEY_USER_NOT_AUTHENTICATED, "the key needs an auth token");
        let genuine = self.device.crypto.equal(&self.auth_token_mac(token)?, &token.mac);
        require!(genuine, KEY_USER_NOT_AUTHENTICATED, "the auth token is not of this boot");
        let named = [token.user_id, token.authenticator_id]
            .into_iter()
            .any(|id| id != 0 && params.contains(Tag::USER_SECURE_ID, Value::Long(id as u64)));
        require!(named, KEY_USER_NOT_AUTHENTICATED, "the auth token is another user's");
        let types = params.int(Tag::USER_AUTH_TYPE).unwrap_or(0) & token.authenticator_type as u32;
        require!(
            types != 0,
            KEY_USER_NOT_AUTHENTICATED,
            "the key does not accept that authenticator"
        );
        Ok(token)
    }
}
