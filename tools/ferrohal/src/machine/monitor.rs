//! Runs the board to its end: passes on its output, keeps its logs, and leaves no process behind.

use super::host::progress;
use anyhow::{Context, Result};
use ferrohal_board_link::Message;
use nix::sys::{prctl, signal::Signal};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use std::fs::{self, File, OpenOptions};
use std::io::{self, BufReader, Write};
use std::os::unix::net::UnixListener;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{fmt, thread};

const BOOT_TIMEOUT: Duration = Duration::from_secs(300);
const TICK: Duration = Duration::from_millis(100);
const TAIL_LINES: usize = 8;
/// Under QEMU 7.2's multi-threaded emulation, a kernel now and then panics while it boots, or
/// stalls because a processor gets no timer interrupts.
const SPARE_BOOTS: u32 = 2;

/// The board did not get to its command's end.
#[derive(Debug)]
pub enum Stopped {
    Failed(String),
    Interrupted { signal: u8 },
}

impl Stopped {
    pub fn exit_code(&self) -> u8 {
        match self {
            Self::Failed(_) => 1,
            Self::Interrupted { signal } => 128 + signal,
        }
    }
}

impl fmt::Display for Stopped {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Failed(cause) => f.write_str(cause),
            Self::Interrupted { .. } => f.write_str("interrupted"),
        }
    }
}

impl std::error::Error for Stopped {}

/// Turns Ctrl-C into an error, so that everything is dropped on the way out.
pub struct Interrupt(Arc<AtomicUsize>);

impl Interrupt {
    pub fn catch() -> io::Result<Self> {
        let caught = Arc::new(AtomicUsize::new(0));
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            signal_hook::flag::register_usize(signal, caught.clone(), signal as usize)?;
        }
        Ok(Self(caught))
    }

    fn check(&self) -> Result<(), Stopped> {
        match self.0.load(Ordering::Relaxed) {
            0 => Ok(()),
            signal => Err(Stopped::Interrupted { signal: signal as u8 }),
        }
    }
}

/// A child that ends when this is dropped, or when `ferrohal` is killed.
struct Process {
    command: Command,
    child: Child,
}

impl Process {
    fn start(mut command: Command, log: File) -> Result<Self> {
        command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log);
        // SAFETY: the closure makes one system call.
        unsafe { command.pre_exec(|| Ok(prctl::set_pdeathsig(Signal::SIGKILL)?)) };
        let child =
            command.spawn().with_context(|| format!("cannot run {:?}", command.get_program()))?;
        Ok(Self { command, child })
    }

    fn stop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }

    fn restart(&mut self) -> io::Result<()> {
        self.stop();
        self.command.spawn().map(|child| self.child = child)
    }

    fn restart_if_ended(&mut self) -> io::Result<()> {
        self.child.try_wait()?.map_or(Ok(()), |_| self.restart())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.stop();
    }
}

/// This run's log files.
struct Logs<'a>(&'a Path);

impl Logs<'_> {
    fn files(&self) -> Vec<PathBuf> {
        let paths = fs::read_dir(self.0).into_iter().flatten().flatten().map(|entry| entry.path());
        let mut files: Vec<_> =
            paths.filter(|p| p.extension().is_some_and(|e| e == "log")).collect();
        files.sort();
        files
    }

    fn open(&self, name: &str) -> Result<File> {
        let path = self.0.join(format!("{}.log", name.replace('/', "_")));
        let file = OpenOptions::new().create(true).append(true).open(&path);
        file.with_context(|| format!("cannot write {}", path.display()))
    }

    /// If the console's log has `words`, moves it aside for the next boot.
    fn set_aside_console(&self, words: &str) -> io::Result<bool> {
        let console = self.0.join("console.log");
        let text = fs::read(&console)?;
        let found = String::from_utf8_lossy(&text).contains(words);
        if found {
            fs::write(self.0.join("panic.log"), text)?;
            fs::write(console, "")?;
        }
        Ok(found)
    }

    fn failure(&self, cause: impl fmt::Display) -> anyhow::Error {
        let mut text = cause.to_string();
        for file in self.files() {
            let contents =
                String::from_utf8_lossy(&fs::read(&file).unwrap_or_default()).into_owned();
            let lines: Vec<&str> = contents.lines().collect();
            if !lines.is_empty() {
                let tail = lines[lines.len().saturating_sub(TAIL_LINES)..].join("\n  ");
                text += &format!("\n\nThe end of {}:\n  {tail}", file.display());
            }
        }
        Stopped::Failed(text).into()
    }
}

