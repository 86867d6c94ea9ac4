//! Watches the process's allocations, when asked to.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, AtomicIsize, Ordering::Relaxed};

use anyhow::Result;

static IS_WATCHED: AtomicBool = AtomicBool::new(false);
static LARGEST: AtomicIsize = AtomicIsize::new(0);
static GROWTH: AtomicIsize = AtomicIsize::new(0);
static PEAK: AtomicIsize = AtomicIsize::new(0);

/// In bytes, on all threads together.
pub struct Usage {
    /// The largest single allocation.
    pub largest: f64,
    /// The most by which the heap had grown at any moment.
    pub peak: f64,
}

pub fn watch(work: impl FnOnce() -> Result<()>) -> Result<Usage> {
    [&LARGEST, &GROWTH, &PEAK].iter().for_each(|count| count.store(0, Relaxed));
    IS_WATCHED.store(true, Relaxed);
    let outcome = work();
    IS_WATCHED.store(false, Relaxed);
    outcome
        .map(|()| Usage { largest: LARGEST.load(Relaxed) as f64, peak: PEAK.load(Relaxed) as f64 })
}

fn note(bytes: isize) {
    if IS_WATCHED.load(Relaxed) {
        LARGEST.fetch_max(bytes, Relaxed);
        PEAK.fetch_max(GROWTH.fetch_add(bytes, Relaxed) + bytes, Relaxed);
    }
}

struct Watchful;

// SAFETY: Every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Watchful {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        note(layout.size() as isize);
        // SAFETY: The caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, address: *mut u8, layout: Layout) {
        note(-(layout.size() as isize));
        // SAFETY: The caller's promises are passed on.
        unsafe { System.dealloc(address, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Watchful = Watchful;
