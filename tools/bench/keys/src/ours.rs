//! The trusted side, with a stopwatch around it.

use anyhow::{anyhow, Result};
use ferrohal_keys_linux as linux;
use ferrohal_keys_trusted::Trusted;
use ferrohal_keys_wire::message::{Begin, Finish, ImportKey, Request, Update, OPERATION_OVERHEAD};
use ferrohal_keys_wire::{
    Algorithm, BlockMode, Bytes, KeyFormat, Padding, Params, Purpose, Tag, Value,
};
use std::hint::black_box;
use std::path::Path;
use std::time::{Duration, Instant};

/// As the virtual board's channel cuts input.
const PIECE: usize = 32_000 - OPERATION_OVERHEAD;

/// What both an AES-GCM key and its operations need.
pub fn gcm() -> Params {
    (Params::default().with(Tag::BLOCK_MODE, BlockMode::Gcm).with(Tag::PADDING, Padding::None))
        .with(Tag::MAC_LENGTH, 128)
        .with(Tag::MIN_MAC_LENGTH, 128)
}

pub struct Ours {
    trusted: Trusted,
    /// The time that the trusted side has taken.
    pub busy: Duration,
}

impl Ours {
    pub fn start(store: &Path) -> Result<Self> {
        let property = |name: &str| name.ends_with("patch").then(|| "2024-09-05".into());
        let trusted = linux::device(store, true, "bench")
            .and_then(|device| linux::start(device, &property))
            .map_err(|error| anyhow!("{error}"))?;
        let mut ours = Self { trusted, busy: Duration::ZERO };
        ours.call(linux::properties::versions(&property).0)?;
        Ok(ours)
    }

    pub fn call<R: Request>(&mut self, request: R) -> Result<R::Reply> {
        let message = request.to_message();
        drop(request);
        let start = Instant::now();
        let reply = self.trusted.process(&message);
        drop(message);
        self.busy += start.elapsed();
        let result = R::read_reply(&reply);
        let start = Instant::now();
        drop(reply);
        self.busy += start.elapsed();
        result.map_err(|e| anyhow!("{e:?}"))?.map_err(|e| anyhow!("{e:?}"))
    }

    /// The trusted side's mean time for an operation.
    pub fn microseconds(&mut self, repeats: u32, begin: &Begin, input: &[u8]) -> Result<f64> {
        self.busy = Duration::ZERO;
        (0..repeats).try_for_each(|_| self.run(begin, input))?;
        Ok(self.busy.as_secs_f64() * 1e6 / f64::from(repeats))
    }

    /// Imports a key that allows `args`, and returns the request that begins to use it.
    pub fn prepare(
        &mut self,
        algorithm: Algorithm,
        purpose: Purpose,
        args: Params,
        material: &[u8],
    ) -> Result<Begin> {
        let params = (args.clone().with(Tag::ALGORITHM, algorithm).with(Tag::PURPOSE, purpose))
            .with(Tag::CERTIFICATE_NOT_BEFORE, Value::Date(0))
            .with(Tag::CERTIFICATE_NOT_AFTER, Value::Date(0));
        let format = if algorithm == Algorithm::Aes { KeyFormat::Raw } else { KeyFormat::Pkcs8 };
        let (key,) =
            self.call(ImportKey { params, format, data: material.into(), attest_key: None })?;
        Ok(Begin { purpose, blob: key.blob, params: args, auth_token: None })
    }

    fn run(&mut self, begin: &Begin, input: &[u8]) -> Result<()> {
        let handle = self.call(begin.clone())?.0.handle;
        self.finish(handle, input)
    }

    /// Gives an operation all of its input.
    pub fn finish(&mut self, handle: i64, input: &[u8]) -> Result<()> {
        let mut pieces = input.chunks(PIECE).map(Bytes::from);
        let input = pieces.next_back();
        for input in pieces {
            black_box(self.call(Update {
                handle,
                input,
                auth_token: None,
                timestamp_token: None,
            })?);
        }
        let (signature, auth_token, timestamp_token, confirmation_token) = Default::default();
        black_box(self.call(Finish {
            handle,
            input,
            signature,
            auth_token,
            timestamp_token,
            confirmation_token,
        })?);
        Ok(())
    }
}
