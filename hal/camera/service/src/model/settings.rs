//! A request's settings, cut down to what the camera will really do. Results repeat these, and the
//! templates are these with nothing asked for, so all three agree.

use std::time::Duration;

use ferrohal_camera_imaging::{Location, Pattern, Rect, Size};
use ferrohal_camera_metadata::enums::*;
use ferrohal_camera_metadata::{tags, Metadata, Tag, TagInfo};

use super::sensor::RateRange;
use super::Model;
use crate::aidl::device::RequestTemplate::RequestTemplate;
use crate::error::{Error, Result};

pub const MAX_ZOOM: f32 = 4.0;
pub const TEST_PATTERNS: [i32; 3] =
    [test_pattern::OFF, test_pattern::SOLID_COLOR, test_pattern::COLOR_BARS];
const DEFAULT_RATE: u32 = 30;
const DEFAULT_QUALITY: u8 = 95;
const DEFAULT_THUMBNAIL_QUALITY: u8 = 85;
const OFF: u8 = 0;

/// The keys that have one legal value, with the key that lists it.
pub const FIXED: [(Tag<u8>, Tag<u8>, u8); 10] = [
    (
        tags::COLOR_CORRECTION_ABERRATION_MODE,
        tags::COLOR_CORRECTION_AVAILABLE_ABERRATION_MODES,
        OFF,
    ),
    (tags::CONTROL_AWB_MODE, tags::CONTROL_AWB_AVAILABLE_MODES, awb_mode::AUTO),
    (tags::CONTROL_EFFECT_MODE, tags::CONTROL_AVAILABLE_EFFECTS, OFF),
    (tags::CONTROL_MODE, tags::CONTROL_AVAILABLE_MODES, control_mode::AUTO),
    (tags::CONTROL_SCENE_MODE, tags::CONTROL_AVAILABLE_SCENE_MODES, scene_mode::DISABLED),
    (
        tags::CONTROL_VIDEO_STABILIZATION_MODE,
        tags::CONTROL_AVAILABLE_VIDEO_STABILIZATION_MODES,
        OFF,
    ),
    (tags::LENS_OPTICAL_STABILIZATION_MODE, tags::LENS_INFO_AVAILABLE_OPTICAL_STABILIZATION, OFF),
    (tags::NOISE_REDUCTION_MODE, tags::NOISE_REDUCTION_AVAILABLE_NOISE_REDUCTION_MODES, OFF),
    (tags::STATISTICS_FACE_DETECT_MODE, tags::STATISTICS_INFO_AVAILABLE_FACE_DETECT_MODES, OFF),
    (
        tags::STATISTICS_LENS_SHADING_MAP_MODE,
        tags::STATISTICS_INFO_AVAILABLE_LENS_SHADING_MAP_MODES,
        OFF,
    ),
];

/// Keys that have no default, and so are in a request only if the client puts them there.
pub const OPTIONAL_KEYS: [u32; 3] = [
    tags::JPEG_GPS_COORDINATES.id(),
    tags::JPEG_GPS_PROCESSING_METHOD.id(),
    tags::JPEG_GPS_TIMESTAMP.id(),
];

#[derive(Debug)]
pub struct Settings {
    pub intent: u8,
    pub rate: RateRange,
    pub ae_mode: u8,
    pub ae_lock: bool,
    pub awb_lock: bool,
    pub exposure_steps: i32,
    pub antibanding: u8,
    pub precapture_trigger: u8,
    pub af_mode: u8,
    pub af_trigger: u8,
    /// In dioptres.
    pub focus_distance: f32,
    pub flash_mode: u8,
    pub jpeg: Jpeg,
    zoom: f32,
    crop: Rect,
    pattern_mode: i32,
    pattern_data: [i32; 4],
    /// Entries that go to the result as they came: location, and tags that are not Android 15's.
    carried: Metadata,
}

#[derive(Clone, Debug)]
pub struct Jpeg {
    pub quality: u8,
    pub quarter_turns: u8,
    /// Empty for none.
    pub thumbnail_size: Size,
    pub thumbnail_quality: u8,
    pub location: Option<Location>,
}

