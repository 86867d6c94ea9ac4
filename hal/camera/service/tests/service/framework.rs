//! What the camera service does inside the provider's callbacks, with its locks held.

use std::sync::mpsc::{self, Sender};
use std::sync::Mutex;

use binder::{BinderFeatures, Interface, Strong};
use ferrohal_vts_camera::client::aidl::*;
use ferrohal_vts_camera::client::{Session, PATIENCE};

use crate::fake::*;

/// Like the framework's `ProviderInfo`, which has one lock for both callbacks.
struct Framework {
    provider: Strong<dyn ICameraProvider>,
    session: Mutex<Option<Session>>,
    done: Sender<&'static str>,
}

impl Interface for Framework {}

impl ICameraProviderCallback for Framework {
    fn cameraDeviceStatusChange(
        &self,
        name: &str,
        status: CameraDeviceStatus,
    ) -> binder::Result<()> {
        let mut session = self.session.lock().unwrap();
        self.provider.getConcurrentCameraIds()?;
        if status == CameraDeviceStatus::PRESENT {
            let device = self.provider.getCameraDeviceInterface(name)?;
            device.getResourceCost()?;
            device.getCameraCharacteristics()?;
            device.setTorchMode(false)?;
            let _ = self.done.send("added");
        } else {
            session.take().into_iter().for_each(|session| session.close().unwrap());
            let _ = self.done.send("removed");
        }
        Ok(())
    }

    fn torchModeStatusChange(&self, _: &str, _: TorchModeStatus) -> binder::Result<()> {
        let _locked = self.session.lock().unwrap();
        let _ = self.done.send("torch");
        Ok(())
    }

    fn physicalCameraDeviceStatusChange(
        &self,
        _: &str,
        _: &str,
        _: CameraDeviceStatus,
    ) -> binder::Result<()> {
        Ok(())
    }
}

#[test]
fn a_camera_with_a_flash_leaves_mid_stream_and_returns_without_hanging_the_framework() {
    let bench = Bench::builtin(Hardware { is_stalled: true, ..Hardware::module() });
    let (mut session, settings) = bench.session();
    session.submit(Some(&settings), &[0]).unwrap();
    bench.provider.wait_for("the torch's loan", |news| !news.torch.is_empty()).unwrap();

    let (provider, (done, steps)) = (bench.provider.interface.clone(), mpsc::channel());
    let framework = Framework { provider, session: Mutex::new(Some(session)), done };
    let callback = BnCameraProviderCallback::new_binder(framework, BinderFeatures::default());
    bench.provider.interface.setCallback(&callback).unwrap();
    for (is_plugged, expected) in [(false, &["removed"][..]), (true, &["added", "torch"])] {
        bench.plug(is_plugged);
        expected.iter().for_each(|&step| assert_eq!(steps.recv_timeout(PATIENCE), Ok(step)));
    }
}
