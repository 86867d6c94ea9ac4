//! What the service keeps in `/data`: calibration for good, and for one boot what a restart of the
//! service must not change.

use crate::catalogue::Part;
use ferrohal_board::sensors::{Kind, Sensor};
use ferrohal_motion::Calibration;
use ferrohal_platform::storage::write_atomically;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

const FOLDER: &str = "data/vendor/sensors";
const BOOT_FILE: &str = "boot.json";
const BOOT_FORMAT: u32 = 1;
const MAX_FILE_BYTES: u64 = 1 << 20;
const SOUND_RATES_HZ: RangeInclusive<f64> = 1e-3..=1e5;

/// What holds until the board restarts. The framework aborts if the list changes under it.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
pub struct Boot {
    format: u32,
    id: String,
    /// The built-in chips that were found; `None` before the first search.
    pub parts: Option<Vec<Part>>,
    /// The last unit number given to a dynamic device, since a handle must never return.
    pub last_dynamic_unit: i32,
    /// The step counter's value.
    pub steps: u64,
}

/// Whose calibration: a chip's kind, and its place among the profile's chips of that kind. Unlike
/// its unit, that stays the same when an earlier chip is missing.
pub type Owner = (Kind, usize);

pub struct Store {
    folder: PathBuf,
    pub boot: Boot,
    saved_boot: Boot,
    /// What each calibration file holds.
    saved: BTreeMap<usize, Calibration>,
    failing: bool,
}

impl Store {
    pub fn open(root: &Path) -> Self {
        let folder = root.join(FOLDER);
        let id =
            fs::read_to_string(root.join("proc/sys/kernel/random/boot_id")).unwrap_or_default();
        let stored = read(&folder.join(BOOT_FILE)).ok();
        let stored = stored.and_then(|bytes| serde_json::from_slice::<Boot>(&bytes).ok());
        let stored =
            stored.filter(|boot| boot.format == BOOT_FORMAT && boot.id == id && !id.is_empty());
        let boot = stored.unwrap_or(Boot { format: BOOT_FORMAT, id, ..Boot::default() });
        Self { folder, saved_boot: boot.clone(), boot, saved: BTreeMap::new(), failing: false }
    }

    /// The chips that the service listed earlier in this boot, if they are sound and of this profile.
    pub fn listed(&self, specs: &[Sensor]) -> Option<Vec<Part>> {
        // A number with many digits can come back from JSON with its last bit changed.
        let as_stored = |spec| serde_json::from_slice(&serde_json::to_vec(spec).ok()?).ok();
        let mut specs = specs.iter();
        let recognise = |Part { spec: stored, capabilities }: &Part| {
            let spec = specs.find(|spec| as_stored(*spec).as_ref() == Some(stored))?;
            let rates = [capabilities.min_rate_hz, capabilities.max_rate_hz];
            let sound = rates.iter().all(|hertz| SOUND_RATES_HZ.contains(hertz));
            sound.then(|| Part { spec: spec.clone(), capabilities: capabilities.clone() })
        };
        self.boot.parts.as_ref()?.iter().map(recognise).collect()
    }

    /// Writes [`Store::boot`] if it has changed.
    pub fn save_boot(&mut self) {
        if self.boot != self.saved_boot {
            let json = serde_json::to_vec(&self.boot).unwrap_or_default();
            if self.write(&self.folder.join(BOOT_FILE), &json) {
                self.saved_boot = self.boot.clone();
            }
        }
    }

    /// The calibration of a unit with these chips.
    pub fn load_calibration(&mut self, chips: &[Owner]) -> Calibration {
        let mut calibration = Calibration::default();
        for &(kind, place) in chips {
            let path = self.calibration_path(place);
            let file = self.saved.entry(place).or_insert_with(|| read_calibration(&path));
            copy_part(kind, file, &mut calibration);
        }
        calibration
    }

    /// Writes the calibration of a unit with these chips, where it differs enough from the one on
    /// the disk. What a file holds of other chips stays.
    pub fn save_calibration(&mut self, chips: &[Owner], calibration: &Calibration) {
        let saved = |place| self.saved.get(&place).copied().unwrap_or_default();
        let mut files = BTreeMap::new();
        for &(kind, place) in chips {
            copy_part(kind, calibration, files.entry(place).or_insert_with(|| saved(place)));
        }
        files.retain(|place, file| file.is_worth_saving_over(&saved(*place)));
        for (place, file) in files {
            if self.write(&self.calibration_path(place), &file.to_bytes()) {
                self.saved.insert(place, file);
            }
        }
    }

    fn calibration_path(&self, place: usize) -> PathBuf {
        self.folder.join(format!("calibration-{place}"))
    }

    fn write(&mut self, path: &Path, contents: &[u8]) -> bool {
        let written = write_atomically(path, contents);
        if let (Err(error), false) = (&written, self.failing) {
            log::error!("cannot write {}, and will try again later: {error}", path.display());
        }
        self.failing = written.is_err();
        written.is_ok()
    }
}

fn copy_part(kind: Kind, from: &Calibration, to: &mut Calibration) {
    match kind {
        Kind::Accelerometer => to.accelerometer = from.accelerometer.or(to.accelerometer),
        Kind::Gyroscope => to.gyroscope = from.gyroscope.or(to.gyroscope),
        Kind::Magnetometer => to.magnetometer = from.magnetometer.or(to.magnetometer),
        _ => {}
    }
}

/// A file that cannot be used is set aside, so that the next write does not destroy it.
fn read_calibration(path: &Path) -> Calibration {
    let cause = match read(path).map(|bytes| Calibration::from_bytes(&bytes)) {
        Ok(Ok(calibration)) => return calibration,
        Err(error) if error.kind() == ErrorKind::NotFound => return Calibration::default(),
        Ok(Err(cause)) => cause.to_string(),
        Err(error) => error.to_string(),
    };
    let aside = path.with_extension("damaged");
    log::error!("{}: {cause}; setting it aside as {}", path.display(), aside.display());
    if let Err(error) = fs::rename(path, aside) {
        log::error!("cannot set it aside: {error}");
    }
    Calibration::default()
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_FILE_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}
