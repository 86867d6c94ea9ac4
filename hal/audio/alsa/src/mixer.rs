//! A card's controls: switches, volumes, multiplexers, jacks and channel maps.

use std::fs::File;
use std::mem::size_of;
use std::os::fd::AsRawFd;

use libc::c_long;
use nix::errno::Errno;
use zerocopy::{AsBytes, FromBytes, FromZeroes};

use crate::sys::{self, ElemId, ElemInfo, ElemValue};
use crate::{error, Direction, Error};

/// More controls, or choices of one control, than any card has.
const MAX_LISTED: u32 = 1 << 16;

/// What to set a control to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value<'a> {
    /// One number for all channels, or one for each. A switch takes 0 and 1.
    Numbers(&'a [i64]),
    /// One of an enumerated control's choices, by name.
    Choice(&'a str),
    /// The top of the control's range.
    Maximum,
}

/// The controls of one card, as they were listed when this was made.
pub struct Mixer<'a> {
    card: &'a str,
    file: &'a File,
    controls: Vec<ElemId>,
}

impl<'a> Mixer<'a> {
    pub(crate) fn list(card: &'a str, file: &'a File) -> Result<Self, Error> {
        let mut mixer = Self { card, file, controls: Vec::new() };
        let fill = |controls: &mut [ElemId]| {
            let (space, ids) = (controls.len() as u32, controls.as_mut_ptr());
            let mut list =
                sys::ElemList { offset: 0, space, used: 0, count: 0, ids, reserved: [0; 50] };
            // SAFETY: the descriptor is open, and `ids` has room for the `space` entries that the
            // kernel may write.
            unsafe { sys::ctl_elem_list(file.as_raw_fd(), &mut list) }
                .map(|_| list)
                .map_err(|errno| mixer.refused("list controls".to_owned(), errno))
        };
        let mut controls =
            vec![ElemId::new_zeroed(); fill(&mut [])?.count.min(MAX_LISTED) as usize];
        let used = fill(&mut controls)?.used;
        controls.truncate(used as usize);
        mixer.controls = controls;
        Ok(mixer)
    }

    /// The names of all controls.
    pub fn names(&self) -> impl Iterator<Item = String> + '_ {
        self.controls().map(|(name, _)| name)
    }

    /// The name and index of each control.
    pub fn controls(&self) -> impl Iterator<Item = (String, u32)> + '_ {
        self.controls.iter().map(|id| (sys::text(&id.name), id.index))
    }

    /// Reads a control, one number a channel. `index` tells apart controls of one name. A jack
    /// reads 1 while something is plugged in.
    pub fn get(&self, name: &str, index: u32) -> Result<Vec<i64>, Error> {
        self.read(self.find(name, index)?)
    }

    /// Writes a control.
    pub fn set(&self, name: &str, index: u32, value: Value) -> Result<(), Error> {
        let info = self.info(self.find(name, index)?, 0)?;
        let bad = |accepts: String| Error::BadValue { name: name.to_owned(), accepts };
        let (min, max) = range(&info).ok_or_else(|| bad("no numbers or names".to_owned()))?;
        let numbers = match value {
            Value::Numbers(numbers) => numbers.to_vec(),
            Value::Maximum => vec![max],
            Value::Choice(choice) if info.kind == sys::ELEM_ENUMERATED => {
                let choices = self.choices(&info, max)?;
                let position = choices.iter().position(|name| name == choice);
                vec![position.ok_or_else(|| bad(format!("one of: {}", error::list(&choices))))?
                    as i64]
            }
            Value::Choice(_) => Vec::new(),
        };
        let count = info.count as usize;
        let in_range = numbers.iter().all(|number| (min..=max).contains(number));
        if !in_range || (numbers.len() != 1 && numbers.len() != count) {
            return Err(bad(format!("a number from {min} to {max}, or a list of {count}")));
        }

        let mut element = ElemValue::new_zeroed();
        element.id = info.id;
        let slots = element.value.as_bytes_mut().chunks_exact_mut(slot_bytes(&info));
        for (slot, number) in slots.zip(numbers.iter().cycle().take(count)) {
            // Every Android ABI is little-endian.
            slot.copy_from_slice(&number.to_le_bytes()[..slot.len()]);
        }
        // SAFETY: the descriptor is open, and `element` is the structure that this ioctl takes.
        unsafe { sys::ctl_elem_write(self.file.as_raw_fd(), &mut element) }
            .map(drop)
            .map_err(|errno| self.refused(format!("set {name:?}"), errno))
    }

    /// The `SNDRV_CHMAP_*` position of each channel of a configured PCM, if its driver tells.
    pub fn channel_map(&self, device: u32, direction: Direction) -> Option<Vec<i64>> {
        let name = match direction {
            Direction::Playback => "Playback Channel Map",
            Direction::Capture => "Capture Channel Map",
        };
        let is_map = |id: &&ElemId| {
            id.iface == sys::IFACE_PCM && id.device == device && sys::text(&id.name) == name
        };
        self.read(*self.controls.iter().find(is_map)?).ok()
    }

    fn find(&self, name: &str, index: u32) -> Result<ElemId, Error> {
        let matches = |id: &&ElemId| id.index == index && sys::text(&id.name) == name;
        self.controls.iter().find(matches).copied().ok_or_else(|| Error::NoSuchControl {
            card: self.card.to_owned(),
            name: if index == 0 { name.to_owned() } else { format!("{name}, index {index}") },
            similar: most_like(name, self.names().collect()),
        })
    }

    fn read(&self, id: ElemId) -> Result<Vec<i64>, Error> {
        let info = self.info(id, 0)?;
        let mut element = ElemValue::new_zeroed();
        element.id = id;
        // SAFETY: the descriptor is open, and `element` is the structure that this ioctl fills.
        unsafe { sys::ctl_elem_read(self.file.as_raw_fd(), &mut element) }
            .map_err(|errno| self.refused(format!("read {:?}", sys::text(&id.name)), errno))?;
        let slots = element.value.as_bytes().chunks_exact(slot_bytes(&info));
        Ok(slots.take(info.count as usize).map(number_in).collect())
    }

    /// Describes a control, with the name of choice number `choice` if it is enumerated.
    fn info(&self, id: ElemId, choice: u32) -> Result<ElemInfo, Error> {
        let mut info = ElemInfo::new_zeroed();
        info.id = id;
        info.details.as_bytes_mut()[4..8].copy_from_slice(&choice.to_ne_bytes());
        // SAFETY: the descriptor is open, and `info` is the structure that this ioctl fills.
        unsafe { sys::ctl_elem_info(self.file.as_raw_fd(), &mut info) }
            .map_err(|errno| self.refused(format!("describe {:?}", sys::text(&id.name)), errno))?;
        Ok(info)
    }

    fn choices(&self, info: &ElemInfo, last: i64) -> Result<Vec<String>, Error> {
        (0..MAX_LISTED)
            .take_while(|&choice| i64::from(choice) <= last)
            .map(|choice| Ok(sys::text(&self.info(info.id, choice)?.details.as_bytes()[8..72])))
            .collect()
    }

    fn refused(&self, action: String, errno: Errno) -> Error {
        Error::Refused { device: format!("card {}", self.card), action, errno }
    }
}

