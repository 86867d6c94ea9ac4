//! The provider through its interfaces, on hardware that `vivid` cannot imitate.

mod controls;
mod discovery;
mod fake;
mod faults;
mod framework;
mod requests;
mod sequences;

use ferrohal_vts_camera::contract::{Inapplicable, CASES};

use fake::{Bench, Hardware};

/// The cases of `ferrohal-vts`, on a phone's camera with every control, and on a plain webcam.
#[test]
fn the_interfaces_contract_holds() {
    let mut ran = 0;
    for bench in [Bench::builtin(Hardware::module()), Bench::external(Hardware::webcam())] {
        let camera = bench.camera();
        for (name, case) in CASES.iter().copied().flatten() {
            match case(&bench.provider, &camera) {
                Ok(()) => ran += 1,
                Err(error) => {
                    assert!(error.is::<Inapplicable>(), "{name} on camera {}: {error:#}", camera.id)
                }
            }
        }
    }
    assert!(ran > 100, "only {ran} cases applied");
}
