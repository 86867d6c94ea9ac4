//! A PCM that is set up. Nothing here allocates or blocks without a time limit.

use std::ffi::c_void;
use std::fs::File;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::time::Duration;

use libc::c_ulong;
use nix::errno::Errno;
use nix::poll::{poll, PollFd, PollFlags, PollTimeout};
use zerocopy::FromZeroes;

use crate::sys;

/// Where a prepared or running PCM stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status {
    /// Frames that can be written or read without waiting.
    pub available: usize,
    /// Frames between the application and the connector, the card's own FIFO included.
    pub delay: usize,
    /// Frames that the card has moved since it was prepared.
    pub moved: u64,
    /// When this was so, on `CLOCK_MONOTONIC`.
    pub time: Duration,
}

/// A configured PCM. Errors are the kernel's: `EAGAIN` for no room or no data, `EPIPE` for an
/// underrun or overrun, `ESTRPIPE` after a suspend, `ENODEV` once the card is unplugged.
#[derive(Debug)]
pub struct Pcm {
    file: File,
    frame_bytes: usize,
    period_frames: usize,
    buffer_frames: usize,
    pointer: Pointer,
}

impl Pcm {
    pub(crate) fn new(
        file: File,
        frame_bytes: usize,
        period_frames: usize,
        buffer_frames: usize,
        boundary: c_ulong,
    ) -> Self {
        let pointer = Pointer { boundary, last: 0, total: 0 };
        Self { file, frame_bytes: frame_bytes.max(1), period_frames, buffer_frames, pointer }
    }

    /// Frames between interrupts.
    pub fn period_frames(&self) -> usize {
        self.period_frames
    }

    /// Frames in the card's buffer.
    pub fn buffer_frames(&self) -> usize {
        self.buffer_frames
    }

    /// Stops the card, empties its buffer and makes it ready to start.
    pub fn prepare(&mut self) -> Result<(), Errno> {
        // A running PCM cannot be prepared. If the stop fails, the next call says why.
        let _ = self.stop();
        self.pointer = Pointer { last: 0, total: 0, ..self.pointer };
        // SAFETY: the descriptor is open, and the ioctl takes no argument.
        unsafe { sys::pcm_prepare(self.file.as_raw_fd()) }.map(drop)
    }

    /// Starts a prepared card. It never starts by itself.
    pub fn start(&mut self) -> Result<(), Errno> {
        // SAFETY: the descriptor is open, and the ioctl takes no argument.
        unsafe { sys::pcm_start(self.file.as_raw_fd()) }.map(drop)
    }

    /// Stops the card at once.
    pub fn stop(&mut self) -> Result<(), Errno> {
        // SAFETY: the descriptor is open, and the ioctl takes no argument.
        unsafe { sys::pcm_drop(self.file.as_raw_fd()) }.map(drop)
    }

    /// Continues after a suspend. `ENOSYS` means that the card must be prepared instead.
    pub fn resume(&mut self) -> Result<(), Errno> {
        // SAFETY: the descriptor is open, and the ioctl takes no argument.
        unsafe { sys::pcm_resume(self.file.as_raw_fd()) }.map(drop)
    }

    /// Queues as many whole frames of `data` as fit, and returns their number.
    pub fn write(&mut self, data: &[u8]) -> Result<usize, Errno> {
        let mut transfer = self.transfer(data.as_ptr().cast_mut().cast(), data.len());
        // SAFETY: the kernel only reads the buffer, and `frames` frames lie within `data`.
        unsafe { sys::pcm_write(self.file.as_raw_fd(), &mut transfer) }?;
        Ok(frames_done(&transfer))
    }

    /// Takes as many captured frames as are ready and fit in `data`, and returns their number.
    pub fn read(&mut self, data: &mut [u8]) -> Result<usize, Errno> {
        let mut transfer = self.transfer(data.as_mut_ptr().cast(), data.len());
        // SAFETY: the kernel writes at most `frames` frames, which lie within `data`.
        unsafe { sys::pcm_read(self.file.as_raw_fd(), &mut transfer) }?;
        Ok(frames_done(&transfer))
    }

