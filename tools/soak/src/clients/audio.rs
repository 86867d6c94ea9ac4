//! Plays through the loopback card, and records. A step is a burst that came back bit for bit.

use anyhow::{Context, Result};
use ferrohal_vts_audio::client::{Command, Direction, Format, Module, Stream, Usage};
use std::sync::mpsc;
use std::thread;

/// One frame of 16-bit stereo.
const FRAME: [u8; 4] = [0x12, 0x03, 0x45, 0xf6];

pub fn run() -> Result<()> {
    let (failed, failure) = mpsc::channel();
    let (ready, played) = mpsc::channel();
    let player_failed = failed.clone();
    thread::spawn(move || {
        player_failed.send(with_stream(Direction::Output, |stream| {
            ready.send(())?;
            play(stream)
        }))
    });
    if played.recv().is_ok() {
        thread::spawn(move || failed.send(with_stream(Direction::Input, record)));
    }
    failure.recv()?
}

fn with_stream(direction: Direction, work: impl FnOnce(&Stream) -> Result<()>) -> Result<()> {
    let device = Module::connect("default")?.default_device(direction)?.context("no device")?;
    let stream = device.open(Usage::Mixer, Format::USUAL)?;
    stream.send(Command::Start)?;
    work(&stream)
}

fn play(stream: &Stream) -> Result<()> {
    let burst = FRAME.repeat(stream.burst_bytes() / FRAME.len());
    loop {
        stream.write(&burst)?;
    }
}

fn record(stream: &Stream) -> Result<()> {
    let mut burst = vec![0; stream.burst_bytes()];
    loop {
        let bytes = stream.read(&mut burst)?.bytes as usize;
        if bytes > 0 && burst[..bytes].chunks(FRAME.len()).all(|frame| frame == FRAME) {
            println!();
        }
    }
}