impl Model {
    pub fn ae_modes(&self) -> &'static [u8] {
        match self.flash_levels {
            Some(_) => &[ae_mode::ON, ae_mode::ON_AUTO_FLASH, ae_mode::ON_ALWAYS_FLASH],
            None => &[ae_mode::ON],
        }
    }

    /// The thumbnail with the proportions of the largest picture.
    fn main_thumbnail(&self) -> Size {
        let whole = Size::new(320, 240);
        Rect::centred(whole.trimmed_to(self.sensor.active_array), whole).size
    }

    /// From none to the largest.
    pub fn thumbnail_sizes(&self) -> Vec<Size> {
        let usual = [(0, 0), (160, 120), (256, 144), (320, 240)].map(|(w, h)| Size::new(w, h));
        let mut sizes = [&usual[..], &[self.main_thumbnail()]].concat();
        sizes.sort_by_key(|size| (size.area(), size.width));
        sizes.dedup();
        sizes
    }

    /// The default settings of a use case.
    pub fn template(&self, template: RequestTemplate) -> Result<Metadata> {
        let intent = match template {
            RequestTemplate::PREVIEW => capture_intent::PREVIEW,
            RequestTemplate::STILL_CAPTURE => capture_intent::STILL_CAPTURE,
            RequestTemplate::VIDEO_RECORD => capture_intent::VIDEO_RECORD,
            RequestTemplate::VIDEO_SNAPSHOT => capture_intent::VIDEO_SNAPSHOT,
            other => {
                return Err(Error::IllegalArgument(format!("there is no template {}", other.0)))
            }
        };
        let mut request = Metadata::new();
        request.set(tags::CONTROL_CAPTURE_INTENT, &[intent]);
        Ok(Settings::new(self, request).to_metadata(self))
    }
}

impl Settings {
    /// A missing or unsupported value gives way to the default or the nearest, as Android
    /// prescribes; the result then tells the client what was used.
    pub fn new(model: &Model, mut request: Metadata) -> Self {
        let among =
            |tag, offered: &[u8]| request.first(tag).filter(|value| offered.contains(value));
        let trigger = |tag| among(tag, &[trigger::START, trigger::CANCEL]).unwrap_or(trigger::IDLE);
        let is_on = |tag| request.first(tag).is_some_and(|value: u8| value != 0);
        let number = |tag| request.first(tag).filter(|value: &f32| value.is_finite());

        let controls = &model.controls;
        let intent = request.first(tags::CONTROL_CAPTURE_INTENT).unwrap_or(capture_intent::PREVIEW);
        let is_video =
            matches!(intent, capture_intent::VIDEO_RECORD | capture_intent::VIDEO_SNAPSHOT);
        let following =
            if is_video { af_mode::CONTINUOUS_VIDEO } else { af_mode::CONTINUOUS_PICTURE };
        let best_focus =
            [following, af_mode::AUTO].into_iter().find(|m| controls.focus_modes().contains(m));
        let flash_modes: &[u8] =
            model.flash_levels.map_or(&[], |_| &[flash_mode::SINGLE, flash_mode::TORCH]);
        let (lowest_bias, highest_bias) = controls.bias_range().into_inner();
        let mut settings = Self {
            intent,
            rate: rate(model, &request, is_video),
            ae_mode: among(tags::CONTROL_AE_MODE, model.ae_modes()).unwrap_or(ae_mode::ON),
            ae_lock: is_on(tags::CONTROL_AE_LOCK) && controls.exposure_lock.is_some(),
            awb_lock: is_on(tags::CONTROL_AWB_LOCK) && controls.white_balance_lock.is_some(),
            exposure_steps: request
                .first(tags::CONTROL_AE_EXPOSURE_COMPENSATION)
                .map_or(0, |steps| steps.clamp(lowest_bias, highest_bias)),
            antibanding: among(tags::CONTROL_AE_ANTIBANDING_MODE, controls.antibanding_modes())
                .unwrap_or(controls.usual_antibanding),
            precapture_trigger: trigger(tags::CONTROL_AE_PRECAPTURE_TRIGGER),
            af_mode: among(tags::CONTROL_AF_MODE, controls.focus_modes())
                .or(best_focus)
                .unwrap_or(af_mode::OFF),
            af_trigger: trigger(tags::CONTROL_AF_TRIGGER),
            focus_distance: number(tags::LENS_FOCUS_DISTANCE)
                .map_or(0.0, |d| d.clamp(0.0, model.closest_focus())),
            flash_mode: among(tags::FLASH_MODE, flash_modes).unwrap_or(flash_mode::OFF),
            jpeg: Jpeg::new(model, &request),
            zoom: number(tags::CONTROL_ZOOM_RATIO).map_or(1.0, |zoom| zoom.clamp(1.0, MAX_ZOOM)),
            crop: crop(model.sensor.active_array, &request),
            pattern_mode: request
                .first(tags::SENSOR_TEST_PATTERN_MODE)
                // Any other pattern is a wish to hide the scene, and must not show it.
                .map_or(test_pattern::OFF, |mode| {
                    if TEST_PATTERNS.contains(&mode) {
                        mode
                    } else {
                        test_pattern::SOLID_COLOR
                    }
                }),
            pattern_data: request.array(tags::SENSOR_TEST_PATTERN_DATA).unwrap_or_default(),
            carried: Metadata::new(),
        };
        request.retain(|id| OPTIONAL_KEYS.contains(&id) || TagInfo::of(id).is_none());
        settings.carried = request;
        settings
    }

