//! What a module's lock guards: its graph, and the streams that stand on it.

use std::collections::BTreeMap;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Weak};
use std::time::Duration;

use binder::Result;
use ferrohal_audio_stream::{Direction, Level};
use ferrohal_platform::status::{illegal_argument, illegal_state};

use crate::aidl::core::StreamDescriptor::StreamDescriptor;
use crate::graph::{Client, Graph, Port, Usage};
use crate::hardware::Hardware;
use crate::stream::{self, Request, Stream};

pub struct State {
    pub graph: Graph,
    /// By port config. A stream closes when its client lets go of it, or dies.
    streams: BTreeMap<i32, Weak<Stream>>,
    /// The clients that let go of a stream without closing it.
    deserters: (Sender<Client>, Receiver<Client>),
    pub simulate_connections: bool,
    pub least_transient_time: Duration,
}

impl State {
    pub fn new(ports: Vec<Port>) -> Self {
        Self {
            graph: Graph::new(ports),
            streams: BTreeMap::new(),
            deserters: mpsc::channel(),
            simulate_connections: false,
            least_transient_time: Duration::ZERO,
        }
    }

    /// Removes what dead clients left, at the start of a call.
    ///
    /// A client gives the module no object whose death it could watch. So one counts as dead if it
    /// left a stream unclosed, has no other, and is not the next to call.
    pub fn clear_up(&mut self, caller: Client) {
        while let Ok(client) = self.deserters.1.try_recv() {
            let streams = self.open_streams();
            if client != caller && streams.values().all(|stream| stream.client() != client) {
                self.graph.forget(client, |config| streams.contains_key(&config));
                self.follow_patches(streams.into_keys());
            }
        }
    }

    pub fn stream_on(&self, config: i32) -> Option<Arc<Stream>> {
        self.streams.get(&config)?.upgrade().filter(|stream| stream.is_open())
    }

    pub fn open_streams(&self) -> BTreeMap<i32, Arc<Stream>> {
        self.streams.keys().filter_map(|&config| Some((config, self.stream_on(config)?))).collect()
    }

    /// Moves the streams on `configs` to the devices that they are now patched to.
    pub fn follow_patches(&self, configs: impl IntoIterator<Item = i32>) {
        for config in configs {
            if let Some(stream) = self.stream_on(config) {
                stream.patch_to(self.graph.devices_of(config));
            }
        }
    }

    /// Each device that has a mapped PCM, with that PCM's burst.
    pub fn mapped_devices(&self) -> impl Iterator<Item = (&Port, Duration)> {
        self.graph.ports().filter_map(|(_, port)| {
            let mix = port.mix()?;
            let Usage::Mapped { burst, .. } = mix.usage else { return None };
            Some((self.graph.port(*mix.devices.first()?).ok()?, burst))
        })
    }

    /// Opens a stream of `frames` on `config`, under the level `master`.
    pub fn open(
        &mut self,
        direction: Direction,
        config: i32,
        frames: i64,
        master: Arc<Level>,
        client: Client,
        hardware: &Arc<Hardware>,
    ) -> Result<(Arc<Stream>, StreamDescriptor)> {
        self.streams.retain(|_, stream| stream.upgrade().is_some_and(|stream| stream.is_open()));
        let (port, own) = (self.graph.config_port(config)?, self.graph.config(config)?);
        let Some(mix) = port.mix().filter(|_| port.direction == direction) else {
            return Err(illegal_argument(format!(
                "config {config} is not of an {direction:?} mix port"
            )));
        };
        let buffer_frames = stream::checked_buffer_frames(frames, own.frame)?;
        if self.streams.contains_key(&config) {
            return Err(illegal_state(format!("config {config} has a stream already")));
        }
        let on_port =
            |&&other: &&i32| self.graph.config(other).is_ok_and(|other| other.port == own.port);
        if self.streams.keys().filter(on_port).count() >= mix.most_streams {
            return Err(illegal_state(format!(
                "{} is at its limit of {} streams",
                port.name, mix.most_streams
            )));
        }

        let request = Request {
            name: port.name.clone(),
            direction,
            frame: own.frame,
            usage: mix.usage.clone(),
            buffer_frames,
            master,
            least_transient_time: self.least_transient_time,
            client,
            deserters: self.deserters.0.clone(),
        };
        let (stream, descriptor) = Stream::open(request, hardware)
            .map_err(|error| illegal_state(format!("cannot open {}: {error}", port.name)))?;
        self.streams.insert(config, Arc::downgrade(&stream));
        self.follow_patches([config]);
        Ok((stream, descriptor))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::aidl::core::AudioPatch::AudioPatch;
    use crate::aidl::media::AudioDeviceAddress::AudioDeviceAddress;
    use crate::aidl::media::{AudioPortConfig::AudioPortConfig, AudioPortExt::AudioPortExt};
    use crate::graph::submix_ports;

    /// Has `client` connect a submix at `address`, and open an output to it.
    fn play(state: &mut State, client: Client, address: &str) -> Arc<Stream> {
        let hardware = Arc::new(Hardware::new("snd".as_ref(), &Default::default()));
        state.clear_up(client);
        let graph = &mut state.graph;
        let mut template = graph.port(1).unwrap().to_aidl(1);
        if let AudioPortExt::Device(ext) = &mut template.ext {
            ext.device.address = AudioDeviceAddress::Id(address.into());
        }
        let device = graph.connect(&template, None, client).unwrap();
        let [mix, device] = [3, device].map(|port| {
            let blank = AudioPortConfig { portId: port, ..Default::default() };
            let (_, suggested) = graph.set_config(&blank, false, client).unwrap();
            graph.set_config(&suggested, false, client).unwrap().1.id
        });
        let patch = AudioPatch {
            sourcePortConfigIds: vec![mix],
            sinkPortConfigIds: vec![device],
            ..Default::default()
        };
        graph.set_patch(&patch, &hardware, client).unwrap();
        state.open(Direction::Output, mix, 480, Arc::default(), client, &hardware).unwrap().0
    }

    /// The connected ports, configs and patches that `caller` finds.
    fn counts(state: &mut State, caller: Client) -> [usize; 3] {
        state.clear_up(caller);
        let graph = &state.graph;
        [graph.ports().count() - 4, graph.configs().unwrap().len(), graph.patches().len()]
    }

    #[test]
    fn a_dead_client_leaves_nothing_and_a_live_one_loses_nothing() {
        let mut state = State::new(submix_ports());
        let [first, second, other] =
            [(10, "a"), (10, "b"), (20, "c")].map(|(client, at)| play(&mut state, client, at));
        drop(first);
        assert_eq!(counts(&mut state, 20), [3, 6, 3]);
        drop(second);
        assert_eq!(counts(&mut state, 20), [1, 2, 1]);
        drop(other);
        assert_eq!(counts(&mut state, 20), [1, 2, 1]);
        assert_eq!(counts(&mut state, 30), [1, 2, 1]);
        play(&mut state, 30, "a");
    }
}
