//! A queue whose descriptor, counters and memory are the other process's to choose.

use android_hardware_common_fmq::aidl::android::hardware::common::fmq::GrantorDescriptor::GrantorDescriptor;
use arbitrary::{Result, Unstructured};
use binder::ParcelFileDescriptor;
use ferrohal_fmq::{Descriptor, Queue, Signals};
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::time::Duration;

/// Its size is no power of two, as a sensor event's is not.
type Element = [u32; 3];
const QUANTUM: i32 = 12;

pub fn seeds() -> Vec<Vec<u8>> {
    let seed = |size: u16, ring_at: i32, ring: i64| {
        let mut bytes =
            [&size.to_le_bytes()[..], &QUANTUM.to_le_bytes(), &1i32.to_le_bytes()].concat();
        bytes.extend([1, 4]);
        for (offset, extent) in [(0, 8), (8, 8), (ring_at, ring), (16, 4)] {
            bytes.extend([&[0; 4][..], &offset.to_le_bytes(), &extent.to_le_bytes()].concat());
        }
        bytes.extend([0, 3, 1, 2, 0, 4, 2, 1, 3, 1, 4, 1, 5, 8, 36, 0, 0, 0, 0, 0, 0, 0, 1, 1]);
        bytes
    };
    vec![seed(100, 24, 60), seed(9000, 4090, 1200)]
}

pub fn run(input: &[u8]) -> bool {
    let mut input = Unstructured::new(input);
    let memory = tempfile::tempfile().unwrap();
    let Ok(Ok(queue)) = descriptor(&mut input, &memory).map(|it| Queue::open(&it)) else {
        return false;
    };
    while !input.is_empty() && step(&mut input, &queue, &memory).is_ok() {
        if let Ok(queued) = queue.available_to_read() {
            assert!(queued <= queue.capacity());
        }
    }
    true
}

fn descriptor(input: &mut Unstructured, memory: &File) -> Result<Descriptor<i8>> {
    memory.set_len(input.arbitrary::<u16>()?.into()).unwrap();
    let mut descriptor = Descriptor::default();
    (descriptor.quantum, descriptor.flags) = input.arbitrary()?;
    let (files, grantors) = input.arbitrary::<(u8, u8)>()?;
    for _ in 0..files % 8 {
        descriptor.handle.fds.push(ParcelFileDescriptor::new(memory.try_clone().unwrap()));
    }
    for _ in 0..grantors % 8 {
        let (index, offset, extent) = input.arbitrary()?;
        descriptor.grantors.push(GrantorDescriptor { fdIndex: index, offset, extent });
    }
    Ok(descriptor)
}

fn step(input: &mut Unstructured, queue: &Queue<Element>, memory: &File) -> Result<()> {
    let (action, number) = input.arbitrary::<(u8, u8)>()?;
    let mut elements = vec![[u32::MAX; 3]; number.into()];
    let at_once = Some(Duration::ZERO);
    match action % 8 {
        0 => drop(queue.write(&elements)),
        1 => drop(queue.read(&mut elements)),
        2 => assert!(queue.discard(number.into()).unwrap_or(0) <= number.into()),
        3 => drop(queue.write_blocking(&elements, Signals::WRITE, at_once)),
        4 => drop(queue.read_blocking(&mut elements, Signals::READ, at_once)),
        5 => memory.write_all_at(&input.arbitrary::<[u8; 8]>()?, number.into()).unwrap(),
        6 => memory.set_len(u64::from(number) * 64).unwrap(),
        _ => assert!(queue.available_to_write().unwrap_or(0) <= queue.capacity()),
    }
    Ok(())
}
