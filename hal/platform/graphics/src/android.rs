//! Buffers through `libnativewindow`.

use std::cell::OnceCell;
use std::ffi::{c_int, c_void};
use std::os::fd::{AsRawFd, BorrowedFd};
use std::ptr::{self, NonNull};
use std::{io, iter};

use crate::planes::{RawPlane, RawPlanes};
use crate::{Access, Description, Error, Format, Handle, Result};

const CREATE_FROM_HANDLE_METHOD_CLONE: i32 = 3;
const NO_FENCE: i32 = -1;
/// A `native_handle_t` is its header's size, two counts, the descriptors and the integers.
const HANDLE_HEADER_INTS: usize = 3;
/// Row alignments of known allocators, in pixels.
const ALIGNMENTS: [u32; 7] = [1, 16, 32, 64, 128, 256, 512];
/// The most pixels by which a row is taken to be padded.
const MOST_PADDING: u32 = 4096;
/// Each wrong guess costs an import and a line in the log.
const MOST_HANDLE_GUESSES: usize = 16;

/// `AHardwareBuffer_Desc`.
#[repr(C)]
#[derive(Default)]
struct Desc {
    width: u32,
    height: u32,
    layers: u32,
    format: u32,
    usage: u64,
    stride: u32,
    reserved0: u32,
    reserved1: u64,
}

impl Desc {
    fn new(&Description { width, height, format, usage }: &Description, stride: u32) -> Self {
        Self { width, height, layers: 1, format: format as u32, usage, stride, ..Self::default() }
    }
}

/// `AHardwareBuffer_Planes`.
#[repr(C)]
struct Planes {
    count: u32,
    planes: [RawPlane; 4],
}

type Raw = *mut c_void;

#[rustfmt::skip]
extern "C" {
    fn AHardwareBuffer_allocate(desc: *const Desc, out: *mut Raw) -> c_int;
    fn AHardwareBuffer_createFromHandle(desc: *const Desc, handle: *const c_int, method: i32, out: *mut Raw) -> c_int;
    fn AHardwareBuffer_release(buffer: Raw);
    fn AHardwareBuffer_describe(buffer: Raw, out: *mut Desc);
    fn AHardwareBuffer_getNativeHandle(buffer: Raw) -> *const c_int;
    fn AHardwareBuffer_lock(buffer: Raw, usage: u64, fence: i32, rect: *const c_void, out: *mut *mut u8) -> c_int;
    fn AHardwareBuffer_lockPlanes(buffer: Raw, usage: u64, fence: i32, rect: *const c_void, out: *mut Planes) -> c_int;
    fn AHardwareBuffer_unlock(buffer: Raw, fence: *mut i32) -> c_int;
}

fn check(call: &'static str, status: c_int) -> Result<()> {
    match status {
        0 => Ok(()),
        status => Err(Error::System(call, io::Error::other(format!("status {status}")))),
    }
}

/// Finds the stride of a stream's buffers. The mapper refuses an import with the wrong one, and the
/// camera interface does not pass it. Pixels never depend on it: locking gives the true layout.
#[derive(Default)]
pub struct Importer {
    /// The last stride that the mapper took.
    accepted: Option<u32>,
    /// What the allocator gave a like buffer, once it has been asked.
    allocated: OnceCell<Option<u32>>,
}

impl Importer {
    pub fn import(
        &mut self,
        description: &Description,
        fds: &[BorrowedFd],
        ints: &[i32],
    ) -> Result<Memory> {
        let header = [HANDLE_HEADER_INTS * 4, fds.len(), ints.len()].map(|n| n as c_int);
        let descriptors = fds.iter().map(AsRawFd::as_raw_fd);
        let handle: Vec<c_int> =
            header.into_iter().chain(descriptors).chain(ints.iter().copied()).collect();

        let like = || Memory::allocate(description).ok().map(|like| like.stride());
        let allocated = iter::once_with(|| *self.allocated.get_or_init(like)).flatten();
        let (mut tried, mut status) = (Vec::new(), 0);
        for stride in self.accepted.into_iter().chain(allocated).chain(guesses(description, ints)) {
            if tried.contains(&stride) {
                continue;
            }
            let (desc, mut raw) = (Desc::new(description, stride), ptr::null_mut());
            // SAFETY: `handle` is laid out as a `native_handle_t` with open descriptors, which
            // this method duplicates. All three pointers outlive the call.
            status = unsafe {
                AHardwareBuffer_createFromHandle(
                    &desc,
                    handle.as_ptr(),
                    CREATE_FROM_HANDLE_METHOD_CLONE,
                    &mut raw,
                )
            };
            if status == 0 {
                self.accepted = Some(stride);
                return Memory::adopt(raw);
            }
            tried.push(stride);
        }
        let why = format!("status {status} for {description:?} at each stride of {tried:?}");
        Err(Error::System("AHardwareBuffer_createFromHandle", io::Error::other(why)))
    }
}

