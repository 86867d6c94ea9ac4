//! Borrowed images.

use crate::{Colour, Error, Rect, Result, Size};

/// Rows of samples to read.
#[derive(Clone, Copy, Debug)]
pub struct Plane<'a> {
    /// From the first sample on. The last row need not be padded.
    pub data: &'a [u8],
    /// The bytes from one row to the next.
    pub stride: usize,
}

impl<'a> Plane<'a> {
    /// The part that starts `bytes` into row `row`; empty if that is past the end.
    pub(crate) fn at(self, bytes: usize, row: usize) -> Self {
        let start = row.saturating_mul(self.stride).saturating_add(bytes);
        Self { data: self.data.get(start..).unwrap_or_default(), stride: self.stride }
    }

    /// Fails unless the plane has `rows` rows of `row_bytes`, all within reach of a C `int`.
    pub(crate) fn check(self, (row_bytes, rows): (usize, usize)) -> Result<Self> {
        let Self { data, stride } = self;
        let needed = stride.saturating_mul(rows.saturating_sub(1)).saturating_add(row_bytes);
        let valid = (1..=stride).contains(&row_bytes)
            && rows > 0
            && needed <= data.len()
            && stride.saturating_mul(rows) <= i32::MAX as usize;
        valid.then_some(self).ok_or(Error::ShortPlane {
            length: data.len(),
            stride,
            rows,
            row_bytes,
        })
    }

    pub(crate) fn rows(self, shape: (usize, usize)) -> Result<impl Iterator<Item = &'a [u8]>> {
        let rows = self.check(shape)?.data.chunks(self.stride).take(shape.1);
        Ok(rows.map(move |row| &row[..shape.0]))
    }
}

/// Rows of samples to write.
#[derive(Debug)]
pub struct PlaneMut<'a> {
    /// From the first sample on. The last row need not be padded.
    pub data: &'a mut [u8],
    /// The bytes from one row to the next.
    pub stride: usize,
}

impl PlaneMut<'_> {
    pub(crate) fn read(&self) -> Plane<'_> {
        Plane { data: self.data, stride: self.stride }
    }

    /// The rows from `row` on.
    pub(crate) fn below(&mut self, row: usize) -> PlaneMut<'_> {
        let data = self.data.get_mut(row.saturating_mul(self.stride)..).unwrap_or_default();
        PlaneMut { data, stride: self.stride }
    }

    pub(crate) fn rows(
        &mut self,
        shape: (usize, usize),
    ) -> Result<impl Iterator<Item = &mut [u8]>> {
        self.read().check(shape)?;
        Ok(self.data.chunks_mut(self.stride).take(shape.1).map(move |row| &mut row[..shape.0]))
    }
}

/// The chroma of a 4:2:0 image, in planes of type `P`.
#[derive(Clone, Copy, Debug)]
pub enum Chroma<P> {
    /// Cb and Cr apart, as in I420 and YV12.
    Planar(P, P),
    /// Interleaved with Cb first, as in NV12.
    CbCr(P),
    /// Interleaved with Cr first, as in NV21.
    CrCb(P),
}

impl Chroma<Plane<'_>> {
    /// Fails unless the planes hold the chroma of an image of this size.
    pub(crate) fn check(self, size: Size) -> Result<()> {
        let (width, rows) = size.samples(2);
        match self {
            Self::Planar(cb, cr) => cb.check((width, rows)).and(cr.check((width, rows))),
            Self::CbCr(pairs) | Self::CrCb(pairs) => pairs.check((width * 2, rows)),
        }
        .map(drop)
    }
}

