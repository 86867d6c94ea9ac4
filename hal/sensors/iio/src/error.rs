//! What can go wrong with a device.

use std::io;
use std::path::{Path, PathBuf};

/// A device refused an operation, or made no sense.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("{}: {cause}", path.display())]
    File {
        /// The attribute or node.
        path: PathBuf,
        /// The kernel's answer.
        cause: io::Error,
    },
    /// An attribute holds something that the IIO ABI does not allow.
    #[error("{}: {text:?} is not {expected}", path.display())]
    Malformed {
        /// The attribute.
        path: PathBuf,
        /// Its contents.
        text: String,
        /// What it should hold.
        expected: &'static str,
    },
    /// The trigger that was asked for does not exist.
    #[error("there is no trigger named {0:?}")]
    UnknownTrigger(String),
    /// The buffer needs a trigger, and there is none to give it.
    #[error("the device has no trigger, and no hrtimer can be made: {0}")]
    NoTrigger(String),
    /// A buffer that should deliver has stopped.
    #[error("the buffer delivers nothing")]
    Stalled,
    /// Every value that is polled has stopped answering.
    #[error("no value can be read")]
    Unresponsive,
    /// The channel has neither a working buffer nor a value attribute.
    #[error("{0} has neither a working buffer nor a value to poll")]
    Unreadable(String),
}

impl Error {
    pub(crate) fn file(path: &Path, cause: io::Error) -> Self {
        Error::File { path: path.into(), cause }
    }
}
