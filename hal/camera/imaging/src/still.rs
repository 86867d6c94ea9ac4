//! A finished photograph: JPEG, EXIF and thumbnail.

use std::time::Duration;

use crate::exif::MAX_SEGMENT_BYTES;
use crate::{
    jpeg, libyuv, Chroma, Colour, Converter, Error, Exif, Frame, Image, Rect, Result, Size, Target,
};

/// The thumbnail shares one segment with the EXIF fields, which take less than this.
const FIELD_BYTES: usize = 2048;
/// Rows that are converted and then reduced while they are still in the CPU's cache.
const STRIP_ROWS: u32 = 16;

/// How a photograph is to be encoded.
#[derive(Clone, Debug, PartialEq)]
pub struct StillOptions {
    /// From 1 to 100.
    pub quality: u8,
    /// The thumbnail's size and quality.
    pub thumbnail: Option<(Size, u8)>,
    /// What to record with it.
    pub exif: Exif,
}

/// A copy of a frame that waits to be encoded. Its memory only grows.
#[derive(Debug, Default)]
pub struct Negative {
    /// How long the frame was exposed, to be recorded with it.
    pub exposure_time: Option<Duration>,
    image: Image,
    /// The image at a quarter of its width and height, which saves reading it for the thumbnail.
    quarter: Image,
    has_quarter: bool,
}

impl Negative {
    /// Takes the part `crop` of `frame`, at `size`.
    pub fn expose(
        &mut self,
        converter: &mut Converter,
        frame: &Frame,
        crop: Rect,
        size: Size,
    ) -> Result<()> {
        let colour = Colour::JFIF;
        self.has_quarter = crop.size == size && size.width % 8 == 0 && size.height % 8 == 0;
        if !self.has_quarter {
            return converter.convert(frame, crop, self.image.reshape(size, colour)?);
        }
        crop.check_within(frame.size)?;
        let [mut y, mut cb, mut cr] = self.image.reshape_planes(size, colour)?;
        let quarter = Size::new(size.width / 4, size.height / 4);
        let mut reduced = self.quarter.reshape_planes(quarter, colour)?;
        for top in (0..size.height).step_by(STRIP_ROWS as usize) {
            let size = Size::new(size.width, STRIP_ROWS.min(size.height - top));
            let (strip, top) = (Rect { top: crop.top + top, size, ..crop }, top as usize);
            let chroma = Chroma::Planar(cb.below(top / 2), cr.below(top / 2));
            converter.convert(frame, strip, Target { size, colour, luma: y.below(top), chroma })?;
            for ((from, to), step) in [&y, &cb, &cr].iter().zip(&mut reduced).zip([1, 2, 2]) {
                let (from, mut to) = (from.read().at(0, top / step), to.below(top / step / 4));
                libyuv::scale(from, size.samples(step), &mut to, size.samples(step * 4))?;
            }
        }
        Ok(())
    }
}

/// Encodes photographs, and keeps the working memory that this takes.
#[derive(Debug, Default)]
pub struct StillEncoder {
    converter: Converter,
    thumbnail: Image,
    thumbnail_jpeg: Vec<u8>,
    segment: Vec<u8>,
}

impl StillEncoder {
    /// Encodes an image in [`Colour::JFIF`] into `out`, and returns the file's length.
    pub fn encode(
        &mut self,
        image: &mut Image,
        options: &StillOptions,
        out: &mut [u8],
    ) -> Result<usize> {
        self.encode_with(image, None, None, options, out)
    }

    /// The same for a negative, whose thumbnail is quicker to make.
    pub fn develop(
        &mut self,
        negative: &mut Negative,
        options: &StillOptions,
        out: &mut [u8],
    ) -> Result<usize> {
        let Negative { exposure_time, image, quarter, has_quarter } = negative;
        self.encode_with(image, has_quarter.then(|| quarter.frame()), *exposure_time, options, out)
    }

    fn encode_with(
        &mut self,
        image: &mut Image,
        reduced: Option<Frame>,
        exposure_time: Option<Duration>,
        options: &StillOptions,
        out: &mut [u8],
    ) -> Result<usize> {
        let size = image.frame().size;
        self.thumbnail_jpeg.resize(MAX_SEGMENT_BYTES - FIELD_BYTES, 0);
        self.segment.resize(MAX_SEGMENT_BYTES, 0);
        let mut length = 0;
        if let Some((small, quality)) = options.thumbnail {
            let source = reduced.filter(|frame| small.fits_in(frame.size)).unwrap_or(image.frame());
            let crop = Rect::centred(source.size.trimmed_to(small), source.size);
            self.converter.convert(&source, crop, self.thumbnail.reshape(small, Colour::JFIF)?)?;
            length = encode_to_fit(&mut self.thumbnail, quality, &[], &mut self.thumbnail_jpeg)?;
        }
        let thumbnail = &self.thumbnail_jpeg[..length];
        let length = options.exif.write(size, exposure_time, thumbnail, &mut self.segment)?;
        encode_to_fit(image, options.quality, &self.segment[..length], out)
    }
}

/// Noise at a high quality can outgrow any buffer, and a coarser picture is better than none.
fn encode_to_fit(image: &mut Image, mut quality: u8, app1: &[u8], out: &mut [u8]) -> Result<usize> {
    const STEP: u8 = 15;
    loop {
        match jpeg::encode(image, quality, app1, out) {
            Err(Error::NoRoom(_)) if quality > STEP => quality -= STEP,
            result => return result,
        }
    }
}
