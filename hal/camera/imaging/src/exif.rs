//! A picture's EXIF segment, through `shim/exif.c`.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::{Error, Result, Size};

/// The most that a JPEG segment holds.
pub(crate) const MAX_SEGMENT_BYTES: usize = 65533;
/// Longer text is cut, to leave the segment's room to the thumbnail.
const MAX_TEXT_BYTES: usize = 128;

/// Where a picture was taken.
#[derive(Clone, Debug, PartialEq)]
pub struct Location {
    /// In degrees north.
    pub latitude: f64,
    /// In degrees east.
    pub longitude: f64,
    /// In metres above sea level.
    pub altitude: f64,
    /// The time of the fix, since 1970 in UTC.
    pub time: Option<Duration>,
    /// How the fix was made, such as `GPS`.
    pub method: Option<String>,
}

/// What is recorded about a picture.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Exif {
    /// The device's manufacturer.
    pub make: String,
    /// The device's model.
    pub model: String,
    /// When the picture was taken.
    pub time: Option<SystemTime>,
    /// The quarter turns clockwise that make the picture upright.
    pub quarter_turns: u8,
    /// The lens's focal length in millimetres.
    pub focal_length_mm: Option<f32>,
    /// The lens's aperture.
    pub f_number: Option<f32>,
    /// Whether the flash was lit; `None` if there is none.
    pub flash_fired: Option<bool>,
    /// Where the picture was taken.
    pub location: Option<Location>,
}

/// libexif's `ExifIfd`.
#[derive(Clone, Copy)]
enum Ifd {
    Image = 0,
    Thumbnail = 1,
    Photo = 2,
    Gps = 3,
}

/// A TIFF type, and little-endian data of that type.
struct Value(u16, Vec<u8>);

impl Value {
    fn bytes(bytes: &[u8]) -> Self {
        Self(1, bytes.into())
    }

    fn text(text: &str) -> Self {
        Self(2, text.bytes().take(MAX_TEXT_BYTES).chain([0]).collect())
    }

    fn short(number: u16) -> Self {
        Self(3, number.to_le_bytes().into())
    }

    fn long(number: u32) -> Self {
        Self(4, number.to_le_bytes().into())
    }

    /// Fractions with a denominator of `scale`.
    fn fractions(numbers: &[f64], scale: u32) -> Self {
        let words = numbers.iter().flat_map(|n| [(n * f64::from(scale)).round() as u32, scale]);
        Self(5, words.flat_map(u32::to_le_bytes).collect())
    }

    fn opaque(bytes: impl IntoIterator<Item = u8>) -> Self {
        Self(7, bytes.into_iter().collect())
    }
}

type Field = (Ifd, u16, Value);

#[repr(C)]
struct RawField {
    bytes: *const u8,
    length: usize,
    ifd: u16,
    tag: u16,
    format: u16,
}

extern "C" {
    fn ferrohal_exif_write(
        fields: *const RawField,
        count: usize,
        thumbnail: *const u8,
        thumbnail_length: usize,
        out: *mut u8,
        room: usize,
    ) -> usize;
}

impl Exif {
    /// Writes the contents of the APP1 segment into `out`, and returns their length.
    pub(crate) fn write(
        &self,
        size: Size,
        exposure_time: Option<Duration>,
        thumbnail: &[u8],
        out: &mut [u8],
    ) -> Result<usize> {
        let mut fields = self.fields(size);
        let seconds = exposure_time.map(|time| Value::fractions(&[time.as_secs_f64()], 100_000));
        fields.extend(seconds.map(|value| (Ifd::Photo, tag::EXPOSURE_TIME, value)));
        if !thumbnail.is_empty() {
            const JPEG_COMPRESSION: u16 = 6;
            fields.push((Ifd::Thumbnail, tag::COMPRESSION, Value::short(JPEG_COMPRESSION)));
        }
        let raw = fields.iter().map(|(ifd, tag, Value(format, bytes))| RawField {
            bytes: bytes.as_ptr(),
            length: bytes.len(),
            ifd: *ifd as u16,
            tag: *tag,
            format: *format,
        });
        let raw: Vec<_> = raw.collect();
        // SAFETY: Every pointer comes with its length and outlives the call. Each directory and
        // format is one that libexif defines.
        let length = unsafe {
            let (to, room) = (out.as_mut_ptr(), out.len());
            ferrohal_exif_write(
                raw.as_ptr(),
                raw.len(),
                thumbnail.as_ptr(),
                thumbnail.len(),
                to,
                room,
            )
        };
        (length > 0).then_some(length).ok_or(Error::NoRoom(out.len()))
    }

