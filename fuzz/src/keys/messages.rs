//! Messages on the channel, each after its 16-bit length. The trusted side takes each as a request,
//! and the HAL as a reply.

use super::booted;
use super::rig::*;
use ferrohal_keys_der as der;
use ferrohal_keys_wire::cbor::Cbor;
use openssl::rsa::{self, Rsa};
use openssl::{ec::EcGroup, ec::EcKey, nid::Nid, pkey::PKey, symm};

const MOST_MESSAGES: usize = 8;
/// Larger keys take the fuzzer's whole time to make.
const LARGEST_RSA_KEY: u32 = 512;

pub fn run(mut input: &[u8]) -> bool {
    let (mut rig, mut all_succeeded) = (booted(), !input.is_empty());
    for _ in 0..MOST_MESSAGES {
        let Some((length, rest)) = input.split_first_chunk() else { break };
        let message;
        (message, input) = rest.split_at(rest.len().min(u16::from_le_bytes(*length).into()));
        read_as_each_reply(message);
        if !is_slow(message) {
            let reply = rig.trusted.process(message);
            assert!(reply.len() <= MAX_MESSAGE && reply[0] == 0x82, "that is no reply");
            all_succeeded &= reply[1] == 0;
        }
    }
    all_succeeded
}

fn read_as_each_reply(message: &[u8]) {
    macro_rules! read {
        ($($request:ident)*) => {$( let _ = $request::read_reply(message); )*};
    }
    read!(GetHardwareInfo GenerateKey Begin Finish GetKeyCharacteristics GetRkpHardwareInfo);
    read!(GenerateRkpKey GetSharedSecretParams GenerateTimestamp GetStatus Enroll Verify);
}

fn is_slow(message: &[u8]) -> bool {
    let Ok((GenerateKey::CODE, fields)) = split_request(message) else { return false };
    GenerateKey::decode(fields).is_ok_and(|GenerateKey { params, .. }| {
        params.only(Tag::ALGORITHM) == Some(Algorithm::Rsa)
            && params.int(Tag::KEY_SIZE).is_some_and(|bits| bits > LARGEST_RSA_KEY)
    })
}

/// Calls a device, and keeps the requests as a seed.
struct Recorder {
    rig: Rig,
    seed: Vec<u8>,
}

impl Recorder {
    fn call<R: Request>(&mut self, request: R) -> R::Reply {
        let message = request.to_message();
        self.seed.extend([&(message.len() as u16).to_le_bytes(), &message[..]].concat());
        self.rig.call(request).unwrap()
    }

    fn generate(&mut self, params: Params) -> CreatedKey {
        self.call(GenerateKey { params, attest_key: None }).0
    }

    fn import(&mut self, params: Params, pkcs8: &[u8]) -> CreatedKey {
        let (format, data) = (KeyFormat::Pkcs8, pkcs8.into());
        self.call(ImportKey { params, format, data, attest_key: None }).0
    }

    fn operate(&mut self, purpose: Purpose, blob: Bytes, params: Params) {
        let handle = self.call(Begin { purpose, blob, params, auth_token: None }).0.handle;
        self.call(Update { handle, input: "more".into(), auth_token: None, timestamp_token: None });
        self.call(finish(handle, b"the end"));
    }
}

pub fn seeds() -> Vec<Vec<u8>> {
    let stories: [fn(&mut Recorder); 8] =
        [cipher, mac, attestation, wrapping, passwords, remote_keys, shared_secret, factory];
    let record = |story: fn(&mut Recorder)| {
        let mut recorder = Recorder { rig: booted(), seed: Vec::new() };
        story(&mut recorder);
        recorder.seed
    };
    stories.map(record).into()
}

fn cipher(device: &mut Recorder) {
    let blob = device.generate(aes_key().with(Tag::ROLLBACK_RESISTANCE, Value::True)).blob;
    device.operate(Purpose::Encrypt, blob.clone(), ecb());
    device.call(UpgradeKey { blob: blob.clone(), params: Params::default() });
    device.call(DeleteKey { blob });
}

