//! `ISensors`.

use crate::aidl::AdditionalInfo::AdditionalInfoPayload::AdditionalInfoPayload;
use crate::aidl::AdditionalInfo::AdditionalInfoType::AdditionalInfoType;
use crate::aidl::Event::Event as AidlEvent;
use crate::aidl::Event::EventPayload::EventPayload;
use crate::aidl::ISensors::OperationMode::OperationMode;
use crate::aidl::ISensors::RateLevel::RateLevel;
use crate::aidl::ISensors::SharedMemInfo::SharedMemInfo;
use crate::aidl::ISensors::{BnSensors, ISensors, ERROR_BAD_VALUE};
use crate::aidl::ISensorsCallback::ISensorsCallback;
use crate::aidl::SensorInfo::SensorInfo;
use crate::aidl::SensorType::SensorType;
use crate::chores::Chores;
use crate::client::Client;
use crate::direct::Channel;
use crate::event::{Event, Payload};
use crate::hardware::{uevents, Hardware};
use crate::router::{run_courier, Router};
use binder::{BinderFeatures, Interface, Result, StatusCode, Strong};
use ferrohal_board::sensors::Sensors;
use ferrohal_fmq::{Descriptor, Queue};
use ferrohal_platform::status::{illegal_argument, service_error, unsupported};
use ferrohal_platform::{lock, DeathWatch};
use std::ffi::CStr;
use std::io::Write;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread;
use std::time::Duration;

/// What the service is to run on.
pub struct Settings {
    /// The profile's `[sensors]` section.
    pub profile: Sensors,
    /// Whether the board is a car.
    pub automotive: bool,
    /// The folder that holds `sys`, `dev`, `proc` and `data`.
    pub root: PathBuf,
    /// How long to wait for the profile's devices.
    pub patience: Duration,
}

/// The HAL.
pub struct Service {
    pub(crate) router: Arc<Mutex<Router>>,
    #[cfg(test)]
    pub(crate) chores: Arc<Chores>,
}

impl Service {
    /// Finds the sensors and starts the threads, which last as long as the process.
    pub fn start(settings: Settings) -> anyhow::Result<Self> {
        let chores = Arc::new(Chores::default());
        if let Err(error) = uevents::watch(chores.clone()) {
            log::error!("devices that come or go will not be noticed: {error}");
        }
        let mut hardware = Hardware::new(settings, chores.clone());
        let (router, shared) = (hardware.router.clone(), hardware.router.clone());
        thread::Builder::new().name("courier".into()).spawn(move || run_courier(&shared))?;
        let service = Self {
            router,
            #[cfg(test)]
            chores: chores.clone(),
        };
        thread::Builder::new().name("chores".into()).spawn(move || loop {
            let pending = chores.next();
            if pending.rescan {
                hardware.rescan();
            }
            if pending.save {
                hardware.save();
            }
        })?;
        Ok(service)
    }

    /// The binder object.
    pub fn into_interface(self) -> Strong<dyn ISensors> {
        BnSensors::new_binder(self, BinderFeatures::default())
    }

    fn router(&self) -> MutexGuard<'_, Router> {
        lock(&self.router)
    }

    /// Takes in what Android knows of the surroundings. Only the declination is of use.
    fn learn(&self, payload: &EventPayload) {
        let EventPayload::Additional(info) = payload else { return };
        let radians = match &info.payload {
            // The framework sends every frame under this tag, with the bits of its floats.
            AdditionalInfoPayload::DataInt32(field) => f32::from_bits(field.values[1] as u32),
            AdditionalInfoPayload::DataFloat(field) => field.values[1],
        };
        let is_field = info.r#type == AdditionalInfoType::AINFO_LOCAL_GEOMAGNETIC_FIELD;
        if is_field && (-180.0..=180.0).contains(&radians.to_degrees()) {
            self.router().set_declination(radians.to_degrees());
        }
    }
}

impl Interface for Service {
    fn dump(&self, writer: &mut dyn Write, _: &[&CStr]) -> std::result::Result<(), StatusCode> {
        // A reader that stalls must not hold the lock.
        let state = self.router().to_string();
        writer.write_all(state.as_bytes()).map_err(|_| StatusCode::FAILED_TRANSACTION)
    }
}

impl ISensors for Service {
    fn getSensorsList(&self) -> Result<Vec<SensorInfo>> {
        Ok(self.router().list())
    }

    fn initialize(
        &self,
        events: &Descriptor<AidlEvent>,
        handled: &Descriptor<i32>,
        callback: &Strong<dyn ISensorsCallback>,
    ) -> Result<()> {
        let events = Queue::open(events).map_err(illegal_argument)?;
        let handled = Queue::open(handled).map_err(illegal_argument)?;
        let mut router = self.router();
        let (session, shared) = (router.next_session(), self.router.clone());
        // Burying drops this very watch, which must not happen inside its own call.
        let on_death = move || {
            let shared = shared.clone();
            let _ = thread::Builder::new().spawn(move || lock(&shared).bury(session));
        };
        let death = DeathWatch::new(callback.as_binder(), on_death)?;
        let client =
            Client::new(events, handled, callback.clone(), death, router.wakefulness.clone());
        router.replace_client(Some(client.map_err(illegal_argument)?));
        Ok(())
    }

    fn activate(&self, handle: i32, enabled: bool) -> Result<()> {
        self.router().activate(handle, enabled)
    }

    fn batch(&self, handle: i32, period_ns: i64, latency_ns: i64) -> Result<()> {
        self.router().batch(handle, period_ns, latency_ns)
    }

    fn flush(&self, handle: i32) -> Result<()> {
        self.router().flush(handle)
    }

    fn setOperationMode(&self, mode: OperationMode) -> Result<()> {
        let mut router = self.router();
        match mode {
            OperationMode::NORMAL => router.set_injecting(false),
            OperationMode::DATA_INJECTION if router.takes_injection() => router.set_injecting(true),
            _ => return Err(unsupported(format!("there is no operation mode {}", mode.0))),
        }
        Ok(())
    }

    fn injectSensorData(&self, event: &AidlEvent) -> Result<()> {
        if event.sensorType == SensorType::ADDITIONAL_INFO {
            self.learn(&event.payload);
            return Ok(());
        }
        let mut router = self.router();
        let Some(payload) = Payload::injected(&event.payload).filter(|_| router.is_injecting())
        else {
            let cause = "only sensor values can be injected, and only in the data injection mode";
            return Err(service_error(ERROR_BAD_VALUE, cause));
        };
        router.inject(Event::new(event.timestamp, event.sensorHandle, event.sensorType, payload))
    }

    fn registerDirectChannel(&self, memory: &SharedMemInfo) -> Result<i32> {
        self.router().require_room_for_channel()?;
        let channel = Channel::open(memory)?;
        self.router().add_channel(channel)
    }

    fn unregisterDirectChannel(&self, channel: i32) -> Result<()> {
        let mut router = self.router();
        router.require_direct_reports()?;
        router.remove_channel(channel);
        Ok(())
    }

    fn configDirectReport(&self, handle: i32, channel: i32, level: RateLevel) -> Result<i32> {
        let mut router = self.router();
        router.require_direct_reports()?;
        router.report_directly(handle, channel, level)
    }
}
