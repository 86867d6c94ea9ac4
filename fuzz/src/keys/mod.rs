//! The trusted side, made to answer alike in every run, so that a blob in the corpus stays valid.

pub mod blob;
pub mod messages;
#[allow(dead_code)]
#[path = "../../../hal/keys/linux/tests/trusted/rig.rs"]
mod rig;

use ferrohal_keys_crypto::OpenSsl;
use ferrohal_keys_trusted::{Device, Random, Result, Trusted};
use ferrohal_keys_wire::{Bytes, SecurityLevel};
use rig::{Rig, Shared};
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::OnceLock;

#[derive(Default)]
struct Counter(AtomicU64);

impl Random for Counter {
    fn fill(&self, out: &mut [u8]) -> Result<()> {
        let count = self.0.fetch_add(1, Ordering::Relaxed) + 1;
        out.iter_mut().zip(count.to_le_bytes().iter().cycle()).for_each(|(to, from)| *to = *from);
        Ok(())
    }

    fn stir(&self, _: &[u8]) {}
}

fn start(shared: &Shared) -> Trusted {
    let device = Device {
        security_level: SecurityLevel::TrustedEnvironment,
        fused: true,
        crypto: Box::new(OpenSsl),
        random: Box::new(Counter::default()),
        clock: Box::new(shared.clone()),
        root_key: Box::new(shared.clone()),
        storage: Box::new(shared.clone()),
    };
    Trusted::start(device).unwrap()
}

/// A device just after its boot. Its first start is slow, so that is done once.
fn booted() -> Rig {
    static FIRST_RECORDS: OnceLock<BTreeMap<String, Bytes>> = OnceLock::new();
    let first_start = || {
        let shared = Shared::new();
        start(&shared);
        let records = shared.get().records.clone();
        records
    };
    let shared = Shared::new();
    shared.get().records = FIRST_RECORDS.get_or_init(first_start).clone();
    let mut rig = Rig { trusted: start(&shared), shared };
    let root_of_trust = rig.world().root_of_trust.clone();
    let versions = rig.world().versions.clone();
    rig.call(root_of_trust).and_then(|()| rig.call(versions)).unwrap();
    rig
}
