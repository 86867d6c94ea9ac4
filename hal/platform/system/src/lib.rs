//! What a service needs from the system, on Android and on a plain Linux host.

pub mod clock;
mod death;
mod logging;
pub mod property;
pub mod scheduling;
pub mod service;
pub mod status;
pub mod storage;
mod wake_lock;

pub use death::DeathWatch;
pub use logging::init_logging;
pub use wake_lock::WakeLock;

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Locks `mutex` even if a thread panicked in it, so that one fault does not spread to every call.
pub fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The first success of `attempt`, tried with a `pause` between, or its failure at `deadline`.
pub fn retry_until<T, E>(
    deadline: Instant,
    pause: Duration,
    mut attempt: impl FnMut() -> Result<T, E>,
) -> Result<T, E> {
    loop {
        match attempt() {
            Err(_) if Instant::now() < deadline => std::thread::sleep(pause),
            outcome => return outcome,
        }
    }
}