/// Strides for a buffer that is unlike ours, as when the client's usage bits are not all that it
/// told us. Allocators keep the stride among a handle's integers, or report none for YUV.
fn guesses<'a>(description: &Description, ints: &'a [i32]) -> impl Iterator<Item = u32> + 'a {
    let width = description.width;
    let padded = width..=width.saturating_add(MOST_PADDING);
    let in_handle = ints.iter().map(|&int| int as u32).filter(move |int| padded.contains(int));
    let aligned = ALIGNMENTS.map(|alignment| width.checked_next_multiple_of(alignment));
    in_handle.take(MOST_HANDLE_GUESSES).chain(aligned.into_iter().flatten()).chain([0])
}

/// One reference to an `AHardwareBuffer`.
pub struct Memory(NonNull<c_void>);

// SAFETY: An `AHardwareBuffer` may be used from any thread.
unsafe impl Send for Memory {}

impl Memory {
    pub fn allocate(description: &Description) -> Result<Self> {
        let mut raw = ptr::null_mut();
        // SAFETY: Both pointers outlive the call.
        let status = unsafe { AHardwareBuffer_allocate(&Desc::new(description, 0), &mut raw) };
        check("AHardwareBuffer_allocate", status).and_then(|()| Self::adopt(raw))
    }

    fn adopt(raw: Raw) -> Result<Self> {
        NonNull::new(raw).map(Self).ok_or(Error::Handle("the mapper gave no buffer"))
    }

    fn stride(&self) -> u32 {
        let mut desc = Desc::default();
        // SAFETY: The buffer is live, and `desc` outlives the call.
        unsafe { AHardwareBuffer_describe(self.0.as_ptr(), &mut desc) };
        desc.stride
    }

    pub fn handle(&self) -> Result<Handle> {
        // SAFETY: The buffer is live. Its handle lives as long, and has as many entries after its
        // header as the header says.
        let (fds, ints) = unsafe {
            let handle = AHardwareBuffer_getNativeHandle(self.0.as_ptr());
            if handle.is_null() {
                return Err(Error::Handle("the buffer has none"));
            }
            let (fd_count, int_count) = (*handle.add(1) as usize, *handle.add(2) as usize);
            std::slice::from_raw_parts(handle.add(HANDLE_HEADER_INTS), fd_count + int_count)
                .split_at(fd_count)
        };
        // SAFETY: The buffer keeps its descriptors open.
        let fds = fds.iter().map(|&fd| unsafe { BorrowedFd::borrow_raw(fd) }.try_clone_to_owned());
        let fds = fds.collect::<io::Result<_>>().map_err(|error| Error::System("dup", error))?;
        Ok(Handle { fds, ints: ints.to_vec() })
    }

    pub fn lock(&mut self, description: &Description, access: Access) -> Result<RawPlanes> {
        let (raw, usage, whole) = (self.0.as_ptr(), access as u64, ptr::null());
        let mut out = Planes { count: 0, planes: [RawPlane::NULL; 4] };
        // SAFETY: The buffer is live, and `out` outlives the call.
        let status = unsafe {
            match description.format {
                Format::Blob => {
                    AHardwareBuffer_lock(raw, usage, NO_FENCE, whole, &mut out.planes[0].data)
                }
                _ => AHardwareBuffer_lockPlanes(raw, usage, NO_FENCE, whole, &mut out),
            }
        };
        let [y, cb, cr, _] = out.planes;
        check("AHardwareBuffer_lock", status).map(|()| RawPlanes([y, cb, cr]))
    }

    pub fn unlock(&mut self, _: Access) -> Result<()> {
        // SAFETY: The buffer is live. With no place for a fence, the call waits for the writes.
        check("AHardwareBuffer_unlock", unsafe {
            AHardwareBuffer_unlock(self.0.as_ptr(), ptr::null_mut())
        })
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // SAFETY: This reference is ours, and is not used again.
        unsafe { AHardwareBuffer_release(self.0.as_ptr()) }
    }
}

#[cfg(all(test, not(target_os = "android")))]
mod tests;
