//! Clients that break the rules, or go away.

use crate::{factory, started};
use binder::ExceptionCode;
use ferrohal_vts_effects::aidl::CommandId::CommandId;
use ferrohal_vts_effects::aidl::Descriptor::{EFFECT_TYPE_UUID_EQUALIZER, EFFECT_TYPE_UUID_VOLUME};
use ferrohal_vts_effects::aidl::Parameter::{Common::Common, Parameter};
use ferrohal_vts_effects::client::{Buffers, Status};
use ferrohal_vts_effects::media::AudioDeviceDescription::AudioDeviceDescription;
use ferrohal_vts_effects::media::{AudioChannelLayout::AudioChannelLayout, PcmType::PcmType};
use std::fs::File;
use std::os::unix::fs::FileExt;

#[test]
fn a_bad_format_is_named_and_the_old_one_goes_on() {
    type Spoil = fn(&mut Common);
    let cases: [(Spoil, &str); 8] = [
        (|c| c.input.base.format.pcm = PcmType::INT_16_BIT, "input: the samples are not 32-bit"),
        (|c| c.output.frameCount = 0, "output: the frame count is 0"),
        (|c| c.input.frameCount = i64::MAX, "must be from 1 to 65536"),
        (|c| c.input.base.sampleRate = 44_100, "do not resample from 44100 to 48000 Hz"),
        (|c| (c.input.base.sampleRate, c.output.base.sampleRate) = (-1, -1), "rate in Hz is -1"),
        (|c| c.input.base.channelMask = AudioChannelLayout::LayoutMask(0), "channel count is 0"),
        (|c| c.input.base.channelMask = AudioChannelLayout::None(0), "not a layout mask"),
        (|c| c.input.base.channelMask = AudioChannelLayout::IndexMask(7), "3 channels into 2"),
    ];
    let mut effect = started(EFFECT_TYPE_UUID_EQUALIZER);
    for (spoil, cause) in cases {
        let mut common = Buffers::STEREO.common(1);
        spoil(&mut common);
        let status = effect.hal.setParameter(&Parameter::Common(common)).unwrap_err();
        assert_eq!(status.exception_code(), ExceptionCode::ILLEGAL_ARGUMENT);
        assert!(status.to_string().contains(cause), "{status}");
        assert_eq!(effect.process(&[0.5; 8]).unwrap(), [0.5; 8]);
    }
}

#[test]
fn devices_stop_at_their_limits() {
    let effect = started(EFFECT_TYPE_UUID_VOLUME);
    let set = |count, bytes| {
        let device =
            |_| AudioDeviceDescription { connection: "x".repeat(bytes), ..Default::default() };
        effect.hal.setParameter(&Parameter::DeviceDescription((0..count).map(device).collect()))
    };
    set(64, 256).unwrap();
    for (count, bytes, cause) in [(65, 0, "devices is 65"), (1, 257, "connection is 257")] {
        let status = set(count, bytes).unwrap_err();
        assert!(status.to_string().contains(cause), "{status}");
    }
}

#[test]
fn part_of_a_frame_waits_for_the_rest() {
    let effect = started(EFFECT_TYPE_UUID_VOLUME);
    let queues = effect.queues().unwrap();
    for samples in [&[0.1, 0.2, 0.3][..], &[f32::NAN]] {
        queues.send(samples).unwrap();
        assert_eq!(queues.next_status().unwrap(), Status { status: 0, consumed: 2, produced: 2 });
    }
    let mut output = [1.0; 4];
    queues.output.read(&mut output).unwrap();
    assert_eq!(output, [0.1, 0.2, 0.3, 0.0]);
}

#[test]
fn a_client_that_does_not_read_gets_a_refusal_and_loses_nothing() {
    let effect = started(EFFECT_TYPE_UUID_VOLUME);
    let queues = effect.queues().unwrap();
    queues.send(&[0.1; 1_920]).unwrap();
    assert_eq!(queues.next_status().unwrap().produced, 1_920);
    queues.send(&[0.2; 2]).unwrap();
    assert_eq!(queues.next_status().unwrap(), Status { status: -61, consumed: 0, produced: 0 });
    assert_eq!(queues.input.available_to_read().unwrap(), 2);
}

#[test]
fn a_buffer_sent_before_the_last_status_is_read_gets_its_own() {
    let effect = started(EFFECT_TYPE_UUID_VOLUME);
    let queues = effect.queues().unwrap();
    queues.send(&[0.1; 2]).unwrap();
    let flag = queues.status.event_flag().unwrap();
    flag.wait(2, Some(std::time::Duration::from_secs(60))).unwrap();
    queues.send(&[0.1; 4]).unwrap();
    assert_eq!([0; 2].map(|_| queues.next_status().unwrap().produced), [2, 4]);
}

#[test]
fn corrupt_counters_get_a_refusal_and_a_fresh_open_works() {
    let mut effect = started(EFFECT_TYPE_UUID_VOLUME);
    let output = effect.hal.reopen().unwrap().outputDataMQ;
    let memory = File::from(output.handle.fds[0].as_ref().try_clone().unwrap());
    memory.write_all_at(&[0xff; 8], output.grantors[0].offset as u64).unwrap();
    let error = effect.process(&[0.5; 2]).unwrap_err();
    assert!(error.to_string().contains("status: -61"), "{error}");
    effect.command(CommandId::RESET).unwrap();
    effect.hal.close().unwrap();
    effect.configure(Buffers::STEREO).unwrap();
    effect.command(CommandId::START).unwrap();
    assert_eq!(effect.process(&[0.5; 2]).unwrap(), [0.5; 2]);
}

#[test]
fn instances_are_limited_and_an_abandoned_one_does_not_count() {
    let factory = factory();
    let id = factory.find(EFFECT_TYPE_UUID_VOLUME).unwrap().unwrap().common.id.uuid;
    let mut held: Vec<_> = (0..256).map(|_| factory.0.createEffect(&id).unwrap()).collect();
    let refusal = factory.0.createEffect(&id).unwrap_err();
    assert_eq!(refusal.exception_code(), ExceptionCode::TRANSACTION_FAILED);
    held.pop().unwrap().open(&Buffers::STEREO.common(1), None).unwrap();
    // Its thread may hold it for a moment more.
    let start = std::time::Instant::now();
    while factory.0.createEffect(&id).is_err() {
        assert!(start.elapsed().as_secs() < 60, "the abandoned effect still counts");
        std::thread::yield_now();
    }
}

#[test]
fn an_effect_is_destroyed_once_and_only_by_its_factory() {
    let (own, other) = (factory(), factory());
    let effect = own.create(&own.all().unwrap()[0]).unwrap();
    let code = |result: binder::Result<()>| result.unwrap_err().exception_code();
    assert_eq!(code(other.0.destroyEffect(&effect.hal)), ExceptionCode::ILLEGAL_ARGUMENT);
    own.0.destroyEffect(&effect.hal).unwrap();
    assert_eq!(code(own.0.destroyEffect(&effect.hal)), ExceptionCode::ILLEGAL_ARGUMENT);
    let opened = effect.hal.open(&Buffers::STEREO.common(1), None);
    assert_eq!(code(opened.map(drop)), ExceptionCode::ILLEGAL_STATE);
}
