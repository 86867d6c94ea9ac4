//! The audio HAL on the virtual board.

use ferrohal_board_tests::{profile, Run};
use std::fs;

/// Devices on a card that is absent at boot, on the speaker's PCM, on a PCM that is not there, and
/// with a mistyped route.
const TROUBLED_DEVICES: &str = r#"
[[audio.output]]
kind = "earpiece"
card = "DAC"
subdevice = 0
route = [{ control = "External I/O Box", on = "CD Player", off = "None" }]

[[audio.output]]
kind = "headphones"
card = "Loopback"
subdevice = 0

[[audio.output]]
kind = "line"
card = "DAC"
device = 7
route = [{ control = "Line Volume", on = [11, 22] }]

[[audio.output]]
kind = "spdif"
card = "DAC"
route = [{ control = "Master Volum", on = 1 }]
"#;

#[test]
fn a_tone_loops_back_and_every_test_of_a_fitted_path_passes() {
    let run = Run::new(&profile("audio"), &["--only", "audio::"]);
    let report = run.report();
    let not_passed =
        report["tests"].as_array().unwrap().iter().filter(|test| test["outcome"] != "pass");
    let not_passed: Vec<_> =
        not_passed.map(|test| (test["name"].as_str(), test["outcome"].as_str())).collect();
    let unplugged = ["audio::hdmi", "audio::hdmi_reroute", "audio::tone_jack", "audio::tone_usb"];
    assert_eq!(not_passed, unplugged.map(|name| (Some(name), Some("skip"))));
    for id in ["5.4.1/C-1-1", "5.4.1/C-1-2", "5.4.1/C-1-3", "5.4.1/C-1-4", "7.8.2/H-0-1"] {
        assert_eq!(run.requirement(id)["verdict"], "pass", "{id}");
    }

    let wav = fs::read(run.file("loopback.wav")).unwrap();
    assert_eq!(
        &wav[20..36],
        b"\x01\0\x01\0\x80\xbb\0\0\0\x77\x01\0\x02\0\x10\0",
        "16-bit mono at 48 kHz"
    );
    let samples: Vec<i16> = wav[44..].chunks(2).map(|b| i16::from_le_bytes([b[0], b[1]])).collect();
    assert!(samples.len() >= 2 * 48000);
    // A busy machine leaves gaps in the tone, so count the cycles that are 24 samples long.
    let peaks: Vec<usize> = (0..samples.len()).filter(|&n| samples[n] > 16300).collect();
    let cycles = peaks.windows(2).filter(|pair| pair[1] - pair[0] == 24).count();
    assert!(cycles > 1000 && cycles > peaks.len() * 9 / 10, "{cycles} of {}", peaks.len());
}

#[test]
fn the_field_cases_hold() {
    let profile =
        profile("audio").replace("[audio]", "[audio]\ncard_wait_ms = 0") + TROUBLED_DEVICES;
    let run = Run::script(&profile, include_str!("audio_field_cases.sh"));
    assert_eq!(run.code, 0);
    assert!(run.log("vendor.audio-hal-aidl").contains("cards present: Loopback, Dummy"));
}
