//! Real-time scheduling.

use std::io;

/// Puts the calling thread under `SCHED_FIFO`. Its rc file must grant `SYS_NICE` or `rlimit rtprio`.
pub fn make_real_time(priority: u8) -> io::Result<()> {
    make_thread_real_time(0, priority)
}

/// The same for the thread with this id.
pub fn make_thread_real_time(thread: i32, priority: u8) -> io::Result<()> {
    let parameters = libc::sched_param { sched_priority: priority.into() };
    // SAFETY: the parameters are valid for the length of the call.
    if unsafe { libc::sched_setscheduler(thread, libc::SCHED_FIFO, &parameters) } < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(())
}
