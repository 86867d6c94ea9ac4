//! A device whose storage, clock and power a test controls.

pub use ferrohal_keys_wire::message::*;
pub use ferrohal_keys_wire::*;

use ferrohal_keys_crypto::OpenSsl;
use ferrohal_keys_trusted::{self as trusted, Clock, Device, RootKey, RootUse, Storage, Trusted};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};

pub type Reply<T> = Result<T, ErrorCode>;

pub struct World {
    pub records: BTreeMap<String, Bytes>,
    /// How many more halves of a write happen: taking effect is one, and returning the other.
    pub power: usize,
    /// How many records fit. A write needs room for its draft beside the record that it replaces.
    pub room: usize,
    /// The record that cannot be read.
    pub unreadable: Option<&'static str>,
    pub boot: u8,
    pub now_ms: i64,
    pub utc_ms: Option<i64>,
    pub isolated: bool,
    pub serial: u8,
    pub root_of_trust: SetBootInfo,
    pub versions: SetHalInfo,
}

#[derive(Clone)]
pub struct Shared(Arc<Mutex<World>>);

impl Shared {
    pub fn new() -> Self {
        Self(Arc::new(Mutex::new(World {
            records: BTreeMap::new(),
            power: usize::MAX,
            room: usize::MAX,
            unreadable: None,
            boot: 0,
            now_ms: 1000,
            utc_ms: Some(1_700_000_000_000),
            isolated: true,
            serial: 1,
            root_of_trust: SetBootInfo {
                boot_key: [7; 32][..].into(),
                locked: true,
                state: BootState::Verified,
                boot_hash: [8; 32][..].into(),
                boot_patch_level: 20240901,
            },
            versions: SetHalInfo {
                os_version: 150000,
                os_patch_level: 202409,
                vendor_patch_level: 20240905,
            },
        })))
    }

    pub fn get(&self) -> MutexGuard<'_, World> {
        self.0.lock().unwrap()
    }

    pub fn start(&self) -> trusted::Result<Trusted> {
        let isolated = self.get().isolated;
        Trusted::start(Device {
            security_level: if isolated {
                SecurityLevel::TrustedEnvironment
            } else {
                SecurityLevel::Software
            },
            fused: true,
            crypto: Box::new(OpenSsl),
            random: Box::new(OpenSsl),
            clock: Box::new(self.clone()),
            root_key: Box::new(self.clone()),
            storage: Box::new(self.clone()),
        })
    }

    fn change(&self, change: impl FnOnce(&mut BTreeMap<String, Bytes>)) -> trusted::Result<()> {
        let mut world = self.get();
        let power = world.power;
        world.power = power.saturating_sub(2);
        if power >= 1 {
            change(&mut world.records);
        }
        available(power >= 2, "no power")
    }
}

fn available(condition: bool, otherwise: &str) -> trusted::Result<()> {
    condition
        .then_some(())
        .ok_or_else(|| trusted::Error::new(ErrorCode::STORE_UNAVAILABLE, otherwise))
}

impl Storage for Shared {
    fn read(&self, name: &str) -> trusted::Result<Option<Bytes>> {
        let world = self.get();
        available(world.unreadable != Some(name), "a read error")?;
        Ok(world.records.get(name).cloned())
    }

    fn write(&self, name: &str, data: &[u8]) -> trusted::Result<()> {
        let stored = self.get().records.len();
        available(stored < self.get().room, "no room")?;
        self.change(|records| drop(records.insert(name.into(), data.into())))
    }

    fn remove(&self, name: &str) -> trusted::Result<()> {
        self.change(|records| drop(records.remove(name)))
    }

    fn list(&self) -> trusted::Result<Vec<String>> {
        Ok(self.get().records.keys().cloned().collect())
    }

    fn resists_rollback(&self) -> bool {
        self.get().isolated
    }
}

impl Clock for Shared {
    fn monotonic_ms(&self) -> i64 {
        self.get().now_ms
    }

    fn boot_id(&self) -> Bytes {
        [self.get().boot][..].into()
    }

    fn utc_ms(&self) -> Option<i64> {
        self.get().utc_ms
    }
}

/// No secret at all: the hash of the serial number and the label.
impl RootKey for Shared {
    fn derive(&self, usage: RootUse) -> trusted::Result<Bytes> {
        Ok(openssl::sha::sha256(&[&[self.get().serial], usage.label().as_bytes()].concat())[..]
            .into())
    }
}

pub struct Rig {
    pub shared: Shared,
    pub trusted: Trusted,
}

impl Rig {
    pub fn new() -> Self {
        Self::on(Shared::new())
    }

    /// Boots, as the bootloader and the HAL would have it.
    pub fn on(shared: Shared) -> Self {
        let mut rig = Self { trusted: shared.start().unwrap(), shared };
        let root_of_trust = rig.world().root_of_trust.clone();
        let versions = rig.world().versions.clone();
        rig.call(root_of_trust).unwrap();
        rig.call(versions).unwrap();
        rig
    }

