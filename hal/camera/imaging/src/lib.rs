//! Crops, scales, converts and compresses camera frames, with libyuv, libjpeg-turbo and libexif.
//!
//! Every function checks that its planes are as large as their sizes say, so a short frame is an
//! error and never a read out of bounds. Working memory is kept from one frame to the next.

mod colour;
mod convert;
mod exif;
mod frame;
mod geometry;
mod image;
mod jpeg;
mod libyuv;
mod packed;
mod pattern;
mod recolouring;
mod still;
mod vector;

pub use colour::{Colour, Matrix, Range};
pub use convert::Converter;
pub use exif::{Exif, Location};
pub use frame::{Chroma, Frame, Pixels, Plane, PlaneMut, Target};
pub use geometry::{Rect, Size};
pub use image::Image;
pub use jpeg::Decoder;
pub use pattern::Pattern;
pub use still::{Negative, StillEncoder, StillOptions};

/// The greatest width or height of an image.
pub const MAX_DIMENSION: u32 = 8192;

/// Why an image could not be made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// A size or a position is odd, zero or over [`MAX_DIMENSION`], or a crop leaves its frame.
    #[error("cannot take {crop} from an image of {size}")]
    Geometry {
        /// The part that was asked for.
        crop: Rect,
        /// The whole.
        size: Size,
    },
    /// A plane is smaller than the image in it.
    #[error("{length} bytes at a stride of {stride} do not hold {rows} rows of {row_bytes}")]
    ShortPlane {
        /// The bytes in the plane.
        length: usize,
        /// The bytes from one row to the next.
        stride: usize,
        /// The rows needed.
        rows: usize,
        /// The bytes needed in each.
        row_bytes: usize,
    },
    /// libjpeg refused the data.
    #[error("JPEG: {0}")]
    Jpeg(String),
    /// The output is too small.
    #[error("the JPEG does not fit in {0} bytes")]
    NoRoom(usize),
}

/// The result of an image operation.
pub type Result<T> = std::result::Result<T, Error>;

#[cfg(test)]
mod tests;
