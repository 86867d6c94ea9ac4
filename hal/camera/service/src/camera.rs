//! One camera, from the moment it is found until it is unplugged.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use ferrohal_platform::lock;
use ferrohal_v4l2::{Device, Identity};

use crate::error::{Error, Result};
use crate::model::Model;
use crate::pipeline::{Counters, Pipeline};
use crate::registry::Surroundings;
use crate::torch::Torch;
use crate::NodeId;

pub struct Camera {
    pub id: u32,
    pub node: NodeId,
    pub identity: Identity,
    pub model: Model,
    pub torch: Option<Torch>,
    /// The share of the board, out of 100, that the camera takes while it streams.
    pub cost: i32,
    pub surroundings: Arc<Surroundings>,
    pub status: Status,
}

/// The part of a camera that changes.
#[derive(Default)]
pub struct Status {
    pub counters: Counters,
    unplugged: AtomicBool,
    session: Mutex<Option<Arc<Pipeline>>>,
}

/// The name by which the framework knows a camera. 1.1 is what every AIDL provider says; the
/// framework asks the interface for its true version.
pub fn device_name(id: u32) -> String {
    format!("device@1.1/internal/{id}")
}

impl Camera {
    pub fn name(&self) -> String {
        device_name(self.id)
    }

    pub fn check_present(&self) -> Result<()> {
        match self.status.unplugged.load(Ordering::Acquire) {
            true => Err(Error::Disconnected),
            false => Ok(()),
        }
    }

    /// Marks the camera as gone for good, darkens its torch and ends its session.
    pub fn unplug(&self) {
        if !self.status.unplugged.swap(true, Ordering::AcqRel) {
            self.torch.iter().for_each(Torch::retire);
            lock(&self.status.session).iter().for_each(|pipeline| pipeline.fail());
            self.surroundings.request_scan();
        }
    }

    /// Opens the device for one session.
    pub fn claim(self: &Arc<Self>, pipeline: Arc<Pipeline>) -> Result<(Box<dyn Device>, Claim)> {
        // A client that died left its session to wind down, and its successor may be here already.
        let previous = lock(&self.status.session).clone();
        previous.iter().for_each(|pipeline| pipeline.wait_if_ending());
        let mut session = lock(&self.status.session);
        self.check_present()?;
        if session.is_some() {
            return Err(Error::InUse);
        }
        let device = match self.surroundings.host.open(&self.node) {
            Ok(device) if *device.identity() == self.identity => device,
            Ok(_) | Err(ferrohal_v4l2::Error::Disconnected) => {
                drop(session);
                self.unplug();
                return Err(Error::Disconnected);
            }
            Err(error) => {
                return Err(Error::Internal(format!("{}: {error}", self.node.path.display())))
            }
        };
        *session = Some(pipeline);
        self.torch.iter().for_each(Torch::lend);
        Ok((device, Claim(self.clone())))
    }

    pub fn dump(&self, out: &mut dyn Write) -> io::Result<()> {
        let Identity { card, driver, bus, .. } = &self.identity;
        writeln!(
            out,
            "Camera {}: {card} ({driver} on {bus}), {}",
            self.id,
            self.node.path.display()
        )?;
        let level = if self.model.is_limited() { "LIMITED" } else { "EXTERNAL" };
        writeln!(out, "  level {level}, active array {}", self.model.sensor.active_array)?;
        writeln!(out, "  {}", self.status.counters)?;
        let session = lock(&self.status.session).clone();
        match session {
            Some(pipeline) => pipeline.dump(out),
            None => writeln!(out, "  no session"),
        }
    }
}

/// The right to use a camera and its flash.
pub struct Claim(Arc<Camera>);

impl Drop for Claim {
    fn drop(&mut self) {
        let camera = &self.0;
        camera.torch.iter().for_each(Torch::take_back);
        *lock(&camera.status.session) = None;
    }
}
