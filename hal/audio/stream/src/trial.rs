//! Trying a card out before a stream depends on it.

use std::time::Duration;

use crate::{Card, Clock, Fault};

/// How long a card may take over its first period, beyond the period's length.
const PATIENCE: Duration = Duration::from_millis(500);

/// Whether a prepared card moves frames once it is started. It is left prepared.
///
/// `silence` fills the buffer of an output, and is empty for an input.
pub fn is_working(card: &mut dyn Card, silence: &[u8], clock: &dyn Clock) -> bool {
    let moved = moves_a_period(card, silence, clock);
    card.prepare().is_ok() && moved == Ok(true)
}

/// Less proves nothing: DMA fills the FIFO even of an interface that has no clock.
fn moves_a_period(card: &mut dyn Card, silence: &[u8], clock: &dyn Clock) -> Result<bool, Fault> {
    if !silence.is_empty() {
        card.write(silence)?;
    }
    card.start()?;
    let geometry = card.geometry();
    let period = geometry.time_of(geometry.period);
    let deadline = clock.now() + period + PATIENCE;
    while card.status()?.moved < geometry.period as u64 {
        if clock.now() > deadline {
            return Ok(false);
        }
        clock.sleep(period / 4);
    }
    Ok(true)
}
