//! Keeps the list of cameras in step with the video nodes.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use ferrohal_board::camera::{Builtin, Camera as Profile};
use ferrohal_platform::{lock, retry_until};
use ferrohal_v4l2::{Identity, Led};

use crate::aidl::common::CameraDeviceStatus::CameraDeviceStatus;
use crate::announcer::{Announcer, Client};
use crate::camera::{device_name, Camera};
use crate::model::Model;
use crate::torch::Torch;
use crate::{Host, NodeId};

const FIRST_EXTERNAL_ID: u32 = 100;
/// A node may refuse to open while its device starts or resets, and nothing tells when it stops.
const RETRY_PERIOD: Duration = Duration::from_millis(250);
const RETRIES: u32 = 120;
/// A flash has a driver of its own, which may start after the service does.
const FLASH_PATIENCE: Duration = Duration::from_secs(3);

/// What the registry shares with each camera.
pub struct Surroundings {
    pub host: Box<dyn Host>,
    announcer: Announcer,
    scans: SyncSender<()>,
}

impl Surroundings {
    pub fn request_scan(&self) {
        // A full channel means that a scan is due anyway.
        let _ = self.scans.try_send(());
    }
}

/// Why a node is not a camera.
#[derive(PartialEq)]
enum Verdict {
    Unsuitable(String),
    Failing(ferrohal_v4l2::Error),
}

/// What scans remember.
#[derive(Default)]
struct Memory {
    verdicts: BTreeMap<NodeId, Verdict>,
    /// The card name and bus of each external id, so that a camera that comes back keeps its own.
    external_ids: Vec<(String, String)>,
}

pub struct Registry {
    pub profile: Profile,
    pub surroundings: Arc<Surroundings>,
    cameras: Mutex<BTreeMap<u32, Arc<Camera>>>,
    /// Held while status changes are announced, to keep them in order.
    memory: Mutex<Memory>,
    started: Instant,
}

impl Registry {
    /// Finds the cameras that are there now, and keeps looking on request.
    pub fn start(profile: Profile, host: Box<dyn Host>) -> io::Result<Arc<Self>> {
        let (scans, requests) = mpsc::sync_channel(1);
        let surroundings = Arc::new(Surroundings { host, announcer: Announcer::start()?, scans });
        let registry = Arc::new(Self {
            profile,
            surroundings,
            cameras: Mutex::default(),
            memory: Mutex::default(),
            started: Instant::now(),
        });
        if !registry.scan() {
            registry.surroundings.request_scan();
        }
        for missing in registry.missing() {
            log::error!("{missing}");
        }
        let weak = Arc::downgrade(&registry);
        std::thread::Builder::new()
            .name("camera-scan".into())
            .spawn(move || keep_scanning(&weak, &requests))?;
        Ok(registry)
    }

    /// The cameras that are present, by id.
    pub fn cameras(&self) -> Vec<Arc<Camera>> {
        lock(&self.cameras)
            .values()
            .filter(|camera| camera.check_present().is_ok())
            .cloned()
            .collect()
    }

    /// Takes a new client, and tells it of the external cameras, which no list shows.
    pub fn set_client(&self, client: &Client) {
        let _in_order = lock(&self.memory);
        self.surroundings.announcer.set_client(client);
        for camera in self.cameras().iter().filter(|camera| camera.model.builtin.is_none()) {
            self.announce(camera, CameraDeviceStatus::PRESENT);
        }
    }

    /// A line for each built-in camera that is not there.
    pub fn missing(&self) -> Vec<String> {
        let cameras = self.cameras();
        let seen = cameras
            .iter()
            .map(|camera| format!("{} is camera {}", describe(&camera.identity), camera.id));
        let mut seen: Vec<_> = seen.collect();
        // A dump must not wait for a scan that is itself waiting for the framework.
        if let Ok(memory) = self.memory.try_lock() {
            seen.extend(memory.verdicts.iter().map(|(node, verdict)| match verdict {
                Verdict::Unsuitable(why) => format!("{}: {why}", node.path.display()),
                Verdict::Failing(error) => format!("{}: {error}", node.path.display()),
            }));
        }
        let seen = if seen.is_empty() { "there is no video node".into() } else { seen.join("; ") };
        let absent =
            (0..).zip(self.profile.by_id()).filter(|(id, _)| cameras.iter().all(|c| c.id != *id));
        let wanted =
            |text: &Option<String>| text.as_ref().map_or("any".into(), |text| format!("{text:?}"));
        absent
            .map(|(id, b)| {
                format!(
                    "camera {id} (card {}, bus {}) is absent; {seen}",
                    wanted(&b.card),
                    wanted(&b.bus)
                )
            })
            .collect()
    }

