use super::rig::*;
use crate::*;

#[test]
fn only_a_card_that_moves_passes_and_it_is_left_prepared() {
    let troubles: [fn(&mut Script); 4] = [
        |_| {},
        |script| script.hung = true,
        |script| script.stops_at_once = true,
        |script| script.fault = Some(Fault::Gone),
    ];
    for (direction, frames) in [(Direction::Output, GEOMETRY.buffer), (Direction::Input, 0)] {
        let outcomes = troubles.map(|trouble| {
            let rig = Rig::new(RATE, 0.1);
            trouble(&mut rig.script());
            let (mut card, start) = (rig.free_running_card(direction), rig.clock.now());
            let works = is_working(&mut card, &vec![0; frames * Pipe::FRAME_BYTES], &*rig.clock);
            assert!(rig.clock.now() - start < ms(if works { 15 } else { 520 }));
            works.then(|| card.status().unwrap().moved)
        });
        assert_eq!(outcomes, [Some(0), None, None, None]);
    }
}
