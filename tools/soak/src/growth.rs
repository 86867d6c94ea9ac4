//! Whether a service holds more after each round of faults.

use anyhow::{ensure, Result};
use ferrohal_vts_services::Service;
use std::collections::BTreeMap;
use std::fs;

/// Each measure, and how far it may rise without counting as growth.
const MEASURES: [(&str, u64); 4] =
    [("memory_kib", 64), ("descriptors", 0), ("threads", 0), ("shared_mappings", 0)];
/// In fewer rounds than these, the allocator is still touching new pages.
const ROUNDS_TO_JUDGE_MEMORY: usize = 8;

/// A process's value for each of [`MEASURES`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Usage([u64; 4]);

impl Usage {
    pub fn of_all() -> Result<BTreeMap<Service, Self>> {
        Service::ALL.into_iter().map(|service| Ok((service, Self::of(service)?))).collect()
    }

    fn of(service: Service) -> Result<Self> {
        let folder = service.folder()?;
        let read = |name| fs::read_to_string(folder.join(name));
        let entries = |name| fs::read_dir(folder.join(name));
        // The program's own pages come and go with the kernel's cache.
        let is_private = |line: &&str| line.starts_with("RssAnon") || line.starts_with("RssShmem");
        let status = read("status")?;
        let kib =
            status.lines().filter(is_private).filter_map(|line| line.split_whitespace().nth(1));
        // Binder adds threads to its pool as calls overlap, up to a fixed number.
        let names = entries("task")?.flatten().flat_map(|it| fs::read(it.path().join("comm")));
        let is_shared = |line: &&str| line.split(' ').nth(1).is_some_and(|it| it.ends_with('s'));
        Ok(Self([
            kib.map(str::parse::<u64>).sum::<Result<_, _>>()?,
            entries("fd")?.count() as u64,
            names.filter(|name| !name.starts_with(b"binder:")).count() as u64,
            read("maps")?.lines().filter(is_shared).count() as u64,
        ]))
    }
}

/// Each service's usage at rest: before the first round, and after each.
#[derive(Default)]
pub struct History(Vec<BTreeMap<Service, Usage>>);

impl History {
    pub fn add(&mut self, usage: BTreeMap<Service, Usage>) {
        self.0.push(usage);
    }

    pub fn rounds(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    /// The most in the second quarter of the time, when all has warmed up, and the least in the last.
    fn early_and_late(&self, service: Service, measure: usize) -> (u64, u64) {
        let values: Vec<u64> = self.0.iter().map(|all| all[&service].0[measure]).collect();
        let count = values.len();
        let early = values[count / 4..count / 2].iter().max();
        let late = values[count * 3 / 4..].iter().min();
        (*early.unwrap_or(&0), *late.unwrap_or(&0))
    }

    pub fn judge(&self) -> Result<()> {
        let unjudged = usize::from(self.rounds() < ROUNDS_TO_JUDGE_MEMORY);
        for service in Service::ALL {
            for (index, (name, slack)) in MEASURES.into_iter().enumerate().skip(unjudged) {
                let (early, late) = self.early_and_late(service, index);
                ensure!(
                    late <= early + slack,
                    "{service:?} grew in {name}, from {early} to {late}"
                );
            }
        }
        Ok(())
    }

    pub fn summary(&self) -> String {
        let line = |service| {
            let cells = MEASURES.iter().enumerate().map(|(index, (name, _))| {
                let (early, late) = self.early_and_late(service, index);
                format!("{name} {early} -> {late}")
            });
            format!("{service:?}: {}\n", cells.collect::<Vec<_>>().join(", "))
        };
        Service::ALL.map(line).concat()
    }

    pub fn csv(&self) -> String {
        let mut text = format!("round,service,{}\n", MEASURES.map(|(name, _)| name).join(","));
        for (round, all) in self.0.iter().enumerate() {
            for (service, usage) in all {
                let values = usage.0.map(|value| value.to_string()).join(",");
                text += &format!("{round},{service:?},{values}\n");
            }
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(measure: usize, values: impl IntoIterator<Item = u64>) -> Result<()> {
        let mut history = History::default();
        for value in values {
            let mut usage = Usage([0; 4]);
            usage.0[measure] = value;
            history.add(Service::ALL.map(|service| (service, usage)).into());
        }
        history.judge()
    }

    #[test]
    fn a_steady_rise_is_growth_and_warming_up_or_a_spike_is_not() {
        assert!(verdict(0, (0..20).map(|round| 900 + 16 * round)).is_err());
        assert!(verdict(0, (0..20).map(|round| 900 + 200 * round.min(3))).is_ok());
        assert!(verdict(0, (0..20).map(|round| if round == 19 { 5000 } else { 900 })).is_ok());
    }

    #[test]
    fn one_round_is_enough_to_show_a_leaked_descriptor_thread_or_mapping() {
        for measure in 1..MEASURES.len() {
            assert!(verdict(measure, [7, 8]).is_err() && verdict(measure, [7, 7]).is_ok());
        }
    }
}
