//! An image that owns its memory.

use crate::{Chroma, Colour, Frame, Pixels, Plane, PlaneMut, Rect, Result, Size, Target};

/// Rows are padded to whole JPEG blocks, and to a size that suits vector code.
const ROW_ALIGNMENT: usize = 32;
const JPEG_BLOCK: usize = 8;

/// A planar 4:2:0 image. Its memory only grows, so reshaping it for each frame allocates nothing.
#[derive(Debug, Default)]
pub struct Image {
    size: Size,
    colour: Colour,
    samples: Vec<u8>,
}

impl Image {
    /// Gives the image a new shape, to be filled through the result.
    pub fn reshape(&mut self, size: Size, colour: Colour) -> Result<Target<'_>> {
        let [luma, cb, cr] = self.reshape_planes(size, colour)?;
        Ok(Target { size, colour, luma, chroma: Chroma::Planar(cb, cr) })
    }

    /// The image, for reading.
    pub fn frame(&self) -> Frame<'_> {
        let [luma, cb, cr] = self.planes();
        let pixels = Pixels::Yuv420(luma, Chroma::Planar(cb, cr));
        Frame { size: self.size, colour: self.colour, pixels }
    }

    pub(crate) fn reshape_planes(
        &mut self,
        size: Size,
        colour: Colour,
    ) -> Result<[PlaneMut<'_>; 3]> {
        Rect::from(size).check_within(size)?;
        (self.size, self.colour) = (size, colour);
        let (stride, luma_bytes) = self.luma_layout();
        if self.samples.len() < luma_bytes * 3 / 2 {
            self.samples = vec![0; luma_bytes * 3 / 2];
        }
        let (luma, chroma) = self.samples.split_at_mut(luma_bytes);
        let (cb, cr) = chroma.split_at_mut(luma_bytes / 4);
        let planes = [(luma, stride), (cb, stride / 2), (&mut cr[..luma_bytes / 4], stride / 2)];
        Ok(planes.map(|(data, stride)| PlaneMut { data, stride }))
    }

    pub(crate) fn planes(&self) -> [Plane<'_>; 3] {
        let (stride, luma_bytes) = self.luma_layout();
        let (luma, chroma) = self.samples.split_at(luma_bytes);
        let (cb, cr) = chroma.split_at(luma_bytes / 4);
        [(luma, stride), (cb, stride / 2), (cr, stride / 2)]
            .map(|(data, stride)| Plane { data, stride })
    }

    /// Repeats each row's last sample through its padding, where it would otherwise bleed into
    /// the last JPEG block.
    pub(crate) fn extend_edges(&mut self) -> Result<()> {
        let size = self.size;
        for (plane, step) in self.reshape_planes(size, self.colour)?.into_iter().zip([1, 2, 2]) {
            let (width, _) = size.samples(step);
            if width % JPEG_BLOCK == 0 {
                continue;
            }
            for row in plane.data.chunks_exact_mut(plane.stride) {
                let edge = row[width - 1];
                row[width..].fill(edge);
            }
        }
        Ok(())
    }

    fn luma_layout(&self) -> (usize, usize) {
        let (width, height) = self.size.samples(1);
        let stride = width.next_multiple_of(ROW_ALIGNMENT);
        (stride, stride * height)
    }
}