    /// Waits until a period can be transferred, the PCM has failed, or `limit` has passed. The next
    /// transfer tells which.
    pub fn wait(&self, limit: Duration) {
        let events = PollFlags::POLLIN | PollFlags::POLLOUT;
        // Rounded up, or a wait of under a millisecond would spin.
        let limit =
            PollTimeout::try_from(limit.as_micros().div_ceil(1000)).unwrap_or(PollTimeout::MAX);
        let _ = poll(&mut [PollFd::new(self.file.as_fd(), events)], limit);
    }

    /// Reads the card's position. Any state but prepared and running gives the error that a
    /// transfer would.
    pub fn status(&mut self) -> Result<Status, Errno> {
        let mut status = sys::PcmStatus::new_zeroed();
        // SAFETY: the descriptor is open, and `status` is the structure that this ioctl fills.
        unsafe { sys::pcm_status(self.file.as_raw_fd(), &mut status) }?;
        match status.state {
            sys::STATE_PREPARED | sys::STATE_RUNNING => Ok(Status {
                available: status.avail as usize,
                delay: status.delay.max(0) as usize,
                moved: self.pointer.advance_to(status.hw_ptr),
                time: time_of(&status),
            }),
            sys::STATE_XRUN => Err(Errno::EPIPE),
            sys::STATE_SUSPENDED => Err(Errno::ESTRPIPE),
            sys::STATE_DISCONNECTED => Err(Errno::ENODEV),
            _ => Err(Errno::EBADFD),
        }
    }

    fn transfer(&self, buffer: *mut c_void, bytes: usize) -> sys::Transfer {
        sys::Transfer { result: 0, buffer, frames: (bytes / self.frame_bytes) as c_ulong }
    }
}

/// Mapping this descriptor at offset 0 gives the card's buffer.
impl AsFd for Pcm {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.file.as_fd()
    }
}

/// Another process may hold a copy of the descriptor, so closing ours need not stop the card.
impl Drop for Pcm {
    fn drop(&mut self) {
        let _ = self.stop();
    }
}

/// The kernel stamps a status only when the pointer moves. Until it first does, the stamp is zero or
/// that of an earlier run, and the pointer has stood since the start.
fn time_of(status: &sys::PcmStatus) -> Duration {
    let duration = |time: &sys::Timespec| {
        Duration::from_secs(time.seconds.max(0) as u64)
            .saturating_add(Duration::from_nanos(time.nanoseconds.max(0) as u64))
    };
    duration(&status.tstamp).max(duration(&status.trigger_tstamp))
}

fn frames_done(transfer: &sys::Transfer) -> usize {
    (transfer.result.max(0) as usize).min(transfer.frames as usize)
}

/// Widens the kernel's pointer, which in a 32-bit process wraps within hours.
#[derive(Clone, Copy, Debug)]
struct Pointer {
    boundary: c_ulong,
    last: c_ulong,
    total: u64,
}

impl Pointer {
    fn advance_to(&mut self, now: c_ulong) -> u64 {
        let step = match now.checked_sub(self.last) {
            Some(step) => step,
            None => self.boundary.saturating_sub(self.last - now),
        };
        self.last = now;
        self.total = self.total.saturating_add(step as usize as u64);
        self.total
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pointer_that_has_not_moved_is_dated_at_the_start() {
        let mut status = sys::PcmStatus::new_zeroed();
        status.trigger_tstamp.seconds = 52;
        assert_eq!(time_of(&status), Duration::from_secs(52));
        status.tstamp = sys::Timespec { seconds: 52, nanoseconds: 4_000_000 };
        assert_eq!(time_of(&status), Duration::from_millis(52_004));
    }

    #[test]
    fn the_pointer_counts_on_past_the_boundary() {
        let mut pointer = Pointer { boundary: 1920 << 20, last: 0, total: 0 };
        assert_eq!(pointer.advance_to((1920 << 20) - 100), (1920 << 20) - 100);
        assert_eq!(pointer.advance_to(380), (1920 << 20) + 380);
        assert_eq!(pointer.advance_to(380), (1920 << 20) + 380);
    }
}
