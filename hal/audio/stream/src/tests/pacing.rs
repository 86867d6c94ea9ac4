//! When a burst returns, and what it asks of a card that wakes its waiters as ALSA does.

use std::time::Duration;

use super::rig::*;
use crate::*;

const WAKE_DELAY: Duration = Duration::from_micros(100);

struct Burst {
    /// Since the last reply.
    interval: Duration,
    /// Between the command and its reply.
    blocked: Duration,
    calls: usize,
}

/// The bursts of a stream that has settled.
fn steady_bursts(direction: Direction, frames: usize) -> Vec<Burst> {
    let rig = Rig { block_frames: Some(frames.max(PERIOD)), ..Rig::new(RATE, 0.2) };
    rig.script().wake_delay = Some(WAKE_DELAY);
    let (mut stream, mut data) = (rig.started(direction), vec![1; 2 * frames]);
    let burst = |_| {
        let (start, calls) = (rig.clock.now(), rig.script().calls);
        stream.wait_ahead();
        let sent = rig.clock.now();
        let reply = stream.handle(Command::Burst(&mut data));
        assert_eq!((reply.outcome, reply.lost_frames), (Ok(2 * frames), 0));
        let end = rig.clock.now();
        Burst { interval: end - start, blocked: end - sent, calls: rig.script().calls - calls }
    };
    (0..100).map(burst).skip(20).collect()
}

#[test]
fn a_burst_of_one_period_takes_one_wait_one_transfer_and_one_reading() {
    for direction in [Direction::Output, Direction::Input] {
        for Burst { interval, blocked, calls } in steady_bursts(direction, PERIOD) {
            assert!(apart(interval, ms(10)) <= WAKE_DELAY, "{direction:?}: {interval:?}");
            assert_eq!((blocked, calls), (Duration::ZERO, 3), "{direction:?}");
        }
    }
}

#[test]
fn a_burst_of_another_size_never_sleeps_through_two_periods() {
    for direction in [Direction::Output, Direction::Input] {
        for frames in [100, 441, 479, 487] {
            let longest = steady_bursts(direction, frames).iter().map(|it| it.interval).max();
            assert!(longest < Some(ms(17)), "{direction:?}, {frames}: {longest:?}");
        }
    }
}

#[test]
fn only_a_burst_is_followed_by_a_wait() {
    let rig = Rig::new(RATE, 0.2);
    let mut stream = rig.started(Direction::Output);
    play(&mut stream, 1..=4800);
    let before = rig.clock.now();
    for command in [Command::Status, Command::Pause, Command::Start] {
        stream.handle(command);
        stream.wait_ahead();
    }
    assert_eq!(rig.clock.now(), before);
}
