//! The byte channel to the trusted side: a character device, a socket or Trusty IPC.

mod endpoint;
mod port;
mod server;

pub use endpoint::{provisioning_socket, Endpoint};
pub use server::{listen, serve};

use ferrohal_keys_wire::message::{self, Echo, Request};
use ferrohal_keys_wire::{Bytes, ErrorCode};
use port::{framed, Port};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::time::{Duration, Instant};

/// A 4096-bit RSA key can take a slow secure processor this long.
const REPLY_PATIENCE: Duration = Duration::from_secs(120);
/// Long enough for the server to have given up on half a request from a HAL that was killed.
const ECHO_PATIENCE: Duration = server::REQUEST_PATIENCE.saturating_add(Duration::from_secs(2));
/// A line that says this much before the echo is not to a trusted side.
const MAX_STALE: usize = 8 * message::MAX_MESSAGE;

/// Why a call has no result.
#[derive(Debug, thiserror::Error)]
pub enum CallError {
    /// The trusted side said no.
    #[error("{0:?}")]
    Refused(ErrorCode),
    /// The request may or may not have been carried out.
    #[error("the channel to the trusted side failed: {0}")]
    Lost(#[from] io::Error),
}

/// Something that answers requests, one at a time.
pub trait Link: Send {
    /// Sends a request and returns its reply. After an error the link is of no further use.
    fn exchange(&mut self, request: &[u8]) -> io::Result<Bytes>;

    /// Whether the other end is known to have gone.
    fn is_broken(&self) -> bool;
}

impl dyn Link {
    /// Makes one call.
    pub fn call<R: Request>(&mut self, request: &R) -> Result<R::Reply, CallError> {
        self.call_encoded::<R>(&request.to_message())
    }

    /// Makes a call whose request is already encoded.
    pub fn call_encoded<R: Request>(&mut self, request: &[u8]) -> Result<R::Reply, CallError> {
        let reply = R::read_reply(&self.exchange(request)?);
        reply.map_err(|_| invalid("the reply is not to this request"))?.map_err(CallError::Refused)
    }
}

fn invalid(cause: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}

/// Connects, and keeps trying for `patience`.
pub fn connect(endpoint: &Endpoint, patience: Duration) -> io::Result<Box<dyn Link>> {
    let start = Instant::now();
    loop {
        match open(endpoint) {
            Err(_) if start.elapsed() < patience => std::thread::sleep(Duration::from_millis(50)),
            link => return link.map_err(|e| io::Error::new(e.kind(), format!("{endpoint}: {e}"))),
        }
    }
}

fn open(endpoint: &Endpoint) -> io::Result<Box<dyn Link>> {
    let port = Port::new(endpoint.open()?)?;
    Ok(match endpoint {
        Endpoint::Trusty { .. } => Box::new(Packets(port)),
        Endpoint::Device(_) => Box::new(Stream::resynchronized(port)?),
        Endpoint::Vsock { .. } | Endpoint::Unix(_) => Box::new(Stream(port)),
    })
}

/// Each message follows its length.
struct Stream(Port);

impl Stream {
    /// A serial line has no connections, so it may still hold a reply meant for a HAL that died.
    /// Skips to the end of the answer to an echo, which the reference application refuses.
    fn resynchronized(mut port: Port) -> io::Result<Self> {
        let random = || u128::from(RandomState::new().hash_one(std::process::id()));
        let nonce = (random() << 64 | random()).to_le_bytes();
        let answers =
            [message::success::<Echo>((nonce,)), message::failure(ErrorCode::ENCODING_ERROR)];
        let answers = answers.map(|answer| framed(&answer));
        let deadline = Instant::now() + ECHO_PATIENCE;
        port.write_all(&framed(&Echo { nonce }.to_message()), deadline)?;
        let (mut seen, mut piece) = (Bytes::default(), Bytes::zeroed(4096));
        let mut skipped = 0;
        while !answers.iter().any(|answer| seen.ends_with(answer)) {
            seen = seen[seen.len().saturating_sub(answers[0].len())..].into();
            let len = port.read(&mut piece, deadline)?;
            seen.extend(&piece[..len]);
            skipped += len;
            if skipped > MAX_STALE {
                return Err(invalid("it sends without end, and does not answer"));
            }
        }
        Ok(Self(port))
    }
}

impl Link for Stream {
    fn exchange(&mut self, request: &[u8]) -> io::Result<Bytes> {
        let deadline = Instant::now() + REPLY_PATIENCE;
        self.0.write_all(&framed(request), deadline)?;
        // No reply is there yet, so waiting first saves a read.
        self.0.wait_for_input(Some(deadline))?;
        self.0.read_frame(deadline)
    }

    fn is_broken(&self) -> bool {
        self.0.has_input()
    }
}

/// Trusty keeps messages apart. A long reply comes in pieces, each led by 1 if more follow.
struct Packets(Port);

impl Link for Packets {
    fn exchange(&mut self, request: &[u8]) -> io::Result<Bytes> {
        let deadline = Instant::now() + REPLY_PATIENCE;
        self.0.write_all(request, deadline)?;
        let (mut reply, mut packet) = (Bytes::default(), Bytes::zeroed(64 * 1024));
        loop {
            let len = self.0.read(&mut packet, deadline)?;
            let (more, piece) = match &packet[..len] {
                [0, piece @ ..] => (false, piece),
                // Each piece must bring the end nearer.
                [1, piece @ ..] if !piece.is_empty() => (true, piece),
                _ => return Err(invalid("not a piece of a reply")),
            };
            reply.extend(piece);
            if reply.len() > message::MAX_MESSAGE {
                return Err(invalid("the reply is too long"));
            }
            if !more {
                return Ok(reply);
            }
        }
    }

    fn is_broken(&self) -> bool {
        self.0.has_input()
    }
}

#[cfg(test)]
mod tests;
