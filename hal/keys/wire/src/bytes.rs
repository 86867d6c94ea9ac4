//! A byte string that may be secret.

use alloc::vec::Vec;
use core::fmt;
use core::ops::{Deref, DerefMut};

/// Bytes that are wiped when dropped or outgrown, and that print only their length.
///
/// `==` takes variable time: compare secrets with the crypto library instead.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Bytes(Vec<u8>);

impl Bytes {
    /// Returns `len` zeros.
    pub fn zeroed(len: usize) -> Self {
        Self(alloc::vec![0; len])
    }

    /// Makes room for `more` bytes, leaving no copy behind if the buffer has to move.
    fn reserve(&mut self, more: usize) {
        if more > self.0.capacity() - self.0.len() {
            // The slack takes the few small fields that follow a large one.
            let needed = self.0.len().saturating_add(more).saturating_add(256);
            let mut larger = Vec::with_capacity(needed.max(self.0.len().saturating_mul(2)));
            larger.extend_from_slice(&self.0);
            *self = Self(larger);
        }
    }

    /// Appends `more`.
    pub fn extend(&mut self, more: &[u8]) {
        self.reserve(more.len());
        self.0.extend_from_slice(more);
    }

    /// Appends `len` zeros, and returns them to be overwritten.
    pub fn grow(&mut self, len: usize) -> &mut [u8] {
        let start = self.0.len();
        self.reserve(len);
        self.0.resize(start + len, 0);
        &mut self.0[start..]
    }

    /// Wipes and drops everything after the first `len` bytes.
    pub fn truncate(&mut self, len: usize) {
        if let Some(tail) = self.0.get_mut(len..) {
            tail.fill(0);
            // The buffer escapes, so the stores stay. Volatile stores, one a byte, would cost more
            // than encrypting it did.
            core::hint::black_box(tail);
        }
        self.0.truncate(len);
    }

    /// Gives up the bytes, and with them the duty to wipe them.
    pub fn into_vec(mut self) -> Vec<u8> {
        core::mem::take(&mut self.0)
    }
}

impl Drop for Bytes {
    fn drop(&mut self) {
        self.truncate(0);
    }
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl DerefMut for Bytes {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.0
    }
}

impl From<Vec<u8>> for Bytes {
    fn from(bytes: Vec<u8>) -> Self {
        Self(bytes)
    }
}

impl From<&[u8]> for Bytes {
    fn from(bytes: &[u8]) -> Self {
        Self(bytes.to_vec())
    }
}

impl From<&str> for Bytes {
    fn from(text: &str) -> Self {
        text.as_bytes().into()
    }
}

impl fmt::Debug for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "<{} bytes>", self.len())
    }
}
