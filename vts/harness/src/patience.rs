//! Waiting for what sends no word when it happens.

use anyhow::{ensure, Result};
use std::thread;
use std::time::{Duration, Instant};

/// How long to wait, and how often to look meanwhile.
#[derive(Clone, Copy, Debug)]
pub struct Patience {
    /// Only a failure takes this long.
    pub limit: Duration,
    /// The sleep between two looks.
    pub pause: Duration,
}

impl Patience {
    /// Returns once `happened` says so. `what` names it in the error otherwise.
    pub fn wait_for(self, what: &str, mut happened: impl FnMut() -> Result<bool>) -> Result<()> {
        let start = Instant::now();
        while !happened()? {
            ensure!(start.elapsed() < self.limit, "waited {:?} in vain for {what}", self.limit);
            thread::sleep(self.pause);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wait_ends_with_the_event_with_an_error_or_at_the_limit() {
        let patience = Patience { limit: Duration::MAX, pause: Duration::ZERO };
        let mut answers = [false, false, true, false].into_iter();
        patience.wait_for("it", || Ok(answers.next().unwrap())).unwrap();
        assert_eq!(answers.len(), 1);

        let broken = patience.wait_for("it", || anyhow::bail!("broken"));
        assert_eq!(broken.unwrap_err().to_string(), "broken");

        let late = Patience { limit: Duration::ZERO, ..patience }.wait_for("rain", || Ok(false));
        assert_eq!(late.unwrap_err().to_string(), "waited 0ns in vain for rain");
    }
}
