//! The store: one file for the root key, and one for each record.

use crate::reserve::Reserve;
use ferrohal_keys_crypto::OpenSsl;
use ferrohal_keys_trusted::crypto::{accumulate, Crypto};
use ferrohal_keys_trusted::{Error, Random, Result, RootKey, RootUse, Storage, KEY_RECORD_PREFIX};
use ferrohal_keys_wire::cbor::Cbor;
use ferrohal_keys_wire::{Bytes, Digest, ErrorCode};
use ferrohal_platform::storage::write_atomically;
use nix::fcntl::{Flock, FlockArg};
use std::fs::{self, DirBuilder, File};
use std::io;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

/// The dot keeps it apart from the records, as it does unfinished writes.
const ROOT_KEY: &str = "root.key";
const ROOT_KEY_VERSION: u32 = 1;
/// What `write_atomically` adds to the name of an unfinished write.
const DRAFT: &str = ".new";
/// The largest record, a factory's, is an eighth of this.
const MAX_FILE: u64 = 256 * 1024;

pub struct Folder {
    path: PathBuf,
    /// Keeps a second process out, whose counts would overwrite ours.
    lock: Flock<File>,
    isolated: bool,
    reserve: Reserve,
}

fn unavailable(path: &Path, error: io::Error) -> Error {
    Error::new(ErrorCode::STORE_UNAVAILABLE, format_args!("{}: {error}", path.display()))
}

fn is_record(name: &str) -> bool {
    name.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'-')
}

impl Folder {
    pub fn open(path: &Path, isolated: bool) -> Result<Self> {
        let open = || {
            DirBuilder::new().recursive(true).mode(0o700).create(path)?;
            Flock::lock(File::open(path)?, FlockArg::LockExclusiveNonblock).map_err(|(_, errno)| {
                io::Error::other(format!("another process has it open ({errno})"))
            })
        };
        let lock = open().map_err(|e| unavailable(path, e))?;
        let folder = Self { path: path.into(), lock, isolated, reserve: Reserve::in_folder(path) };
        folder.remove_drafts()?;
        folder.reserve.top_up();
        Ok(folder)
    }

    /// What a power cut left would fill the store, and keep the secrets of deleted keys.
    fn remove_drafts(&self) -> Result<()> {
        let ours = |name: &str| name == ROOT_KEY || is_record(name);
        for draft in self.files()?.iter().filter(|name| name.strip_suffix(DRAFT).is_some_and(ours))
        {
            if let Err(error) = self.remove(draft) {
                log::warn!("{error}");
            }
        }
        Ok(())
    }

    fn files(&self) -> Result<Vec<String>> {
        let names = fs::read_dir(&self.path)
            .and_then(|entries| {
                entries.map(|entry| Ok(entry?.file_name())).collect::<io::Result<Vec<_>>>()
            })
            .map_err(|e| unavailable(&self.path, e))?;
        Ok(names.into_iter().filter_map(|name| name.into_string().ok()).collect())
    }

    /// Reads the root key, which is made only for a store with no records.
    pub fn root_key(&self) -> Result<FileRootKey> {
        let checksum = |secret: &[u8]| accumulate(OpenSsl.hash(Digest::Sha256)?, &[secret]);
        let fault = match self.read(ROOT_KEY)?.map(|stored| <(u32, Bytes, Bytes)>::decode(&stored))
        {
            Some(Ok((ROOT_KEY_VERSION, secret, sum)))
                if OpenSsl.equal(&checksum(&secret)?, &sum) =>
            {
                return Ok(FileRootKey(secret))
            }
            None if self.list()?.is_empty() => {
                let mut secret = Bytes::zeroed(32);
                OpenSsl.fill(&mut secret)?;
                self.write(
                    ROOT_KEY,
                    &(ROOT_KEY_VERSION, secret.clone(), checksum(&secret)?).encode(),
                )?;
                return Ok(FileRootKey(secret));
            }
            None => "missing",
            Some(_) => "damaged",
        };
        let cause = format!(
            "{} is {fault}; restore it, or empty the folder and lose every key",
            self.path.join(ROOT_KEY).display()
        );
        Err(Error::new(ErrorCode::STORE_DAMAGED, cause))
    }
}

impl Storage for Folder {
    fn read(&self, name: &str) -> Result<Option<Bytes>> {
        let path = self.path.join(name);
        match fs::metadata(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Ok(file) if !file.is_file() || file.len() > MAX_FILE => {
                let cause = format!("{} is not a file of up to {MAX_FILE} bytes", path.display());
                Err(Error::new(ErrorCode::STORE_DAMAGED, cause))
            }
            _ => fs::read(&path).map(|data| Some(data.into())).map_err(|e| unavailable(&path, e)),
        }
    }

    fn write(&self, name: &str, data: &[u8]) -> Result<()> {
        let path = self.path.join(name);
        let write = || write_atomically(&path, data);
        self.reserve.top_up();
        // Apps could use the reserve up with keys, which can do without a record.
        let is_new_key = name.starts_with(KEY_RECORD_PREFIX) && !path.exists();
        let written = if is_new_key { write() } else { self.reserve.lend(write) };
        written.map_err(|e| unavailable(&path, e))
    }

    fn remove(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        match fs::remove_file(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            removed => {
                removed.and_then(|()| self.lock.sync_all()).map_err(|e| unavailable(&path, e))
            }
        }
    }

    fn list(&self) -> Result<Vec<String>> {
        Ok(self.files()?.into_iter().filter(|name| is_record(name)).collect())
    }

    fn resists_rollback(&self) -> bool {
        self.isolated
    }
}

pub struct FileRootKey(Bytes);

impl RootKey for FileRootKey {
    fn derive(&self, usage: RootUse) -> Result<Bytes> {
        accumulate(OpenSsl.hmac(Digest::Sha256, &self.0)?, &[usage.label().as_bytes()])
    }
}
