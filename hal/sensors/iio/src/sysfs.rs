//! Reading and writing attributes.

use crate::Error;
use std::fmt::Display;
use std::fs::{self, File, OpenOptions};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

/// The kernel gives at most a page; a copied tree might hold anything.
const MAX_ATTRIBUTE_BYTES: u64 = 4096;

pub fn read(path: &Path) -> Result<String, Error> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_ATTRIBUTE_BYTES).read_to_end(&mut bytes))
        .map_err(|cause| Error::file(path, cause))?;
    Ok(trim(&String::from_utf8_lossy(&bytes)).into())
}

pub fn read_number(path: &Path) -> Result<f64, Error> {
    let text = read(path)?;
    number(&text).ok_or_else(|| Error::Malformed { path: path.into(), text, expected: "a number" })
}

pub fn number(text: &str) -> Option<f64> {
    trim(text).parse().ok().filter(|number: &f64| number.is_finite())
}

fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || c == '\0')
}

pub fn write(path: &Path, value: impl Display) -> Result<(), Error> {
    // A store takes one write.
    OpenOptions::new()
        .write(true)
        .truncate(true)
        .open(path)
        .and_then(|mut file| file.write_all(format!("{value}\n").as_bytes()))
        .map_err(|cause| Error::file(path, cause))
}

/// Writes only a change, since drivers refuse some writes that would change nothing.
pub fn ensure(path: &Path, value: impl Display) -> Result<(), Error> {
    let value = value.to_string();
    if read(path).is_ok_and(|present| present == value) {
        return Ok(());
    }
    write(path, value)
}

/// Writes an attribute when dropped.
#[derive(Debug)]
pub struct Undo {
    path: PathBuf,
    value: String,
}

/// Gives an attribute the value `now`, and the value `later` when the result is dropped.
pub fn set_for_now(path: PathBuf, now: impl Display, later: impl Display) -> Result<Undo, Error> {
    ensure(&path, now).map(|()| Undo { path, value: later.to_string() })
}

impl Drop for Undo {
    fn drop(&mut self) {
        if let Err(error) = write(&self.path, &self.value) {
            log::debug!("not set back: {error}");
        }
    }
}

/// The sorted names in `folder`; none if it cannot be read.
pub fn list(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut names: Vec<_> = entries.filter_map(|e| e.file_name().into_string().ok()).collect();
    names.sort();
    names
}

/// The entries of `folder` that are named `<prefix><number>`, in the order of their numbers.
pub fn numbered(folder: &Path, prefix: &str) -> Vec<(u32, PathBuf)> {
    let entry = |name: String| Some((name.strip_prefix(prefix)?.parse().ok()?, folder.join(name)));
    let mut entries: Vec<_> = list(folder).into_iter().filter_map(entry).collect();
    entries.sort();
    entries
}
