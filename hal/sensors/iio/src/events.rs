//! Threshold events, which say when a slow quantity is worth reading again.

use crate::{sysfs, Device, Error, Quantity, Sensor};
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd};
use std::path::PathBuf;

/// The size of `struct iio_event_data`.
const EVENT_SIZE: usize = 16;
/// How far a value may stray before its window gives an event.
const WINDOW: f64 = 0.05;

nix::ioctl_read!(get_event_fd, b'i', 0x90, libc::c_int);

/// Gets a device's event queue from its node. It stays open when the node is closed.
pub fn queue_of(node: File) -> io::Result<File> {
    let mut descriptor = -1;
    // SAFETY: the node is open, and the request writes one int.
    unsafe { get_event_fd(node.as_raw_fd(), &mut descriptor) }?;
    if descriptor < 0 {
        return Err(ErrorKind::InvalidData.into());
    }
    // SAFETY: the kernel has just made this descriptor, and nothing else owns it.
    let queue = unsafe { File::from_raw_fd(descriptor) };
    nix::fcntl::fcntl(descriptor, nix::fcntl::F_SETFL(nix::fcntl::OFlag::O_NONBLOCK))?;
    Ok(queue)
}

/// A device's event queue.
#[derive(Debug)]
pub struct Queue(pub File);

impl Queue {
    /// Empties the queue, and says whether it held an event.
    pub fn drain(&mut self, device: &Device) -> Result<bool, Error> {
        match self.0.read(&mut [0; 16 * EVENT_SIZE]) {
            Ok(0) => Err(Error::file(&device.node(), ErrorKind::UnexpectedEof.into())),
            Ok(_) => Ok(true),
            Err(e) if matches!(e.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
                Ok(false)
            }
            Err(cause) => Err(Error::file(&device.node(), cause)),
        }
    }
}

impl AsFd for Queue {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

/// The events of one sensor. Turns them off when dropped.
#[derive(Debug)]
pub struct Watch {
    pub sensor: usize,
    _switches: Vec<sysfs::Undo>,
    /// The falling and the rising threshold, and the raw value that they are to follow.
    window: Option<([PathBuf; 2], PathBuf)>,
}

impl Watch {
    /// Turns on events that show every change of interest, if the chip has such: those that cross
    /// `levels` if given, and else a window around the present value.
    pub fn start(
        device: &Device,
        index: usize,
        sensor: &Sensor,
        levels: Option<[f64; 2]>,
    ) -> Result<Option<Self>, Error> {
        let folder = device.path().join("events");
        let find = |suffix: &str| {
            Some(folder.join(format!("{}_{suffix}", sensor.name()))).filter(|path| path.exists())
        };
        let both = |suffix| {
            let [falling, rising] =
                ["falling", "rising"].map(|d| find(&format!("thresh_{d}_{suffix}")));
            Some([falling?, rising?])
        };
        let switches = match sensor.quantity {
            Quantity::Steps => find("change_en").map(|path| vec![path]),
            _ => both("en").map(Vec::from).or_else(|| Some(vec![find("thresh_either_en")?])),
        };
        let Some(switches) = switches else { return Ok(None) };
        let raw = sensor.present().next().and_then(|channel| channel.raw.clone());
        let window = match (sensor.quantity, levels, both("value"), raw) {
            (_, Some(levels), Some(thresholds), _) => set(&thresholds, levels).map(|()| None)?,
            // These decide for themselves when to speak.
            (Quantity::Steps | Quantity::Proximity, ..) => None,
            (_, None, Some(thresholds), Some(raw)) => Some((thresholds, raw)),
            _ => return Ok(None),
        };
        let watch = Watch { sensor: index, _switches: Vec::new(), window };
        watch.follow()?;
        let switches = switches.into_iter().map(|switch| sysfs::set_for_now(switch, 1, 0));
        Ok(Some(Watch { _switches: switches.collect::<Result<_, _>>()?, ..watch }))
    }

    /// Moves the window to the present value.
    pub fn follow(&self) -> Result<(), Error> {
        let Some((thresholds, raw)) = &self.window else { return Ok(()) };
        let raw = sysfs::read_number(raw)?;
        let margin = (raw.abs() * WINDOW).max(1.0);
        let low = if raw >= 0.0 { (raw - margin).max(0.0) } else { raw - margin };
        // At full scale, the register cannot hold more than the value itself.
        set(thresholds, [low, raw + margin]).or_else(|_| set(thresholds, [low, raw]))
    }
}

fn set([falling, rising]: &[PathBuf; 2], [low, high]: [f64; 2]) -> Result<(), Error> {
    // Some drivers refuse a falling threshold above the rising one, so either may have to go first.
    let lowered = sysfs::write(falling, low.floor());
    sysfs::write(rising, high.ceil())?;
    lowered.or_else(|_| sysfs::write(falling, low.floor()))
}
