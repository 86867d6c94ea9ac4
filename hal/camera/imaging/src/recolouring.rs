//! Converts samples from one colour to another. libyuv does that only by way of RGB, so the loops
//! are here, in a form that the compiler turns into vector code.
//!
//! A conversion changes a sample by less than half its range, so in 256ths the change fits a 16-bit
//! lane. Nothing below can overflow, but checks for that would keep the loops from becoming vector
//! code.

use crate::{vector, Colour};

const FRACTION_BITS: u32 = 8;
const GREY: i16 = 128;

/// How one component changes with itself, in 256ths.
#[derive(Clone, Copy)]
pub(crate) struct Stretch {
    /// For each step of the sample.
    slope: i16,
    /// At zero, with a half for rounding.
    offset: i16,
}

impl Stretch {
    /// Takes the sample `from` to the sample `to`.
    fn new(slope: i16, from: i16, to: i16) -> Self {
        let offset = ((to - from) << FRACTION_BITS) - from * slope + (1 << (FRACTION_BITS - 1));
        Self { slope, offset }
    }

    /// `tint` is the change that the other components bring.
    #[inline(always)]
    pub fn apply(self, sample: u8, tint: i16) -> u8 {
        let sample = i16::from(sample);
        let change = sample.wrapping_mul(self.slope).wrapping_add(self.offset).wrapping_add(tint);
        sample.wrapping_add(change >> FRACTION_BITS).clamp(0, 255) as u8
    }
}

#[inline(always)]
fn tint(weight: i16, chroma: u8) -> i16 {
    weight.wrapping_mul(i16::from(chroma).wrapping_sub(GREY))
}

/// A conversion between two colours. Grey stays grey, so luma never changes chroma.
#[derive(Clone, Copy)]
pub(crate) struct Recolouring {
    /// Of Y', Cb and Cr.
    stretches: [Stretch; 3],
    /// By how many 256ths luma changes for each step of Cb and of Cr.
    luma_tints: [i16; 2],
    /// The same for Cb with Cr, and for Cr with Cb.
    chroma_tints: [i16; 2],
    /// Only the range changes, so there are no tints and Cb stretches as Cr does.
    keeps_matrix: bool,
}

impl Recolouring {
    /// `None` if there is nothing to convert.
    pub fn new(from: Colour, to: Colour) -> Option<Self> {
        let change = |of: usize, by: usize| {
            let step = std::array::from_fn(|component| f32::from(component == by));
            ((to.encode(from.decode(step))[of] - step[of]) * 256.0).round() as i16
        };
        let black = |colour: Colour| colour.range.levels().0 as i16;
        (from != to).then(|| Self {
            stretches: [
                Stretch::new(change(0, 0), black(from), black(to)),
                Stretch::new(change(1, 1), GREY, GREY),
                Stretch::new(change(2, 2), GREY, GREY),
            ],
            luma_tints: [change(0, 1), change(0, 2)],
            chroma_tints: [change(1, 2), change(2, 1)],
            keeps_matrix: from.matrix == to.matrix,
        })
    }

    /// The changes to luma and to chroma, if neither depends on another component.
    pub fn range_only(self) -> Option<[Stretch; 2]> {
        let [luma, chroma, _] = self.stretches;
        self.keeps_matrix.then_some([luma, chroma])
    }

    /// Converts a row of luma, given the unconverted chroma that goes with it.
    pub fn luma(self, from: &[u8], cb: &[u8], cr: &[u8], to: &mut [u8]) {
        const RUN: usize = 256;
        let ([stretch, ..], [by_cb, by_cr]) = (self.stretches, self.luma_tints);
        vector::widest(
            #[inline(always)]
            move || {
                if self.keeps_matrix {
                    to.iter_mut().zip(from).for_each(|(to, &from)| *to = stretch.apply(from, 0));
                    return;
                }
                // Two plain loops become vector code; one that reads chroma at half its pace does not.
                let mut tints = [0; RUN];
                let chroma = cb.chunks(RUN / 2).zip(cr.chunks(RUN / 2));
                for ((to, from), (cb, cr)) in to.chunks_mut(RUN).zip(from.chunks(RUN)).zip(chroma) {
                    for (pair, (&cb, &cr)) in tints.chunks_exact_mut(2).zip(cb.iter().zip(cr)) {
                        pair.fill(tint(by_cb, cb).wrapping_add(tint(by_cr, cr)));
                    }
                    for (to, (&from, &tint)) in to.iter_mut().zip(from.iter().zip(&tints)) {
                        *to = stretch.apply(from, tint);
                    }
                }
            },
        )
    }

    /// Converts a row of chroma in place.
    pub fn chroma(self, cb: &mut [u8], cr: &mut [u8]) {
        let ([_, blue, red], [by_cr, by_cb]) = (self.stretches, self.chroma_tints);
        vector::widest(
            #[inline(always)]
            move || {
                for (cb, cr) in cb.iter_mut().zip(cr) {
                    (*cb, *cr) =
                        (blue.apply(*cb, tint(by_cr, *cr)), red.apply(*cr, tint(by_cb, *cb)));
                }
            },
        )
    }
}
