use super::*;
use ferrohal_keys_wire::cbor::Cbor;
use ferrohal_keys_wire::message::{failure, split_request, success, Abort};
use nix::sys::socket::{socketpair, AddressFamily, SockFlag, SockType};
use std::io::{Read, Write};
use std::os::unix::net::UnixStream;
use std::thread;

const PATIENCE: Duration = Duration::from_secs(30);

fn echo(request: &[u8]) -> Bytes {
    match split_request(request).unwrap() {
        (Echo::CODE, fields) => success::<Echo>((Echo::decode(fields).unwrap().nonce,)),
        _ => success::<Abort>(()),
    }
}

fn reference(request: &[u8]) -> Bytes {
    match split_request(request).unwrap() {
        (Echo::CODE, _) => failure(ErrorCode::ENCODING_ERROR),
        _ => success::<Abort>(()),
    }
}

#[test]
fn a_terminal_that_holds_half_a_stale_reply_is_resynchronized() {
    for answer in [echo, reference] {
        let terminal = nix::pty::openpty(None, None).unwrap();
        let path = nix::unistd::ttyname(&terminal.slave).unwrap();
        let mut far = Port::new(terminal.master).unwrap();
        let server = thread::spawn(move || {
            let deadline = Instant::now() + PATIENCE;
            for stale in [&[b'\n'; 9000][..], &[]] {
                let request = far.read_frame(deadline).unwrap();
                far.write_all(&[stale, &framed(&answer(&request))].concat(), deadline).unwrap();
            }
            far
        });
        let mut link = connect(&Endpoint::Device(path), Duration::ZERO).unwrap();
        link.call(&Abort { handle: 0x0d0a_0311 }).unwrap();
        let far = server.join().unwrap();
        assert!(!link.is_broken());
        drop(far);
        assert!(link.is_broken());
    }
}

#[test]
fn the_server_outlives_clients_that_send_half_a_request_or_too_much() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("socket");
    drop(listen(&path).unwrap());
    let listener = listen(&path).unwrap();
    thread::spawn(move || serve(&listener, echo));
    UnixStream::connect(&path).unwrap().write_all(&[0, 0, 0, 9, 0x82]).unwrap();
    let mut greedy = UnixStream::connect(&path).unwrap();
    greedy.write_all(&[0xff; 4]).unwrap();
    assert_eq!(greedy.read(&mut [0]).unwrap(), 0);
    let mut link = connect(&Endpoint::Unix(path), PATIENCE).unwrap();
    assert_eq!(link.call(&Echo { nonce: [7; 16] }).unwrap(), ([7; 16],));
}

#[test]
fn a_reply_in_trusty_pieces_is_put_together() {
    let (near, far) =
        socketpair(AddressFamily::Unix, SockType::SeqPacket, None, SockFlag::empty()).unwrap();
    let mut far = std::fs::File::from(far);
    for piece in [&b"\x01first "[..], b"\x01second ", b"\x00third", b"\x02?", b"\x01"] {
        far.write_all(piece).unwrap();
    }
    let mut link = Packets(Port::new(near).unwrap());
    assert_eq!(*link.exchange(b"unframed").unwrap(), *b"first second third");
    let mut request = [0; 64];
    assert_eq!(far.read(&mut request).unwrap(), b"unframed".len());
    for _bad_piece in 0..2 {
        assert_eq!(link.exchange(b"again").unwrap_err().kind(), io::ErrorKind::InvalidData);
    }
}

#[test]
fn a_missing_device_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let error =
        connect(&Endpoint::Device(folder.path().join("absent")), Duration::ZERO).err().unwrap();
    assert!(error.to_string().contains("absent: No such file"), "{error}");
}

#[test]
fn a_line_that_never_stops_sending_is_given_up() {
    let (near, mut far) = UnixStream::pair().unwrap();
    let noise = thread::spawn(move || while far.write_all(&[0; 4096]).is_ok() {});
    let error = Stream::resynchronized(Port::new(near.into()).unwrap()).err().unwrap();
    assert!(error.to_string().contains("without end"), "{error}");
    noise.join().unwrap();
}
