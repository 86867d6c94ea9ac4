//! A capture's result metadata.

use std::time::Duration;

use ferrohal_camera_metadata::enums::{ae_state, af_state, awb_state, flash_state, lens_state};
use ferrohal_camera_metadata::{tags, Metadata};

use super::settings::Settings;
use super::Model;

/// Exposure, read-out, conversion and JPEG encoding.
pub const PIPELINE_DEPTH: u8 = 4;
/// V4L2 does not tell which frame is the first to show a control's new value.
const SYNC_FRAME_UNKNOWN: i64 = -2;
const NO_FLICKER: u8 = 0;

/// What the camera did for one request.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    /// On `CLOCK_BOOTTIME`.
    pub timestamp: Duration,
    /// The shortest frame time of the sensor's mode.
    pub readout: Duration,
    pub ae_locked: bool,
    pub awb_locked: bool,
    pub exposure_steps: i32,
    /// For a photograph's EXIF.
    pub exposure_time: Option<Duration>,
    pub precapture: bool,
    pub too_dark: bool,
    pub flash_lit: bool,
    pub af_state: u8,
    /// In dioptres, if the lens was asked where it is.
    pub focus_distance: Option<f32>,
}

impl Outcome {
    pub fn timestamp_ns(&self) -> i64 {
        self.timestamp.as_nanos() as i64
    }

    pub fn to_metadata(self, model: &Model, settings: &Settings) -> Metadata {
        let exposure = match self {
            Self { ae_locked: true, .. } => ae_state::LOCKED,
            Self { precapture: true, .. } => ae_state::PRECAPTURE,
            Self { too_dark: true, .. } => ae_state::FLASH_REQUIRED,
            // The camera runs its own auto-exposure, and does not say when it is searching.
            _ => ae_state::CONVERGED,
        };
        let white_balance = if self.awb_locked { awb_state::LOCKED } else { awb_state::CONVERGED };
        let flash = match (model.flash_levels, self.flash_lit) {
            (None, _) => flash_state::UNAVAILABLE,
            (_, true) => flash_state::FIRED,
            (_, false) => flash_state::READY,
        };
        let moving = matches!(self.af_state, af_state::ACTIVE_SCAN | af_state::PASSIVE_SCAN);
        let mut result = settings.to_metadata(model);
        result
            .set(tags::SENSOR_TIMESTAMP, &[self.timestamp_ns()])
            .set(tags::CONTROL_AE_LOCK, &[self.ae_locked.into()])
            .set(tags::CONTROL_AWB_LOCK, &[self.awb_locked.into()])
            .set(tags::CONTROL_AE_EXPOSURE_COMPENSATION, &[self.exposure_steps])
            .set(tags::CONTROL_AE_STATE, &[exposure])
            .set(tags::CONTROL_AWB_STATE, &[white_balance])
            .set(tags::CONTROL_AF_STATE, &[self.af_state])
            .set(tags::FLASH_STATE, &[flash])
            .set(
                tags::LENS_STATE,
                &[if moving { lens_state::MOVING } else { lens_state::STATIONARY }],
            )
            .set(tags::REQUEST_PIPELINE_DEPTH, &[PIPELINE_DEPTH])
            .set(tags::STATISTICS_SCENE_FLICKER, &[NO_FLICKER])
            .set(tags::SYNC_FRAME_NUMBER, &[SYNC_FRAME_UNKNOWN]);
        if let Some(distance) = self.focus_distance {
            result.set(tags::LENS_FOCUS_DISTANCE, &[distance]);
        }
        if model.is_limited() {
            // The level requires this, and V4L2 gives only its upper bound.
            let skew = self.readout.saturating_sub(Duration::from_nanos(1));
            result.set(tags::SENSOR_ROLLING_SHUTTER_SKEW, &[skew.as_nanos() as i64]);
        }
        result
    }
}
