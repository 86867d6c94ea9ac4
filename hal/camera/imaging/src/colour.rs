//! What Y'CbCr samples mean.

/// The matrix between R'G'B' and Y'CbCr.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Matrix {
    /// ITU-R BT.601.
    #[default]
    Bt601,
    /// ITU-R BT.709.
    Bt709,
}

/// The range of sample values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Range {
    /// 0 to 255.
    #[default]
    Full,
    /// Luma from 16 to 235, chroma from 16 to 240.
    Limited,
}

impl Range {
    /// Black's luma, the span of luma, and the span of chroma.
    pub(crate) fn levels(self) -> (f32, f32, f32) {
        match self {
            Self::Full => (0.0, 255.0, 255.0),
            Self::Limited => (16.0, 219.0, 224.0),
        }
    }
}

/// What samples mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Colour {
    /// The matrix.
    pub matrix: Matrix,
    /// The range.
    pub range: Range,
}

impl Colour {
    /// JPEG's colour, and the default of Android's camera buffers.
    pub const JFIF: Self = Self { matrix: Matrix::Bt601, range: Range::Full };

    /// The weights of red and blue in luma.
    fn weights(self) -> (f32, f32) {
        match self.matrix {
            Matrix::Bt601 => (0.299, 0.114),
            Matrix::Bt709 => (0.2126, 0.0722),
        }
    }

    /// R'G'B' from 0 to 1 as Y'CbCr, less black's samples.
    pub(crate) fn encode(self, [r, g, b]: [f32; 3]) -> [f32; 3] {
        let ((kr, kb), (_, luma, chroma)) = (self.weights(), self.range.levels());
        let y = kr * r + (1.0 - kr - kb) * g + kb * b;
        [y * luma, (b - y) / (2.0 - 2.0 * kb) * chroma, (r - y) / (2.0 - 2.0 * kr) * chroma]
    }

    pub(crate) fn decode(self, [y, cb, cr]: [f32; 3]) -> [f32; 3] {
        let ((kr, kb), (_, luma, chroma)) = (self.weights(), self.range.levels());
        let y = y / luma;
        let (r, b) = (y + cr / chroma * (2.0 - 2.0 * kr), y + cb / chroma * (2.0 - 2.0 * kb));
        [r, (y - kr * r - kb * b) / (1.0 - kr - kb), b]
    }

    /// The Y', Cb and Cr of an 8-bit R'G'B' colour.
    pub fn samples(self, rgb: [u8; 3]) -> [u8; 3] {
        let [y, cb, cr] = self.encode(rgb.map(|value| f32::from(value) / 255.0));
        [y + self.range.levels().0, cb + 128.0, cr + 128.0].map(|value| value.round() as u8)
    }
}
