//! What goes wrong, and what may suffer from it.

use crate::board::{KILL_ANSWER, KILL_REQUEST};
use crate::calibration;
use crate::clients::Job;
use crate::crew::Crew;
use crate::system::{command, PATIENCE};
use anyhow::{ensure, Context, Result};
use ferrohal_v4l2::{video_nodes, ControlId, Device, Node};
use ferrohal_vts_services::Service;
use nix::fcntl::{fallocate, FallocateFlags};
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::os::fd::AsRawFd;
use std::path::Path;
use std::time::Instant;

const CHIPS: [&str; 6] =
    ["accelerometer", "gyroscope", "magnetometer", "pressure", "light", "proximity"];
/// The driver and the device of each sound card.
const CARDS: [&str; 2] = ["snd_aloop", "snd_dummy"];
const VIVID_DISCONNECT: ControlId = ControlId(0x00f0_f041);
const PARTITIONS: [&str; 2] = ["/data", "/mnt/vendor/persist"];

#[derive(Clone, Copy, Debug)]
pub enum Fault {
    KillClients(Service),
    KillService(Service),
    KillTrustedSide,
    UnplugChips,
    UnplugCards,
    UnplugCameras,
    /// The services that store things start on a bad disk, and have something new to write.
    RestartOn(BadDisk),
    RunOn(BadDisk),
}

impl Fault {
    /// The faults that no service dies of, so that a leak adds up.
    pub fn round() -> Vec<Self> {
        let others = [
            Self::KillTrustedSide,
            Self::UnplugChips,
            Self::UnplugCards,
            Self::UnplugCameras,
            Self::RunOn(BadDisk::Full),
            Self::RunOn(BadDisk::ReadOnly),
        ];
        Service::ALL.map(Self::KillClients).into_iter().chain(others).collect()
    }

    pub fn restarts() -> Vec<Self> {
        let disks = [BadDisk::Full, BadDisk::ReadOnly].map(Self::RestartOn);
        Service::ALL.map(Self::KillService).into_iter().chain(disks).collect()
    }

    /// The services whose calls may fail meanwhile. Sensor and audio streams outlive their devices.
    fn disturbs(self) -> Vec<Service> {
        match self {
            // A new client may come before the service has heard of the old one's death.
            Self::KillClients(service) | Self::KillService(service) => vec![service],
            Self::KillTrustedSide | Self::RestartOn(_) => vec![Service::Keys],
            Self::UnplugCameras => vec![Service::Camera],
            Self::UnplugChips | Self::UnplugCards | Self::RunOn(_) => Vec::new(),
        }
    }

    /// Causes the fault, takes its cause away, and waits until every client works again.
    pub fn survive(self, crew: &mut Crew) -> Result<()> {
        crew.disturbed = self.disturbs();
        let mut survive = || {
            self.cause(crew)?;
            let mended = Instant::now();
            crew.await_work(&Job::ALL).map(|()| mended.elapsed())
        };
        let recovery = survive().with_context(|| format!("{self:?}"))?;
        crew.disturbed.clear();
        println!("  {self:?}: all at work after {recovery:.1?}");
        Ok(())
    }

    fn cause(self, crew: &mut Crew) -> Result<()> {
        let all_but = |service| -> Vec<Job> {
            Job::ALL.into_iter().filter(|job| job.service() != service).collect()
        };
        match self {
            Self::KillClients(service) => crew.kill_clients(service),
            Self::KillService(service) => crew.kill_service(service)?,
            Self::KillTrustedSide => {
                fs::write(KILL_REQUEST, "")?;
                PATIENCE.wait_for("the host to kill it", || Ok(Path::new(KILL_ANSWER).exists()))?;
                [KILL_REQUEST, KILL_ANSWER].iter().try_for_each(fs::remove_file)?;
            }
            Self::UnplugChips => {
                let tell = |verb| {
                    CHIPS.iter().try_for_each(|chip| command(&["ferrohal-sensor-hub", verb, chip]))
                };
                tell("unplug")?;
                crew.await_work(&all_but(Service::Sensors))?;
                tell("plug")?;
            }
            Self::UnplugCards => {
                tell_cards("unbind")?;
                crew.await_work(&all_but(Service::Audio))?;
                tell_cards("bind")?;
            }
            Self::UnplugCameras => {
                let unplugged = disconnect_cameras()?;
                crew.await_work(&all_but(Service::Camera))?;
                drop(unplugged);
            }
            Self::RunOn(disk) => {
                disk.spoil()?;
                crew.await_work(&Job::ALL)?;
                disk.mend()?;
            }
            Self::RestartOn(disk) => {
                disk.spoil()?;
                crew.kill_service(Service::Keys)?;
                calibration::relearn(crew)?;
                match disk {
                    BadDisk::Full => crew.await_work(&Job::ALL)?,
                    // A password is not judged until the attempt is stored.
                    BadDisk::ReadOnly => crew.await_work(&all_but(Service::Keys))?,
                }
                // A write may still find a block that another has just freed.
                calibration::old_or_new()?;
                disk.mend()?;
                calibration::await_saved(crew)?;
            }
        }
        Ok(())
    }
}

fn tell_cards(verb: &str) -> Result<()> {
    CARDS.iter().try_for_each(|card| {
        let path = format!("/sys/bus/platform/drivers/{card}/{verb}");
        fs::write(&path, format!("{card}.0")).context(path)
    })
}

/// vivid comes back once its last user has closed it, so the cameras stay away while these are held.
fn disconnect_cameras() -> Result<Vec<Node>> {
    let nodes = video_nodes(Path::new("/dev"))?.into_iter().map(|path| Ok(Node::open(&path)?));
    let mut nodes = nodes.collect::<Result<Vec<_>>>()?;
    nodes.retain(|node| node.identity().is_camera());
    ensure!(!nodes.is_empty(), "there is no camera");
    nodes.iter().try_for_each(|node| node.set_control(VIVID_DISCONNECT, 1))?;
    Ok(nodes)
}

#[derive(Clone, Copy, Debug)]
pub enum BadDisk {
    Full,
    ReadOnly,
}

impl BadDisk {
    fn spoil(self) -> Result<()> {
        PARTITIONS.iter().try_for_each(|partition| match self {
            Self::Full => fill(&Path::new(partition).join("filler")),
            Self::ReadOnly => remount(partition, "ro"),
        })
    }

    fn mend(self) -> Result<()> {
        PARTITIONS.iter().try_for_each(|partition| match self {
            Self::Full => Ok(fs::remove_file(Path::new(partition).join("filler"))?),
            Self::ReadOnly => remount(partition, "rw"),
        })
    }
}

/// This is refused for the moment that a service has a file open for writing.
fn remount(partition: &str, access: &str) -> Result<()> {
    let options = format!("remount,{access}");
    PATIENCE
        .wait_for(&options, || Ok(command(&["/busybox/mount", "-o", &options, partition]).is_ok()))
}

fn fill(path: &Path) -> Result<()> {
    // Blocks that were freed come back only when the journal is written.
    nix::unistd::sync();
    let mut file = File::options().create(true).append(true).open(path)?;
    // Reserving blocks is much faster than writing them. It stops near the end, with an error.
    let _ = fallocate(file.as_raw_fd(), FallocateFlags::empty(), 0, 1 << 30);
    loop {
        match file.write_all(&[0; 4096]).and_then(|()| file.sync_data()) {
            Err(error) if error.kind() == ErrorKind::StorageFull => return Ok(()),
            written => written?,
        }
    }
}