    fn fields(&self, size: Size) -> Vec<Field> {
        const NO_FLASH_UNIT: u16 = 0x20;
        const AUTOMATIC: u16 = 0;
        const SRGB: u16 = 1;
        let orientation = [1, 6, 3, 8][usize::from(self.quarter_turns % 4)];
        let mut fields = vec![
            (Ifd::Image, tag::IMAGE_WIDTH, Value::long(size.width)),
            (Ifd::Image, tag::IMAGE_LENGTH, Value::long(size.height)),
            (Ifd::Image, tag::MAKE, Value::text(&self.make)),
            (Ifd::Image, tag::MODEL, Value::text(&self.model)),
            (Ifd::Image, tag::ORIENTATION, Value::short(orientation)),
            (Ifd::Photo, tag::EXIF_VERSION, Value::opaque(*b"0231")),
            (
                Ifd::Photo,
                tag::FLASH,
                Value::short(self.flash_fired.map_or(NO_FLASH_UNIT, u16::from)),
            ),
            (Ifd::Photo, tag::COLOR_SPACE, Value::short(SRGB)),
            (Ifd::Photo, tag::PIXEL_X_DIMENSION, Value::long(size.width)),
            (Ifd::Photo, tag::PIXEL_Y_DIMENSION, Value::long(size.height)),
            (Ifd::Photo, tag::WHITE_BALANCE, Value::short(AUTOMATIC)),
        ];
        for (tag, number) in
            [(tag::FOCAL_LENGTH, self.focal_length_mm), (tag::F_NUMBER, self.f_number)]
        {
            fields.extend(number.map(|n| (Ifd::Photo, tag, Value::fractions(&[n.into()], 10_000))));
        }
        if let Some(time) = self.time.and_then(|time| time.duration_since(UNIX_EPOCH).ok()) {
            add_time(&mut fields, time);
        }
        if let Some(location) = &self.location {
            add_location(&mut fields, location);
        }
        fields
    }
}

fn add_time(fields: &mut Vec<Field>, time: Duration) {
    let Some(local) = calendar(time, libc::localtime_r) else { return };
    let text =
        format!("{} {:02}:{:02}:{:02}", date(&local), local.tm_hour, local.tm_min, local.tm_sec);
    let (sign, minutes) = (if local.tm_gmtoff < 0 { '-' } else { '+' }, local.tm_gmtoff.abs() / 60);
    let zone = format!("{sign}{:02}:{:02}", minutes / 60, minutes % 60);
    let milliseconds = format!("{:03}", time.subsec_millis());
    fields.push((Ifd::Image, tag::DATE_TIME, Value::text(&text)));
    fields.extend(tag::PHOTO_TIMES.map(|tag| (Ifd::Photo, tag, Value::text(&text))));
    fields.extend(tag::TIME_ZONES.map(|tag| (Ifd::Photo, tag, Value::text(&zone))));
    fields.extend(tag::SUBSECONDS.map(|tag| (Ifd::Photo, tag, Value::text(&milliseconds))));
}