    /// The middle of the active array that is in view. A crop region is given in zoomed
    /// coordinates, so the two multiply.
    pub fn window(&self) -> Size {
        let zoomed = |length: u32| (length as f32 / self.zoom).round() as u32;
        Size::new(zoomed(self.crop.size.width), zoomed(self.crop.size.height))
    }

    pub fn pattern(&self) -> Option<Pattern> {
        // The data is one full-scale 32-bit value for each of R, G, G and B.
        let [red, green, other_green, blue] = self.pattern_data.map(|value| value.to_be_bytes()[0]);
        let green = ((u16::from(green) + u16::from(other_green)) / 2) as u8;
        match self.pattern_mode {
            test_pattern::OFF => None,
            test_pattern::COLOR_BARS => Some(Pattern::Bars),
            _ => Some(Pattern::Solid([red, green, blue])),
        }
    }

    /// Every request key of the camera, with the value in force.
    pub fn to_metadata(&self, model: &Model) -> Metadata {
        let Self { crop: Rect { left, top, size }, jpeg, rate, .. } = self;
        let thumbnail = jpeg.thumbnail_size;
        let mut all = self.carried.clone();
        for (tag, _, value) in FIXED {
            all.set(tag, &[value]);
        }
        all.set(tags::CONTROL_CAPTURE_INTENT, &[self.intent])
            .set(tags::CONTROL_AE_TARGET_FPS_RANGE, &[rate.min as i32, rate.max as i32])
            .set(tags::CONTROL_AE_MODE, &[self.ae_mode])
            .set(tags::CONTROL_AE_LOCK, &[self.ae_lock.into()])
            .set(tags::CONTROL_AWB_LOCK, &[self.awb_lock.into()])
            .set(tags::CONTROL_AE_EXPOSURE_COMPENSATION, &[self.exposure_steps])
            .set(tags::CONTROL_AE_ANTIBANDING_MODE, &[self.antibanding])
            .set(tags::CONTROL_AE_PRECAPTURE_TRIGGER, &[self.precapture_trigger])
            .set(tags::CONTROL_AF_MODE, &[self.af_mode])
            .set(tags::CONTROL_AF_TRIGGER, &[self.af_trigger])
            .set(tags::CONTROL_ZOOM_RATIO, &[self.zoom])
            .set(tags::FLASH_MODE, &[self.flash_mode])
            .set(tags::JPEG_QUALITY, &[jpeg.quality])
            .set(tags::JPEG_ORIENTATION, &[i32::from(jpeg.quarter_turns) * 90])
            .set(tags::JPEG_THUMBNAIL_SIZE, &[thumbnail.width as i32, thumbnail.height as i32])
            .set(tags::JPEG_THUMBNAIL_QUALITY, &[jpeg.thumbnail_quality])
            .set(
                tags::SCALER_CROP_REGION,
                &[*left, *top, size.width, size.height].map(|n| n as i32),
            )
            .set(tags::SENSOR_TEST_PATTERN_MODE, &[self.pattern_mode])
            .set(tags::SENSOR_TEST_PATTERN_DATA, &self.pattern_data);
        if let Some(lens) = model.lens() {
            all.set(tags::LENS_FOCAL_LENGTH, &[lens.focal_length_mm])
                .set(tags::LENS_APERTURE, &[lens.f_number]);
        }
        if model.controls.focus_positions().is_some() {
            all.set(tags::LENS_FOCUS_DISTANCE, &[self.focus_distance]);
        }
        all
    }
}

