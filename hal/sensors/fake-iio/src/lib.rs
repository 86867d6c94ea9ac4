//! A `sys` and `dev` tree with IIO devices, for tests. Attributes are files, and nodes are pipes.

#![forbid(unsafe_code)]

use nix::sys::stat::Mode;
use std::fs::{self, File, OpenOptions};
use std::io::Write;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

const BUS: &str = "sys/bus/iio/devices";

/// The root of a machine. It is deleted when dropped.
pub struct Tree(tempfile::TempDir);

impl Default for Tree {
    fn default() -> Self {
        let root = tempfile::tempdir().expect("a scratch folder");
        for folder in [BUS, "dev"] {
            fs::create_dir_all(root.path().join(folder)).expect("a scratch folder");
        }
        Tree(root)
    }
}

impl Tree {
    /// The folder that holds `sys` and `dev`.
    pub fn root(&self) -> &Path {
        self.0.path()
    }

    /// Adds `iio:device<number>` on a chip of its own.
    pub fn device(&self, number: u32, name: &str) -> Device {
        self.device_with(number, name, |_| {})
    }

    /// The same, but as in sysfs, no scan sees it before it has the attributes that `furnish` sets.
    pub fn device_with(&self, number: u32, name: &str, furnish: impl FnOnce(&Device)) -> Device {
        let entry = format!("iio:device{number}");
        let node = self.root().join("dev").join(&entry);
        let _ = fs::remove_file(&node);
        nix::unistd::mkfifo(&node, Mode::S_IRWXU).expect("a pipe");
        let node = OpenOptions::new().read(true).write(true).open(node).expect("a pipe");
        let device = Device { folder: self.entry(&format!("chip{number}"), &entry, name), node };
        furnish(&device);
        device.put_on_bus();
        device
    }

    /// Adds `trigger<number>`, on the chip of the device with the number `chip` if that is given.
    pub fn trigger(&self, number: u32, name: &str, chip: Option<u32>) -> Folder {
        let parent = chip.map_or("virtual".into(), |chip| format!("chip{chip}"));
        let trigger = self.entry(&parent, &format!("trigger{number}"), name);
        trigger.put_on_bus();
        trigger
    }

    fn entry(&self, parent: &str, entry: &str, name: &str) -> Folder {
        let path = self.root().join("sys/devices").join(parent).join(entry);
        let folder = Folder { link: self.root().join(BUS).join(entry), path };
        folder.set("name", name);
        folder
    }
}

/// A folder of attributes.
pub struct Folder {
    path: PathBuf,
    link: PathBuf,
}

impl Folder {
    fn put_on_bus(&self) {
        symlink(&self.path, &self.link).expect("a link");
    }

    /// Makes or changes an attribute.
    pub fn set(&self, attribute: &str, value: impl ToString) -> &Self {
        let path = self.path.join(attribute);
        fs::create_dir_all(path.parent().expect("a folder")).expect("a folder");
        fs::write(path, value.to_string() + "\n").expect("an attribute");
        self
    }

    /// An attribute's text.
    pub fn get(&self, attribute: &str) -> String {
        fs::read_to_string(self.path.join(attribute)).expect("an attribute").trim().into()
    }
}

/// A fake device.
pub struct Device {
    folder: Folder,
    node: File,
}

impl std::ops::Deref for Device {
    type Target = Folder;

    fn deref(&self) -> &Folder {
        &self.folder
    }
}

impl Device {
    /// Gives it a buffer that is off, with these channels and scan types in this order.
    pub fn buffer(&self, channels: &[(&str, &str)]) -> &Self {
        self.set("buffer/enable", 0).set("buffer/length", 2).set("buffer/watermark", 1);
        self.set("current_timestamp_clock", "realtime");
        for (index, (name, scan_type)) in channels.iter().enumerate() {
            self.set(&format!("scan_elements/{name}_en"), 0);
            self.set(&format!("scan_elements/{name}_index"), index);
            self.set(&format!("scan_elements/{name}_type"), scan_type);
        }
        self
    }

    /// Gives it a buffer of three 16-bit axes of `prefix`, such as `in_accel`, and a timestamp.
    pub fn vector(&self, prefix: &str, scale: f64) -> &Self {
        let [x, y, z] = ["x", "y", "z"].map(|axis| format!("{prefix}_{axis}"));
        let short = "le:s16/16>>0";
        self.buffer(&[(&x, short), (&y, short), (&z, short), ("in_timestamp", "le:s64/64>>0")]);
        self.set(&format!("{prefix}_scale"), scale);
        self
    }

    /// Makes `bytes` readable from the node.
    pub fn push(&self, bytes: &[u8]) {
        (&self.node).write_all(bytes).expect("room in the pipe");
    }

    /// Adds a scan to the buffer that [`Device::vector`] made.
    pub fn push_vector(&self, [x, y, z]: [i16; 3], time_ns: i64) {
        self.push(
            &[[x, y, z, 0].map(i16::to_le_bytes).concat(), time_ns.to_le_bytes().into()].concat(),
        );
    }

    /// Unplugs it.
    pub fn remove(self) {
        fs::remove_file(&self.link).expect("the link");
        // Kept aside, so that a later device cannot get its inode, as in sysfs.
        let aside = tempfile::tempdir_in(self.path.parent().expect("a folder")).expect("a folder");
        fs::rename(&self.path, aside.keep()).expect("the folder");
    }
}
