//! Patches: which devices a mix port config is joined to.

use binder::Result;
use ferrohal_platform::status::{illegal_argument, illegal_state, unsupported};

use super::{Client, DevicePort, Graph, Port};
use crate::aidl::core::AudioPatch::AudioPatch;
use crate::hardware::Hardware;

/// The framework's own limit on a side of a patch.
const MOST_ENDS: usize = 16;
/// Each patch of an output can have its stream open more cards. The framework makes one.
const MOST_PATCHES_OF_A_MIX: usize = 8;

#[derive(Clone, Debug)]
pub struct Patch {
    pub sources: Vec<i32>,
    pub sinks: Vec<i32>,
    burst_frames: i32,
    latencies_ms: Vec<i32>,
}

impl Patch {
    pub fn configs(&self) -> impl Iterator<Item = i32> + '_ {
        self.sources.iter().chain(&self.sinks).copied()
    }

    fn to_aidl(&self, id: i32) -> AudioPatch {
        AudioPatch {
            id,
            sourcePortConfigIds: self.sources.clone(),
            sinkPortConfigIds: self.sinks.clone(),
            minimumStreamBufferSizeFrames: self.burst_frames,
            latenciesMs: self.latencies_ms.clone(),
        }
    }
}

impl Graph {
    pub fn patches(&self) -> Vec<AudioPatch> {
        self.patches.iter().map(|(&id, patch)| patch.to_aidl(id)).collect()
    }

    /// Makes or changes a patch from one output to any devices, or from one device to any inputs.
    pub fn set_patch(
        &mut self,
        request: &AudioPatch,
        hardware: &Hardware,
        client: Client,
    ) -> Result<AudioPatch> {
        let (sources, sinks) = (&request.sourcePortConfigIds, &request.sinkPortConfigIds);
        for ends in [sources, sinks] {
            let unique = || ends.iter().enumerate().all(|(index, id)| !ends[..index].contains(id));
            if !((1..=MOST_ENDS).contains(&ends.len()) && unique()) {
                return Err(illegal_argument(format!(
                    "each side of a patch has 1 to {MOST_ENDS} different configs"
                )));
            }
        }
        if request.id != 0 && !self.patches.contains_key(&request.id) {
            return Err(illegal_argument(format!("there is no patch {}", request.id)));
        }

        let (mut burst_frames, mut latencies_ms) = (0, Vec::new());
        for (&source, &sink) in
            sources.iter().flat_map(|source| sinks.iter().map(move |sink| (source, sink)))
        {
            let (from, to) = (self.config_port(source)?, self.config_port(sink)?);
            let (device, mix) = if from.device().is_some() { (from, sink) } else { (to, source) };
            let endpoint = device.device().and_then(DevicePort::endpoint);
            let is_routed = self.leads(self.config(source)?.port, self.config(sink)?.port);
            let Some(endpoint) = endpoint.filter(|_| is_routed) else {
                return Err(illegal_argument(format!(
                    "no route leads from {} to {}",
                    from.name, to.name
                )));
            };
            if self.patches_of(mix).filter(|&(id, _)| id != request.id).count()
                >= MOST_PATCHES_OF_A_MIX
            {
                return Err(illegal_state(format!(
                    "config {mix} is at its limit of {MOST_PATCHES_OF_A_MIX} patches"
                )));
            }
            burst_frames =
                burst_frames.max(hardware.burst_frames(self.config(mix)?.frame.rate) as i32);
            let latency = hardware.nominal_latency(endpoint, device.direction);
            latencies_ms.push(latency.as_micros().div_ceil(1000) as i32);
        }
        if sources.len() > 1 {
            return Err(unsupported("a patch cannot mix several sources"));
        }

        let id = if request.id != 0 {
            request.id
        } else {
            self.new_id(self.patches.len(), "patches", client)?
        };
        let patch =
            Patch { sources: sources.clone(), sinks: sinks.clone(), burst_frames, latencies_ms };
        let answer = patch.to_aidl(id);
        self.patches.insert(id, patch);
        Ok(answer)
    }

    pub fn reset_patch(&mut self, id: i32) -> Result<()> {
        self.patches
            .remove(&id)
            .ok_or_else(|| illegal_argument(format!("there is no patch {id}")))?;
        self.makers.remove(&id);
        Ok(())
    }

    /// The configs that a patch joins, if there is such a patch.
    pub fn ends_of(&self, patch: i32) -> Vec<i32> {
        self.patches.get(&patch).into_iter().flat_map(Patch::configs).collect()
    }

    /// The patches that use a config, from the newest on.
    pub(super) fn patches_of(&self, config: i32) -> impl Iterator<Item = (i32, &Patch)> {
        let all = self.patches.iter().rev().map(|(&id, patch)| (id, patch));
        all.filter(move |(_, patch)| patch.configs().any(|id| id == config))
    }

    /// The devices that a mix port's config is patched to, from the newest patch on.
    pub fn devices_of(&self, config: i32) -> Vec<DevicePort> {
        let configs = self.patches_of(config).flat_map(|(_, patch)| patch.configs());
        let ports = configs.filter_map(|id| self.config_port(id).ok());
        ports.filter_map(Port::device).cloned().collect()
    }
}
