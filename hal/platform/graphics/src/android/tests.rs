//! The bindings against an imitation of `libnativewindow` over a version 5 mapper, which refuses an
//! import unless width, height, format, layer count and stride are all the buffer's own.

use std::cell::Cell;
use std::fs::File;
use std::os::fd::AsFd;

use super::*;
use crate::Chroma;

const BAD_VALUE: c_int = -22;
/// A usage bit for which the imitation allocator pads rows oddly.
const VIDEO_ENCODER: u64 = 1 << 16;
const IMAGE: Description =
    Description { width: 100, height: 4, format: Format::YCbCr420, usage: 0 };

thread_local! {
    static ALLOCATIONS: Cell<u32> = const { Cell::new(0) };
    static IMPORTS: Cell<u32> = const { Cell::new(0) };
    static LIVE: Cell<u32> = const { Cell::new(0) };
}

/// A handle is a header, one descriptor, and the width, height, format and stride.
struct Imitation {
    handle: [c_int; 8],
    pixels: Vec<u8>,
    _file: File,
}

fn shape(desc: &Desc, stride: u32) -> [c_int; 4] {
    [desc.width, desc.height, desc.format, stride].map(|n| n as c_int)
}

fn create([width, height, format, stride]: [c_int; 4], out: &mut Option<Box<Imitation>>) -> c_int {
    let file = File::open("/dev/null").unwrap();
    let handle = [12, 1, 4, file.as_raw_fd(), width, height, format, stride];
    let pixels = vec![0; (stride * height * 2) as usize];
    *out = Some(Box::new(Imitation { handle, pixels, _file: file }));
    LIVE.set(LIVE.get() + 1);
    0
}

#[no_mangle]
extern "C" fn AHardwareBuffer_allocate(desc: &Desc, out: &mut Option<Box<Imitation>>) -> c_int {
    ALLOCATIONS.set(ALLOCATIONS.get() + 1);
    let padding = if desc.usage & VIDEO_ENCODER == 0 { 10 } else { 50 };
    create(shape(desc, desc.width + padding), out)
}

#[no_mangle]
extern "C" fn AHardwareBuffer_createFromHandle(
    desc: &Desc,
    &[version, fds, ints, _, width, height, format, stride]: &[c_int; 8],
    method: i32,
    out: &mut Option<Box<Imitation>>,
) -> c_int {
    IMPORTS.set(IMPORTS.get() + 1);
    let own = [width, height, format, stride];
    let is_sound = ([version, fds, ints], method, desc.layers) == ([12, 1, 4], 3, 1);
    match is_sound && shape(desc, desc.stride) == own {
        true => create(own, out),
        false => BAD_VALUE,
    }
}

#[no_mangle]
extern "C" fn AHardwareBuffer_release(_: Box<Imitation>) {
    LIVE.set(LIVE.get() - 1);
}

#[no_mangle]
extern "C" fn AHardwareBuffer_describe(buffer: &Imitation, out: &mut Desc) {
    out.stride = buffer.handle[7] as u32;
}

#[no_mangle]
extern "C" fn AHardwareBuffer_getNativeHandle(buffer: &Imitation) -> *const c_int {
    buffer.handle.as_ptr()
}

#[no_mangle]
extern "C" fn AHardwareBuffer_lock(
    buffer: &mut Imitation,
    _usage: u64,
    _fence: i32,
    _rect: *const c_void,
    out: &mut *mut u8,
) -> c_int {
    *out = buffer.pixels.as_mut_ptr();
    0
}

#[no_mangle]
extern "C" fn AHardwareBuffer_lockPlanes(
    buffer: &mut Imitation,
    _usage: u64,
    _fence: i32,
    _rect: *const c_void,
    out: &mut Planes,
) -> c_int {
    let [.., height, _, row_stride] = buffer.handle.map(|n| n as u32);
    let (base, luma) = (buffer.pixels.as_mut_ptr(), (row_stride * height) as usize);
    for (plane, (offset, pixel_stride)) in
        out.planes.iter_mut().zip([(0, 1), (luma + 1, 2), (luma, 2)])
    {
        *plane = RawPlane { data: base.wrapping_add(offset), pixel_stride, row_stride };
    }
    0
}

#[no_mangle]
extern "C" fn AHardwareBuffer_unlock(_: &Imitation, _fence: *mut i32) -> c_int {
    0
}

fn handle_of(description: Description) -> Handle {
    Memory::allocate(&description).unwrap().handle().unwrap()
}

/// Also gives the allocations and imports that it took.
fn import(importer: &mut Importer, handle: &Handle) -> (Result<Memory>, [u32; 2]) {
    ALLOCATIONS.set(0);
    IMPORTS.set(0);
    let outcome = importer.import(&IMAGE, &[handle.fds[0].as_fd()], &handle.ints);
    (outcome, [ALLOCATIONS.get(), IMPORTS.get()])
}

#[test]
fn the_allocator_is_asked_once_and_locking_gives_the_buffers_own_layout() {
    let (mut importer, handle) = (Importer::default(), handle_of(IMAGE));
    for cost in [[1, 1], [0, 1]] {
        let (memory, spent) = import(&mut importer, &handle);
        assert_eq!(spent, cost);
        let mut memory = memory.unwrap();
        // SAFETY: The buffer is locked, and outlives the planes.
        let yuv = unsafe { memory.lock(&IMAGE, Access::Write).unwrap().yuv(&IMAGE) }.unwrap();
        assert!(matches!((yuv.luma.stride, yuv.chroma), (110, Chroma::CrCb(_))));
        memory.unlock(Access::Write).unwrap();
    }
    assert_eq!(LIVE.get(), 0);
}

#[test]
fn a_stride_that_is_neither_ours_nor_aligned_is_found_in_the_handle() {
    let mut importer = Importer::default();
    let handle = handle_of(Description { usage: VIDEO_ENCODER, ..IMAGE });
    assert_eq!(import(&mut importer, &handle).0.unwrap().stride(), 150);
    assert_eq!(import(&mut importer, &handle).1, [0, 1]);
}

#[test]
fn a_foreign_buffer_is_refused_with_the_strides_tried_and_costs_no_second_allocation() {
    let (mut importer, handle) =
        (Importer::default(), handle_of(Description { height: 6, ..IMAGE }));
    for cost in [[1, 7], [0, 7]] {
        let (outcome, spent) = import(&mut importer, &handle);
        let message = outcome.err().unwrap().to_string();
        assert!(message.ends_with("[110, 100, 112, 128, 256, 512, 0]"), "{message}");
        assert_eq!(spent, cost);
    }
    assert_eq!(LIVE.get(), 0);
}

#[test]
fn a_blob_locks_as_plain_bytes() {
    let blob = Description { height: 1, format: Format::Blob, ..IMAGE };
    let mut memory = Memory::allocate(&blob).unwrap();
    // SAFETY: The buffer is locked, and outlives the bytes.
    let bytes = unsafe { memory.lock(&blob, Access::Write).unwrap().bytes(&blob) };
    assert_eq!(bytes.unwrap().len(), 100);
}
