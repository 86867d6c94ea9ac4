//! Which sets of streams a camera can serve.

use ferrohal_camera_imaging::{Colour, Matrix, Range, Size};
use ferrohal_camera_metadata::enums::stabilization;
use ferrohal_camera_metadata::{tags, Metadata};
use ferrohal_graphics::{Access, Description, Format};

use super::parcel::unparcel;
use super::sensor::RateRange;
use super::Model;
use crate::aidl::device::{
    HalStream::HalStream, Stream::Stream, StreamConfiguration::StreamConfiguration,
    StreamConfigurationMode::StreamConfigurationMode, StreamRotation::StreamRotation,
    StreamType::StreamType,
};
use crate::aidl::graphics::{
    BufferUsage::BufferUsage, Dataspace::Dataspace, PixelFormat::PixelFormat,
};
use crate::error::{require, Error, Result};

pub const FORMATS: [PixelFormat; 5] = [
    PixelFormat::IMPLEMENTATION_DEFINED,
    PixelFormat::YCBCR_420_888,
    PixelFormat::YV12,
    PixelFormat::YCRCB_420_SP,
    PixelFormat::BLOB,
];
pub const MAX_YUV_STREAMS: usize = 3;
pub const MAX_JPEG_STREAMS: usize = 1;
/// Over twice what the largest picture may need.
const MAX_JPEG_BUFFER_BYTES: i32 = 256 << 20;
/// The buffers of one stream that the client may have with us at once.
const YUV_BUFFERS: usize = 4;
pub const JPEG_BUFFERS: usize = 2;
const PRODUCER_USAGE: i64 = Access::Write as i64 | BufferUsage::CAMERA_OUTPUT.0;
const STANDARD_DYNAMIC_RANGE: i64 = 1;
const COLOR_SPACE_UNSPECIFIED: i32 = -1;
const COLOR_SPACE_SRGB: i32 = 0;

/// A stream that the camera can serve.
#[derive(Clone, Debug, PartialEq)]
pub struct Output {
    pub id: i32,
    pub size: Size,
    pub colour: Colour,
    /// What its buffers are allocated as.
    pub buffers: Description,
    dataspace: Dataspace,
}

impl Output {
    fn new(model: &Model, stream: &Stream) -> Result<Self> {
        let Stream { width, height, format, dataSpace: asked, .. } = *stream;
        let size = Size::new(width as u32, height as u32);
        require!(stream.streamType == StreamType::OUTPUT, "input streams are not supported");
        require!(FORMATS.contains(&format), "format {:#x} is not supported", format.0);
        require!(model.sensor.sizes.contains(&size), "size {width}x{height} is not supported");
        require!(stream.rotation == StreamRotation::ROTATION_0, "streams cannot be rotated");
        require!(stream.physicalCameraId.is_empty(), "there are no physical cameras");
        require!(
            stream.usage.0 & BufferUsage::PROTECTED.0 == 0,
            "protected buffers cannot be filled"
        );
        require!(stream.useCase.0 == 0, "stream use cases are not supported");
        require!(
            stream.sensorPixelModesUsed.iter().all(|mode| mode.0 == 0),
            "there is one pixel mode"
        );
        // Clients that predate these two fields leave them zero.
        require!(
            (0..=STANDARD_DYNAMIC_RANGE).contains(&stream.dynamicRangeProfile.0),
            "HDR is not supported"
        );
        require!(
            matches!(stream.colorSpace, COLOR_SPACE_UNSPECIFIED | COLOR_SPACE_SRGB),
            "colour space {} is not supported",
            stream.colorSpace
        );

        let (dataspace, colour) = match (format, colour_of(asked)) {
            // The display would guess at an unknown dataspace, so it is told.
            (PixelFormat::IMPLEMENTATION_DEFINED, colour)
                if colour.is_none() || asked == Dataspace::UNKNOWN =>
            {
                (Dataspace::JFIF, Colour::JFIF)
            }
            (_, Some(colour)) if format != PixelFormat::BLOB || colour == Colour::JFIF => {
                (asked, colour)
            }
            _ => {
                return Err(Error::IllegalArgument(format!(
                    "dataspace {:#x} is not supported",
                    asked.0
                )))
            }
        };
        let (format, width, height) = match format {
            PixelFormat::BLOB => (Format::Blob, jpeg_buffer_bytes(model, stream)?, 1),
            PixelFormat::YV12 => (Format::Yv12, size.width, size.height),
            PixelFormat::YCRCB_420_SP => (Format::YCrCb420Sp, size.width, size.height),
            _ => (Format::YCbCr420, size.width, size.height),
        };
        let buffers =
            Description { width, height, format, usage: (stream.usage.0 | PRODUCER_USAGE) as u64 };
        Ok(Self { id: stream.id, size, colour, buffers, dataspace })
    }

