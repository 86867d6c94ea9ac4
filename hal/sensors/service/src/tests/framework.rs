//! What Android's sensor service relies on, beyond what the interface's own tests ask.

use super::misuse::memory;
use super::*;
use crate::aidl::AdditionalInfo::AdditionalInfo;
use crate::aidl::AdditionalInfo::AdditionalInfoPayload::AdditionalInfoPayload;
use crate::aidl::AdditionalInfo::AdditionalInfoPayload::Int32Values::Int32Values;
use crate::aidl::AdditionalInfo::AdditionalInfoType::AdditionalInfoType;
use crate::aidl::SensorType::SensorType;
use ferrohal_chips::{Measurement, Value};
use ferrohal_vts_sensors::client::QUEUE_EVENTS;

/// Leaves the queue full, and says how many flushes that took.
fn fill_queue(hal: &Running, handle: i32) -> usize {
    let mut flushes = 0;
    while hal.client.waiting().unwrap() < QUEUE_EVENTS {
        hal.client.hal.flush(handle).unwrap();
        flushes += 1;
    }
    flushes
}

fn wake_lock(hal: &Running) -> (usize, bool) {
    lock(&lock(&hal.router).wakefulness).state()
}

/// A board whose proximity sensor reads only what [`sense`] gives it.
fn with_proximity(tree: &Tree) -> Running {
    tree.device(1, "prox").set("in_proximity_raw", "busy");
    let proximity = r#"{"type": "proximity", "min_rate_hz": 0.01}"#;
    start(tree, &format!(r#"{{"sensor": [{{"type": "accelerometer"}}, {proximity}]}}"#))
}

fn sense(router: &mut Router, time_ns: i64, centimetres: f32) {
    let value = Value::Reading([centimetres; 3]);
    router
        .accept(&[(0, Kind::Proximity)], &[Measurement { chip: 0, time_ns, period_ns: 0, value }]);
}

#[test]
fn the_local_field_is_understood_under_the_tag_for_integers() {
    let tree = board();
    let hal = start(&tree, ACCELEROMETER);
    for (r#type, field) in [
        (AdditionalInfoType::AINFO_BEGIN, [0.0; 3]),
        (AdditionalInfoType::AINFO_LOCAL_GEOMAGNETIC_FIELD, [48.0, -0.25, 1.1f32]),
        (AdditionalInfoType::AINFO_END, [0.0; 3]),
    ] {
        let values = std::array::from_fn(|i| field.get(i).map_or(0, |v| v.to_bits() as i32));
        let payload = AdditionalInfoPayload::DataInt32(Int32Values { values });
        let event = AidlEvent {
            timestamp: boottime_ns(),
            sensorHandle: -1,
            sensorType: SensorType::ADDITIONAL_INFO,
            payload: EventPayload::Additional(AdditionalInfo { r#type, serial: 0, payload }),
        };
        hal.client.hal.injectSensorData(&event).unwrap();
    }
    assert_eq!(lock(&hal.router).units[&0].declination_degrees, (-0.25f32).to_degrees());
}

#[test]
fn a_flush_completes_even_if_its_sensor_stops_first() {
    let tree = board();
    let (plain, with_fifo) = (accelerometer(&tree, 0), accelerometer(&tree, 1));
    with_fifo.set("buffer/hwfifo_watermark_max", 64);
    let mut hal =
        start(&tree, r#"{"sensor": [{"type": "accelerometer"}, {"type": "accelerometer"}]}"#);
    hal.start("accelerometer", 10 * MS, 0);
    let asked = fill_queue(&hal, 1) + 2;
    // Under one lock, so that the second chip's thread has no time to read its FIFO.
    let mut router = lock(&hal.router);
    for handle in [1, 65] {
        router.activate(handle, true).and_then(|()| router.flush(handle)).unwrap();
        router.activate(handle, false).unwrap();
    }
    drop((router, plain));
    let flushes = |r: &[Received]| r.iter().filter(|r| r.event.is_flush_complete()).count();
    hal.client.until("every flush", |received| flushes(received) == asked).unwrap();
}

#[test]
fn a_restarted_service_gives_no_direct_channel_an_earlier_handle() {
    let handle = || {
        let tree = board();
        let _device = accelerometer(&tree, 0);
        start(&tree, ACCELEROMETER).client.hal.registerDirectChannel(&memory(104, 104)).unwrap()
    };
    let first = handle();
    std::thread::sleep(Duration::from_millis(2));
    assert_ne!(handle(), first);
}

#[test]
fn no_news_of_a_dynamic_sensor_is_lost_while_the_framework_is_not_reading() {
    let tree = board();
    let mut hal = start(&tree, ACCELEROMETER);
    let handles: Vec<i32> = (70_000..72_000).collect();
    let session = lock(&hal.router).listener().unwrap().0;
    lock(&hal.router).announce(session, true, &handles);
    let news = hal.take("dynamic_sensor_meta", handles.len());
    assert!(news.iter().map(|event| event.int(1)).eq(handles));
}

#[test]
fn wake_up_events_are_counted_until_the_client_has_handled_them() {
    let tree = board();
    let device = tree.device(0, "prox");
    device.set("in_proximity_raw", 1);
    let mut hal = start(&tree, r#"{"sensor": [{"type": "proximity"}]}"#);
    let unhandled = |hal: &Running| wake_lock(hal).0;
    hal.start("proximity", 0, 0);
    assert_eq!(hal.take("proximity", 1)[0].values[0], 0.0);
    eventually("they are handled", || unhandled(&hal) == 0);
    hal.client.acknowledges = false;
    device.set("in_proximity_raw", 0);
    assert_eq!(hal.take("proximity", 1)[0].values[0], 5.0);
    assert_eq!(unhandled(&hal), 1);
    let _next = Client::of(hal.client.hal.clone()).unwrap();
    assert_eq!(unhandled(&hal), 0);
}

#[test]
fn a_change_that_is_held_back_keeps_the_board_awake_and_goes_out_in_time() {
    let tree = board();
    let mut hal = with_proximity(&tree);
    hal.start("proximity", 100_000 * MS, 0);
    let (mut router, now) = (lock(&hal.router), boottime_ns());
    sense(&mut router, now, 0.0);
    sense(&mut router, now + MS, 5.0);
    assert!((now..now + 1000 * MS).contains(&router.units[&0].deadline_ns));
    lock(&router.wakefulness).handled(usize::MAX);
    assert_eq!(lock(&router.wakefulness).state(), (0, true));
    drop(router);
    assert_eq!(hal.take("proximity", 2)[1].values[0], 5.0);
}

#[test]
fn a_wake_up_event_that_finds_the_queue_full_keeps_the_board_awake() {
    let tree = board();
    let _device = accelerometer(&tree, 0);
    let mut hal = with_proximity(&tree);
    hal.start("proximity", 0, 0);
    hal.client.read(Duration::ZERO, &mut Vec::new()).unwrap();
    eventually("the lock is released", || wake_lock(&hal) == (0, false));
    let handle = hal.start("accelerometer", 10 * MS, 0);
    fill_queue(&hal, handle);
    sense(&mut lock(&hal.router), boottime_ns(), 5.0);
    assert_eq!(wake_lock(&hal), (0, true));
    let _next = Client::of(hal.client.hal.clone()).unwrap();
    assert_eq!(wake_lock(&hal), (0, false));
}
