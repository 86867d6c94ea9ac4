//! HMAC, and the length of any MAC.

use crate::crypto::{Accumulator, Crypto};
use crate::key::Key;
use crate::{Device, Result};
use alloc::boxed::Box;
use ferrohal_keys_wire::{Bytes, Digest, Params, Purpose, Tag};

pub struct MacWork {
    mac: Box<dyn Accumulator>,
    goal: Goal,
}

/// Lengths are in bytes.
enum Goal {
    Sign { len: usize },
    Verify { min_len: usize },
}

/// Returns the bytes of MAC that an operation asks for, out of `full`.
pub fn check_mac_length(key: &Params, args: &Params, full: usize) -> Result<usize> {
    let bits = need!(args.int(Tag::MAC_LENGTH), MISSING_MAC_LENGTH, "the operation makes a MAC");
    let bytes = bits as usize / 8;
    require!(
        bits % 8 == 0 && bytes <= full,
        UNSUPPORTED_MAC_LENGTH,
        "{bits} bits is not up to {full} whole bytes"
    );
    let least = key.int(Tag::MIN_MAC_LENGTH).unwrap_or(u32::MAX);
    require!(bits >= least, INVALID_MAC_LENGTH, "{bits} bits is below the key's {least}");
    Ok(bytes)
}

pub fn begin(device: &Device, key: &Key, purpose: Purpose, args: &Params) -> Result<MacWork> {
    let digest: Digest = need!(key.params().only(Tag::DIGEST), INVALID_KEY_BLOB, "no digest");
    let agrees = !args.has(Tag::DIGEST) || args.only(Tag::DIGEST) == Some(digest);
    require!(agrees, INCOMPATIBLE_DIGEST, "the key's digest is {digest:?}");
    let goal = match purpose {
        Purpose::Sign => Goal::Sign { len: check_mac_length(key.params(), args, digest.size())? },
        _ => Goal::Verify {
            min_len: key.params().int(Tag::MIN_MAC_LENGTH).unwrap_or(u32::MAX) as usize / 8,
        },
    };
    Ok(MacWork { mac: device.crypto.hmac(digest, &key.material)?, goal })
}

impl MacWork {
    pub fn update(&mut self, input: &[u8]) -> Result<()> {
        self.mac.update(input)
    }

    pub fn finish(self, crypto: &dyn Crypto, signature: &[u8]) -> Result<Bytes> {
        let mut mac = self.mac.finish()?;
        match self.goal {
            Goal::Sign { len } => mac.truncate(len),
            Goal::Verify { min_len } => {
                require!(
                    signature.len() >= min_len,
                    INVALID_MAC_LENGTH,
                    "the MAC is under {min_len} bytes"
                );
                mac.truncate(signature.len());
                require!(
                    crypto.equal(&mac, signature),
                    VERIFICATION_FAILED,
                    "the MAC does not match"
                );
                mac.truncate(0);
            }
        }
        Ok(mac)
    }
}
