//! The host's role: boots the board again and again, on the same disks.

use crate::board::{Plan, Work, GROWTH, KILL_ANSWER, KILL_REQUEST};
use crate::power::{Cut, Moment, Victim};
use crate::system::PATIENCE;
use anyhow::{ensure, Context, Result};
use nix::sys::signal::{kill, Signal};
use nix::unistd::Pid;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};
use tempfile::TempDir;
use toml_edit::{value, DocumentMut};

const REFERENCE: &str = include_str!("../../../vendor/boards/virtual/board.toml");
/// What a boot may take beyond its planned time.
const OVERTIME: Duration = Duration::from_secs(1800);
/// By default glibc keeps freed memory for each thread, which creeps up for long. Without those
/// caches, a service's resident memory is what it holds.
const NO_CACHES: &str = "ro.boot.ferrohal.glibc_tunables=glibc.malloc.arena_max=1:\
    glibc.malloc.tcache_count=0:glibc.malloc.mxfast=0:glibc.malloc.mmap_threshold=16384:\
    glibc.malloc.top_pad=0:glibc.malloc.trim_threshold=4096:glibc.pthread.stack_cache_size=0";
/// What the kernel prints when [`Cut`] resets it.
const RESET: &str = "sysrq: Resetting";

pub fn run(time: Duration, out: &Path) -> Result<()> {
    let (start, rig) = (Instant::now(), Rig::new(out)?);
    let cut =
        |victim, turn: usize| Some(Cut { victim, moment: Moment::ALL[turn % Moment::ALL.len()] });
    rig.boot(0, Keys::Isolated, Work::Rounds(time * 3 / 4), cut(Victim::Calibration, 0))?;
    let mut boots = 1;
    // The host's disk keeps its power, so the cuts need the keys on the board's own.
    while boots == 1 || start.elapsed() < time {
        let victim = if boots % 2 == 1 { Victim::Keys } else { Victim::Calibration };
        let work = if boots == 1 && !time.is_zero() { Work::Restarts } else { Work::Nothing };
        rig.boot(boots, Keys::InProcess, work, cut(victim, boots / 2))?;
        boots += 1;
    }
    rig.boot(boots, Keys::InProcess, Work::Nothing, None)?;
    let minutes = start.elapsed().as_secs_f32() / 60.0;
    println!(
        "PASS: all recovered and nothing was lost, in {minutes:.1} min with {boots} power cuts"
    );
    Ok(())
}

#[derive(Clone, Copy, Debug)]
enum Keys {
    Isolated,
    InProcess,
}

impl Keys {
    fn profile(self) -> Result<String> {
        let mut profile: DocumentMut = REFERENCE.parse()?;
        if let Self::InProcess = self {
            profile["keys"] = toml_edit::table();
            profile["keys"]["placement"] = value("in-process");
            profile["keys"]["store"] = value(Victim::Keys.folder());
        }
        Ok(profile.to_string())
    }
}

/// What outlives a boot.
struct Rig {
    out: PathBuf,
    state: TempDir,
    /// The board notes here what it has stored, where no power cut reaches.
    share: TempDir,
}

impl Rig {
    fn new(out: &Path) -> Result<Self> {
        fs::create_dir_all(out).with_context(|| format!("cannot make {}", out.display()))?;
        Ok(Self { out: out.into(), state: tempfile::tempdir()?, share: tempfile::tempdir()? })
    }

    fn boot(&self, number: usize, keys: Keys, work: Work, cut: Option<Cut>) -> Result<()> {
        let (own, profile) = (env::current_exe()?, self.out.join("board.toml"));
        let logs = self.out.join(format!("boot-{number}"));
        fs::write(&profile, keys.profile()?)?;
        let plan = Plan { ledger: format!("{keys:?}").into(), work, cut };
        let timeout = (work.time() + OVERTIME).as_secs().to_string();

        let errors = tempfile::NamedTempFile::new()?;
        let mut run = Command::new(own.with_file_name("ferrohal"));
        run.arg("run").arg(profile).arg("--out").arg(&logs).args(["--timeout", &timeout]);
        run.arg("--state").arg(self.state.path()).arg("--share").arg(self.share.path());
        run.args(["--property", NO_CACHES]);
        run.arg("--").arg(own).arg("board").arg(serde_json::to_string(&plan)?);
        println!("Boot {number}, with the keys {keys:?}");
        let mut run = run.stdin(Stdio::null()).stderr(errors.reopen()?).spawn()?;
        let status = loop {
            match run.try_wait()? {
                Some(status) => break status,
                None => self.kill_trusted_side_if_asked()?,
            }
            thread::sleep(PATIENCE.pause);
        };

        let growth = self.share.path().join(GROWTH);
        if growth.exists() {
            fs::copy(growth, self.out.join(GROWTH))?;
        }
        let console = fs::read(logs.join("logs/console.log")).unwrap_or_default();
        let was_cut = String::from_utf8_lossy(&console).contains(RESET);
        let as_planned = if cut.is_some() { was_cut } else { status.success() };
        ensure!(as_planned, "boot {number} failed:\n{}", fs::read_to_string(errors)?);
        Ok(())
    }

    /// The board cannot reach the trusted side's process.
    fn kill_trusted_side_if_asked(&self) -> Result<()> {
        let [answer, request] = [KILL_ANSWER, KILL_REQUEST].map(|it| self.share.path().join(it));
        if !answer.exists() && request.exists() {
            let pid = fs::read_to_string(self.state.path().join("keys/host.pid"))?.parse()?;
            kill(Pid::from_raw(pid), Signal::SIGKILL).context("cannot kill the trusted side")?;
            fs::write(answer, "")?;
        }
        Ok(())
    }
}
