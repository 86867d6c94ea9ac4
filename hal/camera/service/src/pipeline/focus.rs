//! Android's autofocus states, over whichever focus controls a device has.

use ferrohal_camera_metadata::enums::{af_mode, af_state, trigger};
use ferrohal_v4l2::{ControlId, Device};

use super::knobs::Knobs;
use crate::model::controls::Focus;
use crate::model::settings::Settings;
use crate::model::Model;

const STATUS_BUSY: i32 = 1;
const STATUS_FAILED: i32 = 4;
/// A webcam does not tell when it has found focus, so it is given this many frames.
const BLIND_SWEEP_FRAMES: u32 = 30;
/// A sweep that is still busy after this many frames has failed.
const LONGEST_SWEEP_FRAMES: u32 = 90;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum State {
    /// At rest, or following the scene in a continuous mode.
    #[default]
    Free,
    Sweeping {
        frames: u32,
    },
    Locked {
        sharp: bool,
    },
}

#[derive(Default)]
pub(super) struct Autofocus {
    mode: u8,
    state: State,
}

impl Autofocus {
    /// Advances by one frame. Returns `afState`, and the lens's distance if it moves by itself.
    pub fn step(
        &mut self,
        model: &Model,
        device: &dyn Device,
        knobs: &mut Knobs,
        settings: &Settings,
    ) -> (u8, Option<f32>) {
        let Some(focus) = &model.controls.focus else { return (af_state::INACTIVE, None) };
        let follows =
            matches!(settings.af_mode, af_mode::CONTINUOUS_PICTURE | af_mode::CONTINUOUS_VIDEO);
        let status =
            || focus.status.then(|| device.control(ControlId::AUTO_FOCUS_STATUS).ok()).flatten();

        if std::mem::replace(&mut self.mode, settings.af_mode) != settings.af_mode
            || settings.af_trigger == trigger::CANCEL
        {
            if focus.sweep && matches!(self.state, State::Sweeping { .. }) {
                // The button is optional, and without it the sweep just runs out.
                let _ = device.set_control(ControlId::AUTO_FOCUS_STOP, 0);
            }
            self.state = State::Free;
        }
        let starts = settings.af_trigger == trigger::START && settings.af_mode != af_mode::OFF;
        self.state = match self.state {
            // For a picture, a scan that is under way is let finish.
            State::Free if starts && follows => match status() {
                Some(status) if settings.af_mode == af_mode::CONTINUOUS_PICTURE => {
                    sweep_on(1, Some(status))
                }
                status => State::Locked { sharp: status.map_or(true, is_sharp) },
            },
            _ if starts && !follows => State::Sweeping { frames: 0 },
            State::Sweeping { frames } => sweep_on(frames + 1, status()),
            state => state,
        };

        let is_sweeping = matches!(self.state, State::Sweeping { .. });
        if focus.continuous {
            let moves = if is_sweeping {
                follows || !focus.sweep
            } else {
                follows && self.state == State::Free
            };
            knobs.set(device, ControlId::FOCUS_AUTO, moves.into());
        }
        if focus.sweep && self.state == (State::Sweeping { frames: 0 }) {
            if let Err(error) = device.set_control(ControlId::AUTO_FOCUS_START, 0) {
                log::warn!("{}: cannot start to focus: {error}", device.identity().card);
                self.state = State::Locked { sharp: false };
            }
        }
        let state = match self.state {
            State::Sweeping { .. } if follows => af_state::PASSIVE_SCAN,
            State::Sweeping { .. } => af_state::ACTIVE_SCAN,
            State::Locked { sharp: true } => af_state::FOCUSED_LOCKED,
            State::Locked { sharp: false } => af_state::NOT_FOCUSED_LOCKED,
            State::Free if !follows => af_state::INACTIVE,
            State::Free => match status() {
                Some(status) if status & STATUS_BUSY != 0 => af_state::PASSIVE_SCAN,
                Some(status) if status & STATUS_FAILED != 0 => af_state::PASSIVE_UNFOCUSED,
                _ => af_state::PASSIVE_FOCUSED,
            },
        };
        (state, position(focus, model.closest_focus(), device, knobs, settings))
    }
}

fn is_sharp(status: i32) -> bool {
    status & (STATUS_BUSY | STATUS_FAILED) == 0
}

fn sweep_on(frames: u32, status: Option<i32>) -> State {
    match status {
        None if frames >= BLIND_SWEEP_FRAMES => State::Locked { sharp: true },
        Some(status) if status & STATUS_BUSY == 0 || frames >= LONGEST_SWEEP_FRAMES => {
            State::Locked { sharp: is_sharp(status) }
        }
        _ => State::Sweeping { frames },
    }
}

/// Places the lens while autofocus is off, and otherwise reads where it is. Its travel is spread
/// evenly over the distances from infinity to `closest`.
fn position(
    focus: &Focus,
    closest: f32,
    device: &dyn Device,
    knobs: &mut Knobs,
    settings: &Settings,
) -> Option<f32> {
    let positions = focus.positions.as_ref()?;
    let far = f64::from(*positions.start());
    let per_dioptre = (f64::from(*positions.end()) - far).max(1.0) / f64::from(closest);
    if settings.af_mode == af_mode::OFF {
        let position = far + f64::from(settings.focus_distance) * per_dioptre;
        knobs.set(device, ControlId::FOCUS_ABSOLUTE, position.round() as i32);
        return None;
    }
    knobs.forget(ControlId::FOCUS_ABSOLUTE);
    let position = device.control(ControlId::FOCUS_ABSOLUTE).ok()?;
    Some((((f64::from(position) - far) / per_dioptre) as f32).clamp(0.0, closest))
}