    pub fn world(&self) -> MutexGuard<'_, World> {
        self.shared.get()
    }

    /// The trusted side alone starts again, and nobody tells it anything.
    pub fn restart(&mut self) {
        self.world().power = usize::MAX;
        self.trusted = self.shared.start().unwrap();
    }

    pub fn reboot(&mut self, change: impl FnOnce(&mut World)) {
        let mut world = self.world();
        (world.boot, world.now_ms, world.power) = (world.boot + 1, 1000, usize::MAX);
        change(&mut world);
        drop(world);
        *self = Self::on(self.shared.clone());
    }

    pub fn call<R: Request>(&mut self, request: R) -> Reply<R::Reply> {
        R::read_reply(&self.trusted.process(&request.to_message())).unwrap()
    }

    pub fn create(&mut self, params: Params) -> Reply<CreatedKey> {
        self.call(GenerateKey { params, attest_key: None }).map(|(key,)| key)
    }

    pub fn key(&mut self, params: Params) -> Bytes {
        self.create(params).unwrap().blob
    }

    pub fn import(&mut self, params: Params, format: KeyFormat, data: &[u8]) -> Reply<CreatedKey> {
        self.call(ImportKey { params, format, data: data.into(), attest_key: None })
            .map(|(key,)| key)
    }

    pub fn begin(&mut self, purpose: Purpose, blob: &[u8], params: Params) -> Reply<Begun> {
        self.call(Begin { purpose, blob: blob.into(), params, auth_token: None })
            .map(|(begun,)| begun)
    }

    pub fn update(&mut self, handle: i64, input: &[u8]) -> Reply<Bytes> {
        self.call(Update { handle, input: input.into(), auth_token: None, timestamp_token: None })
            .map(|(output,)| output)
    }

    pub fn finish(&mut self, handle: i64, input: &[u8]) -> Reply<Bytes> {
        self.call(finish(handle, input)).map(|(output,)| output)
    }

    pub fn run(
        &mut self,
        purpose: Purpose,
        blob: &[u8],
        params: Params,
        input: &[u8],
    ) -> Reply<Bytes> {
        let handle = self.begin(purpose, blob, params)?.handle;
        self.finish(handle, input)
    }

    /// Encrypts a fixed text with a key of [`aes_key`].
    pub fn encrypt(&mut self, blob: &[u8]) -> Reply<Bytes> {
        self.run(Purpose::Encrypt, blob, ecb(), b"old data")
    }

    pub fn upgrade(&mut self, blob: &[u8]) -> Reply<Bytes> {
        self.call(UpgradeKey { blob: blob.into(), params: Params::default() }).map(|(blob,)| blob)
    }

    pub fn enrol(&mut self, uid: i32, password: &str) -> Enrolment {
        let (current_handle, current_password) = Default::default();
        accepted(
            self.call(Enroll { uid, current_handle, current_password, password: password.into() })
                .unwrap()
                .0,
        )
    }

    pub fn verify(&mut self, uid: i32, handle: &[u8], password: &str) -> Reply<Attempt<AuthToken>> {
        self.call(Verify { uid, challenge: 0, handle: handle.into(), password: password.into() })
            .map(|(a,)| a)
    }
}

pub fn finish(handle: i64, input: &[u8]) -> Finish {
    let (signature, auth_token, timestamp_token, confirmation_token) = Default::default();
    Finish {
        handle,
        input: Some(input.into()),
        signature,
        auth_token,
        timestamp_token,
        confirmation_token,
    }
}

pub fn accepted<T>(attempt: Attempt<T>) -> T {
    match attempt {
        Attempt::Accepted(value) => value,
        Attempt::Refused(wait) => panic!("refused, with a wait of {wait} ms"),
    }
}

pub fn ecb() -> Params {
    Params::default().with(Tag::BLOCK_MODE, BlockMode::Ecb).with(Tag::PADDING, Padding::Pkcs7)
}

pub fn aes_key() -> Params {
    both_ways(ecb()).with(Tag::ALGORITHM, Algorithm::Aes).with(Tag::KEY_SIZE, 128)
}

pub fn resistant() -> Params {
    aes_key().with(Tag::ROLLBACK_RESISTANCE, Value::True)
}

pub fn both_ways(params: Params) -> Params {
    params.with(Tag::PURPOSE, Purpose::Encrypt).with(Tag::PURPOSE, Purpose::Decrypt)
}

pub fn sha256() -> Params {
    Params::default().with(Tag::DIGEST, Digest::Sha256)
}

pub fn asymmetric(params: Params, algorithm: Algorithm, purpose: Purpose) -> Params {
    params
        .with(Tag::ALGORITHM, algorithm)
        .with(Tag::PURPOSE, purpose)
        .with(Tag::CERTIFICATE_NOT_BEFORE, Value::Date(0))
        .with(Tag::CERTIFICATE_NOT_AFTER, Value::Date(i64::MAX))
}

pub fn ec_key() -> Params {
    asymmetric(sha256(), Algorithm::Ec, Purpose::Sign).with(Tag::EC_CURVE, Curve::P256)
}

pub fn attested(params: Params) -> Params {
    params.with(Tag::ATTESTATION_CHALLENGE, "ferrohal").with(Tag::ATTESTATION_APPLICATION_ID, "app")
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().fold(String::new(), |hex, byte| format!("{hex}{byte:02x}"))
}
