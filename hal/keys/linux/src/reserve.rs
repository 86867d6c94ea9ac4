//! Room that the store holds back. A record is replaced through a second file, so without it a full
//! disk would take no password, and no update's boot could upgrade the disk's key.

use nix::errno::Errno;
use std::fs::{self, OpenOptions};
use std::io::{self, Read};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

/// The dot keeps it apart from the records.
const NAME: &str = "reserve.space";
/// The largest record, and room besides for some twenty new users.
const BYTES: u64 = 128 * 1024;

/// A file of zeros.
pub struct Reserve(PathBuf);

impl Reserve {
    pub fn in_folder(folder: &Path) -> Self {
        Self(folder.join(NAME))
    }

    /// Takes as much of its room as the disk has. The next write reports a disk that has none.
    pub fn top_up(&self) {
        let held = fs::metadata(&self.0).map_or(0, |file| file.len());
        if let missing @ 1.. = BYTES.saturating_sub(held) {
            let file = OpenOptions::new().append(true).create(true).mode(0o600).open(&self.0);
            let _ = file.and_then(|mut file| io::copy(&mut io::repeat(0).take(missing), &mut file));
        }
    }

    /// Runs `write`, and again in the reserve's room if the disk is full.
    pub fn lend(&self, mut write: impl FnMut() -> io::Result<()>) -> io::Result<()> {
        let is_full = |error: &io::Error| {
            matches!(error.raw_os_error().map(Errno::from_raw), Some(Errno::ENOSPC | Errno::EDQUOT))
        };
        match write() {
            Err(error) if is_full(&error) && fs::remove_file(&self.0).is_ok() => {
                let written = write();
                self.top_up();
                written
            }
            written => written,
        }
    }
}
