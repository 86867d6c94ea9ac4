//! Linux's Industrial I/O interface: finds devices, and reads them in the kernel's own units.
//!
//! [`Device::all`] lists the devices, [`Device::sensor`] describes one quantity of a device, and a
//! [`Stream`] reads some of them by buffer, by threshold events or by polling.

mod buffer;
mod device;
mod error;
mod events;
mod poll;
mod rate;
mod request;
mod scan;
mod sensor;
mod stream;
mod sysfs;
mod timestamp;
mod trigger;

pub use device::Device;
pub use error::Error;
pub use rate::Rates;
pub use request::{Method, Options, Reading, Request};
pub use sensor::{Quantity, Sensor};
pub use stream::Stream;
pub use timestamp::{Clock, Clocks, SystemClocks};
