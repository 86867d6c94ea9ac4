//! The virtual board's hardware for the keys HAL: a trusted side outside the guest, and stand-ins
//! for the clients that use it during boot.

use super::{Hardware, Setting};
use anyhow::{ensure, Context, Result};
use ferrohal_board::keys::Channel;
use std::fs;
use std::process::Command;

/// What a bootloader would add. The board has no vbmeta image to take a digest of.
const PROPERTIES: [(&str, &str); 2] = [
    ("ro.boot.vbmeta.digest", "0000000000000000000000000000000000000000000000000000000000000000"),
    ("ro.debuggable", "1"),
];

fn port_number(channel: &Channel) -> Result<u8> {
    let number = match channel {
        Channel::Device(path) => (2..=7).find(|number| *path == format!("/dev/vport0p{number}")),
        _ => None,
    };
    number.context(
        "the virtual board reaches its trusted side only through /dev/vport0p2 to /dev/vport0p7; \
         in [keys], give `channel = { device = \"/dev/vport0p2\" }`",
    )
}

pub fn add(setting: &Setting, hardware: &mut Hardware) -> Result<()> {
    let Some(keys) = &setting.board.keys else { return Ok(()) };
    for (name, value) in PROPERTIES {
        hardware.properties.entry(name.into()).or_insert(value.into());
    }
    hardware.guests.push(vec!["ferrohal-keys-clients".into(), "boot".into()]);
    if !keys.is_isolated() {
        return Ok(());
    }

    let boot_id = fs::read_to_string("/proc/sys/kernel/random/uuid").context("no boot id")?;
    let program = setting.programs.path("ferrohal-keys-host")?;
    let host = |hardware: &Hardware| {
        let mut host = Command::new(&program);
        host.arg("--store").arg(setting.state.join("keys")).args(["--boot-id", boot_id.trim()]);
        host.args(
            hardware.properties.iter().map(|(name, value)| format!("--property={name}={value}")),
        );
        host
    };
    // With no socket it only opens the store, so a damaged one stops the run here, by name.
    let opened = host(hardware).output().context("cannot run the trusted side")?;
    ensure!(opened.status.success(), "{}", String::from_utf8_lossy(&opened.stderr).trim());

    let mut host = host(hardware);
    for channel in keys.channel.iter().chain(&keys.provisioning_channel) {
        let number = port_number(channel)?;
        if hardware.ports.iter().all(|(taken, _)| *taken != number) {
            let socket = setting.scratch.join(format!("keys{number}"));
            host.arg("--socket").arg(&socket);
            hardware.ports.push((number, socket));
        }
    }
    hardware.companions.push(host);
    Ok(())
}
