//! The key HALs on the virtual board.

use ferrohal_board_tests::{profile, Run};
use std::path::Path;
use std::process::Command;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{fs, thread};

const FAULTS: &str = include_str!("keys-faults.sh");

const IN_PROCESS: &str = r#"
[board]
name = "Bring-up board"

[keys]
placement = "in-process"
store = "/mnt/vendor/persist/ferrohal-keys"
"#;

fn openssl(folder: &Path, arguments: &str) {
    let run =
        Command::new("openssl").args(arguments.split(' ')).current_dir(folder).output().unwrap();
    assert!(run.status.success(), "openssl {arguments}: {run:?}");
}

#[test]
fn nothing_is_lost_when_clients_the_service_and_the_trusted_side_are_killed() {
    let (share, state) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let new_key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
    openssl(
        share.path(),
        &format!("req -x509 {new_key} -subj /CN=factory -keyout key.pem -out root.pem"),
    );

    let [share_path, state_path] = [&share, &state].map(|folder| folder.path().to_str().unwrap());
    let (running, ended) = mpsc::channel::<()>();
    let run = thread::scope(|scope| {
        let (share, pid) = (share.path(), state.path().join("keys/host.pid"));
        // The board cannot reach the trusted side's process, so it asks for each kill.
        scope.spawn(move || {
            let mut number = 1;
            while ended.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout) {
                if share.join(format!("kill-{number}")).exists() {
                    let pid = fs::read_to_string(&pid).unwrap();
                    let kill = Command::new("sh").args(["-c", "kill -KILL $0", &pid]).status();
                    assert!(kill.unwrap().success());
                    fs::write(share.join(format!("killed-{number}")), "").unwrap();
                    number += 1;
                }
            }
        });
        let _running = running;
        let arguments = [
            "--share", share_path, "--state", state_path, "--", "sh", "-ec", FAULTS, "faults",
            share_path,
        ];
        Run::new(&profile("keys"), &arguments)
    });

    assert_eq!(run.code, 0);
    assert!(run.log("ferrohal-keys-clients").contains("unlocked the disk key"));
    assert!(run.output.contains("Ferrohal development root"));
    assert!(run.errors.contains("the device is already provisioned"));
    openssl(share.path(), "verify -CAfile root.pem attested.pem");
}

#[test]
fn users_are_enrolled_counted_and_deleted_on_a_full_disk() {
    // The first `lockout` enrols, and the second needs a failure stored and then deletes the user.
    let script = "
        for user in 1 1 2 2; do
            sync
            dd if=/dev/zero bs=1k 2>&1 >>/mnt/vendor/persist/filler | grep -q 'No space left'
            ferrohal-keys-clients lockout /tmp/$user
        done";
    assert_eq!(Run::script(IN_PROCESS, script).code, 0);
}

#[test]
fn in_process_works_before_data_is_mounted_and_never_claims_hardware() {
    let only = ["hardware_info", "attestation", "vold_starts", "auth_bound", "input_splits"];
    let arguments = only.map(|test| format!("--only=keys::{test}"));
    let run = Run::new(IN_PROCESS, &arguments.each_ref().map(String::as_str));
    let report = run.report();
    let outcomes: Vec<_> =
        report["tests"].as_array().unwrap().iter().map(|test| &test["outcome"]).collect();
    assert_eq!(outcomes, ["pass"; 5]);
    assert!(run.log("ferrohal-keys-clients").contains("unlocked the disk key"));

    assert_eq!(run.code, 1);
    for id in ["9.11/C-1-1", "9.11/C-1-4"] {
        let row = run.requirement(id);
        assert_eq!([&row["verdict"], &row["measured"]], ["fail", "Software"]);
    }
    openssl(&run.file(""), "verify -CAfile attestation.pem attestation.pem");
}
