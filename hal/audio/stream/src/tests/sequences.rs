//! Random commands, faults and delays, against the interface's two state diagrams.

use std::time::Duration;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::rig::*;
use crate::State::{Active, DrainPaused, Draining, Idle, Paused, Standby};
use crate::*;

const OUTPUT_EDGES: &[(State, &str, State)] = &[
    (Standby, "start", Idle),
    (Standby, "burst", Paused),
    (Idle, "standby", Standby),
    (Idle, "burst", Active),
    (Active, "burst", Active),
    (Active, "pause", Paused),
    (Active, "drain", Draining),
    (Active, "drain", Idle),
    (Paused, "burst", Paused),
    (Paused, "start", Active),
    (Paused, "flush", Idle),
    (Draining, "burst", Active),
    (Draining, "pause", DrainPaused),
    (DrainPaused, "start", Draining),
    (DrainPaused, "burst", Paused),
    (DrainPaused, "flush", Idle),
];

const INPUT_EDGES: &[(State, &str, State)] = &[
    (Standby, "start", Idle),
    (Idle, "standby", Standby),
    (Idle, "burst", Active),
    (Active, "burst", Active),
    (Active, "pause", Paused),
    (Active, "drain", Draining),
    (Paused, "burst", Active),
    (Paused, "flush", Standby),
    (Draining, "burst", Draining),
    (Draining, "burst", Standby),
    (Draining, "start", Active),
    (Draining, "pause", Paused),
];

fn disturb(rig: &Rig, kind: u8, amount: usize) {
    let mut script = rig.script();
    match kind {
        0 => script.fault = Some(Fault::Stopped),
        1 => script.fault = Some(Fault::Suspended),
        2 => script.fault = Some(Fault::Gone),
        3 => (script.absent, script.hung, script.news) = (false, false, true),
        4 => script.hung = true,
        5..=8 => rig.clock.sleep(Duration::from_micros(50) * amount as u32),
        _ => {}
    }
}

fn follow(direction: Direction, rate: u32, transient_ms: u64, steps: &[(&str, usize, u8)]) {
    let edges = if direction == Direction::Output { OUTPUT_EDGES } else { INPUT_EDGES };
    let rig = Rig::new(rate, 0.1);
    let mut stream = rig.machine(direction, ms(transient_ms));
    let (mut data, mut replies, mut moved) = (vec![1; 2000], Vec::with_capacity(steps.len()), 0);
    let allocations = allocation_counter::measure(|| {
        for &(name, bytes, disturbance) in steps {
            disturb(&rig, disturbance, bytes);
            if bytes % 3 > 0 {
                stream.wait_ahead();
            }
            stream.tend();
            let from = stream.state();
            let reply = stream.handle(match name {
                "start" => Command::Start,
                "burst" => Command::Burst(&mut data[..bytes]),
                "pause" => Command::Pause,
                "flush" => Command::Flush,
                "standby" => Command::Standby,
                _ if direction == Direction::Input => Command::Drain(DrainMode::Unspecified),
                _ => Command::Drain(if bytes % 2 == 0 { DrainMode::All } else { DrainMode::Early }),
            });
            if edges.iter().any(|edge| (edge.0, edge.1) == (from, name)) {
                assert!(edges.contains(&(from, name, reply.state)), "{from:?} {name} {reply:?}");
                let done = reply.outcome.unwrap();
                assert!(
                    done <= bytes
                        && (name != "burst" || reply.state != Active || done == bytes & !1)
                );
                moved += done as u64 / 2;
            } else {
                assert_eq!((reply.outcome, reply.state), (Err(Refusal::WrongState), from));
            }
            assert_eq!(rig.script().links_out, usize::from(reply.state != Standby));
            if let Some(position) = reply.report.observable {
                assert!(position.time <= rig.clock.now());
                assert!(direction == Direction::Input || position.frames <= moved);
            }
            replies.push(reply);
        }
    });
    assert_eq!(allocations.count_total, 0);
    assert_never_goes_back(&replies);
}

#[test]
fn any_sequence_follows_the_diagrams_without_allocating() {
    let names = vec!["start", "burst", "burst", "burst", "pause", "flush", "standby", "drain"];
    let cases = (
        prop::sample::select(vec![Direction::Output, Direction::Input]),
        prop::sample::select(vec![RATE, RATE, 44100]),
        prop::sample::select(vec![0, 100]),
        prop::collection::vec((prop::sample::select(names), 0..2000usize, 0..40u8), 60),
    );
    let config = Config { cases: 200, failure_persistence: None, ..Config::default() };
    TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha))
        .run(&cases, |(direction, rate, transient_ms, steps)| {
            follow(direction, rate, transient_ms, &steps);
            Ok(())
        })
        .unwrap();
}

#[test]
fn a_drain_mode_of_the_other_direction_is_a_bad_value() {
    let rig = Rig::new(RATE, 0.1);
    for (direction, mode) in
        [(Direction::Output, DrainMode::Unspecified), (Direction::Input, DrainMode::All)]
    {
        assert_eq!(
            rig.started(direction).handle(Command::Drain(mode)).outcome,
            Err(Refusal::BadValue)
        );
    }
}
