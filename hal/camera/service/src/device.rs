//! `ICameraDevice`.

use std::ffi::CStr;
use std::io::Write;
use std::sync::Arc;

use binder::{BinderFeatures, Interface, StatusCode, Strong};

use crate::aidl::common::CameraResourceCost::CameraResourceCost;
use crate::aidl::device::{
    CameraMetadata::CameraMetadata,
    ICameraDevice::ICameraDevice,
    ICameraDeviceCallback::ICameraDeviceCallback,
    ICameraDeviceSession::{BnCameraDeviceSession, ICameraDeviceSession},
    ICameraInjectionSession::ICameraInjectionSession,
    RequestTemplate::RequestTemplate,
    StreamConfiguration::StreamConfiguration,
};
use crate::camera::Camera;
use crate::error::{Error, Result};
use crate::model::parcel::parcel;
use crate::model::Model;
use crate::session::Session;
use crate::torch::Torch;

pub struct Device(pub Arc<Camera>);

impl Device {
    fn model(&self) -> Result<&Model> {
        self.0.check_present().map(|()| &self.0.model)
    }

    fn torch(&self) -> Result<&Torch> {
        self.0.check_present()?;
        self.0.torch.as_ref().ok_or(Error::Unsupported("the camera has no flash"))
    }
}

impl Interface for Device {
    fn dump(&self, out: &mut dyn Write, _args: &[&CStr]) -> std::result::Result<(), StatusCode> {
        self.0.dump(out).map_err(|_| StatusCode::FAILED_TRANSACTION)
    }
}

impl ICameraDevice for Device {
    fn getCameraCharacteristics(&self) -> binder::Result<CameraMetadata> {
        Ok(parcel(&self.model()?.characteristics()))
    }

    fn getPhysicalCameraCharacteristics(&self, _id: &str) -> binder::Result<CameraMetadata> {
        self.0.check_present()?;
        Err(Error::IllegalArgument("there are no physical cameras".into()).into())
    }

    fn getResourceCost(&self) -> binder::Result<CameraResourceCost> {
        self.0.check_present()?;
        Ok(CameraResourceCost { resourceCost: self.0.cost, conflictingDevices: Vec::new() })
    }

    fn isStreamCombinationSupported(&self, streams: &StreamConfiguration) -> binder::Result<bool> {
        Ok(self.model()?.outputs(streams).is_ok())
    }

    fn isStreamCombinationWithSettingsSupported(
        &self,
        streams: &StreamConfiguration,
    ) -> binder::Result<bool> {
        Ok(self.model()?.check_with_parameters(streams).is_ok())
    }

    fn getSessionCharacteristics(
        &self,
        streams: &StreamConfiguration,
    ) -> binder::Result<CameraMetadata> {
        let model = self.model()?;
        model.check_with_parameters(streams)?;
        Ok(parcel(&model.session_characteristics()))
    }

    fn constructDefaultRequestSettings(
        &self,
        template: RequestTemplate,
    ) -> binder::Result<CameraMetadata> {
        Ok(parcel(&self.model()?.template(template)?))
    }

    fn open(
        &self,
        callback: &Strong<dyn ICameraDeviceCallback>,
    ) -> binder::Result<Strong<dyn ICameraDeviceSession>> {
        let session = Session::open(self.0.clone(), callback.clone())?;
        Ok(BnCameraDeviceSession::new_binder(session, BinderFeatures::default()))
    }

    fn openInjectionSession(
        &self,
        _callback: &Strong<dyn ICameraDeviceCallback>,
    ) -> binder::Result<Strong<dyn ICameraInjectionSession>> {
        self.0.check_present()?;
        Err(Error::Unsupported("injection sessions are not supported").into())
    }

    fn setTorchMode(&self, on: bool) -> binder::Result<()> {
        Ok(self.torch()?.switch(on)?)
    }

    fn turnOnTorchWithStrengthLevel(&self, level: i32) -> binder::Result<()> {
        Ok(self.torch()?.turn_on_at(level)?)
    }

    fn getTorchStrengthLevel(&self) -> binder::Result<i32> {
        Ok(self.torch()?.level()?.try_into().unwrap_or(i32::MAX))
    }
}
