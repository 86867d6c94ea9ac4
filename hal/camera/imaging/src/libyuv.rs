//! Bounds-checked calls into libyuv. A shape is a plane's width and height in samples.

use std::ffi::c_int;

use crate::{Plane, PlaneMut, Result};

type Shape = (usize, usize);

/// `kFilterBox`: averages when it shrinks, and interpolates when it enlarges.
const FILTER_BOX: c_int = 3;

// Newer versions return a status from some of these. It reports only bad arguments and lack of
// memory, and a caller that declares no result is right for both.
#[rustfmt::skip]
extern "C" {
    fn YUY2ToI420(from: *const u8, stride: c_int, y: *mut u8, y_stride: c_int, u: *mut u8, u_stride: c_int,
                  v: *mut u8, v_stride: c_int, width: c_int, height: c_int) -> c_int;
    fn UYVYToI420(from: *const u8, stride: c_int, y: *mut u8, y_stride: c_int, u: *mut u8, u_stride: c_int,
                  v: *mut u8, v_stride: c_int, width: c_int, height: c_int) -> c_int;
    fn CopyPlane(from: *const u8, stride: c_int, to: *mut u8, to_stride: c_int, width: c_int, height: c_int);
    fn SwapUVPlane(from: *const u8, stride: c_int, to: *mut u8, to_stride: c_int, width: c_int, height: c_int);
    fn SplitUVPlane(from: *const u8, stride: c_int, u: *mut u8, u_stride: c_int, v: *mut u8, v_stride: c_int,
                    width: c_int, height: c_int);
    fn MergeUVPlane(u: *const u8, u_stride: c_int, v: *const u8, v_stride: c_int, to: *mut u8, to_stride: c_int,
                    width: c_int, height: c_int);
    fn ScalePlane(from: *const u8, stride: c_int, width: c_int, height: c_int, to: *mut u8, to_stride: c_int,
                  to_width: c_int, to_height: c_int, filter: c_int);
}

fn source(plane: Plane, shape: Shape) -> Result<(*const u8, c_int)> {
    Ok((plane.check(shape)?.data.as_ptr(), plane.stride as c_int))
}

fn sink(plane: &mut PlaneMut, shape: Shape) -> Result<(*mut u8, c_int)> {
    plane.read().check(shape)?;
    Ok((plane.data.as_mut_ptr(), plane.stride as c_int))
}

/// Unpacks YUYV, or else UYVY, into three planes.
pub fn unpack(
    is_yuyv: bool,
    from: Plane,
    y: &mut PlaneMut,
    [u, v]: [&mut PlaneMut; 2],
    (w, h): Shape,
) -> Result<()> {
    let function = if is_yuyv { YUY2ToI420 } else { UYVYToI420 };
    let half = (w.div_ceil(2), h.div_ceil(2));
    let from = source(from, (half.0 * 4, h))?;
    let (y, u, v) = (sink(y, (w, h))?, sink(u, half)?, sink(v, half)?);
    // SAFETY: Each plane was checked to hold what libyuv touches of it.
    unsafe { function(from.0, from.1, y.0, y.1, u.0, u.1, v.0, v.1, w as c_int, h as c_int) };
    Ok(())
}

/// Exchanges the samples of each pair.
pub fn swap(from: Plane, to: &mut PlaneMut, (w, h): Shape) -> Result<()> {
    let (from, to) = (source(from, (w * 2, h))?, sink(to, (w * 2, h))?);
    // SAFETY: Each plane was checked to hold what libyuv touches of it.
    unsafe { SwapUVPlane(from.0, from.1, to.0, to.1, w as c_int, h as c_int) };
    Ok(())
}

pub fn copy(from: Plane, to: &mut PlaneMut, (w, h): Shape) -> Result<()> {
    let (from, to) = (source(from, (w, h))?, sink(to, (w, h))?);
    // SAFETY: Each plane was checked to hold what libyuv touches of it.
    unsafe { CopyPlane(from.0, from.1, to.0, to.1, w as c_int, h as c_int) };
    Ok(())
}

/// Takes pairs of samples apart.
pub fn split(pairs: Plane, a: &mut PlaneMut, b: &mut PlaneMut, (w, h): Shape) -> Result<()> {
    let (pairs, a, b) = (source(pairs, (w * 2, h))?, sink(a, (w, h))?, sink(b, (w, h))?);
    // SAFETY: Each plane was checked to hold what libyuv touches of it.
    unsafe { SplitUVPlane(pairs.0, pairs.1, a.0, a.1, b.0, b.1, w as c_int, h as c_int) };
    Ok(())
}

/// Interleaves two planes.
pub fn merge(a: Plane, b: Plane, pairs: &mut PlaneMut, (w, h): Shape) -> Result<()> {
    let (a, b, pairs) = (source(a, (w, h))?, source(b, (w, h))?, sink(pairs, (w * 2, h))?);
    // SAFETY: Each plane was checked to hold what libyuv touches of it.
    unsafe { MergeUVPlane(a.0, a.1, b.0, b.1, pairs.0, pairs.1, w as c_int, h as c_int) };
    Ok(())
}

pub fn scale(from: Plane, from_shape: Shape, to: &mut PlaneMut, to_shape: Shape) -> Result<()> {
    let (from, to) = (source(from, from_shape)?, sink(to, to_shape)?);
    let [w, h, to_w, to_h] =
        [from_shape.0, from_shape.1, to_shape.0, to_shape.1].map(|n| n as c_int);
    // SAFETY: Each plane was checked to hold what libyuv touches of it.
    unsafe { ScalePlane(from.0, from.1, w, h, to.0, to.1, to_w, to_h, FILTER_BOX) };
    Ok(())
}