pub fn watch(
    qemu: Command,
    companions: Vec<Command>,
    link: &Path,
    logs: &Path,
    timeout: Duration,
    interrupt: &Interrupt,
) -> Result<u8> {
    let logs = Logs(logs);
    logs.files().iter().try_for_each(fs::remove_file)?;
    let messages = listen(link)?;
    let start_companion = |command: Command| {
        let name = Path::new(command.get_program()).file_name().unwrap_or_default();
        let log = logs.open(&name.to_string_lossy())?;
        Process::start(command, log)
    };
    let mut companions = companions.into_iter().map(start_companion).collect::<Result<Vec<_>>>()?;
    let mut qemu = Process::start(qemu, logs.open("console")?)?;

    let (start, mut limit) = (Instant::now(), timeout.min(BOOT_TIMEOUT));
    let mut spare_boots = SPARE_BOOTS;
    loop {
        let received = messages.recv_timeout(TICK);
        interrupt.check()?;
        match received {
            Ok((Message::Progress(step), _)) => progress(step),
            Ok((Message::Booted, _)) => {
                progress(format!("The board is up after {:.1} s", start.elapsed().as_secs_f32()));
                // A command must not run twice.
                (limit, spare_boots) = (timeout, 0);
            }
            Ok((Message::Output, bytes)) => crate::print(bytes)?,
            Ok((Message::Errors, bytes)) => io::stderr().write_all(&bytes)?,
            Ok((Message::Log(name), bytes)) => logs.open(&name)?.write_all(&bytes)?,
            Ok((Message::Exit(code), _)) => return Ok(code),
            Err(silence) => {
                let runs = silence == RecvTimeoutError::Timeout && qemu.child.try_wait()?.is_none();
                let mishap = if runs { "detected stalls on CPUs" } else { "Kernel panic" };
                if spare_boots > 0 && logs.set_aside_console(mishap)? {
                    progress("The kernel failed while it booted; see panic.log. Booting again");
                    spare_boots -= 1;
                    qemu.restart()?;
                } else if !runs {
                    return Err(logs.failure("the board stopped before its command ended"));
                }
            }
        }
        if start.elapsed() > limit {
            let seconds = limit.as_secs();
            return Err(
                logs.failure(format!("the board timed out after {seconds} s; see --timeout"))
            );
        }
        companions.iter_mut().try_for_each(Process::restart_if_ended)?;
    }
}

fn listen(link: &Path) -> Result<Receiver<(Message, Vec<u8>)>> {
    let listener =
        UnixListener::bind(link).context("cannot make a socket; is TMPDIR's path long?")?;
    let (sender, receiver) = mpsc::sync_channel(4096);
    thread::spawn(move || -> Result<()> {
        loop {
            let mut stream = BufReader::new(listener.accept()?.0);
            while let Ok(message) = Message::receive(&mut stream) {
                sender.send(message)?;
            }
        }
    });
    Ok(receiver)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How often a stand-in for QEMU is started that prints `console`, and then runs `then`.
    fn boots(console: &str, then: &str) -> usize {
        let folder = tempfile::tempdir().unwrap();
        let (logs, never) = (folder.path(), Interrupt(Arc::default()));
        let mut qemu = Command::new("sh");
        qemu.args(["-c", &format!("echo >>boots; echo $0; {then}"), console]).current_dir(logs);
        let error = watch(qemu, Vec::new(), &logs.join("link"), logs, BOOT_TIMEOUT, &never);
        assert!(error.unwrap_err().to_string().contains(console));
        fs::read(logs.join("boots")).unwrap().len()
    }

    #[test]
    fn only_a_kernel_that_panics_or_stalls_earns_another_boot() {
        assert_eq!(boots("Kernel panic - not syncing", ""), 3);
        let hang_twice = "[ $(wc -l <boots) = 3 ] || exec sleep 1000";
        assert_eq!(boots("rcu: INFO: rcu_preempt detected stalls on CPUs/tasks", hang_twice), 3);
        assert_eq!(boots("init failed", "sleep 0.3"), 1);
    }
}
