//! Each algorithm against the `openssl` command.

use crate::rig::*;
use ferrohal_keys_der as der;
use std::fs;
use std::process::Command;
use tempfile::TempDir;

const MESSAGE: &[u8] = b"A message of no particular length, and not of whole blocks.";
const DIGESTS: [(Digest, &str); 6] = [
    (Digest::Md5, "md5"),
    (Digest::Sha1, "sha1"),
    (Digest::Sha224, "sha224"),
    (Digest::Sha256, "sha256"),
    (Digest::Sha384, "sha384"),
    (Digest::Sha512, "sha512"),
];

/// Where the command runs. It starts with the file `message`.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.put("message", MESSAGE);
        folder
    }

    pub fn put(&self, name: &str, contents: &[u8]) {
        fs::write(self.0.path().join(name), contents).unwrap();
    }

    pub fn get(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    pub fn run(&self, arguments: &str) -> Vec<u8> {
        let run = Command::new("openssl")
            .args(arguments.split_whitespace())
            .current_dir(&self.0)
            .output()
            .unwrap();
        assert!(
            run.status.success(),
            "openssl {arguments}: {}",
            String::from_utf8_lossy(&run.stderr)
        );
        run.stdout
    }

    /// Leaves a key's public half in the file `public`, and returns its blob.
    fn publish(&self, key: CreatedKey) -> Bytes {
        self.put("certificate", &key.chain[0].0);
        self.put("public", &self.run("x509 -inform DER -in certificate -pubkey -noout"));
        key.blob
    }
}

fn rsa_key(params: Params, purpose: Purpose, exponent: u64) -> Params {
    asymmetric(params, Algorithm::Rsa, purpose)
        .with(Tag::KEY_SIZE, 2048)
        .with(Tag::RSA_PUBLIC_EXPONENT, Value::Long(exponent))
}

#[test]
fn an_rsa_key_with_exponent_3_signs_and_decrypts_with_every_padding_and_digest() {
    let (mut rig, folder) = (Rig::new(), Folder::new());
    let mut params =
        rsa_key(Params::default(), Purpose::Sign, 3).with(Tag::PURPOSE, Purpose::Decrypt);
    for padding in
        [Padding::None, Padding::Oaep, Padding::Pss, Padding::Pkcs1Encrypt, Padding::Pkcs1Sign]
    {
        params.push(Tag::PADDING, padding);
    }
    for (digest, _) in DIGESTS {
        params = params.with(Tag::DIGEST, digest).with(Tag::RSA_OAEP_MGF_DIGEST, digest);
    }
    let blob = folder.publish(rig.create(params.with(Tag::DIGEST, Digest::None)).unwrap());
    assert!(String::from_utf8(folder.run("pkey -pubin -in public -text"))
        .unwrap()
        .contains("Exponent: 3 "));

    let args = |padding: Padding, digest: Digest| {
        Params::default().with(Tag::PADDING, padding).with(Tag::DIGEST, digest)
    };
    let encrypt = |options: &str| {
        folder.run(&format!("pkeyutl -encrypt -pubin -inkey public -in message {options}"))
    };
    for (digest, name) in DIGESTS {
        let pss = "-sigopt rsa_padding_mode:pss -sigopt rsa_pss_saltlen:digest";
        for (padding, options) in [(Padding::Pkcs1Sign, ""), (Padding::Pss, pss)] {
            folder.put(
                "signature",
                &rig.run(Purpose::Sign, &blob, args(padding, digest), MESSAGE).unwrap(),
            );
            folder.run(&format!(
                "dgst -{name} -verify public {options} -signature signature message"
            ));
        }
        let oaep = encrypt(&format!("-pkeyopt rsa_padding_mode:oaep -pkeyopt rsa_oaep_md:{name} -pkeyopt rsa_mgf1_md:sha384"));
        let args = args(Padding::Oaep, digest).with(Tag::RSA_OAEP_MGF_DIGEST, Digest::Sha384);
        assert_eq!(rig.run(Purpose::Decrypt, &blob, args, &oaep), Ok(MESSAGE.into()));
    }
    let decrypted =
        rig.run(Purpose::Decrypt, &blob, args(Padding::Pkcs1Encrypt, Digest::None), &encrypt(""));
    assert_eq!(decrypted, Ok(MESSAGE.into()));
    for (padding, mode, zeros) in
        [(Padding::None, "none", 256 - MESSAGE.len()), (Padding::Pkcs1Sign, "pkcs1", 0)]
    {
        folder.put(
            "signature",
            &rig.run(Purpose::Sign, &blob, args(padding, Digest::None), MESSAGE).unwrap(),
        );
        let recover = format!("pkeyutl -verifyrecover -pubin -inkey public -in signature -pkeyopt rsa_padding_mode:{mode}");
        assert_eq!(folder.run(&recover), [&vec![0; zeros], MESSAGE].concat());
    }
}

