//! Hears of devices that come and go.

use crate::chores::Chores;
use anyhow::Result;
use nix::errno::Errno;
use nix::sys::socket::{
    self, AddressFamily, MsgFlags, NetlinkAddr, SockFlag, SockProtocol, SockType,
};
use std::os::fd::AsRawFd;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

/// ueventd hears of a device when we do, and needs a moment to hand it over.
const SETTLING_TIME: Duration = Duration::from_millis(300);

/// Asks for a rescan whenever the kernel announces a change among IIO or input devices.
pub fn watch(chores: Arc<Chores>) -> Result<()> {
    const KERNEL_GROUP: u32 = 1;
    let (flags, protocol) = (SockFlag::SOCK_CLOEXEC, SockProtocol::NetlinkKObjectUEvent);
    let uevents = socket::socket(AddressFamily::Netlink, SockType::Datagram, flags, protocol)?;
    socket::bind(uevents.as_raw_fd(), &NetlinkAddr::new(0, KERNEL_GROUP))?;
    let listen = move || {
        let mut message = [0; 4096];
        let mut receive = |flags| {
            let received = socket::recv(uevents.as_raw_fd(), &mut message, flags);
            is_ours(received.map(|length| &message[..length]))
        };
        loop {
            match receive(MsgFlags::empty()) {
                Ok(false) | Err(Errno::EINTR) => {}
                Ok(true) => {
                    thread::sleep(SETTLING_TIME);
                    chores.ask_for_rescan();
                    // Later news needs its own settling time, but only once for all of it.
                    let later = std::iter::from_fn(|| receive(MsgFlags::MSG_DONTWAIT).ok());
                    if later.take(4096).filter(|ours| *ours).count() > 0 {
                        thread::sleep(SETTLING_TIME);
                        chores.ask_for_rescan();
                    }
                }
                Err(error) => return log::error!("no more news of devices: {error}"),
            }
        }
    };
    thread::Builder::new().name("uevents".into()).spawn(listen)?;
    Ok(())
}

/// Whether a message is about our devices. An overflow may have cost us one that was.
fn is_ours(received: nix::Result<&[u8]>) -> nix::Result<bool> {
    let is_subsystem = |field: &[u8]| field == b"SUBSYSTEM=iio" || field == b"SUBSYSTEM=input";
    match received {
        Err(Errno::ENOBUFS) => Ok(true),
        message => Ok(message?.split(|byte| *byte == 0).any(is_subsystem)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_overflow_counts_as_news() {
        assert_eq!(is_ours(Ok(b"add@/devices/a\0SUBSYSTEM=iio\0")), Ok(true));
        assert_eq!(is_ours(Ok(b"add@/devices/iio\0SUBSYSTEM=block\0")), Ok(false));
        assert_eq!(is_ours(Err(Errno::ENOBUFS)), Ok(true));
        assert_eq!(is_ours(Err(Errno::EAGAIN)), Err(Errno::EAGAIN));
    }
}
