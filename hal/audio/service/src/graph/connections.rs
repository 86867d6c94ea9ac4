//! Connecting and disconnecting external devices.

use std::time::Duration;

use anyhow::ensure;
use binder::Result;
use ferrohal_alsa::{Access, PcmAddress};
use ferrohal_audio_stream::Direction;
use ferrohal_platform::status::{illegal_argument, illegal_state};

use super::offers::{self, Multichannel};
use super::pluggable::submix_offer;
use super::port::{Address, Presence, Socket};
use super::{Client, DevicePort, Graph, MixPort, Port, Role};
use crate::aidl::media::{
    AudioDeviceAddress::AudioDeviceAddress, AudioPort::AudioPort, AudioPortExt::AudioPortExt,
};
use crate::frame::Offer;
use crate::hardware::{CardName, Endpoint, Hardware, Pcm};

const LONGEST_ADDRESS: usize = 256;

impl Graph {
    /// Makes a port for the device that `request` names, and returns its id. With no `hardware`,
    /// the device is simulated.
    pub fn connect(
        &mut self,
        request: &AudioPort,
        hardware: Option<&Hardware>,
        client: Client,
    ) -> Result<i32> {
        let template = self.port(request.id)?;
        let Some(device @ DevicePort { presence: Presence::Template(socket), .. }) =
            template.device()
        else {
            return Err(illegal_argument(format!(
                "port {} is not the template of an external device",
                request.id
            )));
        };
        let address = address(request, socket)?;
        let is_same = |other: &DevicePort| {
            matches!(other.presence, Presence::Connected { template, .. } if template == request.id)
                && other.address == address
        };
        if self.ports.values().filter_map(Port::device).any(is_same) {
            return Err(illegal_state(format!("{} is connected already", template.name)));
        }

        let (endpoint, offer) = reach(socket, &address, template.direction, hardware)
            .map_err(|error| illegal_state(format!("{}: {error}", template.name)))?;
        let presence = Presence::Connected { template: request.id, endpoint };
        let role = Role::Device(DevicePort { address, presence, ..device.clone() });
        let port = Port::new(&template.name, template.direction, offer, role);
        let id = self.new_id(self.ports.len(), "ports", client)?;
        self.ports.insert(id, port);
        self.refresh_offers();
        Ok(id)
    }

    pub fn disconnect(&mut self, id: i32) -> Result<()> {
        self.check_connected(id)?;
        if let Some((config, _)) = self.configs.iter().find(|(_, config)| config.port == id) {
            return Err(illegal_state(format!("port {id} still has config {config}")));
        }
        self.ports.remove(&id);
        self.makers.remove(&id);
        self.refresh_offers();
        Ok(())
    }

    pub fn check_connected(&self, id: i32) -> Result<()> {
        match is_connected(self.port(id)?) {
            true => Ok(()),
            false => Err(illegal_argument(format!("port {id} is not a connected device"))),
        }
    }

    pub fn has_connections(&self) -> bool {
        self.ports.values().any(is_connected)
    }

    /// The framework reads a mix port's offer right after it connects a device, so the newest counts.
    fn refresh_offers(&mut self) {
        let newest_offer = |mix: &MixPort| {
            let is_reached = |&(&id, port): &(&i32, &Port)| {
                is_connected(port) && port.device().is_some_and(|it| mix.reaches(id, it))
            };
            self.ports.iter().rfind(is_reached).map(|(_, port)| port.offer.clone())
        };
        let following = |(id, port): (i32, &Port)| {
            Some((id, newest_offer(port.mix().filter(|mix| mix.follows_device)?)))
        };
        for (id, offer) in self.ports().filter_map(following).collect::<Vec<_>>() {
            self.ports.entry(id).and_modify(|port| port.offer = offer.unwrap_or_default());
        }
    }
}

pub fn stream_of(direction: Direction) -> ferrohal_alsa::Direction {
    match direction {
        Direction::Output => ferrohal_alsa::Direction::Playback,
        Direction::Input => ferrohal_alsa::Direction::Capture,
    }
}

fn is_connected(port: &Port) -> bool {
    matches!(port.device(), Some(DevicePort { presence: Presence::Connected { .. }, .. }))
}

fn address(request: &AudioPort, socket: &Socket) -> Result<Address> {
    let AudioPortExt::Device(ext) = &request.ext else {
        return Err(illegal_argument("the request names no device"));
    };
    match (socket, &ext.device.address) {
        (Socket::Usb, AudioDeviceAddress::Alsa(numbers)) => match numbers[..] {
            [card @ 0..=i32::MAX, device @ 0..=i32::MAX] => {
                Ok(Address::Alsa { card: card as u32, device: device as u32 })
            }
            _ => Err(illegal_argument("a USB device's address is a card and a device number")),
        },
        (Socket::Usb, _) => Err(illegal_argument("a USB device needs an ALSA address")),
        (_, AudioDeviceAddress::Id(name)) if name.len() <= LONGEST_ADDRESS => {
            Ok(Address::Name(name.clone()))
        }
        _ => Err(illegal_argument(format!(
            "the address must be a name of up to {LONGEST_ADDRESS} bytes"
        ))),
    }
}

/// Finds the device at `address`, and asks what it offers.
fn reach(
    socket: &Socket,
    address: &Address,
    direction: Direction,
    hardware: Option<&Hardware>,
) -> anyhow::Result<(Endpoint, Offer)> {
    match (socket, address, hardware) {
        (Socket::Submix, _, _) => Ok((Endpoint::Submix(address.to_string()), submix_offer())),
        (Socket::Board { pcm, jack, offer }, _, Some(hardware)) => {
            if let Some(jack) = jack {
                ensure!(
                    hardware.is_plugged(pcm, jack)?,
                    "{jack:?} says that nothing is plugged in"
                );
            }
            let offer = match hardware.probe(pcm, Access::Copy) {
                Ok(card) => offers::of_device(&card, direction, Multichannel::Surround),
                // Headphones often share the PCM that the speaker is playing on.
                Err(error) if is_busy(&error) => offer.clone(),
                Err(error) => return Err(error),
            };
            Ok((Endpoint::Pcm(pcm.clone()), offer))
        }
        (Socket::Usb, &Address::Alsa { card, device }, Some(hardware)) => {
            let pcm = Pcm {
                card: CardName::Number(card),
                address: PcmAddress { device, subdevice: None, direction: stream_of(direction) },
                route: Vec::new(),
                fixed: None,
                capsules: false,
                extra_delay: Duration::ZERO,
            };
            let offer = offers::of_device(
                &hardware.probe(&pcm, Access::Copy)?,
                direction,
                Multichannel::Numbered,
            );
            if direction == Direction::Output {
                hardware.turn_up(&pcm).unwrap_or_else(|error| log::warn!("{error}"));
            }
            Ok((Endpoint::Pcm(pcm), offer))
        }
        _ => Ok((Endpoint::Void, Offer::plain(48000))),
    }
}

fn is_busy(error: &anyhow::Error) -> bool {
    error.downcast_ref().is_some_and(ferrohal_alsa::Error::is_busy)
}
