//! Mixer routes, which stay on while any stream uses them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use ferrohal_alsa::{Card, Error, Mixer, Value};
use ferrohal_board::audio::{ControlValue, Setting};
use ferrohal_platform::lock;

/// The values that routes want of each control, oldest first. The speaker's and the headphones'
/// routes often share a DAC switch, or set one multiplexer differently.
#[derive(Default)]
pub struct Routes(Mutex<HashMap<Control, Vec<ControlValue>>>);

/// A card's id, and a control's name and index.
type Control = (String, String, u32);

/// A route that is on. Dropping it gives its controls, last first, back to the routes that still
/// use them, and turns the others off.
pub struct Route {
    routes: Arc<Routes>,
    card: Arc<Card>,
    applied: Vec<Setting>,
}

impl Routes {
    pub fn enable(
        self: &Arc<Self>,
        card: &Arc<Card>,
        settings: &[Setting],
    ) -> Result<Route, Error> {
        let mut route =
            Route { routes: Arc::clone(self), card: Arc::clone(card), applied: Vec::new() };
        if !settings.is_empty() {
            let mixer = card.mixer()?;
            let mut wanted = lock(&self.0);
            for setting in settings {
                set(&mixer, setting, &setting.on)?;
                wanted.entry(control(card, setting)).or_default().push(setting.on.clone());
                route.applied.push(setting.clone());
            }
        }
        Ok(route)
    }
}

impl Drop for Route {
    fn drop(&mut self) {
        if self.applied.is_empty() {
            return;
        }
        // An unplugged card has no mixer, and nothing to turn off.
        let mixer = self.card.mixer().ok();
        let mut wanted = lock(&self.routes.0);
        for setting in self.applied.iter().rev() {
            let next = release(wanted.entry(control(&self.card, setting)).or_default(), setting);
            if let Some((mixer, next)) = mixer.as_ref().zip(next) {
                set(mixer, setting, next).unwrap_or_else(|error| log::warn!("{error}"));
            }
        }
    }
}

/// Takes `setting` out of what is `wanted` of its control, and returns what to write now.
fn release<'a>(
    wanted: &'a mut Vec<ControlValue>,
    setting: &'a Setting,
) -> Option<&'a ControlValue> {
    if let Some(index) = wanted.iter().rposition(|value| *value == setting.on) {
        wanted.remove(index);
    }
    match wanted.last() {
        Some(value) => (*value != setting.on).then_some(value),
        None => setting.off.as_ref(),
    }
}

fn control(card: &Card, setting: &Setting) -> Control {
    (card.id().into(), setting.control.clone(), setting.index)
}

fn set(mixer: &Mixer, setting: &Setting, value: &ControlValue) -> Result<(), Error> {
    let set = |value| mixer.set(&setting.control, setting.index, value);
    match value {
        ControlValue::Switch(true) => set(Value::Numbers(&[1])),
        ControlValue::Switch(false) => set(Value::Numbers(&[0])),
        ControlValue::Number(number) => set(Value::Numbers(std::slice::from_ref(number))),
        ControlValue::Numbers(numbers) => set(Value::Numbers(numbers)),
        ControlValue::Choice(choice) => set(Value::Choice(choice)),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_shared_control_goes_back_to_the_route_that_stays_and_off_after_the_last() {
        let [speaker, jack] = ["Speaker", "Jack"].map(|on| -> Setting {
            serde_json::from_value(json!({"control": "Mux", "on": on, "off": "None"})).unwrap()
        });
        let mut wanted = [&speaker, &speaker, &jack].map(|it| it.on.clone()).to_vec();
        assert_eq!(release(&mut wanted, &jack), Some(&speaker.on));
        assert_eq!(release(&mut wanted, &speaker), None);
        assert_eq!(release(&mut wanted, &speaker), speaker.off.as_ref());
    }
}
