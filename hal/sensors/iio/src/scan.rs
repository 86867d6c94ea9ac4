//! The layout of a buffer's scans.

use crate::{sysfs, Error};
use std::path::Path;

pub const TIMESTAMP: &str = "in_timestamp";

/// A channel's `_type`: `[be|le]:[s|u]bits/storagebits[Xrepeat][>>shift]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScanType {
    big_endian: bool,
    pub signed: bool,
    pub bits: u32,
    bytes: usize,
    repeat: usize,
    shift: u32,
}

impl ScanType {
    pub fn parse(text: &str) -> Option<Self> {
        let (order, rest) = text.split_once(':')?;
        let big_endian = match order {
            "be" => true,
            "le" => false,
            _ => return None,
        };
        let signed = rest.starts_with(['s', 'S']);
        let (bits, rest) = rest.strip_prefix(['s', 'S', 'u', 'U'])?.split_once('/')?;
        let (rest, shift) = rest.split_once(">>").unwrap_or((rest, "0"));
        let (storage, repeat) = rest.split_once('X').unwrap_or((rest, "1"));
        let [bits, storage, repeat, shift] = [bits, storage, repeat, shift].map(str::parse::<u8>);
        let (bits, storage) = (u32::from(bits.ok()?), u32::from(storage.ok()?));
        let (repeat, shift) = (usize::from(repeat.ok()?).max(1), u32::from(shift.ok()?));
        let fits = bits > 0 && bits + shift <= storage && storage <= 64 && storage % 8 == 0;
        let bytes = storage as usize / 8;
        fits.then_some(Self { big_endian, signed, bits, bytes, repeat, shift })
    }

    pub fn read(path: &Path) -> Result<Self, Error> {
        let text = sysfs::read(path)?;
        let expected = "a scan type such as le:s12/16>>4";
        Self::parse(&text).ok_or_else(|| Error::Malformed { path: path.into(), text, expected })
    }

    fn length(self) -> usize {
        self.bytes * self.repeat
    }
}

/// Where a channel lies in a scan.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    offset: usize,
    format: ScanType,
}

impl Field {
    /// The channel's value, or its first if it repeats.
    #[inline]
    pub fn decode(self, scan: &[u8]) -> i64 {
        let ScanType { big_endian, signed, bits, bytes, shift, .. } = self.format;
        // One load of eight bytes, where the scan has that many left.
        let stored = scan.get(self.offset..).unwrap_or_default();
        let stored = stored.first_chunk().copied().unwrap_or_else(|| padded(stored));
        let word = if big_endian {
            u64::from_be_bytes(stored) >> (64 - 8 * bytes)
        } else {
            u64::from_le_bytes(stored)
        };
        // The bits outside the value are undefined, so push them out at both ends.
        let top = word << (64 - bits - shift);
        if signed {
            top as i64 >> (64 - bits)
        } else {
            (top >> (64 - bits)) as i64
        }
    }
}

fn padded(end: &[u8]) -> [u8; 8] {
    std::array::from_fn(|index| end.get(index).copied().unwrap_or(0))
}

/// The enabled channels of a buffer.
#[derive(Debug)]
pub struct Layout {
    fields: Vec<(String, Field)>,
    pub size: usize,
}

impl Layout {
    /// Lays out `channels`, which are in the order of their indices. Each is aligned to its own
    /// length, and the scan to the longest.
    pub fn new(channels: impl IntoIterator<Item = (String, ScanType)>) -> Self {
        let (mut end, mut longest) = (0usize, 1);
        let place = |(name, format): (String, ScanType)| {
            let offset = end.next_multiple_of(format.length());
            end = offset + format.length();
            longest = longest.max(format.length());
            (name, Field { offset, format })
        };
        let fields = channels.into_iter().map(place).collect();
        Self { fields, size: end.next_multiple_of(longest) }
    }

    /// The layout of the channels that are enabled in `folder`.
    pub fn read(folder: &Path) -> Result<Self, Error> {
        let mut enabled = Vec::new();
        for name in channels(folder) {
            let attribute = |suffix| folder.join(format!("{name}_{suffix}"));
            if sysfs::read_number(&attribute("en"))? != 0.0 {
                let index = sysfs::read_number(&attribute("index"))? as i64;
                let format = ScanType::read(&attribute("type"))?;
                enabled.push((index, name, format));
            }
        }
        // The kernel puts the timestamp last, whatever its index.
        enabled.sort_by_key(|(index, name, _)| (name == TIMESTAMP, *index));
        Ok(Self::new(enabled.into_iter().map(|(_, name, format)| (name, format))))
    }

    pub fn field(&self, channel: &str) -> Option<Field> {
        self.fields.iter().find(|(name, _)| name == channel).map(|(_, field)| *field)
    }
}

/// The channels that a buffer can carry, such as `in_accel_x`.
pub fn channels(folder: &Path) -> Vec<String> {
    sysfs::list(folder).iter().filter_map(|name| Some(name.strip_suffix("_en")?.into())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    fn layout(types: &[&str]) -> Layout {
        let named = types.iter().enumerate();
        Layout::new(named.map(|(index, text)| (index.to_string(), ScanType::parse(text).unwrap())))
    }

    fn decode(text: &str, bytes: &[u8]) -> i64 {
        layout(&[text]).field("0").unwrap().decode(bytes)
    }

    #[test]
    fn scans_are_padded_as_the_kernel_pads_them() {
        assert_eq!(layout(&["le:s32/32>>0", "le:s16/16>>0"]).size, 8);
        let short = "le:s16/16>>0";
        assert_eq!(layout(&[short, short, short, "le:s64/64>>0"]).size, 16);
        assert_eq!(layout(&[short, short, short]).size, 6);
        let quaternion = layout(&["le:u8/8>>0", "le:s16/16X4>>0", "le:u8/8>>0"]);
        assert_eq!((quaternion.field("2").unwrap().offset, quaternion.size), (16, 24));
    }

    #[test]
    fn decodes_order_sign_shift_and_stray_bits() {
        assert_eq!(decode("le:s12/16>>4", &[0xff, 0xff]), -1);
        assert_eq!(decode("be:s12/16>>4", &[0x80, 0x0f]), -2048);
        assert_eq!(decode("be:u20/32>>4", &[0xff, 0x12, 0x34, 0x5f]), 0x12345);
        assert_eq!(decode("le:s16/32>>0", &[0xfe, 0xff, 0x12, 0x34]), -2);
        assert_eq!(decode("le:u8/8", &[200]), 200);
        assert_eq!(decode("le:s64/64>>0", &i64::MIN.to_le_bytes()), i64::MIN);
    }

    #[test]
    fn refuses_impossible_types() {
        for text in ["", "le:s0/16>>0", "le:s16/16>>1", "le:s8/12>>0", "le:s8/128>>0", "me:s8/8"] {
            assert_eq!(ScanType::parse(text), None, "{text}");
        }
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), ..Config::default() })]

        #[test]
        fn any_accepted_type_decodes_within_its_bits(
            text in "[bl]e:[su][0-6]?[0-9]/(8|16|24|32|64)(X[0-4])?>>[0-9]",
            bytes: [u8; 8],
        ) {
            if let Some(format) = ScanType::parse(&text).filter(|format| format.bits < 64) {
                let span = 1i128 << format.bits;
                let lowest = if format.signed { -span / 2 } else { 0 };
                prop_assert!((lowest..lowest + span).contains(&decode(&text, &bytes).into()));
            }
        }
    }
}
