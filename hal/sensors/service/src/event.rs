//! Events as C++ lays them out, which is what the queue and the direct channels carry.

use crate::aidl::AdditionalInfo::AdditionalInfoType::AdditionalInfoType;
use crate::aidl::Event::EventPayload::EventPayload;
use crate::aidl::Event::EventPayload::MetaData::MetaDataEventType::MetaDataEventType;
use crate::aidl::SensorStatus::SensorStatus;
use crate::aidl::SensorType::SensorType;
use ferrohal_motion::{Accuracy, Axes, Value};
use zerocopy::{AsBytes, FromBytes, FromZeroes};

/// An element of the event queue.
#[derive(AsBytes, Clone, Copy, Debug, FromBytes, FromZeroes)]
#[repr(C)]
pub struct Event {
    pub time_ns: i64,
    pub handle: i32,
    pub sensor_type: i32,
    pub payload: Payload,
}

const _: () = assert!(std::mem::size_of::<Event>() == 96);

/// The union `EventPayload`: a one-byte tag, and the member at the union's alignment.
#[derive(AsBytes, Clone, Copy, Debug, FromBytes, FromZeroes, PartialEq)]
#[repr(C)]
pub struct Payload {
    tag: u8,
    padding: [u8; 7],
    pub words: [u32; 18],
}

/// The positions of the union's members.
#[derive(Clone, Copy)]
enum Tag {
    Vec3 = 0,
    Vec4 = 1,
    Uncal = 2,
    Meta = 3,
    Scalar = 4,
    StepCount = 5,
    Dynamic = 8,
    Additional = 9,
    Data = 10,
    LimitedAxes = 12,
    LimitedAxesUncal = 13,
    Heading = 14,
}

impl Event {
    pub fn new(time_ns: i64, handle: i32, sensor_type: SensorType, payload: Payload) -> Self {
        Self { time_ns, handle, sensor_type: sensor_type.0, payload }
    }

    pub fn flush_complete(handle: i32) -> Self {
        let what = MetaDataEventType::META_DATA_FLUSH_COMPLETE.0 as u32;
        Self::new(0, handle, SensorType::META_DATA, Payload::new(Tag::Meta, [what]))
    }

    pub fn is_flush_complete(&self) -> bool {
        self.sensor_type == SensorType::META_DATA.0
    }
}

impl Payload {
    fn new(tag: Tag, words: impl IntoIterator<Item = u32>) -> Self {
        let mut payload = Self { tag: tag as u8, ..Self::new_zeroed() };
        payload.words.iter_mut().zip(words).for_each(|(slot, word)| *slot = word);
        payload
    }

    fn floats(tag: Tag, parts: &[&[f32]]) -> Self {
        Self::new(tag, parts.iter().copied().flatten().map(|value| value.to_bits()))
    }

    fn vec3([x, y, z]: [f32; 3], status: SensorStatus) -> Self {
        Self::new(Tag::Vec3, [x.to_bits(), y.to_bits(), z.to_bits(), byte(status.0 as u8)])
    }

    pub fn scalar(value: f32) -> Self {
        Self::floats(Tag::Scalar, &[&[value]])
    }

    pub fn steps(count: u64) -> Self {
        let words: [u32; 2] = zerocopy::transmute!(count);
        Self::new(Tag::StepCount, words)
    }

    /// News of a dynamic sensor. Its UUID stays zero: IIO cannot tell one unit from another.
    pub fn dynamic(connected: bool, handle: i32) -> Self {
        Self::new(Tag::Dynamic, [byte(connected.into()), handle as u32])
    }

    /// A frame of additional information.
    pub fn additional(kind: AdditionalInfoType, values: &[f32]) -> Self {
        const SERIAL: u32 = 0;
        let data_float = byte(1);
        let values = values.iter().map(|value| value.to_bits());
        Self::new(Tag::Additional, [kind.0 as u32, SERIAL, data_float].into_iter().chain(values))
    }

    /// A motion sensor's value. `limited` has the supported axes of a limited-axes type.
    #[inline]
    pub fn motion(value: Value, limited: Option<Axes>) -> Self {
        let supported = limited.map(|axes| axes.0.map(|has| f32::from(u8::from(has))));
        match (value, supported) {
            (Value::Vector { xyz, .. }, Some(has)) => Self::floats(Tag::LimitedAxes, &[&xyz, &has]),
            (Value::Vector { xyz, accuracy }, None) => Self::vec3(xyz, status(accuracy)),
            (Value::Uncalibrated { xyz, bias }, Some(has)) => {
                Self::floats(Tag::LimitedAxesUncal, &[&xyz, &bias, &has])
            }
            (Value::Uncalibrated { xyz, bias }, None) => Self::floats(Tag::Uncal, &[&xyz, &bias]),
            (Value::Rotation { xyzw, heading_accuracy }, _) => match heading_accuracy {
                Some(accuracy) => Self::floats(Tag::Data, &[&xyzw, &[accuracy]]),
                None => Self::floats(Tag::Vec4, &[&xyzw]),
            },
            (Value::Heading { degrees, accuracy_degrees }, _) => {
                Self::floats(Tag::Heading, &[&[degrees, accuracy_degrees]])
            }
            (Value::Steps(count), _) => Self::steps(count),
            (Value::QuarterTurns(turns), _) => Self::scalar(turns.into()),
            (Value::Detected, _) => Self::scalar(1.0),
        }
    }

    /// An injected payload, if it is of a kind that one of our sensors has.
    pub fn injected(payload: &EventPayload) -> Option<Self> {
        Some(match payload {
            EventPayload::Vec3(v) => Self::vec3([v.x, v.y, v.z], v.status),
            EventPayload::Vec4(v) => Self::floats(Tag::Vec4, &[&[v.x, v.y, v.z, v.w]]),
            EventPayload::Uncal(v) => {
                Self::floats(Tag::Uncal, &[&[v.x, v.y, v.z, v.xBias, v.yBias, v.zBias]])
            }
            EventPayload::Scalar(value) => Self::scalar(*value),
            EventPayload::StepCount(count) => Self::steps(*count as u64),
            EventPayload::Data(data) => Self::floats(Tag::Data, &[&data.values]),
            EventPayload::LimitedAxesImu(v) => Self::floats(
                Tag::LimitedAxes,
                &[&[v.x, v.y, v.z, v.xSupported, v.ySupported, v.zSupported]],
            ),
            EventPayload::LimitedAxesImuUncal(v) => Self::floats(
                Tag::LimitedAxesUncal,
                &[
                    &[v.x, v.y, v.z, v.xBias, v.yBias, v.zBias],
                    &[v.xSupported, v.ySupported, v.zSupported],
                ],
            ),
            EventPayload::Heading(v) => Self::floats(Tag::Heading, &[&[v.heading, v.accuracy]]),
            _ => return None,
        })
    }

    /// Its first three floats.
    pub fn xyz(&self) -> [f32; 3] {
        [0, 1, 2].map(|index| f32::from_bits(self.words[index]))
    }
}

/// A one-byte field and its padding.
fn byte(value: u8) -> u32 {
    u32::from_ne_bytes([value, 0, 0, 0])
}

fn status(accuracy: Accuracy) -> SensorStatus {
    match accuracy {
        Accuracy::Unreliable => SensorStatus::UNRELIABLE,
        Accuracy::Low => SensorStatus::ACCURACY_LOW,
        Accuracy::Medium => SensorStatus::ACCURACY_MEDIUM,
        Accuracy::High => SensorStatus::ACCURACY_HIGH,
    }
}