    pub fn is_jpeg(&self) -> bool {
        self.buffers.format == Format::Blob
    }

    pub fn to_hal_stream(&self) -> HalStream {
        HalStream {
            id: self.id,
            overrideFormat: PixelFormat(self.buffers.format as i32),
            overrideDataSpace: self.dataspace,
            producerUsage: BufferUsage(PRODUCER_USAGE),
            consumerUsage: BufferUsage(0),
            maxBuffers: if self.is_jpeg() { JPEG_BUFFERS } else { YUV_BUFFERS } as i32,
            ..Default::default()
        }
    }
}

impl Model {
    /// Checks a configuration, but not its stream ids, which mean nothing in a query.
    pub fn outputs(&self, configuration: &StreamConfiguration) -> Result<Vec<Output>> {
        let (streams, mode) = (&configuration.streams, configuration.operationMode);
        require!(
            mode == StreamConfigurationMode::NORMAL_MODE,
            "operation mode {} is not supported",
            mode.0
        );
        require!(!streams.is_empty(), "there is no output stream");
        let jpeg = streams.iter().filter(|stream| stream.format == PixelFormat::BLOB).count();
        require!(
            jpeg <= MAX_JPEG_STREAMS && streams.len() - jpeg <= MAX_YUV_STREAMS,
            "{} streams are over the limit of {MAX_YUV_STREAMS} and {MAX_JPEG_STREAMS} of JPEG",
            streams.len()
        );
        streams.iter().map(|stream| Output::new(self, stream)).collect()
    }

    /// Checks a configuration together with the features that its parameters ask for.
    pub fn check_with_parameters(&self, configuration: &StreamConfiguration) -> Result<()> {
        let sizes: Vec<_> = self.outputs(configuration)?.iter().map(|output| output.size).collect();
        let asked = session_parameters(configuration)?;
        let stabilized = asked.first(tags::CONTROL_VIDEO_STABILIZATION_MODE);
        require!(
            stabilized.iter().all(|&mode| mode == stabilization::OFF),
            "there is no stabilization"
        );
        if let Some([min, max]) = asked.array(tags::CONTROL_AE_TARGET_FPS_RANGE) {
            let range = RateRange { min: min as u32, max: max as u32 };
            require!(
                self.sensor.rate_ranges.contains(&range)
                    && range.min <= self.sensor.top_rate(&sizes),
                "these streams cannot run at {min} to {max} frames a second"
            );
        }
        Ok(())
    }
}

pub fn session_parameters(configuration: &StreamConfiguration) -> Result<Metadata> {
    Ok(unparcel(&configuration.sessionParams.metadata)?.unwrap_or_default())
}

/// A query leaves the size at zero.
fn jpeg_buffer_bytes(model: &Model, stream: &Stream) -> Result<u32> {
    let bytes = stream.bufferSize;
    require!(
        (0..=MAX_JPEG_BUFFER_BYTES).contains(&bytes),
        "a JPEG buffer of {bytes} bytes is outside the limit of {MAX_JPEG_BUFFER_BYTES}"
    );
    Ok(if bytes == 0 { model.max_jpeg_bytes() } else { bytes as u32 })
}

/// `None` for what 8-bit BT.601 or BT.709 cannot express: wide gamut, depth, HEIF and the like.
fn colour_of(dataspace: Dataspace) -> Option<Colour> {
    const LEGACY_JFIF: i32 = 0x101;
    const LEGACY_BT601: [i32; 2] = [0x102, 0x103];
    const LEGACY_BT709: i32 = 0x104;
    const STANDARD_MASK: i32 = 63 << 16;
    const RANGE_MASK: i32 = 7 << 27;
    let limited = |matrix| Some(Colour { matrix, range: Range::Limited });
    let matrix = match Dataspace(dataspace.0 & STANDARD_MASK) {
        Dataspace::STANDARD_BT709 => Matrix::Bt709,
        Dataspace::STANDARD_BT601_625
        | Dataspace::STANDARD_BT601_625_UNADJUSTED
        | Dataspace::STANDARD_BT601_525
        | Dataspace::STANDARD_BT601_525_UNADJUSTED => Matrix::Bt601,
        _ if matches!(dataspace.0, 0 | LEGACY_JFIF) => return Some(Colour::JFIF),
        _ if LEGACY_BT601.contains(&dataspace.0) => return limited(Matrix::Bt601),
        _ if dataspace.0 == LEGACY_BT709 => return limited(Matrix::Bt709),
        _ => return None,
    };
    match Dataspace(dataspace.0 & RANGE_MASK) {
        Dataspace::RANGE_FULL => Some(Colour { matrix, range: Range::Full }),
        _ => limited(matrix),
    }
}