fn add_location(fields: &mut Vec<Field>, location: &Location) {
    let mut add = |tag, value| fields.push((Ifd::Gps, tag, value));
    let side =
        |angle: f64, positive, negative| Value::text(if angle < 0.0 { negative } else { positive });
    let sexagesimal = |angle: f64| {
        let seconds = (angle.abs() * 3600.0 * 1e4).round() / 1e4;
        let parts = [(seconds / 3600.0).floor(), (seconds / 60.0).floor() % 60.0, seconds % 60.0];
        Value::fractions(&parts, 10_000)
    };
    add(tag::GPS_VERSION, Value::bytes(&[2, 2, 0, 0]));
    add(tag::GPS_LATITUDE_REF, side(location.latitude, "N", "S"));
    add(tag::GPS_LATITUDE, sexagesimal(location.latitude));
    add(tag::GPS_LONGITUDE_REF, side(location.longitude, "E", "W"));
    add(tag::GPS_LONGITUDE, sexagesimal(location.longitude));
    add(tag::GPS_ALTITUDE_REF, Value::bytes(&[(location.altitude < 0.0).into()]));
    add(tag::GPS_ALTITUDE, Value::fractions(&[location.altitude.abs()], 1000));
    if let Some(utc) = location.time.and_then(|time| calendar(time, libc::gmtime_r)) {
        add(
            tag::GPS_TIME,
            Value::fractions(&[utc.tm_hour, utc.tm_min, utc.tm_sec].map(f64::from), 1),
        );
        add(tag::GPS_DATE, Value::text(&date(&utc)));
    }
    if let Some(method) = &location.method {
        let text = method.bytes().take(MAX_TEXT_BYTES);
        add(tag::GPS_METHOD, Value::opaque(b"ASCII\0\0\0".iter().copied().chain(text)));
    }
}

/// `localtime_r` or `gmtime_r`.
type BreakDown = unsafe extern "C" fn(*const libc::time_t, *mut libc::tm) -> *mut libc::tm;

fn calendar(since_1970: Duration, break_down: BreakDown) -> Option<libc::tm> {
    let seconds = since_1970.as_secs().try_into().ok()?;
    let mut parts = std::mem::MaybeUninit::uninit();
    // SAFETY: Both pointers are valid for the call, which returns null or the filled `parts`.
    let parts = unsafe { break_down(&seconds, parts.as_mut_ptr()).as_ref().copied() };
    // EXIF has four digits for the year.
    parts.filter(|parts| parts.tm_year <= 9999 - 1900)
}

fn date(parts: &libc::tm) -> String {
    format!("{:04}:{:02}:{:02}", parts.tm_year + 1900, parts.tm_mon + 1, parts.tm_mday)
}

/// Tag numbers of EXIF 2.31.
mod tag {
    pub const GPS_VERSION: u16 = 0x0000;
    pub const GPS_LATITUDE_REF: u16 = 0x0001;
    pub const GPS_LATITUDE: u16 = 0x0002;
    pub const GPS_LONGITUDE_REF: u16 = 0x0003;
    pub const GPS_LONGITUDE: u16 = 0x0004;
    pub const GPS_ALTITUDE_REF: u16 = 0x0005;
    pub const GPS_ALTITUDE: u16 = 0x0006;
    pub const GPS_TIME: u16 = 0x0007;
    pub const GPS_METHOD: u16 = 0x001b;
    pub const GPS_DATE: u16 = 0x001d;
    pub const IMAGE_WIDTH: u16 = 0x0100;
    pub const IMAGE_LENGTH: u16 = 0x0101;
    pub const COMPRESSION: u16 = 0x0103;
    pub const MAKE: u16 = 0x010f;
    pub const MODEL: u16 = 0x0110;
    pub const ORIENTATION: u16 = 0x0112;
    pub const DATE_TIME: u16 = 0x0132;
    pub const EXPOSURE_TIME: u16 = 0x829a;
    pub const F_NUMBER: u16 = 0x829d;
    pub const EXIF_VERSION: u16 = 0x9000;
    /// Of capture, and of digitising.
    pub const PHOTO_TIMES: [u16; 2] = [0x9003, 0x9004];
    /// Of the file, of capture, and of digitising.
    pub const TIME_ZONES: [u16; 3] = [0x9010, 0x9011, 0x9012];
    pub const FLASH: u16 = 0x9209;
    pub const FOCAL_LENGTH: u16 = 0x920a;
    /// Of the file, of capture, and of digitising.
    pub const SUBSECONDS: [u16; 3] = [0x9290, 0x9291, 0x9292];
    pub const COLOR_SPACE: u16 = 0xa001;
    pub const PIXEL_X_DIMENSION: u16 = 0xa002;
    pub const PIXEL_Y_DIMENSION: u16 = 0xa003;
    pub const WHITE_BALANCE: u16 = 0xa403;
}
