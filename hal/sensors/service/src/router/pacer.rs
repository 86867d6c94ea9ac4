//! Gives each listener its own rate from a chip that runs at the highest of them.

/// Lets through every n-th sample, since any other pattern would add jitter. The rate that results
/// is from the one asked for to twice that, which Android allows.
#[derive(Clone, Copy, Debug)]
pub struct Pacer {
    pub period_ns: i64,
    min_period_ns: i64,
    /// Earlier samples are stale.
    since_ns: i64,
    last_ns: Option<i64>,
}

impl Pacer {
    pub fn new(period_ns: i64, min_period_ns: i64, since_ns: i64) -> Self {
        Self { period_ns, min_period_ns, since_ns, last_ns: None }
    }

    /// Whether to report a sample of a chip whose period is `source_ns`, or 0 if that is not known.
    #[inline]
    pub fn admits(&mut self, time_ns: i64, source_ns: i64) -> bool {
        // Android wants no more than 110% of the top rate, and above all 90% of the one asked for.
        let shortest = self.min_period_ns * 10 / 11;
        let gap = if source_ns >= self.period_ns.max(1) {
            1
        } else if source_ns > 0 {
            let every = (self.period_ns.saturating_add(source_ns / 20) / source_ns).max(1);
            let most = self.period_ns * 10 / 9 / source_ns;
            match every.max(most.min(shortest / source_ns + 1)) {
                1 => 1,
                // Half-way between two samples, where their jitter does not matter.
                every => every * source_ns - source_ns / 2,
            }
        } else {
            (self.period_ns * 55 / 100).max(shortest * 9 / 10)
        };
        // Time goes back when injected data from the future has ended.
        let is_next = |last| !(-1_000_000_000..gap).contains(&(time_ns - last));
        let admitted = self.last_ns.map_or(time_ns >= self.since_ns, is_next);
        if admitted {
            self.last_ns = Some(time_ns);
        }
        admitted
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MS: i64 = 1_000_000;

    /// The gaps between the admitted samples of a chip with 10% jitter, in whole source periods.
    fn gaps(mut pacer: Pacer, source: i64, told: i64) -> Vec<i64> {
        let time = |index: i64| index * source + (index % 3) * source / 10;
        let admitted: Vec<i64> = (0..2000).filter(|i| pacer.admits(time(*i), told)).collect();
        let mut gaps: Vec<i64> = admitted.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.dedup();
        gaps
    }

    #[test]
    fn every_rate_is_steady_and_within_androids_bounds() {
        for source in [MS, 2_403_846, 5 * MS, 19_230_769] {
            for period in (source..200 * MS).step_by(1_700_000) {
                let [every] = gaps(Pacer::new(period, source, 0), source, source)[..] else {
                    panic!("{period} from {source} is unsteady");
                };
                let ratio = period as f64 / (every * source) as f64;
                assert!((0.9..2.2).contains(&ratio), "{period} from {source}: {ratio}");
            }
        }
    }

    #[test]
    fn a_fast_chip_is_held_to_the_declared_top_rate_but_not_below_it() {
        assert_eq!(gaps(Pacer::new(40 * MS, 40 * MS, 0), 22 * MS, 22 * MS), [2]);
        // A HID hub makes 500 Hz of 400.
        assert_eq!(gaps(Pacer::new(2_500_000, 2_500_000, 0), 2 * MS, 2 * MS), [1]);
        assert_eq!(gaps(Pacer::new(40 * MS, 40 * MS, 0), 10 * MS, 0), [4]);
    }

    #[test]
    fn samples_from_before_the_activation_are_stale() {
        let mut pacer = Pacer::new(MS, MS, 100 * MS);
        assert_eq!([99, 100].map(|ms| pacer.admits(ms * MS, MS)), [false, true]);
    }
}