fn slot_bytes(info: &ElemInfo) -> usize {
    match info.kind {
        sys::ELEM_BOOLEAN | sys::ELEM_INTEGER => size_of::<c_long>(),
        sys::ELEM_ENUMERATED => 4,
        sys::ELEM_INTEGER64 => 8,
        _ => 1,
    }
}

fn number_in(slot: &[u8]) -> i64 {
    match slot.len() {
        8 => i64::read_from(slot),
        4 => i32::read_from(slot).map(i64::from),
        _ => slot.first().copied().map(i64::from),
    }
    .unwrap_or_default()
}

fn range(info: &ElemInfo) -> Option<(i64, i64)> {
    let mut fields = info.details.as_bytes().chunks_exact(slot_bytes(info)).map(number_in);
    match info.kind {
        sys::ELEM_BOOLEAN => Some((0, 1)),
        sys::ELEM_INTEGER | sys::ELEM_INTEGER64 => fields.next().zip(fields.next()),
        sys::ELEM_ENUMERATED => Some((0, fields.next()? - 1)),
        sys::ELEM_BYTES => Some((0, 255)),
        _ => None,
    }
}

/// The few `names` that share the most words with `name`. A codec can have a thousand controls.
fn most_like(name: &str, mut names: Vec<String>) -> Vec<String> {
    let shared = |other: &String| {
        other.split(' ').filter(|a| name.split(' ').any(|b| a.eq_ignore_ascii_case(b))).count()
    };
    names.sort_by_key(|other| std::cmp::Reverse(shared(other)));
    names.truncate(5);
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mistyped_name_finds_its_neighbours() {
        let mut names: Vec<String> = (0..100).map(|n| format!("DAC{n} Volume")).collect();
        names.push("Speaker Playback Switch".to_owned());
        let similar = most_like("speaker switch", names);
        assert_eq!((similar.len(), similar[0].as_str()), (5, "Speaker Playback Switch"));
    }

    #[test]
    fn an_integer_range_may_be_negative() {
        let mut info = ElemInfo::new_zeroed();
        info.kind = sys::ELEM_INTEGER;
        let bounds: [c_long; 2] = [-50, 100];
        bounds.write_to_prefix(info.details.as_bytes_mut()).unwrap();
        assert_eq!(range(&info), Some((-50, 100)));
    }
}
