//! The sizes and rates that follow from a device's modes, and the mode that suits a set of streams.
//!
//! Android describes every picture as a crop of one *active array*. That is the largest mode here,
//! and each other mode is taken to show the middle of it, trimmed to the mode's proportions.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use ferrohal_camera_imaging::{Rect, Size};
use ferrohal_v4l2::{Interval, Mode, COMMON_SIZES};

/// Faster rates belong to high-speed sessions.
const MAX_RATE: u32 = 60;
/// Rates that applications count on, which dropping frames makes from a multiple.
const DIVIDED_RATES: [u32; 2] = [15, 30];
/// The old API opens no camera without a size at this rate, and a range that ends at or below it.
pub const OLD_API_RATE: u32 = 30;
/// The floor of a variable range, at which auto-exposure may work in dim light.
const DIM_LIGHT_RATE: u32 = 15;

/// Frames a second, at least and at most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RateRange {
    pub min: u32,
    pub max: u32,
}

/// How the device is to stream.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    pub mode: Mode,
    pub interval: Interval,
}

/// What a plan is to spare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scarce {
    Processor,
    Bandwidth,
}

#[derive(Debug)]
pub struct Sensor {
    pub active_array: Size,
    /// The output sizes, largest first.
    pub sizes: Vec<Size>,
    /// In ascending order.
    pub rate_ranges: Vec<RateRange>,
    modes: Vec<Mode>,
}

pub fn size_of(mode: &Mode) -> Size {
    Size::new(mode.width, mode.height)
}

pub fn top_rate(mode: &Mode) -> u32 {
    mode.intervals.iter().map(|interval| interval.rate()).max().unwrap_or_default()
}

impl Sensor {
    /// `None` if no mode can be used.
    pub fn new(mut modes: Vec<Mode>) -> Option<Self> {
        modes.retain(|mode| size_of(mode).is_valid() && top_rate(mode) > 0);
        let active_array =
            modes.iter().map(size_of).max_by_key(|size| (size.area(), size.width))?;
        modes.retain(|mode| size_of(mode).fits_in(active_array));

        let common = COMMON_SIZES.map(|(width, height)| Size::new(width, height));
        let mut sizes: Vec<_> = modes.iter().map(size_of).chain(common).collect();
        sizes.retain(|size| size.fits_in(active_array));
        sizes.sort_by_key(|size| Reverse((size.area(), size.width)));
        sizes.dedup();

        let native = modes.iter().flat_map(|mode| &mode.intervals).map(|interval| interval.rate());
        let rates = native.filter(|&rate| rate > 0).flat_map(|rate| {
            DIVIDED_RATES
                .into_iter()
                .filter(move |part| rate % part == 0)
                .chain([rate.min(MAX_RATE), rate / rate.div_ceil(OLD_API_RATE)])
        });
        let ranges =
            rates.flat_map(|max| [max, max.min(DIM_LIGHT_RATE)].map(|min| RateRange { min, max }));
        let rate_ranges = ranges.collect::<BTreeSet<_>>().into_iter().collect();
        Some(Self { active_array, sizes, rate_ranges, modes })
    }

    /// The highest rate at which all of `streams` can be served together.
    pub fn top_rate(&self, streams: &[Size]) -> u32 {
        self.modes_for(streams).map(top_rate).max().unwrap_or_default().clamp(1, MAX_RATE)
    }

    /// The cheapest way to serve `streams` at `rate`, or else the fastest. The rate counts for more
    /// than the view: the one mode that shows everything may run at two frames a second.
    pub fn plan(&self, streams: &[Size], rate: u32, scarce: Scarce) -> Option<Plan> {
        let mode = self.modes_for(streams).min_by_key(|mode| {
            let format = mode.pixel_format;
            (
                rate.saturating_sub(top_rate(mode)),
                streams.iter().filter(|&&stream| self.narrows(mode, stream)).count(),
                format.is_compressed() == (scarce == Scarce::Processor),
                size_of(mode).area(),
                format,
            )
        })?;
        let interval = mode.intervals.iter().copied().min_by_key(|interval| {
            let native = interval.rate();
            (rate.saturating_sub(native), native % rate.max(1) != 0, native)
        })?;
        Some(Plan { mode: mode.clone(), interval })
    }

    /// The part of a frame of size `frame` that a stream shows, when the middle `window` of the
    /// active array is in view.
    pub fn crop(&self, frame: Size, window: Size, stream: Size) -> Rect {
        let (view, shown) = (window.trimmed_to(stream), self.active_array.trimmed_to(frame));
        let scale = |length: u32, to: u32, from: u32| (length * to).div_ceil(from.max(1));
        let width = scale(view.width, frame.width, shown.width);
        let size = Size::new(width, scale(view.height, frame.height, shown.height));
        Rect::centred(if size.fits_in(frame) { size } else { frame.trimmed_to(stream) }, frame)
    }

    /// Whether `mode` shows less than the stream's whole field of view.
    fn narrows(&self, mode: &Mode, stream: Size) -> bool {
        !self.active_array.trimmed_to(stream).fits_in(self.active_array.trimmed_to(size_of(mode)))
    }

    /// The modes that fill each stream without enlarging.
    fn modes_for<'a, 's>(&'a self, streams: &'s [Size]) -> impl Iterator<Item = &'a Mode> + 's
    where
        'a: 's,
    {
        self.modes.iter().filter(move |mode| {
            let crop = |stream| self.crop(size_of(mode), self.active_array, stream);
            streams.iter().all(|&stream| stream.fits_in(crop(stream).size))
        })
    }
}