    /// Returns false if a node should be tried again.
    fn scan(&self) -> bool {
        let mut memory = lock(&self.memory);
        let nodes = self.surroundings.host.nodes();
        let known: Vec<_> = lock(&self.cameras).values().cloned().collect();
        for camera in
            known.iter().filter(|c| !nodes.contains(&c.node) || c.check_present().is_err())
        {
            camera.unplug();
            lock(&self.cameras).remove(&camera.id);
            self.announce(camera, CameraDeviceStatus::NOT_PRESENT);
            // A node that was passed over for this camera's sake may now take its place.
            memory.verdicts.clear();
        }
        memory.verdicts.retain(|node, _| nodes.contains(node));
        for node in &nodes {
            let taken = lock(&self.cameras).values().any(|camera| camera.node == *node);
            if taken || matches!(memory.verdicts.get(node), Some(Verdict::Unsuitable(_))) {
                continue;
            }
            match self.examine(node, &mut memory) {
                Ok(camera) => {
                    memory.verdicts.remove(node);
                    lock(&self.cameras).insert(camera.id, camera.clone());
                    self.announce(&camera, CameraDeviceStatus::PRESENT);
                }
                Err(verdict) if memory.verdicts.get(node) == Some(&verdict) => {}
                Err(verdict) => {
                    match &verdict {
                        Verdict::Unsuitable(why) => log::info!("{}: {why}", node.path.display()),
                        Verdict::Failing(error) => log::warn!("{}: {error}", node.path.display()),
                    }
                    memory.verdicts.insert(node.clone(), verdict);
                }
            }
        }
        !memory.verdicts.values().any(|verdict| matches!(verdict, Verdict::Failing(_)))
    }

    fn examine(&self, node: &NodeId, memory: &mut Memory) -> Result<Arc<Camera>, Verdict> {
        let device = self.surroundings.host.open(node).map_err(Verdict::Failing)?;
        let identity = device.identity().clone();
        let unsuitable = |why| Verdict::Unsuitable(format!("{} {why}", describe(&identity)));
        if !identity.is_camera() {
            return Err(unsuitable("does not capture video"));
        }
        let is_free = |id: &u32| !lock(&self.cameras).contains_key(id);
        let listed = (0..).zip(self.profile.by_id());
        let matching: Vec<_> =
            listed.filter(|(_, b)| b.matches(&identity.card, &identity.bus)).collect();
        // An entry that names the bus is the better match, for twins that share a card name.
        let builtin =
            matching.iter().filter(|(id, _)| is_free(id)).min_by_key(|(_, b)| b.bus.is_none());
        if builtin.is_none() && (!self.profile.external || identity.needs_media_controller()) {
            return Err(unsuitable("is not in the profile"));
        }
        let torch = builtin.and_then(|(id, builtin)| self.open_flash(*id, builtin));
        let model =
            Model::read(&*device, builtin.map(|(_, b)| *b), torch.as_ref().map(Torch::levels))
                .map_err(Verdict::Failing)?
                .ok_or_else(|| {
                    unsuitable("offers no YUV or MJPEG format; a raw sensor needs an ISP")
                })?;
        let id = builtin.map_or_else(|| memory.external_id(&identity, is_free), |(id, _)| *id);
        let shares =
            builtin.filter(|_| self.profile.concurrent).map_or(1, |_| self.profile.builtin.len());
        let (node, surroundings, cost) =
            (node.clone(), self.surroundings.clone(), 100 / shares as i32);
        Ok(Arc::new(Camera {
            id,
            node,
            identity,
            model,
            torch,
            cost,
            surroundings,
            status: Default::default(),
        }))
    }

    fn open_flash(&self, id: u32, builtin: &Builtin) -> Option<Torch> {
        let folder = builtin.flash.as_ref()?;
        let led = retry_until(self.started + FLASH_PATIENCE, RETRY_PERIOD, || {
            Led::open(Path::new(folder))
        })
        .inspect_err(|error| log::error!("the flash {folder} cannot be used: {error}"))
        .ok()?;
        let (surroundings, name) = (self.surroundings.clone(), device_name(id));
        Some(Torch::new(led, move |status| surroundings.announcer.torch(&name, status)))
    }

    fn announce(&self, camera: &Camera, status: CameraDeviceStatus) {
        let news = if status == CameraDeviceStatus::PRESENT { "is present" } else { "is gone" };
        log::info!("camera {}, {}, {news}", camera.id, describe(&camera.identity));
        self.surroundings.announcer.presence(&camera.name(), status);
    }
}

impl Memory {
    fn external_id(&mut self, identity: &Identity, is_free: impl Fn(&u32) -> bool) -> u32 {
        let key = (identity.card.clone(), identity.bus.clone());
        let mut earlier = (FIRST_EXTERNAL_ID..).zip(&self.external_ids);
        earlier.find(|(id, known)| **known == key && is_free(id)).map(|(id, _)| id).unwrap_or_else(
            || {
                self.external_ids.push(key);
                FIRST_EXTERNAL_ID + self.external_ids.len() as u32 - 1
            },
        )
    }
}

fn keep_scanning(registry: &Weak<Registry>, requests: &Receiver<()>) {
    let mut retries = 0;
    loop {
        let patience = if retries > 0 { RETRY_PERIOD } else { Duration::MAX };
        retries = match requests.recv_timeout(patience) {
            Ok(()) => RETRIES,
            Err(RecvTimeoutError::Timeout) => retries.max(1) - 1,
            Err(RecvTimeoutError::Disconnected) => return,
        };
        let Some(registry) = registry.upgrade() else { return };
        if registry.scan() {
            retries = 0;
        }
    }
}

fn describe(identity: &Identity) -> String {
    format!("card {:?} on bus {:?}", identity.card, identity.bus)
}
