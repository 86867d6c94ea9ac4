//! The cost of an operation among ten times the usual keys and open operations, against the usual.
//!
//! Every key is rollback-resistant, since the others leave nothing on the trusted side.

use crate::ours::{gcm, Ours};
use crate::{MESSAGE, ROUNDS};
use anyhow::{anyhow, Result};
use ferrohal_bench::{compare, report};
use ferrohal_keys_wire::message::Begin;
use ferrohal_keys_wire::{Algorithm, Purpose, Tag, Value};
use std::thread;
use std::time::Duration;
use tempfile::TempDir;

const USUAL_KEYS: usize = 120;
const USUAL_OPERATIONS: usize = 6;
const TARGET: f64 = 1.2;

/// The bytes in use on the heap, the crypto library's too.
fn heap() -> f64 {
    // SAFETY: it takes no arguments, and only reads the allocator's counts.
    let counts = unsafe { libc::mallinfo2() };
    (counts.uordblks + counts.hblkhd) as f64
}

struct Load {
    store: TempDir,
    keys: Vec<Begin>,
    at_once: usize,
}

impl Load {
    fn new(times: usize) -> Result<Self> {
        let store = tempfile::tempdir()?;
        let (mut ours, args) =
            (Ours::start(store.path())?, gcm().with(Tag::ROLLBACK_RESISTANCE, Value::True));
        let keys = (0..times * USUAL_KEYS)
            .map(|_| ours.prepare(Algorithm::Aes, Purpose::Encrypt, args.clone(), &[1; 32]))
            .collect::<Result<_>>()?;
        Ok(Self { store, keys, at_once: times * USUAL_OPERATIONS })
    }

    fn start(&self) -> Result<Ours> {
        Ours::start(self.store.path())
    }

    fn open(ours: &mut Ours, keys: &[Begin]) -> Result<Vec<i64>> {
        keys.iter().map(|begin| Ok(ours.call(begin.clone())?.0.handle)).collect()
    }

    /// Uses each of `keys` once, and returns the mean time of an operation.
    fn microseconds(&self, ours: &mut Ours, keys: &[Begin]) -> Result<f64> {
        ours.busy = Duration::ZERO;
        for keys in keys.chunks(self.at_once) {
            Self::open(ours, keys)?
                .into_iter()
                .try_for_each(|handle| ours.finish(handle, MESSAGE))?;
        }
        Ok(ours.busy.as_secs_f64() * 1e6 / keys.len() as f64)
    }

    /// Each call times as many operations whatever the load, and goes on to the next keys.
    fn timer(&self) -> Result<impl FnMut() -> Result<f64> + '_> {
        let (mut ours, mut turns) = (self.start()?, self.keys.chunks(USUAL_KEYS).cycle());
        Ok(move || self.microseconds(&mut ours, turns.next().unwrap_or_default()))
    }

    /// All that the trusted side holds once every key has been used, for each open operation.
    fn kib_per_operation(&self) -> Result<f64> {
        let fill = || -> Result<Ours> {
            let mut ours = self.start()?;
            self.microseconds(&mut ours, &self.keys)?;
            Self::open(&mut ours, &self.keys[..self.at_once]).map(|_| ours)
        };
        let before = heap();
        // Blocks in a thread's cache count as in use, so the work has a thread that then ends.
        let filled = thread::scope(|scope| scope.spawn(fill).join());
        let _ours = filled.map_err(|_| anyhow!("the thread panicked"))??;
        Ok((heap() - before) / 1024.0 / self.at_once as f64)
    }
}

pub fn run() -> Result<()> {
    let (tenfold, usual) = (Load::new(10)?, Load::new(1)?);
    report("keys.scale_time", compare(ROUNDS, tenfold.timer()?, usual.timer()?)?, "µs", TARGET)?;
    let held = compare(5, || tenfold.kib_per_operation(), || usual.kib_per_operation())?;
    report("keys.scale_memory", held, "KiB", TARGET)
}