#[test]
fn every_curve_signs_and_agrees() {
    let (mut rig, folder) = (Rig::new(), Folder::new());
    for curve in [Curve::P224, Curve::P256, Curve::P384, Curve::P521, Curve::Curve25519] {
        let (digest, verify, algorithm) = match curve {
            Curve::Curve25519 => (Digest::None, "", "X25519".into()),
            _ => (
                Digest::Sha384,
                "-digest sha384",
                format!("EC -pkeyopt ec_paramgen_curve:P-{}", curve.bits()),
            ),
        };
        let args = Params::default().with(Tag::DIGEST, digest);
        let key =
            |purpose| asymmetric(args.clone(), Algorithm::Ec, purpose).with(Tag::EC_CURVE, curve);
        let blob = folder.publish(rig.create(key(Purpose::Sign)).unwrap());
        folder.put("signature", &rig.run(Purpose::Sign, &blob, args.clone(), MESSAGE).unwrap());
        folder.run(&format!(
            "pkeyutl -verify -pubin -inkey public -rawin {verify} -in message -sigfile signature"
        ));

        folder.run(&format!("genpkey -algorithm {algorithm} -out imported"));
        let pkcs8 = folder.run("pkcs8 -topk8 -nocrypt -in imported -outform DER");
        let blob =
            folder.publish(rig.import(key(Purpose::Agree), KeyFormat::Pkcs8, &pkcs8).unwrap());
        folder.run(&format!("genpkey -algorithm {algorithm} -out peer"));
        let agreed = rig.run(
            Purpose::Agree,
            &blob,
            Params::default(),
            &folder.run("pkey -in peer -pubout -outform DER"),
        );
        assert_eq!(*agreed.unwrap(), folder.run("pkeyutl -derive -inkey peer -peerkey public"));
    }
}

/// Gives the input one byte at a time.
fn drip(rig: &mut Rig, purpose: Purpose, blob: &[u8], args: &Params, input: &[u8]) -> Vec<u8> {
    let (handle, mut output) = (rig.begin(purpose, blob, args.clone()).unwrap().handle, Vec::new());
    for byte in input.chunks(1) {
        output.extend(&*rig.update(handle, byte).unwrap());
    }
    [&output[..], &rig.finish(handle, b"").unwrap()].concat()
}

#[test]
fn ciphers_and_macs_agree_a_byte_at_a_time() {
    let (mut rig, folder, material) = (Rig::new(), Folder::new(), openssl::sha::sha256(b"key"));
    let aes = [16, 24, 32].map(|len| (Algorithm::Aes, len, format!("aes-{}", len * 8), 16));
    for (algorithm, len, name, block) in
        aes.into_iter().chain([(Algorithm::TripleDes, 24, "des-ede3".into(), 8)])
    {
        let modes = [
            (BlockMode::Ecb, Padding::Pkcs7, 0),
            (BlockMode::Cbc, Padding::Pkcs7, block),
            (BlockMode::Ctr, Padding::None, 16),
        ];
        for (mode, padding, nonce_len) in modes.into_iter().filter(|mode| mode.2 <= block) {
            let (key, nonce) = (&material[..len], &[0xff; 16][..nonce_len]);
            let args = Params::default()
                .with(Tag::BLOCK_MODE, mode)
                .with(Tag::PADDING, padding)
                .with(Tag::NONCE, nonce);
            let params = both_ways(args.clone())
                .with(Tag::ALGORITHM, algorithm)
                .with(Tag::CALLER_NONCE, Value::True);
            let blob = rig.import(params, KeyFormat::Raw, key).unwrap().blob;
            let nonce =
                if nonce.is_empty() { String::new() } else { format!("-iv {}", hex(nonce)) };
            let cipher = format!("{name}-{mode:?}").to_lowercase();
            let expected =
                folder.run(&format!("enc -{cipher} -K {} {nonce} -in message", hex(key)));
            assert_eq!(
                drip(&mut rig, Purpose::Encrypt, &blob, &args, MESSAGE),
                expected,
                "{cipher}"
            );
            assert_eq!(
                drip(&mut rig, Purpose::Decrypt, &blob, &args, &expected),
                MESSAGE,
                "{cipher}"
            );
        }
    }
    for (digest, name) in DIGESTS {
        let args = Params::default()
            .with(Tag::DIGEST, digest)
            .with(Tag::MAC_LENGTH, digest.size() as u32 * 8);
        let params =
            args.clone().with(Tag::ALGORITHM, Algorithm::Hmac).with(Tag::PURPOSE, Purpose::Sign);
        let blob = rig
            .import(params.with(Tag::MIN_MAC_LENGTH, 64), KeyFormat::Raw, &material)
            .unwrap()
            .blob;
        let expected = folder.run(&format!(
            "mac -binary -digest {name} -macopt hexkey:{} -in message HMAC",
            hex(&material)
        ));
        assert_eq!(drip(&mut rig, Purpose::Sign, &blob, &args, MESSAGE), expected);
    }
}

