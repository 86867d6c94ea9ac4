//! Which of Android's controls a device can carry out, and with which of its own.

use std::ops::RangeInclusive;

use ferrohal_camera_metadata::enums::{af_mode, antibanding};
use ferrohal_v4l2::{Control, ControlId, Device, Result};

pub const LOCK_EXPOSURE: i32 = 1;
pub const LOCK_WHITE_BALANCE: i32 = 2;
pub const EXPOSURE_MANUAL: i32 = 1;
/// Fully automatic, and aperture priority, which is what webcams offer.
const EXPOSURE_AUTOMATIC: [i32; 2] = [0, 3];

/// How a lock is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lock {
    /// By its bit in the lock control.
    Bit,
    /// By switching the automatic off, which leaves its last value in place.
    Manual,
}

/// Exposure compensation in even steps.
#[derive(Debug, PartialEq, Eq)]
pub struct Bias {
    /// One step, in thousandths of an EV.
    pub step_milli_ev: i32,
    /// The lowest number of steps.
    pub lowest: i32,
    /// The menu index of each number of steps, from the lowest up.
    pub indices: Vec<i32>,
}

impl Bias {
    /// Takes the run of evenly spaced items around zero.
    fn new(control: &Control) -> Option<Self> {
        let step = control.menu.iter().map(|item| item.value).filter(|&value| value > 0).min()?;
        let step_milli_ev = i32::try_from(step).ok()?;
        // Thirds are listed as 333, 667, 1000, or as 300, 700, 1000.
        let exact = if (300..=340).contains(&step) { 1000.0 / 3.0 } else { step as f64 };
        let index = |steps: i32| {
            let near = |value: i64| (value as f64 / exact - f64::from(steps)).abs() < 0.25;
            control.menu.iter().find(|item| near(item.value)).map(|item| item.index)
        };
        index(0)?;
        let lowest = -((1..).map_while(|steps| index(-steps)).count() as i32);
        let step_milli_ev = if exact == step as f64 { step_milli_ev } else { THIRD_MILLI_EV };
        Some(Self { step_milli_ev, lowest, indices: (lowest..).map_while(index).collect() })
    }

    pub fn range(&self) -> RangeInclusive<i32> {
        self.lowest..=self.lowest + self.indices.len() as i32 - 1
    }

    pub fn index(&self, steps: i32) -> Option<i32> {
        self.indices.get(usize::try_from(steps.checked_sub(self.lowest)?).ok()?).copied()
    }
}

/// Stands for a third of an EV.
pub const THIRD_MILLI_EV: i32 = 333;

/// A lens that can focus itself.
#[derive(Clone, Debug)]
pub struct Focus {
    /// It can follow the scene.
    pub continuous: bool,
    /// It can make one sweep on demand.
    pub sweep: bool,
    /// It reports whether it has found focus.
    pub status: bool,
    /// The positions that it can be sent to, from far to near.
    pub positions: Option<RangeInclusive<i32>>,
}

#[derive(Debug)]
pub struct Controls {
    pub bias: Option<Bias>,
    /// The item of the exposure menu that is automatic.
    pub automatic_exposure: Option<i32>,
    pub automatic_white_balance: bool,
    pub exposure_lock: Option<Lock>,
    pub white_balance_lock: Option<Lock>,
    /// Auto-exposure can be allowed or forbidden to lower the frame rate.
    pub variable_rate: bool,
    /// The power line menu's items, which Android numbers alike. Empty if there is no choice.
    pub antibanding: Vec<u8>,
    /// Automatic if that is offered, or else the mains frequency that the camera was made for.
    pub usual_antibanding: u8,
    /// It tells its exposure time.
    pub exposure_time: bool,
    pub focus: Option<Focus>,
}

