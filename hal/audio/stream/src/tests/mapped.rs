use super::rig::*;
use crate::*;

fn running(rig: &Rig, direction: Direction) -> Machine {
    let mut stream = rig.mapped(direction);
    stream.handle(Command::Start);
    assert_eq!(stream.handle(Command::Burst(&mut [])).state, State::Active);
    stream
}

fn hardware_frames(stream: &mut Machine) -> u64 {
    stream.handle(Command::Status).report.hardware.unwrap().frames
}

#[test]
fn the_position_matches_the_place_in_the_buffer_after_a_stop_and_after_a_fault() {
    let rig = Rig::new(RATE, 0.1);
    let mut stream = running(&rig, Direction::Output);
    rig.clock.sleep(ms(50));
    assert_eq!(hardware_frames(&mut stream), 2400);
    assert_eq!(stream.handle(Command::Drain(DrainMode::All)).state, State::Idle);
    rig.clock.sleep(ms(50));
    assert_eq!(hardware_frames(&mut stream), 2400);

    stream.handle(Command::Burst(&mut []));
    rig.clock.sleep(ms(5));
    assert_eq!(hardware_frames(&mut stream), 2 * 1920 + 240);
    rig.script().fault = Some(Fault::Stopped);
    assert_eq!(hardware_frames(&mut stream), 3 * 1920);
}

#[test]
fn the_observable_position_trails_by_the_delay_past_the_card() {
    let rig = Rig { extra_delay: ms(2), ..Rig::new(RATE, 0.1) };
    let mut stream = running(&rig, Direction::Output);
    rig.clock.sleep(ms(50));
    assert_eq!(stream.handle(Command::Status).report.observable.unwrap().frames, 2400 - 96);
}

#[test]
fn an_unplugged_or_hung_card_or_a_mute_ends_the_stream_and_a_status_says_so() {
    let causes: [fn(&Rig); 3] = [
        |rig| rig.script().fault = Some(Fault::Gone),
        |rig| rig.script().hung = true,
        |rig| rig.master.set_muted(true),
    ];
    for cause in causes {
        let rig = Rig::new(RATE, 0.1);
        let mut stream = running(&rig, Direction::Input);
        let mut status_after_two_seconds = || {
            let replies = [(); 20].map(|()| {
                rig.clock.sleep(ms(100));
                stream.handle(Command::Status)
            });
            (replies[19].state, replies[19].outcome)
        };
        assert_eq!(status_after_two_seconds(), (State::Active, Ok(0)));
        cause(&rig);
        assert_eq!(status_after_two_seconds(), (State::Error, Err(Refusal::WrongState)));
        assert_eq!(stream.handle(Command::Burst(&mut [])).outcome, Err(Refusal::WrongState));
    }
}
