//! Whole modules, called in this process. There is no card here: those are met on the virtual board.

use std::sync::Arc;

use binder::{BinderFeatures, ExceptionCode};
use ferrohal_board::audio::Audio;
use ferrohal_vts_audio::client::{
    self, Address, Command, Device, DeviceType, Direction, Format, State, Usage,
};
use serde_json::json;

use crate::aidl::core::AudioPatch::AudioPatch;
use crate::aidl::core::IModule::{BnModule, OpenOutputStreamArguments::OpenOutputStreamArguments};
use crate::aidl::core::ModuleDebug::ModuleDebug;
use crate::aidl::media::{AudioPortConfig::AudioPortConfig, Int::Int};
use crate::graph::{self, Port};
use crate::hardware::Hardware;
use crate::module::Module;

fn module(profile: serde_json::Value, ports: fn(&Audio, &Hardware) -> Vec<Port>) -> client::Module {
    let mut audio: Audio = serde_json::from_value(profile).unwrap();
    audio.card_wait_ms = 0;
    let hardware =
        Arc::new(Hardware::new(&tempfile::tempdir().unwrap().path().join("snd"), &audio));
    let module = Module::new("test", ports(&audio, &hardware), hardware);
    client::Module(BnModule::new_binder(module, BinderFeatures::default()))
}

fn board_without_its_card() -> client::Module {
    let output = json!([{"kind": "hdmi", "card": "TV"}, {"kind": "speaker", "card": "DAC"}]);
    let microphones = json!([{"position": [0.0, 0.1, 0.0], "orientation": [0.0, 3.0, 4.0]}, {}]);
    let input =
        json!([{"kind": "microphone", "card": "DAC", "rate": 16000, "microphones": microphones}]);
    module(json!({"output": output, "input": input}), graph::board_ports)
}

fn speaker(module: &client::Module) -> Device {
    module.default_device(Direction::Output).unwrap().unwrap()
}

fn simulate_connections(module: &client::Module) {
    let debug = ModuleDebug { simulateDeviceConnections: true, ..Default::default() };
    module.0.setModuleDebug(&debug).unwrap();
}

fn refusal<T>(answer: binder::Result<T>) -> ExceptionCode {
    answer.err().unwrap().exception_code()
}

/// A config of the port of this name, in the format that the module suggests.
fn configure(module: &client::Module, name: &str) -> binder::Result<AudioPortConfig> {
    let port = module.0.getAudioPorts()?.into_iter().find(|port| port.name == name).unwrap();
    let (mut suggested, mut applied) = Default::default();
    let request = AudioPortConfig { portId: port.id, ..Default::default() };
    assert!(!module.0.setAudioPortConfig(&request, &mut suggested)?);
    assert!(module.0.setAudioPortConfig(&suggested, &mut applied)?);
    Ok(applied)
}

#[test]
fn a_board_whose_card_is_absent_still_has_a_primary_output_that_says_so() {
    let module = board_without_its_card();
    let speaker = speaker(&module);
    assert_eq!(speaker.name, "speaker");
    let stream = speaker.open(Usage::Mixer, Format::USUAL).unwrap();
    stream.send(Command::Start).unwrap();
    let reply = stream.idle_burst().unwrap();
    assert_eq!((reply.state(), reply.lost_frames, reply.latency_ms), (State::ACTIVE, 480, -1));

    let hdmi = module.find_device(DeviceType::OUT_DEVICE, "hdmi", Address::default());
    let error = format!("{:#}", hdmi.err().unwrap());
    assert!(error.contains("cards present: none"), "{error}");
}

#[test]
fn a_board_with_no_audio_gives_the_framework_an_output_and_no_input() {
    let module = module(json!({}), graph::board_ports);
    let speaker = speaker(&module);
    let stream = speaker.open(Usage::Mixer, Format::USUAL).unwrap();
    stream.send(Command::Start).unwrap();
    assert_eq!(stream.idle_burst().unwrap().latency_ms, 40);
    assert!(module.default_device(Direction::Input).unwrap().is_none());
    assert!(module.0.getMicrophones().unwrap().is_empty());
    assert_eq!(refusal(module.0.getAAudioMixerBurstCount()), ExceptionCode::UNSUPPORTED_OPERATION);
}

