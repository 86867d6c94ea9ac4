//! Turns a part of a frame into an image of any size, layout and colour.

use crate::recolouring::Recolouring;
use crate::{libyuv, packed, vector};
use crate::{Chroma, Frame, Image, Pixels, Plane, PlaneMut, Rect, Result, Size, Target};

/// Rows converted at a time: few enough for the intermediate planes to stay in the CPU's cache.
const BAND_ROWS: u32 = 16;

/// Converts frames, and keeps the working memory that this takes.
#[derive(Debug, Default)]
pub struct Converter {
    band: Band,
    cropped: Image,
    quartered: Vec<u8>,
    scaled: Image,
}

impl Converter {
    /// Fills `target` with the part `crop` of `frame`. The target is only written, never read,
    /// since graphics memory may be uncached.
    pub fn convert(&mut self, frame: &Frame, crop: Rect, mut target: Target) -> Result<()> {
        frame.check()?;
        crop.check_within(frame.size)?;
        Rect::from(target.size).check_within(target.size)?;
        let pixels = frame.pixels.at(crop.left as usize, crop.top as usize);
        let part = Frame { size: crop.size, colour: frame.colour, pixels };
        if part.size == target.size {
            return self.band.repack(&part, &mut target);
        }
        // libyuv scales planes, so other layouts are taken apart first.
        let planes = if let Pixels::Yuv420(luma, Chroma::Planar(cb, cr)) = part.pixels {
            [luma, cb, cr]
        } else {
            self.band.repack(&part, &mut self.cropped.reshape(part.size, part.colour)?)?;
            self.cropped.planes()
        };
        let scaled = self.scaled.reshape_planes(target.size, part.colour)?;
        for ((from, mut to), step) in planes.into_iter().zip(scaled).zip([1, 2, 2]) {
            let (shape, to_shape) = (part.size.samples(step), target.size.samples(step));
            // libyuv averages by fours with vector code, but by any other large factor without.
            let quarter = (shape.0 / 4, shape.1 / 4);
            if quarter.0 < to_shape.0 || quarter.1 < to_shape.1 {
                libyuv::scale(from, shape, &mut to, to_shape)?;
                continue;
            }
            self.quartered.resize(self.quartered.len().max(quarter.0 * quarter.1), 0);
            let mut between = PlaneMut { data: &mut self.quartered, stride: quarter.0 };
            let middle = from.at(shape.0 % 4 / 2, shape.1 % 4 / 2);
            libyuv::scale(middle, (quarter.0 * 4, quarter.1 * 4), &mut between, quarter)?;
            libyuv::scale(between.read(), quarter, &mut to, to_shape)?;
        }
        self.band.repack(&self.scaled.frame(), &mut target)
    }
}

/// The working memory for one band of rows.
#[derive(Debug, Default)]
struct Band {
    unpacked: Image,
    recoloured: Image,
}

impl Band {
    /// Converts between two images of one size.
    fn repack(&mut self, frame: &Frame, target: &mut Target) -> Result<()> {
        let recolouring = Recolouring::new(frame.colour, target.colour);
        let stretches = recolouring.and_then(Recolouring::range_only);
        let in_one_pass = vector::is_wide()
            && frame.colour.matrix == target.colour.matrix
            && frame.size.width as usize >= packed::RUN;
        match frame.pixels {
            Pixels::Yuyv(from) if in_one_pass => packed::unpack::<true>(from, stretches, target),
            Pixels::Uyvy(from) if in_one_pass => packed::unpack::<false>(from, stretches, target),
            _ => self.in_bands(frame, recolouring, target),
        }
    }

    fn in_bands(
        &mut self,
        frame: &Frame,
        recolouring: Option<Recolouring>,
        target: &mut Target,
    ) -> Result<()> {
        for top in (0..frame.size.height).step_by(BAND_ROWS as usize) {
            let size = Size::new(frame.size.width, BAND_ROWS.min(frame.size.height - top));
            let top = top as usize;
            let band = Frame { size, pixels: frame.pixels.at(0, top), ..*frame };
            self.convert(&band, recolouring, target.luma.below(top), target.chroma.below(top / 2))?;
        }
        Ok(())
    }

    fn convert(
        &mut self,
        band: &Frame,
        recolouring: Option<Recolouring>,
        mut to_luma: PlaneMut,
        to_chroma: Chroma<PlaneMut>,
    ) -> Result<()> {
        let (whole, half) = (band.size.samples(1), band.size.samples(2));
        let is_yuyv = matches!(band.pixels, Pixels::Yuyv(_));
        let [mut spare_luma, mut cb, mut cr] =
            self.unpacked.reshape_planes(band.size, band.colour)?;
        // Luma that keeps its values goes straight to the target.
        let unpacked_luma =
            &mut if recolouring.is_some() { spare_luma.below(0) } else { to_luma.below(0) };
        let (luma, chroma) = match band.pixels {
            Pixels::Yuyv(packed) | Pixels::Uyvy(packed) => {
                libyuv::unpack(is_yuyv, packed, unpacked_luma, [&mut cb, &mut cr], whole)?;
                (None, Chroma::Planar(cb.read(), cr.read()))
            }
            Pixels::Yuv420(luma, chroma) => (Some(luma), chroma),
        };
        let Some(recolouring) = recolouring else {
            luma.map_or(Ok(()), |luma| libyuv::copy(luma, &mut to_luma, whole))?;
            return move_chroma(chroma, to_chroma, half);
        };

        let [_, mut cb, mut cr] = self.recoloured.reshape_planes(band.size, band.colour)?;
        move_chroma(chroma, Chroma::Planar(cb.below(0), cr.below(0)), half)?;
        let mut luma_rows =
            luma.unwrap_or(spare_luma.read()).rows(whole)?.zip(to_luma.rows(whole)?);
        for (cb, cr) in cb.rows(half)?.zip(cr.rows(half)?) {
            for (from, to) in luma_rows.by_ref().take(2) {
                recolouring.luma(from, cb, cr, to);
            }
            recolouring.chroma(cb, cr);
        }
        move_chroma(Chroma::Planar(cb.read(), cr.read()), to_chroma, half)
    }
}

/// Copies chroma from any layout to any other.
fn move_chroma(from: Chroma<Plane>, mut to: Chroma<PlaneMut>, shape: (usize, usize)) -> Result<()> {
    use Chroma::{CbCr, CrCb, Planar};
    match (from, &mut to) {
        (Planar(cb, cr), Planar(to_cb, to_cr)) => {
            libyuv::copy(cb, to_cb, shape).and(libyuv::copy(cr, to_cr, shape))
        }
        (Planar(a, b), CbCr(pairs)) | (Planar(b, a), CrCb(pairs)) => {
            libyuv::merge(a, b, pairs, shape)
        }
        (CbCr(pairs), Planar(a, b)) | (CrCb(pairs), Planar(b, a)) => {
            libyuv::split(pairs, a, b, shape)
        }
        (CbCr(from), CbCr(to)) | (CrCb(from), CrCb(to)) => {
            libyuv::copy(from, to, (shape.0 * 2, shape.1))
        }
        (CbCr(from), CrCb(to)) | (CrCb(from), CbCr(to)) => libyuv::swap(from, to, shape),
    }
}
