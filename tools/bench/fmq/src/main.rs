//! `fmq.round_trip`: a sensor event's size there and back by blocking calls, beside a bare futex.
//!
//! All threads share one processor, so that every hop is a real sleep and wake. On two, the faster
//! side often finds its answer before it sleeps, and the ratio measures luck.

use anyhow::Result;
use ferrohal_bench::{compare, microseconds, on_one_core, report};
use ferrohal_fmq::{create_shared_memory, Mapping, Queue, Signals};
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::Arc;
use std::{ptr, thread};

const ROUNDS: usize = 101;
const TRIPS: u32 = 1000;

type Event = [u8; 96];

fn main() -> Result<()> {
    let costs = on_one_core(|| {
        let (mut ours, mut peer) = (queue_echo()?, futex_echo()?);
        compare(ROUNDS, || microseconds(TRIPS, &mut ours), || microseconds(TRIPS, &mut peer))
    })?;
    report("fmq.round_trip", costs, "µs", 1.2)
}

/// Starts a thread that echoes, and returns one round trip to it.
fn queue_echo() -> Result<impl FnMut() -> Result<()>> {
    let (there, back) = (Queue::<Event>::create(256)?, Queue::<Event>::create(256)?);
    let far_there = Queue::<Event>::open(&there.descriptor::<i8>()?)?;
    let far_back = Queue::<Event>::open(&back.descriptor::<i8>()?)?;
    let mut event = [[0; 96]];
    thread::spawn(move || -> Result<()> {
        loop {
            far_there.read_blocking(&mut event, Signals::READ, None)?;
            far_back.write_blocking(&event, Signals::WRITE, None)?;
        }
    });
    Ok(move || {
        there.write_blocking(&event, Signals::WRITE, None)?;
        Ok(back.read_blocking(&mut event, Signals::READ, None)?)
    })
}

fn futex_echo() -> Result<impl FnMut() -> Result<()>> {
    let words = Arc::new(Mapping::new(create_shared_memory(128)?.as_fd(), 0, 128)?);
    let far = words.clone();
    thread::spawn(move || -> Result<()> {
        let (there, back) = (far.atomic_u32(0)?, far.atomic_u32(64)?);
        loop {
            take(there);
            give(back);
        }
    });
    Ok(move || {
        give(words.atomic_u32(0)?);
        take(words.atomic_u32(64)?);
        Ok(())
    })
}

fn give(word: &AtomicU32) {
    word.store(1, Ordering::SeqCst);
    futex(word, libc::FUTEX_WAKE, 1);
}

fn take(word: &AtomicU32) {
    while word.swap(0, Ordering::SeqCst) == 0 {
        futex(word, libc::FUTEX_WAIT, 0);
    }
}

fn futex(word: &AtomicU32, operation: libc::c_int, value: u32) {
    // SAFETY: the word is valid for the length of the call, and there is no time-out.
    unsafe {
        libc::syscall(
            libc::SYS_futex,
            word.as_ptr(),
            operation,
            value,
            ptr::null::<libc::timespec>(),
        )
    };
}
