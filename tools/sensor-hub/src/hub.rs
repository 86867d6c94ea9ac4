//! The loop that serves the kernel, the clock and the control socket.

use crate::chip::Chip;
use crate::control::{Command, REFUSAL, SOCKET};
use crate::world::World;
use anyhow::{ensure, Context, Result};
use ferrohal_board::sensors::{Kind, Sensor};
use nix::errno::Errno;
use nix::poll::{ppoll, PollFd, PollFlags};
use nix::time::{clock_gettime, ClockId};
use std::io::{BufRead, BufReader, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::net::UnixListener;
use std::time::{Duration, Instant};
use std::{fs, thread};

pub fn now_ns() -> i64 {
    clock_gettime(ClockId::CLOCK_BOOTTIME).map_or(0, |t| Duration::from(t).as_nanos() as i64)
}

pub struct Hub {
    chips: Vec<Chip>,
    world: World,
    stamp_late: bool,
    control: UnixListener,
}

impl Hub {
    pub fn new(sensors: &[Sensor], world: World) -> Result<Self> {
        let chip = |spec: &Sensor| Chip::new(spec.kind.name(), spec.clone());
        let mut chips: Vec<Chip> = sensors.iter().filter_map(chip).collect();
        chips.iter_mut().try_for_each(Chip::plug)?;
        let expected = chips.iter().filter(|chip| !chip.is_input_device()).count();
        thread::spawn(move || announce(expected));
        chips.extend(Chip::new("spare", Sensor::new(Kind::Pressure)));
        let control = UnixListener::bind(SOCKET).context(SOCKET)?;
        Ok(Self { chips, world, stamp_late: false, control })
    }

    pub fn run(mut self) -> Result<()> {
        loop {
            let ready = self.wait()?;
            // What was due comes first, so that no command reaches into the past.
            let now = now_ns();
            for chip in &mut self.chips {
                chip.sample(&mut self.world, now, self.stamp_late)?;
            }
            for ready in ready {
                match self.chips.get_mut(ready) {
                    Some(chip) => chip.serve(&mut self.world)?,
                    None => self.answer().unwrap_or_else(|error| eprintln!("{error:#}")),
                }
            }
        }
    }

    /// Sleeps until a sample is due, and returns the indices of the chips that have a request. One
    /// index more stands for the control socket.
    fn wait(&self) -> Result<Vec<usize>> {
        let devices = self.chips.iter().map(|chip| chip.device.as_ref().map(AsFd::as_fd));
        let (indices, mut waits): (Vec<_>, Vec<_>) = (0..)
            .zip(devices.chain([Some(self.control.as_fd())]))
            .filter_map(|(index, fd)| Some((index, PollFd::new(fd?, PollFlags::POLLIN))))
            .unzip();
        let due = self.chips.iter().filter_map(|chip| chip.due_ns).min();
        let rest = due.map(|due| Duration::from_nanos((due - now_ns()).max(0) as u64).into());
        match ppoll(&mut waits, rest, None) {
            Ok(_) | Err(Errno::EINTR) => {}
            Err(error) => return Err(error.into()),
        }
        let ready = indices.into_iter().zip(waits).filter(|(_, wait)| wait.any() == Some(true));
        Ok(ready.map(|(index, _)| index).collect())
    }

    fn answer(&mut self) -> Result<()> {
        let (mut client, _) = self.control.accept()?;
        client.set_read_timeout(Some(Duration::from_secs(5)))?;
        let mut line = String::new();
        BufReader::new((&client).take(256)).read_line(&mut line)?;
        let answer = line.parse().and_then(|command| self.obey(command));
        let answer = answer.unwrap_or_else(|cause| format!("{REFUSAL}{cause:#}\n"));
        Ok(client.write_all(answer.as_bytes())?)
    }

    fn obey(&mut self, command: Command) -> Result<String> {
        match command {
            Command::Hold(kind, values) => {
                self.named(kind.name())?;
                self.world.held.retain(|(held, _)| *held != kind);
                self.world.held.push((kind, values));
            }
            Command::Tumble => self.world.tumbling = Some(now_ns()),
            Command::Release => {
                (self.world.held, self.world.tumbling, self.stamp_late) = (Vec::new(), None, false);
            }
            Command::StampLate => self.stamp_late = true,
            Command::Plug(name) => self.named(&name)?.into_iter().try_for_each(Chip::plug)?,
            Command::Unplug(name) => self.named(&name)?.into_iter().for_each(Chip::unplug),
            Command::Last(name) => {
                let last = self.named(&name)?[0].last_report;
                let (time_ns, [x, y, z]) = last.context("it has not reported yet")?;
                return Ok(format!("{time_ns} {x} {y} {z}\n"));
            }
            Command::State => return Ok(format!("{}\n", self.world.state())),
        }
        Ok(String::new())
    }

    fn named(&mut self, name: &str) -> Result<Vec<&mut Chip>> {
        let chips: Vec<_> = self.chips.iter_mut().filter(|chip| chip.name == name).collect();
        ensure!(!chips.is_empty(), "the hub has no {name}");
        Ok(chips)
    }
}

/// Tells init when the kernel has made the devices.
fn announce(expected: usize) {
    let count = || {
        let entries = fs::read_dir("/sys/bus/iio/devices").into_iter().flatten().flatten();
        entries.filter(|entry| entry.file_name().to_string_lossy().starts_with("iio:")).count()
    };
    let start = Instant::now();
    while count() < expected {
        if start.elapsed() > Duration::from_secs(120) {
            eprintln!("the kernel made {} of {expected} IIO devices", count());
            std::process::exit(1);
        }
        thread::sleep(Duration::from_millis(20));
    }
    println!("{expected} IIO devices");
}