impl Chroma<PlaneMut<'_>> {
    pub(crate) fn read(&self) -> Chroma<Plane<'_>> {
        match self {
            Self::Planar(cb, cr) => Chroma::Planar(cb.read(), cr.read()),
            Self::CbCr(pairs) => Chroma::CbCr(pairs.read()),
            Self::CrCb(pairs) => Chroma::CrCb(pairs.read()),
        }
    }

    /// The rows from `row` on.
    pub(crate) fn below(&mut self, row: usize) -> Chroma<PlaneMut<'_>> {
        match self {
            Self::Planar(cb, cr) => Chroma::Planar(cb.below(row), cr.below(row)),
            Self::CbCr(pairs) => Chroma::CbCr(pairs.below(row)),
            Self::CrCb(pairs) => Chroma::CrCb(pairs.below(row)),
        }
    }
}

/// The samples of a frame.
#[derive(Clone, Copy, Debug)]
pub enum Pixels<'a> {
    /// 4:2:2, packed as Y, Cb, Y, Cr.
    Yuyv(Plane<'a>),
    /// 4:2:2, packed as Cb, Y, Cr, Y.
    Uyvy(Plane<'a>),
    /// Luma, and chroma at half its width and height.
    Yuv420(Plane<'a>, Chroma<Plane<'a>>),
}

impl Pixels<'_> {
    /// The part from an even column and row on.
    pub(crate) fn at(self, x: usize, y: usize) -> Self {
        match self {
            Self::Yuyv(packed) => Self::Yuyv(packed.at(x * 2, y)),
            Self::Uyvy(packed) => Self::Uyvy(packed.at(x * 2, y)),
            Self::Yuv420(luma, chroma) => Self::Yuv420(
                luma.at(x, y),
                match chroma {
                    Chroma::Planar(b, r) => Chroma::Planar(b.at(x / 2, y / 2), r.at(x / 2, y / 2)),
                    Chroma::CbCr(both) => Chroma::CbCr(both.at(x, y / 2)),
                    Chroma::CrCb(both) => Chroma::CrCb(both.at(x, y / 2)),
                },
            ),
        }
    }
}

/// An image to read.
#[derive(Clone, Copy, Debug)]
pub struct Frame<'a> {
    /// Its size.
    pub size: Size,
    /// What its samples mean.
    pub colour: Colour,
    /// Its samples.
    pub pixels: Pixels<'a>,
}

impl Frame<'_> {
    /// Fails if the frame has an impossible size, or was cut short.
    pub fn check(&self) -> Result<()> {
        Rect::from(self.size).check_within(self.size)?;
        let (width, height) = self.size.samples(1);
        match self.pixels {
            Pixels::Yuyv(packed) | Pixels::Uyvy(packed) => {
                packed.check((width * 2, height)).map(drop)
            }
            Pixels::Yuv420(luma, chroma) => {
                luma.check((width, height)).and(chroma.check(self.size))
            }
        }
    }

    /// The mean luma of a grid of samples, from 0 for black to 1 for white.
    pub fn brightness(&self) -> f32 {
        const GRID: usize = 16;
        let (plane, step, first) = match self.pixels {
            Pixels::Yuyv(packed) => (packed, 2, 0),
            Pixels::Uyvy(packed) => (packed, 2, 1),
            Pixels::Yuv420(luma, _) => (luma, 1, 0),
        };
        let (width, height) = self.size.samples(1);
        let middle = |cell: usize, length: usize| (2 * cell + 1) * length / (2 * GRID);
        let samples = (0..GRID * GRID).filter_map(|cell| {
            let (x, y) = (middle(cell % GRID, width), middle(cell / GRID, height));
            plane.at(x * step + first, y).data.first().copied()
        });
        let mean = samples.map(f32::from).sum::<f32>() / (GRID * GRID) as f32;
        let (black, span, _) = self.colour.range.levels();
        ((mean - black) / span).clamp(0.0, 1.0)
    }
}

/// A 4:2:0 image to write.
#[derive(Debug)]
pub struct Target<'a> {
    /// Its size.
    pub size: Size,
    /// What its samples are to mean.
    pub colour: Colour,
    /// The luma plane.
    pub luma: PlaneMut<'a>,
    /// The chroma planes.
    pub chroma: Chroma<PlaneMut<'a>>,
}
