//! Finding devices.

use crate::{sysfs, Error, Quantity, Sensor};
use std::fs::{File, OpenOptions};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

pub(crate) const BUS: &str = "sys/bus/iio/devices";

/// One `iio:deviceN`.
#[derive(Clone, Debug)]
pub struct Device {
    pub(crate) root: PathBuf,
    pub(crate) number: u32,
    path: PathBuf,
    name: String,
    label: Option<String>,
}

impl Device {
    /// The devices of the machine whose `sys` and `dev` lie in `root`, in the kernel's order.
    pub fn all(root: &Path) -> Vec<Device> {
        let describe = |(number, path): (u32, PathBuf)| {
            let text = |name| sysfs::read(&path.join(name)).ok().filter(|text| !text.is_empty());
            let name = text("name").unwrap_or_else(|| format!("iio:device{number}"));
            Device { root: root.into(), number, name, label: text("label"), path }
        };
        sysfs::numbered(&root.join(BUS), "iio:device").into_iter().map(describe).collect()
    }

    /// The driver's name for the chip.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The firmware's name for this one chip, such as `accel-display`.
    pub fn label(&self) -> Option<&str> {
        self.label.as_deref()
    }

    /// The device's folder in sysfs.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The channels that measure `quantity`, if the device has any.
    pub fn sensor(&self, quantity: Quantity) -> Result<Option<Sensor>, Error> {
        Sensor::find(self, quantity)
    }

    /// How many scans the chip's own FIFO holds; 0 if it has none.
    pub fn hardware_fifo(&self) -> u32 {
        /// For a FIFO whose driver does not tell its size. The driver caps a watermark itself.
        const ASSUMED: u32 = 32;
        let buffer = self.buffer_folder();
        match sysfs::read_number(&buffer.join("hwfifo_watermark_max")) {
            Ok(scans) => scans as u32,
            // InvenSense's driver empties its FIFO on request. st_lsm6dsx, which looks alike, does
            // not, so a flush would overtake its samples, and a change of rate would lose them.
            Err(_) if self.name.starts_with("icm4") && !self.takes_trigger() => ASSUMED,
            Err(_) => 0,
        }
    }

    pub(crate) fn takes_trigger(&self) -> bool {
        self.current_trigger().exists()
    }

    pub(crate) fn current_trigger(&self) -> PathBuf {
        self.path.join("trigger/current_trigger")
    }

    pub(crate) fn buffer_folder(&self) -> PathBuf {
        self.folder_or_buffer0("buffer")
    }

    pub(crate) fn scan_folder(&self) -> PathBuf {
        self.folder_or_buffer0("scan_elements")
    }

    /// Linux 5.13 merged both folders into `buffer0`, and keeps the old ones for now.
    fn folder_or_buffer0(&self, name: &str) -> PathBuf {
        let old = self.path.join(name);
        if old.is_dir() {
            old
        } else {
            self.path.join("buffer0")
        }
    }

    pub(crate) fn node(&self) -> PathBuf {
        self.root.join(format!("dev/iio:device{}", self.number))
    }

    /// Only one process at a time can hold the node.
    pub(crate) fn open_node(&self) -> Result<File, Error> {
        let node = self.node();
        let opened = OpenOptions::new().read(true).custom_flags(libc::O_NONBLOCK).open(&node);
        opened.map_err(|cause| Error::file(&node, cause))
    }
}
