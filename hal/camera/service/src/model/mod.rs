//! What a camera can do, and what a client asks of it, as plain data.

mod characteristics;
pub mod controls;
pub mod parcel;
pub mod results;
pub mod sensor;
pub mod settings;
pub mod streams;

use ferrohal_board::camera::{Builtin, Lens};
use ferrohal_v4l2::{Device, Error};

use controls::Controls;
use sensor::{Sensor, OLD_API_RATE};

/// A camera's abilities: those that its driver reports, and those in the profile.
#[derive(Debug)]
pub struct Model {
    pub sensor: Sensor,
    pub controls: Controls,
    /// `None` for an external camera.
    pub builtin: Option<Builtin>,
    /// The flash's greatest brightness, if there is one.
    pub flash_levels: Option<u32>,
}

impl Model {
    /// Reads a device's abilities. `None` if it has no format that can be used.
    pub fn read(
        device: &dyn Device,
        builtin: Option<&Builtin>,
        flash_levels: Option<u32>,
    ) -> Result<Option<Self>, Error> {
        let mut modes = device.modes()?;
        if let Some(allowed) = builtin.and_then(|builtin| builtin.formats.as_ref()) {
            modes.retain(|mode| allowed.contains(&mode.pixel_format.to_string()));
        }
        let Some(sensor) = Sensor::new(modes) else { return Ok(None) };
        if sensor.top_rate(&[]) < OLD_API_RATE {
            let card = &device.identity().card;
            log::warn!("{card}: android.hardware.Camera opens no camera under {OLD_API_RATE} fps");
        }
        let mut controls = Controls::read(device)?;
        // The autofocus feature flag is made from the profile, so the profile decides.
        match (builtin.map(Builtin::has_autofocus), controls.focus.is_some()) {
            (Some(true), false) => log::error!(
                "{}: the profile gives lens.closest_focus_m, but the driver has no autofocus",
                device.identity().card
            ),
            (Some(false), true) => {
                log::warn!(
                    "{}: give lens.closest_focus_m to offer autofocus",
                    device.identity().card
                );
                controls.focus = None;
            }
            _ => {}
        }
        Ok(Some(Self { sensor, controls, builtin: builtin.cloned(), flash_levels }))
    }

    pub fn lens(&self) -> Option<Lens> {
        self.builtin.as_ref()?.lens
    }

    /// The nearest focus in dioptres; 0 for a fixed lens.
    pub fn closest_focus(&self) -> f32 {
        /// An external camera's distances are uncalibrated, so any scale serves.
        const ASSUMED_METRES: f32 = 0.1;
        let metres = self.lens().and_then(|lens| lens.closest_focus_m).unwrap_or(ASSUMED_METRES);
        self.controls.focus.as_ref().map_or(0.0, |_| 1.0 / metres)
    }
}
