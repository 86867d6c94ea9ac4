//! Controls.

use std::os::fd::BorrowedFd;

use crate::{sys, Result};

/// The most items that are read of one menu.
const MAX_MENU_ITEMS: usize = 256;

/// A `V4L2_CID_*` number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ControlId(pub u32);

impl ControlId {
    /// Boolean: white balance follows the scene.
    pub const AUTO_WHITE_BALANCE: Self = Self(0x0098_090c);
    /// Menu: off, 50 Hz, 60 Hz, automatic.
    pub const POWER_LINE_FREQUENCY: Self = Self(0x0098_0918);
    /// Menu: automatic, manual, shutter priority, aperture priority.
    pub const EXPOSURE_AUTO: Self = Self(0x009a_0901);
    /// The exposure time, in units of 100 µs.
    pub const EXPOSURE_ABSOLUTE: Self = Self(0x009a_0902);
    /// Boolean: auto-exposure may lower the frame rate.
    pub const EXPOSURE_AUTO_PRIORITY: Self = Self(0x009a_0903);
    /// The lens position; larger is nearer.
    pub const FOCUS_ABSOLUTE: Self = Self(0x009a_090a);
    /// Boolean: continuous autofocus.
    pub const FOCUS_AUTO: Self = Self(0x009a_090c);
    /// Integer menu: exposure compensation in thousandths of an EV.
    pub const AUTO_EXPOSURE_BIAS: Self = Self(0x009a_0913);
    /// Bit mask: locks exposure (1), white balance (2) and focus (4).
    pub const LOCK_3A: Self = Self(0x009a_091b);
    /// Button: starts one focus sweep.
    pub const AUTO_FOCUS_START: Self = Self(0x009a_091c);
    /// Button: abandons the sweep.
    pub const AUTO_FOCUS_STOP: Self = Self(0x009a_091d);
    /// Bit mask: the sweep is busy (1), has reached focus (2) or has failed (4).
    pub const AUTO_FOCUS_STATUS: Self = Self(0x009a_091e);
}

/// One choice of a menu control.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MenuItem {
    /// What the control is set to, to choose the item.
    pub index: i32,
    /// The item's number in an integer menu, and otherwise its index.
    pub value: i64,
}

/// The values that a control takes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Control {
    /// The least value.
    pub minimum: i32,
    /// The greatest value.
    pub maximum: i32,
    /// The value after power-on.
    pub default: i32,
    /// A menu's choices. Drivers may skip indices.
    pub menu: Vec<MenuItem>,
}

impl Control {
    /// Whether this is a menu with an item at `index`.
    pub fn offers(&self, index: i32) -> bool {
        self.menu.iter().any(|item| item.index == index)
    }

    pub(crate) fn query(fd: BorrowedFd, ControlId(id): ControlId) -> Result<Option<Self>> {
        let question = sys::QueryControl { id, ..Default::default() };
        let answer = match sys::VIDIOC_QUERYCTRL.call(fd, question) {
            Ok(answer) if answer.flags & sys::CTRL_FLAG_DISABLED == 0 => answer,
            // Webcams list controls that then fail when they are asked about.
            Ok(_) | Err(crate::Error::System { .. }) => return Ok(None),
            Err(error) => return Err(error),
        };
        let sys::QueryControl { minimum, maximum, default, kind, .. } = answer;
        let item = |index: i32| {
            let question = sys::QueryMenu { id, index: index as u32, ..Default::default() };
            let [number, ..] = sys::VIDIOC_QUERYMENU.call(fd, question).ok()?.content;
            let is_number = kind == sys::CTRL_TYPE_INTEGER_MENU;
            let value = if is_number { i64::from_ne_bytes(number) } else { index.into() };
            Some(MenuItem { index, value })
        };
        let menu = match kind {
            sys::CTRL_TYPE_MENU | sys::CTRL_TYPE_INTEGER_MENU => {
                (minimum..=maximum).take(MAX_MENU_ITEMS).filter_map(item).collect()
            }
            _ => Vec::new(),
        };
        Ok(Some(Self { minimum, maximum, default, menu }))
    }
}
