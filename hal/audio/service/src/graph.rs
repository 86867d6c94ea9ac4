//! A module's ports, port configs and patches, and the interface's rules for changing them.

mod board;
mod configs;
mod connections;
mod offers;
mod patches;
mod pluggable;
mod port;

use std::collections::BTreeMap;
use std::io::{self, Write};

use binder::Result;
use ferrohal_audio_stream::Direction;
use ferrohal_platform::status::{illegal_argument, illegal_state};

pub use self::board::board_ports;
use self::configs::Config;
use self::patches::Patch;
pub use self::pluggable::{submix_ports, usb_ports};
pub use self::port::{DevicePort, MixPort, Port, Role, Usage};
use crate::aidl::core::AudioRoute::AudioRoute;

/// The most ports, configs and patches that a module holds of each. The framework uses a few tens.
const MOST_ENTRIES: usize = 1024;

/// The process id of a client.
pub type Client = i32;

/// Everything about a module but its streams.
pub struct Graph {
    ports: BTreeMap<i32, Port>,
    configs: BTreeMap<i32, Config>,
    patches: BTreeMap<i32, Patch>,
    /// Who made each connected port, config and patch. The three share one series of ids.
    makers: BTreeMap<i32, Client>,
    last_id: i32,
}

impl Graph {
    /// Numbers `ports` from 1, which is how mix ports refer to their devices.
    pub fn new(ports: Vec<Port>) -> Self {
        let last_id = ports.len() as i32;
        Self {
            ports: (1..).zip(ports).collect(),
            configs: BTreeMap::new(),
            patches: BTreeMap::new(),
            makers: BTreeMap::new(),
            last_id,
        }
    }

    pub fn ports(&self) -> impl Iterator<Item = (i32, &Port)> {
        self.ports.iter().map(|(&id, port)| (id, port))
    }

    pub fn port(&self, id: i32) -> Result<&Port> {
        self.ports.get(&id).ok_or_else(|| illegal_argument(format!("there is no port {id}")))
    }

    /// One route for each port that audio can flow into.
    pub fn routes(&self) -> Vec<AudioRoute> {
        let mut sources = BTreeMap::<i32, Vec<i32>>::new();
        for (mix, _) in self.ports().filter(|(_, port)| port.mix().is_some()) {
            let pairs = self.ports.keys().flat_map(|&other| [(mix, other), (other, mix)]);
            for (source, sink) in pairs.filter(|&(source, sink)| self.leads(source, sink)) {
                sources.entry(sink).or_default().push(source);
            }
        }
        let route = |(sink, sources)| AudioRoute {
            sourcePortIds: sources,
            sinkPortId: sink,
            isExclusive: false,
        };
        sources.into_iter().map(route).collect()
    }

    /// Removes what `client` made, as far as nothing else stands on it.
    pub fn forget(&mut self, client: Client, is_streaming: impl Fn(i32) -> bool) {
        let made: Vec<i32> =
            self.makers.iter().filter(|&(_, &maker)| maker == client).map(|(&id, _)| id).collect();
        // Each call refuses the ids of the other two tables, and what is still in use.
        made.iter().for_each(|&id| drop(self.reset_patch(id)));
        made.iter().filter(|&&id| !is_streaming(id)).for_each(|&id| drop(self.reset_config(id)));
        made.iter().for_each(|&id| drop(self.disconnect(id)));
    }

    pub fn dump(&self, out: &mut dyn Write) -> io::Result<()> {
        for (id, port) in &self.ports {
            writeln!(out, "  port {id}: {port}")?;
        }
        for (id, config) in &self.configs {
            writeln!(out, "  config {id}: port {}, {}", config.port, config.frame)?;
        }
        let names = |configs: &[i32]| {
            let name = |&id| Some(format!("{} (config {id})", self.config_port(id).ok()?.name));
            configs.iter().filter_map(name).collect::<Vec<_>>().join(" + ")
        };
        for (id, patch) in &self.patches {
            writeln!(out, "  patch {id}: {} -> {}", names(&patch.sources), names(&patch.sinks))?;
        }
        Ok(())
    }

    /// Whether audio can flow from one port to the other.
    fn leads(&self, source: i32, sink: i32) -> bool {
        let Some((from, to)) = self.ports.get(&source).zip(self.ports.get(&sink)) else {
            return false;
        };
        match (from.direction, &from.role, &to.role) {
            (Direction::Output, Role::Mix(mix), Role::Device(device)) => mix.reaches(sink, device),
            (Direction::Input, Role::Device(device), Role::Mix(mix)) => mix.reaches(source, device),
            _ => false,
        }
    }

    /// An id for one more entry of a table that has `count` already. No id is used twice.
    fn new_id(&mut self, count: usize, what: &str, maker: Client) -> Result<i32> {
        match self.last_id.checked_add(1) {
            Some(id) if count < MOST_ENTRIES => self.last_id = id,
            _ => {
                return Err(illegal_state(format!(
                    "the module is at its limit of {MOST_ENTRIES} {what}"
                )))
            }
        }
        self.makers.insert(self.last_id, maker);
        Ok(self.last_id)
    }
}