#[test]
fn the_microphone_is_described_and_offers_no_rate_above_its_own() {
    let module = board_without_its_card();
    let formats =
        module.default_device(Direction::Input).unwrap().unwrap().formats(Usage::Mixer).unwrap();
    assert_eq!(formats.iter().map(|format| format.rate).max(), Some(16000));
    let microphones = module.0.getMicrophones().unwrap();
    assert_eq!(
        microphones.iter().map(|it| it.id.as_str()).collect::<Vec<_>>(),
        ["bottom0", "bottom1"]
    );
    assert_eq!(
        microphones[0].orientation.as_ref().map(|it| [it.x, it.y, it.z]),
        Some([0.0, 0.6, 0.8])
    );
}

#[test]
fn a_stream_follows_its_patch_without_changing_state() {
    let module = module(
        json!({"output": [{"kind": "speaker", "card": "DAC"}, {"kind": "line", "card": "DAC"}]}),
        graph::board_ports,
    );
    simulate_connections(&module);
    let line =
        module.find_device(DeviceType::OUT_DEVICE, "analog", Address::default()).unwrap().unwrap();
    let speaker = speaker(&module);
    let mut stream = speaker.open(Usage::Mixer, Format::USUAL).unwrap();
    stream.send(Command::Start).unwrap();
    // Only the simulated device has a latency, since the speaker's card is absent.
    for (devices, latency) in [(&[&line][..], 40), (&[&speaker], -1), (&[&speaker, &line], 40)] {
        stream.move_to(devices).unwrap();
        let reply = stream.idle_burst().unwrap();
        assert_eq!((reply.state(), reply.latency_ms), (State::ACTIVE, latency));
    }
}

#[test]
fn a_stream_that_its_client_drops_frees_its_port_and_keeps_its_format_until_then() {
    let module = board_without_its_card();
    let mut config = configure(&module, "primary output").unwrap();
    let open = |frames| {
        let arguments = OpenOutputStreamArguments {
            portConfigId: config.id,
            bufferSizeFrames: frames,
            ..Default::default()
        };
        module.0.openOutputStream(&arguments)
    };
    for frames in [i64::MIN, 0, (1 << 20) + 1] {
        assert_eq!(refusal(open(frames)), ExceptionCode::ILLEGAL_ARGUMENT);
    }
    let first = open(480).unwrap();
    assert_eq!(refusal(open(480)), ExceptionCode::ILLEGAL_STATE);
    drop(first);
    let _second = open(1 << 20).unwrap();
    config.sampleRate = Some(Int { value: 44100 });
    assert!(!module.0.setAudioPortConfig(&config, &mut AudioPortConfig::default()).unwrap());
}

#[test]
fn bad_bursts_are_refused_and_oversized_ones_trimmed() {
    let module = board_without_its_card();
    let speaker = speaker(&module);
    let stream = speaker.open(Usage::Mixer, Format::USUAL).unwrap();
    stream.send(Command::Start).unwrap();
    assert_eq!(stream.ask(Command::Burst(-1)).unwrap().status, -22);
    assert_eq!(stream.send(Command::Burst(i32::MAX)).unwrap().bytes, 0);
    assert_eq!(stream.write(&[0; 7]).unwrap().bytes, 4);
    assert_eq!(stream.idle_burst().unwrap().bytes, 1920);
}

#[test]
fn close_returns_while_the_client_leaves_its_replies_unread() {
    let module = board_without_its_card();
    let speaker = speaker(&module);
    let stream = speaker.open(Usage::Mixer, Format::USUAL).unwrap();
    for command in [Command::Start, Command::Status, Command::Status] {
        stream.post(command).unwrap();
    }
    stream.close().unwrap();
    assert!(stream.close().is_err());
    speaker.open(Usage::Mixer, Format::USUAL).unwrap();
}