impl Controls {
    pub fn read(device: &dyn Device) -> Result<Self> {
        let query = |id| device.query_control(id);
        let has = |id| Ok(query(id)?.is_some());
        let lock_bits = query(ControlId::LOCK_3A)?.unwrap_or_default().maximum;
        let lock = |bit: i32, can_be_manual: bool| {
            (lock_bits & bit != 0).then_some(Lock::Bit).or(can_be_manual.then_some(Lock::Manual))
        };
        let exposure = query(ControlId::EXPOSURE_AUTO)?.unwrap_or_default();
        let automatic_exposure = EXPOSURE_AUTOMATIC.into_iter().find(|&item| exposure.offers(item));
        let automatic_white_balance = has(ControlId::AUTO_WHITE_BALANCE)?;

        let power_line = query(ControlId::POWER_LINE_FREQUENCY)?.unwrap_or_default();
        let offered = |mode: &u8| power_line.offers((*mode).into());
        // Android wants a choice that is right on both mains frequencies.
        let usable = offered(&antibanding::AUTO)
            || [antibanding::HZ_50, antibanding::HZ_60].iter().all(offered);

        let focus = Focus {
            continuous: has(ControlId::FOCUS_AUTO)?,
            sweep: has(ControlId::AUTO_FOCUS_START)?,
            status: has(ControlId::AUTO_FOCUS_STATUS)?,
            positions: query(ControlId::FOCUS_ABSOLUTE)?.map(|c| c.minimum..=c.maximum),
        };
        Ok(Self {
            bias: query(ControlId::AUTO_EXPOSURE_BIAS)?.as_ref().and_then(Bias::new),
            automatic_exposure,
            automatic_white_balance,
            exposure_lock: lock(
                LOCK_EXPOSURE,
                automatic_exposure.is_some() && exposure.offers(EXPOSURE_MANUAL),
            ),
            white_balance_lock: lock(LOCK_WHITE_BALANCE, automatic_white_balance),
            variable_rate: has(ControlId::EXPOSURE_AUTO_PRIORITY)?,
            antibanding: (antibanding::OFF..=antibanding::AUTO)
                .filter(|m| usable && offered(m))
                .collect(),
            usual_antibanding: match u8::try_from(power_line.default) {
                _ if !usable || offered(&antibanding::AUTO) => antibanding::AUTO,
                Ok(antibanding::HZ_50) => antibanding::HZ_50,
                _ => antibanding::HZ_60,
            },
            exposure_time: has(ControlId::EXPOSURE_ABSOLUTE)?,
            focus: (focus.continuous || focus.sweep).then_some(focus),
        })
    }

    pub fn antibanding_modes(&self) -> &[u8] {
        match &self.antibanding[..] {
            [] => &[antibanding::AUTO],
            modes => modes,
        }
    }

    pub fn focus_modes(&self) -> &'static [u8] {
        use af_mode::*;
        match &self.focus {
            None => &[OFF],
            Some(Focus { continuous: false, .. }) => &[OFF, AUTO],
            Some(_) => &[OFF, AUTO, CONTINUOUS_VIDEO, CONTINUOUS_PICTURE],
        }
    }

    pub fn bias_range(&self) -> RangeInclusive<i32> {
        self.bias.as_ref().map_or(0..=0, Bias::range)
    }

    /// The lens positions that a request may choose from.
    pub fn focus_positions(&self) -> Option<RangeInclusive<i32>> {
        self.focus.as_ref()?.positions.clone()
    }
}

#[cfg(test)]
mod tests {
    use ferrohal_v4l2::MenuItem;

    use super::*;

    fn bias(values: &[i64]) -> Option<(i32, RangeInclusive<i32>, Option<i32>)> {
        let menu =
            values.iter().zip(0..).map(|(&value, index)| MenuItem { index, value }).collect();
        let bias = Bias::new(&Control { menu, ..Control::default() })?;
        Some((bias.step_milli_ev, bias.range(), bias.index(1)))
    }

    #[test]
    fn exposure_bias_is_the_even_run_around_zero() {
        assert_eq!(bias(&[-1000, -667, -333, 0, 333, 667, 1000]), Some((333, -3..=3, Some(4))));
        assert_eq!(bias(&[-700, -300, 0, 300, 700, 1000, 1300]), Some((333, -2..=4, Some(3))));
        assert_eq!(bias(&[-2000, -500, 0, 500, 1000, 3000]), Some((500, -1..=2, Some(3))));
        assert_eq!(bias(&[-500, 500]), None);
        assert_eq!(bias(&[i64::MIN, 0, i64::MAX]), None);
    }
}
