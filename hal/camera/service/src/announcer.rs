//! Tells the provider's client of cameras and torches.

use std::io;
use std::sync::mpsc::{self, SyncSender};
use std::sync::{Arc, Mutex};

use binder::Strong;
use ferrohal_platform::lock;

use crate::aidl::common::{
    CameraDeviceStatus::CameraDeviceStatus, TorchModeStatus::TorchModeStatus,
};
use crate::aidl::provider::ICameraProviderCallback::ICameraProviderCallback;

/// Whoever switches a torch waits once the client is this far behind.
const TORCH_BACKLOG: usize = 256;

pub type Client = Strong<dyn ICameraProviderCallback>;

pub struct Announcer {
    client: Arc<Mutex<Option<Client>>>,
    torches: SyncSender<(String, TorchModeStatus)>,
}

impl Announcer {
    pub fn start() -> io::Result<Self> {
        let (torches, news) = mpsc::sync_channel::<(String, _)>(TORCH_BACKLOG);
        let client = Arc::default();
        let shared = Arc::clone(&client);
        std::thread::Builder::new().name("torch-news".into()).spawn(move || {
            for (camera, status) in news {
                tell(&shared, |client| client.torchModeStatusChange(&camera, status));
            }
        })?;
        Ok(Self { client, torches })
    }

    pub fn set_client(&self, client: &Client) {
        *lock(&self.client) = Some(client.clone());
    }

    pub fn presence(&self, camera: &str, status: CameraDeviceStatus) {
        tell(&self.client, |client| client.cameraDeviceStatusChange(camera, status));
    }

    /// The news goes out from a thread of its own. The framework switches a new camera's torch off
    /// while it holds the lock that its torch callback takes, so a direct answer would hang it.
    pub fn torch(&self, camera: &str, status: TorchModeStatus) {
        // The thread receives for as long as this sender lives.
        let _ = self.torches.send((camera.into(), status));
    }
}

/// The client may call back in, so no lock is held.
fn tell(client: &Mutex<Option<Client>>, call: impl FnOnce(&Client) -> binder::Result<()>) {
    let client = lock(client).clone();
    if let Some(Err(error)) = client.as_ref().map(call) {
        log::debug!("the provider's client did not take a status: {error:?}");
    }
}