impl Jpeg {
    fn new(model: &Model, request: &Metadata) -> Self {
        let quality = |tag, default| request.first(tag).map_or(default, |q: u8| q.clamp(1, 100));
        let degrees = request.first(tags::JPEG_ORIENTATION).unwrap_or_default();
        let thumbnail =
            request.array(tags::JPEG_THUMBNAIL_SIZE).map(|[w, h]| Size::new(w as u32, h as u32));
        Self {
            quality: quality(tags::JPEG_QUALITY, DEFAULT_QUALITY),
            quarter_turns: (degrees.rem_euclid(360) / 90) as u8,
            thumbnail_size: thumbnail
                .filter(|size| model.thumbnail_sizes().contains(size))
                .unwrap_or(model.main_thumbnail()),
            thumbnail_quality: quality(tags::JPEG_THUMBNAIL_QUALITY, DEFAULT_THUMBNAIL_QUALITY),
            location: location(request),
        }
    }
}

fn location(request: &Metadata) -> Option<Location> {
    let [latitude, longitude, altitude] = request.array(tags::JPEG_GPS_COORDINATES)?;
    let method = request.get(tags::JPEG_GPS_PROCESSING_METHOD).split(|&byte| byte == 0).next();
    let seconds =
        request.first(tags::JPEG_GPS_TIMESTAMP).and_then(|seconds| seconds.try_into().ok());
    (latitude.abs() <= 90.0 && longitude.abs() <= 180.0 && altitude.is_finite()).then(|| Location {
        latitude,
        longitude,
        altitude,
        time: seconds.map(Duration::from_secs),
        method: method
            .filter(|text| !text.is_empty())
            .map(|text| String::from_utf8_lossy(text).into()),
    })
}

/// The offered range nearest to the one asked for. Video is steady by default.
fn rate(model: &Model, request: &Metadata, is_video: bool) -> RateRange {
    let default = [if is_video { DEFAULT_RATE } else { 0 }, DEFAULT_RATE];
    let asked = request.array(tags::CONTROL_AE_TARGET_FPS_RANGE);
    let [min, max] = asked.map_or(default, |range| range.map(|rate| rate.max(0) as u32));
    let distance = |range: &RateRange| (range.max.abs_diff(max), range.min.abs_diff(min));
    model.sensor.rate_ranges.iter().copied().min_by_key(distance).unwrap_or(RateRange { min, max })
}

/// A camera with a zoom ratio crops only about the centre.
fn crop(whole: Size, request: &Metadata) -> Rect {
    let side = |asked: i32, limit: u32| (asked.max(0) as u32).max((limit as f32 / MAX_ZOOM) as u32);
    match request.array(tags::SCALER_CROP_REGION) {
        Some([_, _, width, height]) if width > 0 && height > 0 => {
            Rect::centred(Size::new(side(width, whole.width), side(height, whole.height)), whole)
        }
        _ => whole.into(),
    }
}
