//! Turns YUYV and UYVY into 4:2:0 in one pass, and changes the range on the way. The time goes on
//! waiting for memory, so a second pass, which libyuv needs for most layouts, costs more than the
//! arithmetic does.

use crate::recolouring::Stretch;
use crate::{vector, Chroma, Plane, PlaneMut, Result, Target};

/// The pixels that are converted at once, in vector registers, and so the narrowest image.
pub const RUN: usize = 64;

/// Fills `target`, which is at least [`RUN`] wide, from a packed plane of its size.
pub fn unpack<const IS_YUYV: bool>(
    from: Plane,
    stretches: Option<[Stretch; 2]>,
    target: &mut Target,
) -> Result<()> {
    let (width, height) = target.size.samples(1);
    from.check((width * 2, height)).and(target.luma.read().check((width, height)))?;
    target.chroma.read().check(target.size)?;
    vector::widest(
        #[inline(always)]
        move || match stretches {
            None => unpack_rows::<IS_YUYV>(from, target, |y| y, |c| c),
            Some([y, c]) => {
                unpack_rows::<IS_YUYV>(from, target, |s| y.apply(s, 0), |s| c.apply(s, 0))
            }
        },
    );
    Ok(())
}

#[inline(always)]
fn unpack_rows<const IS_YUYV: bool>(
    from: Plane,
    to: &mut Target,
    luma: impl Fn(u8) -> u8,
    chroma: impl Fn(u8) -> u8,
) {
    let (width, height) = to.size.samples(1);
    // The last run goes over some pixels again, rather than be a short one.
    let starts = (0..width).step_by(RUN).map(|x| x.min(width - RUN));
    for row in (0..height).step_by(2) {
        let [upper, lower] = [row, row + 1].map(|row| from.at(0, row).data);
        let PlaneMut { data, stride } = to.luma.below(row);
        let (to_upper, to_lower) = data.split_at_mut(stride);
        let mut to_chroma = to.chroma.below(row / 2);
        // One loop over both rows would be slower, since it waits for two places in memory at once.
        for x in starts.clone() {
            let (y, _) = pixels::<IS_YUYV>(upper, x);
            put::<RUN>(to_upper, x, samples(|i| luma(y[i])));
        }
        for x in starts.clone() {
            let (_, above) = pixels::<IS_YUYV>(upper, x);
            let (y, below) = pixels::<IS_YUYV>(lower, x);
            put::<RUN>(to_lower, x, samples(|i| luma(y[i])));
            let mean = |i: usize| ((u16::from(above[i]) + u16::from(below[i]) + 1) >> 1) as u8;
            put_chroma(&mut to_chroma, x, samples(|i| chroma(mean(i))));
        }
    }
}

/// The luma, and the Cb, Cr pairs, of the run that starts at column `x`.
#[inline(always)]
fn pixels<const IS_YUYV: bool>(row: &[u8], x: usize) -> ([u8; RUN], [u8; RUN]) {
    match evens_and_odds(&row[2 * x..]) {
        (luma, pairs) if IS_YUYV => (luma, pairs),
        (pairs, luma) => (luma, pairs),
    }
}

/// Writes a run's Cb, Cr pairs to the first row of `to`, under the luma's column `x`.
#[inline(always)]
fn put_chroma(to: &mut Chroma<PlaneMut>, x: usize, pairs: [u8; RUN]) {
    match to {
        Chroma::Planar(to_cb, to_cr) => {
            let (cb, cr) = evens_and_odds::<{ RUN / 2 }>(&pairs);
            put(to_cb.data, x / 2, cb);
            put(to_cr.data, x / 2, cr);
        }
        Chroma::CbCr(both) => put(both.data, x, pairs),
        Chroma::CrCb(both) => put::<RUN>(both.data, x, samples(|i| pairs[i ^ 1])),
    }
}

/// Read as words rather than as bytes, samples come apart in vector code without shuffling.
#[inline(always)]
fn evens_and_odds<const N: usize>(bytes: &[u8]) -> ([u8; N], [u8; N]) {
    let bytes = &bytes[..2 * N];
    let word = |i: usize| u16::from_le_bytes(bytes[2 * i..][..2].try_into().unwrap_or_default());
    (samples(|i| word(i) as u8), samples(|i| (word(i) >> 8) as u8))
}

/// `array::from_fn`, but sure to be inlined into [`vector::widest`].
#[inline(always)]
fn samples<const N: usize>(sample: impl Fn(usize) -> u8) -> [u8; N] {
    let mut all = [0; N];
    for (i, to) in all.iter_mut().enumerate() {
        *to = sample(i);
    }
    all
}

#[inline(always)]
fn put<const N: usize>(row: &mut [u8], x: usize, samples: [u8; N]) {
    row[x..][..N].copy_from_slice(&samples);
}