#[test]
fn gcm_finds_its_tag_wherever_the_input_is_cut() {
    let (mut rig, mut tag) = (Rig::new(), [0; 12]);
    let args = (Params::default().with(Tag::BLOCK_MODE, BlockMode::Gcm))
        .with(Tag::PADDING, Padding::None)
        .with(Tag::NONCE, &[2; 12][..])
        .with(Tag::MAC_LENGTH, 96);
    let key = both_ways(args.clone()).with(Tag::ALGORITHM, Algorithm::Aes);
    let blob =
        rig.import(key.with(Tag::MIN_MAC_LENGTH, 96), KeyFormat::Raw, &[1; 16]).unwrap().blob;
    let gcm = openssl::symm::Cipher::aes_128_gcm();
    let body = openssl::symm::encrypt_aead(gcm, &[1; 16], Some(&[2; 12]), &[], MESSAGE, &mut tag);
    let sealed = [&body.unwrap()[..], &tag].concat();
    for piece in 1..=sealed.len() {
        let handle = rig.begin(Purpose::Decrypt, &blob, args.clone()).unwrap().handle;
        let outputs =
            sealed.chunks(piece).map(|input| rig.update(handle, input).unwrap().into_vec());
        assert_eq!(outputs.collect::<Vec<_>>().concat(), MESSAGE);
        assert_eq!(rig.finish(handle, b""), Ok(Bytes::default()));
    }
}

#[test]
fn a_wrapped_key_is_unwrapped_and_bound_to_the_users_secure_ids() {
    let (mut rig, folder) = (Rig::new(), Folder::new());
    let args = sha256().with(Tag::PADDING, Padding::Oaep);
    let wrapping_blob =
        folder.publish(rig.create(rsa_key(args.clone(), Purpose::Wrap, 65537)).unwrap());
    folder.put("masked", &[0x5a ^ 0x0f; 32]);
    let transport = folder.run(
        "pkeyutl -encrypt -pubin -inkey public -in masked \
         -pkeyopt rsa_padding_mode:oaep -pkeyopt rsa_oaep_md:sha256 -pkeyopt rsa_mgf1_md:sha1",
    );
    let list =
        [(1, der::set_of(vec![der::integer(0)])), (2, der::integer(32)), (502, der::integer(3))];
    let description = der::sequence(&[
        der::integer(3),
        der::sequence(&list.map(|(tag, value)| der::explicit(tag, &value))),
    ]);
    let (gcm, mut tag) = (openssl::symm::Cipher::aes_256_gcm(), [0; 16]);
    let key = openssl::symm::encrypt_aead(
        gcm,
        &[0x5a; 32],
        Some(&[1; 12]),
        &description,
        &[9; 24],
        &mut tag,
    )
    .unwrap();
    let fields = [
        der::integer(0),
        der::octets(&transport),
        der::octets(&[1; 12]),
        description,
        der::octets(&key),
        der::octets(&tag),
    ];
    let mut request = ImportWrappedKey {
        wrapped: der::sequence(&fields).into(),
        wrapping_blob,
        mask: [0x0f; 32][..].into(),
        params: args,
        password_sid: 11,
        biometric_sid: 22,
    };
    let enforced = rig.call(request.clone()).unwrap().0.characteristics.remove(0).params;
    assert_eq!(
        enforced.values(Tag::USER_SECURE_ID).collect::<Vec<_>>(),
        [&Value::Long(11), &Value::Long(22)]
    );
    assert_eq!(
        (enforced.only(Tag::ORIGIN), enforced.int(Tag::KEY_SIZE)),
        (Some(Origin::SecurelyImported), Some(192))
    );
    request.mask[0] ^= 1;
    assert_eq!(rig.call(request), Err(ErrorCode::VERIFICATION_FAILED));
}
