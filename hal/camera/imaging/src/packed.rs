//! Turns YUYV and UYVY into 4:2:0 in one pass, and changes the range on the way. The time goes on
//! waiting for memory, so a second pass, which libyuv needs for most layouts, costs more than the
//! arithmetic does.

use crate::recolouring::Stretch;
use crate::{vector, Chroma, Plane, PlaneMut, Result, Target};

/// Fills `target` from a packed plane of its size. `pairs` is room for one row of chroma.
pub fn unpack<const IS_YUYV: bool>(
    from: Plane,
    stretches: Option<[Stretch; 2]>,
    pairs: &mut Vec<u8>,
    target: &mut Target,
) -> Result<()> {
    let (width, height) = target.size.samples(1);
    let Target { size, luma, chroma, .. } = target;
    from.check((width * 2, height)).and(luma.read().check((width, height)))?;
    chroma.read().check(*size)?;
    pairs.resize(width, 0);
    vector::widest(
        #[inline(always)]
        move || {
            for row in (0..height).step_by(2) {
                let from = [from.at(0, row).data, from.at(0, row + 1).data];
                let PlaneMut { data, stride } = luma.below(row);
                let (upper, lower) = data.split_at_mut(stride);
                let to = [&mut upper[..width], lower];
                match stretches {
                    None => unpack_rows::<IS_YUYV>(from, to, pairs, |y| y, |c| c),
                    Some([y, c]) => unpack_rows::<IS_YUYV>(
                        from,
                        to,
                        pairs,
                        |s| y.apply(s, 0),
                        |s| c.apply(s, 0),
                    ),
                }
                store(pairs, chroma.below(row / 2));
            }
        },
    );
    Ok(())
}

/// The rows end where `to_upper` and `pairs` do.
#[inline(always)]
fn unpack_rows<const IS_YUYV: bool>(
    [upper, lower]: [&[u8]; 2],
    [to_upper, to_lower]: [&mut [u8]; 2],
    pairs: &mut [u8],
    luma: impl Fn(u8) -> u8,
    chroma: impl Fn(u8) -> u8,
) {
    let pixels = |row| {
        words(row).map(|word| {
            if IS_YUYV {
                (word as u8, word >> 8)
            } else {
                ((word >> 8) as u8, word & 0xff)
            }
        })
    };
    // One loop over both rows would be slower, since it waits for two places in memory at once.
    for (to, (y, _)) in to_upper.iter_mut().zip(pixels(upper)) {
        *to = luma(y);
    }
    let both = pixels(upper).zip(pixels(lower));
    for ((to, pair), ((_, above), (y, below))) in to_lower.iter_mut().zip(pairs).zip(both) {
        *to = luma(y);
        *pair = chroma((above.wrapping_add(below).wrapping_add(1) >> 1) as u8);
    }
}

/// Writes Cb, Cr pairs to the first row of `to`.
#[inline(always)]
fn store(pairs: &[u8], to: Chroma<PlaneMut>) {
    match to {
        Chroma::Planar(cb, cr) => {
            for ((cb, cr), pair) in cb.data.iter_mut().zip(cr.data).zip(words(pairs)) {
                [*cb, *cr] = pair.to_le_bytes();
            }
        }
        Chroma::CbCr(both) => both.data.iter_mut().zip(pairs).for_each(|(to, from)| *to = *from),
        Chroma::CrCb(both) => {
            for (to, pair) in both.data.chunks_exact_mut(2).zip(words(pairs)) {
                to.copy_from_slice(&pair.to_be_bytes());
            }
        }
    }
}

/// Read as words rather than as bytes, samples come apart in vector code without shuffling.
#[inline(always)]
fn words(row: &[u8]) -> impl Iterator<Item = u16> + '_ {
    row.chunks_exact(2).map(|bytes| u16::from_le_bytes(bytes.try_into().unwrap_or_default()))
}
