//! The camera provider: V4L2 devices as `ICameraProvider`, `ICameraDevice` and
//! `ICameraDeviceSession`.
//!
//! ```text
//! provider ─▶ registry ─▶ camera ─▶ model          what a camera can do, read once from its driver
//! device ─▶ session ─▶ pipeline::capture ─▶ reply   one request: sensor frame, output buffers, result
//!                              └─▶ pipeline::still  JPEG, on a thread of its own
//! ```

#![forbid(unsafe_code)]

mod announcer;
mod camera;
mod device;
mod error;
mod host;
mod model;
mod pipeline;
mod provider;
mod registry;
mod session;
mod torch;

pub use host::{Host, Kernel, NodeId};
pub use provider::{Provider, INSTANCE};

/// The AIDL packages, by short names.
mod aidl {
    pub use android_hardware_camera_common::aidl::android::hardware::camera::common;
    pub use android_hardware_camera_device::aidl::android::hardware::camera::device;
    pub use android_hardware_camera_provider::aidl::android::hardware::camera::provider;
    pub use android_hardware_common::aidl::android::hardware::common::NativeHandle::NativeHandle;
    pub use android_hardware_graphics_common::aidl::android::hardware::graphics::common as graphics;
}
