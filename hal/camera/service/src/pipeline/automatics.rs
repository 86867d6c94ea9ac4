//! Carries a request's exposure, white balance, focus and flash to the hardware.

use std::sync::Arc;
use std::time::Duration;

use ferrohal_camera_imaging::Frame;
use ferrohal_camera_metadata::enums::{ae_mode, capture_intent, flash_mode, trigger};
use ferrohal_v4l2::{ControlId, Device, Interval};

use super::focus::Autofocus;
use super::knobs::Knobs;
use super::now;
use crate::camera::Camera;
use crate::model::controls::{Lock, EXPOSURE_MANUAL, LOCK_EXPOSURE, LOCK_WHITE_BALANCE};
use crate::model::results::Outcome;
use crate::model::settings::Settings;

/// A scene that auto-exposure leaves below this share of white needs the flash.
const DARK: f32 = 0.2;
/// The time that the camera's own auto-exposure is given to adapt to the flash.
const FLASH_SETTLING: Duration = Duration::from_millis(300);
const EXPOSURE_UNIT: Duration = Duration::from_micros(100);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Lamp {
    Off,
    /// Until a request says otherwise.
    Torch,
    /// For one frame.
    Flash,
}

pub(super) struct Automatics {
    camera: Arc<Camera>,
    knobs: Knobs,
    autofocus: Autofocus,
    lamp: Lamp,
    /// Frames before this show the lamp's previous state.
    lamp_settled: Duration,
    is_dark: bool,
}

impl Automatics {
    pub fn new(camera: Arc<Camera>) -> Self {
        let (knobs, autofocus, lamp_settled) = Default::default();
        Self { camera, knobs, autofocus, lamp: Lamp::Off, lamp_settled, is_dark: false }
    }

    /// Returns what is now in force, and the time from which frames show it.
    pub fn apply(&mut self, device: &dyn Device, settings: &Settings) -> (Outcome, Duration) {
        let mut outcome = self.expose(device, settings);
        let model = &self.camera.model;
        (outcome.af_state, outcome.focus_distance) =
            self.autofocus.step(model, device, &mut self.knobs, settings);
        self.switch_lamp(self.lamp_for(settings));
        outcome.flash_lit = self.lamp != Lamp::Off;
        outcome.too_dark = self.is_dark && settings.ae_mode == ae_mode::ON_AUTO_FLASH;
        outcome.precapture = settings.precapture_trigger == trigger::START;
        (outcome, self.lamp_settled)
    }

    /// CTS wants one of every `LIMITED` camera, so the frame time stands in as its upper bound.
    pub fn exposure_time(&self, device: &dyn Device, settings: &Settings) -> Option<Duration> {
        let model = &self.camera.model;
        let told =
            model.controls.exposure_time.then(|| device.control(ControlId::EXPOSURE_ABSOLUTE));
        match told {
            Some(Ok(units @ 1..)) => Some(EXPOSURE_UNIT * units as u32),
            _ => model.is_limited().then(|| Interval::per_second(settings.rate.max).duration()),
        }
    }

    /// Takes the scene's brightness from a frame that has just been captured.
    pub fn observe(&mut self, frame: &Frame) {
        if self.camera.torch.is_some() && self.lamp == Lamp::Off {
            self.is_dark = frame.brightness() < DARK;
        }
        self.end_flash();
    }

    pub fn end_flash(&mut self) {
        if self.lamp == Lamp::Flash {
            self.switch_lamp(Lamp::Off);
        }
    }

    fn expose(&mut self, device: &dyn Device, settings: &Settings) -> Outcome {
        let controls = &self.camera.model.controls;
        let mut set = |id, value| self.knobs.set(device, id, value);
        let mut outcome = Outcome::default();
        if let Some(automatic) = controls.automatic_exposure {
            let hold = settings.ae_lock && controls.exposure_lock == Some(Lock::Manual);
            let mode =
                set(ControlId::EXPOSURE_AUTO, if hold { EXPOSURE_MANUAL } else { automatic });
            outcome.ae_locked = mode == Some(EXPOSURE_MANUAL);
        }
        if controls.automatic_white_balance {
            let hold = settings.awb_lock && controls.white_balance_lock == Some(Lock::Manual);
            outcome.awb_locked = set(ControlId::AUTO_WHITE_BALANCE, (!hold).into()) == Some(0);
        }
        if [controls.exposure_lock, controls.white_balance_lock].contains(&Some(Lock::Bit)) {
            let bit = |on: bool, lock, bit| if on && lock == Some(Lock::Bit) { bit } else { 0 };
            let wanted = bit(settings.ae_lock, controls.exposure_lock, LOCK_EXPOSURE)
                | bit(settings.awb_lock, controls.white_balance_lock, LOCK_WHITE_BALANCE);
            let held = set(ControlId::LOCK_3A, wanted).unwrap_or_default();
            outcome.ae_locked |= held & LOCK_EXPOSURE != 0;
            outcome.awb_locked |= held & LOCK_WHITE_BALANCE != 0;
        }
        if let Some(bias) = &controls.bias {
            let held = bias
                .index(settings.exposure_steps)
                .and_then(|index| set(ControlId::AUTO_EXPOSURE_BIAS, index));
            outcome.exposure_steps =
                bias.range().find(|&steps| bias.index(steps) == held).unwrap_or_default();
        }
        if controls.variable_rate {
            set(ControlId::EXPOSURE_AUTO_PRIORITY, (settings.rate.min < settings.rate.max).into());
        }
        if !controls.antibanding.is_empty() {
            set(ControlId::POWER_LINE_FREQUENCY, settings.antibanding.into());
        }
        outcome
    }

    /// The flash modes of auto-exposure overrule `flash.mode`, and fire for stills only.
    fn lamp_for(&self, settings: &Settings) -> Lamp {
        let is_still = settings.intent == capture_intent::STILL_CAPTURE;
        match (settings.ae_mode, settings.flash_mode) {
            (ae_mode::ON, flash_mode::TORCH) => Lamp::Torch,
            (ae_mode::ON, flash_mode::SINGLE) => Lamp::Flash,
            (ae_mode::ON_ALWAYS_FLASH, _) if is_still => Lamp::Flash,
            (ae_mode::ON_AUTO_FLASH, _) if is_still && self.is_dark => Lamp::Flash,
            _ => Lamp::Off,
        }
    }

    fn switch_lamp(&mut self, wanted: Lamp) {
        let Some(torch) = self.camera.torch.as_ref().filter(|_| wanted != self.lamp) else {
            return;
        };
        self.lamp = if torch.light(wanted != Lamp::Off) { wanted } else { Lamp::Off };
        self.lamp_settled =
            now() + if self.lamp == Lamp::Flash { FLASH_SETTLING } else { Duration::ZERO };
    }
}
