//! Graphic buffers that the CPU can write, and the fences that guard them.
//!
//! On Android a buffer is an `AHardwareBuffer`. Elsewhere it is a dma-buf, described by the
//! integers of its handle.

#[cfg(any(test, target_os = "android"))]
mod android;
mod fence;
#[cfg(not(target_os = "android"))]
mod linux;
mod planes;

use std::io;
use std::os::fd::{BorrowedFd, OwnedFd};

#[cfg(target_os = "android")]
use android as backend;
pub use fence::Fence;
#[cfg(not(target_os = "android"))]
use linux as backend;
pub use planes::{Chroma, Plane, Yuv};

/// The most descriptors and integers in a `native_handle_t`.
const MAX_HANDLE_ENTRIES: usize = 1024;

/// Buffer formats, by their numbers in `android.hardware.graphics.common`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// NV21.
    YCrCb420Sp = 0x11,
    /// Plain bytes: the width is their count, and the height is 1.
    Blob = 0x21,
    /// The allocator's own choice, which the CPU may be unable to lock.
    ImplementationDefined = 0x22,
    /// Any 8-bit 4:2:0 layout, as the allocator likes.
    YCbCr420 = 0x23,
    /// Planes of Y, Cr and Cb.
    Yv12 = 0x3231_5659,
}

/// What a buffer was allocated as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Description {
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// Its format.
    pub format: Format,
    /// The `BufferUsage` bits of its producer and its consumer together.
    pub usage: u64,
}

/// What the CPU does with a locked buffer, as `BufferUsage` bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// `CPU_READ_OFTEN`.
    Read = 0x03,
    /// `CPU_WRITE_OFTEN`.
    Write = 0x30,
}

/// A buffer in the form in which it crosses processes.
#[derive(Debug)]
pub struct Handle {
    /// Its descriptors.
    pub fds: Vec<OwnedFd>,
    /// Its allocator's private data.
    pub ints: Vec<i32>,
}

/// Why a buffer cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The handle is not one of a buffer with this description.
    #[error("bad buffer handle: {0}")]
    Handle(&'static str),
    /// Locking succeeded, but gave memory that cannot hold the image.
    #[error("locking the buffer gave {fault}: {planes}")]
    Planes {
        /// What is wrong.
        fault: &'static str,
        /// What was given.
        planes: String,
    },
    /// A call failed.
    #[error("{0} failed: {1}")]
    System(&'static str, io::Error),
}

/// The result of a buffer operation.
pub type Result<T> = std::result::Result<T, Error>;

/// Imports buffers that share one description, such as those of a stream.
pub struct Importer {
    description: Description,
    backend: backend::Importer,
}

impl Importer {
    /// An importer of buffers like this.
    pub fn new(description: Description) -> Self {
        Self { description, backend: backend::Importer::default() }
    }

    /// Imports a handle, which stays the caller's.
    pub fn import(&mut self, fds: &[BorrowedFd], ints: &[i32]) -> Result<Buffer> {
        if fds.is_empty() || fds.len() > MAX_HANDLE_ENTRIES || ints.len() > MAX_HANDLE_ENTRIES {
            return Err(Error::Handle("it has no descriptor, or too many entries"));
        }
        let memory = self.backend.import(&self.description, fds, ints)?;
        Ok(Buffer { description: self.description, memory })
    }
}

/// A graphic buffer.
pub struct Buffer {
    description: Description,
    memory: backend::Memory,
}

impl Buffer {
    /// Allocates a buffer, as a camera's client does.
    pub fn allocate(description: Description) -> Result<Self> {
        Ok(Self { description, memory: backend::Memory::allocate(&description)? })
    }

    /// A handle by which another process can import the buffer.
    pub fn handle(&self) -> Result<Handle> {
        self.memory.handle()
    }

    /// Locks a blob while `work` runs.
    pub fn with_bytes<T>(
        &mut self,
        access: Access,
        work: impl FnOnce(&mut [u8]) -> T,
    ) -> Result<T> {
        if self.description.format != Format::Blob {
            return Err(Error::Handle("an image was locked as a blob"));
        }
        // SAFETY: The planes are those of this buffer, and it stays locked and borrowed.
        self.locked(access, |raw, description| Ok(work(unsafe { raw.bytes(description) }?)))
    }

    /// Locks an image while `work` runs.
    pub fn with_planes<T>(&mut self, access: Access, work: impl FnOnce(Yuv) -> T) -> Result<T> {
        // SAFETY: The planes are those of this buffer, and it stays locked and borrowed.
        self.locked(access, |raw, description| Ok(work(unsafe { raw.yuv(description) }?)))
    }

    fn locked<T>(
        &mut self,
        access: Access,
        work: impl FnOnce(planes::RawPlanes, &Description) -> Result<T>,
    ) -> Result<T> {
        let raw = self.memory.lock(&self.description, access)?;
        let outcome = work(raw, &self.description);
        self.memory.unlock(access).and(outcome)
    }
}