#[cfg(test)]
mod tests {
    use ferrohal_v4l2::PixelFormat::{self, Mjpeg, Yuyv};

    use super::*;

    const VGA: Size = Size::new(640, 480);
    const HD: Size = Size::new(1280, 720);
    const FULL_HD: Size = Size::new(1920, 1080);

    fn sensor(modes: &[(PixelFormat, Size, &[u32])]) -> Option<Sensor> {
        let mode = |&(pixel_format, Size { width, height }, rates): &(_, _, &[u32])| {
            let intervals = rates.iter().copied().map(Interval::per_second).collect();
            Mode { pixel_format, width, height, intervals }
        };
        Sensor::new(modes.iter().map(mode).collect())
    }

    fn webcam() -> Sensor {
        sensor(&[
            (Yuyv, VGA, &[30, 15]),
            (Yuyv, HD, &[10]),
            (Yuyv, FULL_HD, &[5]),
            (Mjpeg, VGA, &[30]),
            (Mjpeg, HD, &[60, 25]),
            (Mjpeg, FULL_HD, &[30]),
        ])
        .unwrap()
    }

    fn plan(streams: &[Size], rate: u32) -> (PixelFormat, Size, u32) {
        let Plan { mode, interval } = webcam().plan(streams, rate, Scarce::Processor).unwrap();
        (mode.pixel_format, size_of(&mode), interval.rate())
    }

    #[test]
    fn uncompressed_is_chosen_unless_it_is_too_slow() {
        assert_eq!(plan(&[VGA], 30), (Yuyv, VGA, 30));
        assert_eq!(plan(&[HD], 10), (Yuyv, HD, 10));
        assert_eq!(plan(&[HD], 15), (Mjpeg, HD, 60));
        assert_eq!(plan(&[FULL_HD, VGA], 60), (Mjpeg, FULL_HD, 30));
    }

    #[test]
    fn a_mode_that_would_narrow_the_view_is_passed_over() {
        assert_eq!(plan(&[Size::new(320, 180)], 30), (Mjpeg, HD, 60));
        assert_eq!(plan(&[Size::new(320, 240)], 30), (Yuyv, VGA, 30));
    }

    #[test]
    fn two_streams_run_as_fast_as_the_slower_alone_even_if_that_narrows_the_view() {
        let whole = Size::new(2304, 1536);
        let modes = [(Yuyv, whole, &[2][..]), (Mjpeg, FULL_HD, &[30]), (Yuyv, VGA, &[30])];
        let sensor = sensor(&modes).unwrap();
        assert_eq!(sensor.top_rate(&[FULL_HD, VGA]), 30);
        let mode =
            |rate| size_of(&sensor.plan(&[FULL_HD, VGA], rate, Scarce::Processor).unwrap().mode);
        assert_eq!([mode(30), mode(2)], [FULL_HD, whole]);
        assert_eq!(sensor.crop(FULL_HD, whole, VGA).to_string(), "1440x1080+240+0");
    }

    #[test]
    fn every_size_has_a_mode_and_a_rate() {
        let odd =
            sensor(&[(Yuyv, Size::new(1922, 1082), &[7]), (Yuyv, Size::new(1600, 1200), &[9])]);
        for sensor in [webcam(), odd.unwrap()] {
            assert!(sensor
                .sizes
                .iter()
                .all(|&size| sensor.plan(&[size], 30, Scarce::Processor).is_some()));
            assert!(sensor.plan(&sensor.sizes, 30, Scarce::Processor).is_some());
        }
        assert_eq!([HD, FULL_HD].map(|size| webcam().top_rate(&[size])), [60, 30]);
    }

    #[test]
    fn rates_come_fixed_and_variable() {
        let ranges = sensor(&[(Yuyv, VGA, &[120, 10])]).unwrap().rate_ranges;
        let pairs: Vec<_> = ranges.iter().map(|range| (range.min, range.max)).collect();
        assert_eq!(pairs, [(10, 10), (15, 15), (15, 30), (15, 60), (30, 30), (60, 60)]);
    }

    #[test]
    fn a_sensor_that_is_only_fast_still_has_a_rate_for_the_old_api() {
        for (native, slowest) in [(50, 25), (40, 20), (100, 25)] {
            let ranges = sensor(&[(Yuyv, VGA, &[native])]).unwrap().rate_ranges;
            assert_eq!(ranges.iter().map(|range| range.max).min(), Some(slowest));
        }
    }

    #[test]
    fn crops_follow_zoom_and_proportions() {
        let crop = |frame, window, stream| webcam().crop(frame, window, stream).to_string();
        assert_eq!(crop(VGA, FULL_HD, VGA), "640x480+0+0");
        assert_eq!(crop(HD, FULL_HD, VGA), "960x720+160+0");
        assert_eq!(crop(HD, Size::new(960, 540), HD), "640x360+320+180");
    }

    #[test]
    fn impossible_modes_make_no_sensor() {
        let sizes = [Size::new(0, 0), Size::new(641, 481), Size::new(65534, 65534)];
        assert!(sensor(&sizes.map(|size| (Yuyv, size, &[30][..]))).is_none());
        assert!(sensor(&[(Yuyv, VGA, &[])]).is_none());
    }
}
