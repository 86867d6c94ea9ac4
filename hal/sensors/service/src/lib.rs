//! The sensors HAL: `android.hardware.sensors.ISensors`, version 2.
//!
//! A sample's way: a device's thread in `hardware::worker` reads it and hands it to the `router`.
//! There its `unit` calibrates and fuses it, each `output` that it feeds paces and batches it, and
//! the `client` writes it to the event queue. All that happens on the device's thread.

#![forbid(unsafe_code)]

mod catalogue;
mod chores;
mod client;
mod direct;
mod event;
mod hardware;
mod router;
mod service;
mod store;
#[cfg(test)]
mod tests;
mod wakefulness;

pub use service::{Service, Settings};

use android_hardware_sensors::aidl::android::hardware::sensors as aidl;
