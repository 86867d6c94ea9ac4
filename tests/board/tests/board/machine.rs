//! The virtual board itself: commands, shares, time-outs and signals.

use ferrohal_board_tests::{ferrohal, profile, Run};
use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const BARE: &str = "[board]\nname = \"Bare\"\n";

#[test]
fn a_hosts_program_runs_with_its_output_its_share_and_its_exit_code() {
    let folder = tempfile::Builder::new().prefix("a, b").tempdir().unwrap();
    let (program, share) = (folder.path().join("program"), folder.path().join("share"));
    fs::create_dir(&share).unwrap();
    let script =
        "#!/bin/sh\necho \"$1\"; grep ' /vendor ' /proc/mounts >&2; ls /sys/class/net >net; exit 7";
    fs::write(&program, script).unwrap();
    fs::set_permissions(&program, fs::Permissions::from_mode(0o755)).unwrap();

    let run = Run::new(
        BARE,
        &["--share", share.to_str().unwrap(), "--", program.to_str().unwrap(), "a $b"],
    );
    assert_eq!((run.code, run.output.as_str()), (7, "a $b\n"));
    assert!(run.errors.contains("/vendor erofs ro"));
    assert_eq!(fs::read_to_string(share.join("net")).unwrap(), "lo\n");
}

#[test]
fn init_acts_on_the_generated_files_and_restarts_a_service() {
    let script = r#"
        name=$(awk '$1 == "service" { print $2 }' /vendor/etc/init/*effects*.rc)
        pid() { cat "/dev/properties/init.svc_debug_pid.$name"; }
        first=$(pid)
        stat -c '%U %G' "/proc/$first"
        kill -9 "$first"
        until [ -n "$(pid)" ] && [ "$(pid)" != "$first" ]; do sleep 0.1; done
        stat -c '%U %G' "/proc/$(pid)"
        grep -c 'name = "android.hardware.audio.effect.IFactory/default"' /etc/hub.toml"#;
    let run = Run::script(&profile("effects"), script);
    assert_eq!(run.output, "audioserver audioserver\naudioserver audioserver\n2\n");
    assert!(run.log("init").contains("SIGKILL"));
}

#[test]
fn the_service_manager_takes_a_death_before_its_next_call() {
    // A thread's name, real-time priority, policy and processors.
    let script = "for thread in /proc/$(pidof rsb_hub)/task/*; do
        echo $(cut -d' ' -f2,40,41 $thread/stat) $(grep Cpus_allowed_list $thread/status | cut -f2)
    done";
    let threads = Run::script(BARE, script).output;
    for expected in ["(rsb_hub) 0 0 0", "(rsb_hub:death) 1 1 0"] {
        assert!(threads.lines().any(|thread| thread == expected), "{threads}");
    }
}

#[test]
fn a_hang_ends_with_a_time_out_and_the_logs_tail() {
    // On a busy machine the time can run out before the kernel has logged anything.
    let has_the_tail = |seconds| {
        let run = Run::new(BARE, &["--timeout", seconds, "--", "sleep", "1000"]);
        assert_eq!(run.code, 1);
        assert!(run.errors.contains(&format!("timed out after {seconds} s")));
        run.errors.contains("The end of out/logs/")
    };
    assert!(has_the_tail("10") || has_the_tail("90"));
}

#[test]
fn no_qemu_outlives_ferrohal() {
    for (signal, code) in [("-INT", Some(130)), ("-KILL", None)] {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("board.toml"), BARE).unwrap();
        let mut run = ferrohal();
        run.args(["run", "board.toml", "--", "sleep", "1000"])
            .current_dir(&folder)
            .env("TMPDIR", folder.path());
        let mut run = run.stderr(Stdio::piped()).spawn().unwrap();
        let mut progress = BufReader::new(run.stderr.take().unwrap()).lines();
        assert!(progress.any(|line| line.unwrap().contains("Booting")));

        let id = run.id().to_string();
        let qemu = eventually(|| {
            let found = Command::new("pgrep").args(["-P", &id, "qemu"]).output().unwrap();
            String::from_utf8(found.stdout).unwrap().trim().parse::<u32>().ok()
        });
        assert!(Command::new("kill").args([signal, &id]).status().unwrap().success());
        assert_eq!(run.wait().unwrap().code(), code);
        // A process that has ended has no program, whether or not it has been reaped.
        eventually(|| Path::new(&format!("/proc/{qemu}/exe")).read_link().err());
    }
}

fn eventually<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(value) = attempt() {
            return value;
        }
        assert!(start.elapsed() < Duration::from_secs(60), "it never happened");
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[test]
fn bad_input_is_refused_before_the_boot() {
    for (profile, arguments, cause) in [
        ("[board]\nnmae = 1", &[][..], "board.toml:2: unknown key `nmae`"),
        (BARE, &["--kernel", "board.toml"], "not an x86 kernel image"),
        (BARE, &["--policy", "board.toml"], "not a compiled SELinux policy"),
        (BARE, &["--share", "absent"], "cannot share absent"),
        (BARE, &["--share", "/"], "the board has its own"),
        (BARE, &["--cdd", "9"], "the known versions are"),
    ] {
        let run = Run::new(profile, arguments);
        assert_eq!(run.code, 2);
        assert!(run.errors.contains(cause) && !run.errors.contains("Booting"));
    }
}