#[test]
fn configs_and_patches_stop_at_their_limits() {
    let module = board_without_its_card();
    let config_of = |name| vec![configure(&module, name).unwrap().id];
    let mut patch = AudioPatch { sinkPortConfigIds: config_of("speaker"), ..Default::default() };
    for taken in [8; 128].into_iter().chain([0]) {
        patch.sourcePortConfigIds = config_of("primary output");
        assert_eq!((0..100).take_while(|_| module.0.setAudioPatch(&patch).is_ok()).count(), taken);
    }
    assert_eq!(module.0.getAudioPatches().unwrap().len(), 1024);
    let more = (0..2000).take_while(|_| configure(&module, "speaker").is_ok()).count();
    assert_eq!(1 + 129 + more, 1024);
    patch.sinkPortConfigIds = (0..100_000).collect();
    assert_eq!(refusal(module.0.setAudioPatch(&patch)), ExceptionCode::ILLEGAL_ARGUMENT);
}

#[test]
fn a_direct_port_opens_with_no_format_named_as_the_policy_manager_first_asks() {
    let profile = json!({"output": [{"kind": "hdmi", "card": "TV", "direct": true}]});
    let module = module(profile, graph::board_ports);
    simulate_connections(&module);
    let _screen = module.find_device(DeviceType::OUT_DEVICE, "hdmi", Address::default()).unwrap();
    for (name, is_applied) in [("direct hdmi out", true), ("primary output", false)] {
        let port = module.0.getAudioPorts().unwrap().into_iter().find(|port| port.name == name);
        let (port, mut answer) = (port.unwrap(), AudioPortConfig::default());
        let (flags, ext) = (Some(port.flags), port.ext);
        let request = AudioPortConfig { portId: port.id, flags, ext, ..Default::default() };
        assert_eq!(module.0.setAudioPortConfig(&request, &mut answer).unwrap(), is_applied);
        assert_eq!(answer.sampleRate.map(|rate| rate.value), Some(48000));
    }
}

#[test]
fn a_usb_port_has_no_profile_until_a_device_is_there() {
    let module = module(json!({}), |_, _| graph::usb_ports());
    assert_eq!(refusal(configure(&module, "usb output")), ExceptionCode::ILLEGAL_ARGUMENT);
    for (address, cause) in [
        (vec![3, 0], "controlC3"),
        (vec![-1, 0], "a card and a device"),
        (vec![], "a card and a device"),
    ] {
        let error = module
            .find_device(DeviceType::OUT_DEVICE, "usb", Address::Alsa(address))
            .err()
            .unwrap();
        assert!(format!("{error:#}").contains(cause), "{error:#}");
    }
}

#[test]
fn a_submix_reaches_the_inputs_of_its_address_and_no_others_despite_a_muted_microphone() {
    let module = module(json!({"period_ms": 50}), |_, _| graph::submix_ports());
    assert_eq!(refusal(module.0.setMicMute(true)), ExceptionCode::UNSUPPORTED_OPERATION);
    let end = |kind, address: &str| {
        module.find_device(kind, "virtual", Address::Id(address.into())).unwrap().unwrap()
    };
    let devices = [
        end(DeviceType::OUT_SUBMIX, "a"),
        end(DeviceType::IN_SUBMIX, "a"),
        end(DeviceType::IN_SUBMIX, "b"),
    ];
    let [output, same, other] =
        [0, 1, 2].map(|n| devices[n].open(Usage::Mixer, Format::i16(1, 8000)).unwrap());
    [&output, &same, &other].iter().for_each(|stream| _ = stream.send(Command::Start).unwrap());
    let mut burst = vec![0; output.burst_bytes()];
    let is_heard = (0..200).any(|_| {
        output.write(&vec![0x11; burst.len()]).unwrap();
        other.read(&mut burst).unwrap();
        assert!(burst.iter().all(|&byte| byte == 0));
        same.read(&mut burst).unwrap();
        burst.ends_with(&[0x11; 8])
    });
    assert!(is_heard);
}