fn mac(device: &mut Recorder) {
    let params = sha256().with(Tag::ALGORITHM, Algorithm::Hmac).with(Tag::PURPOSE, Purpose::Sign);
    let blob = device.generate(params.with(Tag::KEY_SIZE, 256).with(Tag::MIN_MAC_LENGTH, 128)).blob;
    device.operate(Purpose::Sign, blob, sha256().with(Tag::MAC_LENGTH, 256));
}

fn p256() -> Vec<u8> {
    let key = EcKey::generate(&EcGroup::from_curve_name(Nid::X9_62_PRIME256V1).unwrap());
    PKey::from_ec_key(key.unwrap()).unwrap().private_key_to_pkcs8().unwrap()
}

fn attestation(device: &mut Recorder) {
    let blob = device.import(attested(ec_key()).with(Tag::CERTIFICATE_SERIAL, "1"), &p256()).blob;
    device.operate(Purpose::Sign, blob, sha256());
}

fn wrapping(device: &mut Recorder) {
    let (rsa, transport_key, nonce) = (Rsa::generate(1024).unwrap(), [9; 32], [3; 12]);
    let mut sealed_key = vec![0; 128];
    rsa.public_encrypt(&transport_key, &mut sealed_key, rsa::Padding::PKCS1_OAEP).unwrap();
    let oaep = Params::default().with(Tag::PADDING, Padding::Oaep).with(Tag::DIGEST, Digest::Sha1);
    let pkcs8 = PKey::from_rsa(rsa).unwrap().private_key_to_pkcs8().unwrap();
    let wrapping_key =
        device.import(asymmetric(oaep.clone(), Algorithm::Rsa, Purpose::Wrap), &pkcs8);

    // A raw AES-128 key that encrypts.
    let list =
        [(1, der::set_of(vec![der::integer(0)])), (2, der::integer(32)), (3, der::integer(128))];
    let list = der::sequence(&list.map(|(tag, value)| der::explicit(tag, &value)));
    let description = der::sequence(&[der::integer(3), list]);
    let (gcm, mut tag) = (symm::Cipher::aes_256_gcm(), [0; 16]);
    let key =
        symm::encrypt_aead(gcm, &transport_key, Some(&nonce), &description, &[5; 16], &mut tag);
    let [sealed_key, nonce, key, tag] =
        [&sealed_key[..], &nonce, &key.unwrap(), &tag].map(der::octets);
    device.call(ImportWrappedKey {
        wrapped: der::sequence(&[der::integer(0), sealed_key, nonce, description, key, tag]).into(),
        wrapping_blob: wrapping_key.blob,
        mask: [0; 32][..].into(),
        params: oaep,
        password_sid: 1,
        biometric_sid: 2,
    });
}

fn passwords(device: &mut Recorder) {
    let (current_handle, current_password, password) =
        (Bytes::default(), Bytes::default(), "pw".into());
    let (enrolled,) = device.call(Enroll { uid: 0, current_handle, current_password, password });
    let handle = accepted(enrolled).handle;
    device.call(Verify { uid: 0, challenge: 1, handle, password: "pw".into() });
    device.call(DeleteUser { uid: 0 });
}

fn remote_keys(device: &mut Recorder) {
    let [brand, name, product, manufacturer, model] = ["a", "b", "c", "d", "e"].map(Bytes::from);
    let ids = DeviceIds { brand, device: name, product, manufacturer, model, ..Default::default() };
    device.call(SetAttestationIds { ids });
    let (maced, _) = device.call(GenerateRkpKey { test_mode: false });
    device.call(GenerateCsr { keys: vec![maced], challenge: "c".into() });
}

fn shared_secret(device: &mut Recorder) {
    let (own,) = device.call(GetSharedSecretParams {});
    device.call(ComputeSharedSecret { params: vec![own] });
    device.call(GenerateTimestamp { challenge: 1 });
    device.call(GetStatus {});
}

fn factory(device: &mut Recorder) {
    let pkcs8 = p256();
    let self_signed = booted().import(ec_key(), KeyFormat::Pkcs8, &pkcs8).unwrap();
    let chain = self_signed.chain.into_iter().map(|(certificate,)| certificate).collect();
    let keys = vec![FactoryKey { pkcs8: pkcs8.into(), chain }];
    let piece = FactoryData { keys, ids: DeviceIds::default() }.encode();
    device.call(Provision { offset: 0, piece, last: true });
    device.generate(attested(ec_key()));
}
