//! The services and their busy clients. None may end unless a fault gives it cause.

use crate::clients::Job;
use crate::system::PATIENCE;
use anyhow::{bail, ensure, Context, Result};
use ferrohal_platform::lock;
use ferrohal_vts_services::Service;
use nix::unistd::Pid;
use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::{env, fs, thread};

/// The first step that ends after a fault may have begun before it.
const STEPS_THAT_SHOW_RECOVERY: u64 = 2;
/// A copy in memory starts faster than one on the host's share.
const PROGRAM: &str = "/tmp/ferrohal-soak";

/// A client's process, which prints a line for each step of work that it has checked.
struct Client {
    child: Child,
    progress: Arc<Mutex<Progress>>,
}

#[derive(Default)]
struct Progress {
    steps: u64,
    last_line: String,
}

impl Client {
    fn start(job: Job, ledger: &Path) -> Result<Self> {
        let mut command = Command::new(PROGRAM);
        command.arg("client").arg(job.argument()).arg(ledger);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let lines = BufReader::new(child.stdout.take().context("no output")?).lines();
        let progress = Arc::new(Mutex::new(Progress::default()));
        let shared = progress.clone();
        thread::spawn(move || {
            for last_line in lines.map_while(io::Result::ok) {
                let mut progress = lock(&shared);
                *progress = Progress { steps: progress.steps + 1, last_line };
            }
        });
        Ok(Self { child, progress })
    }

    /// What it said, if it has ended.
    fn last_words(&mut self) -> Result<Option<String>> {
        let Some(status) = self.child.try_wait()? else { return Ok(None) };
        let mut errors = String::new();
        self.child.stderr.as_mut().context("no errors")?.read_to_string(&mut errors)?;
        Ok(Some(format!("{} ({status})", errors.trim())))
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

pub struct Crew {
    ledger: PathBuf,
    services: BTreeMap<Service, Pid>,
    clients: BTreeMap<Job, Client>,
    /// The services whose clients may fail, and are then started again.
    pub disturbed: Vec<Service>,
    last_failure: String,
}

impl Crew {
    /// Starts every client, and waits until all are at work.
    pub fn start(ledger: &Path) -> Result<Self> {
        fs::copy(env::current_exe()?, PROGRAM)?;
        let services = Service::ALL.into_iter().map(|it| Ok((it, it.pid()?)));
        let mut crew = Self {
            ledger: ledger.into(),
            services: services.collect::<Result<_>>()?,
            clients: BTreeMap::new(),
            disturbed: Vec::new(),
            last_failure: String::new(),
        };
        crew.await_work(&Job::ALL)?;
        Ok(crew)
    }

    /// Fails if anything has ended without cause, and starts the clients that are missing.
    fn tend(&mut self) -> Result<()> {
        for (service, &pid) in &self.services {
            ensure!(service.pid().ok() == Some(pid), "the {service:?} service has died");
        }
        for job in Job::ALL {
            let words = self.clients.get_mut(&job).map(Client::last_words).transpose()?.flatten();
            if let Some(words) = words {
                self.last_failure = format!("the {job:?} client failed: {words}");
                if !self.disturbed.contains(&job.service()) {
                    bail!("{}", self.last_failure);
                }
                self.clients.remove(&job);
            }
            if !self.clients.contains_key(&job) {
                self.clients.insert(job, Client::start(job, &self.ledger)?);
            }
        }
        Ok(())
    }

    /// Keeps all busy until something has happened.
    pub fn work_until(
        &mut self,
        what: &str,
        mut happened: impl FnMut(&Self) -> Result<bool>,
    ) -> Result<()> {
        self.last_failure.clear();
        let waited = PATIENCE.wait_for(what, || self.tend().and_then(|()| happened(self)));
        match &self.last_failure[..] {
            "" => waited,
            failure => waited.with_context(|| format!("last, {failure}")),
        }
    }

    /// Waits until each of `jobs` has done new work.
    pub fn await_work(&mut self, jobs: &[Job]) -> Result<()> {
        self.clients.values().for_each(|client| lock(&client.progress).steps = 0);
        jobs.iter().try_for_each(|job| {
            self.work_until(&format!("work from the {job:?} client"), |crew| {
                Ok(lock(&crew.clients[job].progress).steps >= STEPS_THAT_SHOW_RECOVERY)
            })
        })
    }

    /// What a client printed last.
    pub fn report(&self, job: Job) -> String {
        let client = self.clients.get(&job);
        client.map(|client| lock(&client.progress).last_line.clone()).unwrap_or_default()
    }

    pub fn kill_clients(&mut self, service: Service) {
        self.clients.retain(|job, _| job.service() != service);
    }

    /// Kills a service, and waits for init to start it again. As on Android, its clients follow.
    pub fn kill_service(&mut self, service: Service) -> Result<()> {
        service.restart(PATIENCE)?;
        self.services.insert(service, service.pid()?);
        self.kill_clients(service);
        Ok(())
    }

    /// Kills every client, and takes a measure once it has stopped changing.
    pub fn at_rest<T: PartialEq>(&mut self, measure: impl Fn() -> Result<T>) -> Result<T> {
        const ALIKE: u32 = 10;
        self.clients.clear();
        let (mut last, mut alike) = (measure()?, 0);
        PATIENCE.wait_for("the services to come to rest", || {
            let now = measure()?;
            (alike, last) = (if now == last { alike + 1 } else { 0 }, now);
            Ok(alike >= ALIKE)
        })?;
        self.await_work(&Job::ALL)?;
        Ok(last)
    }
}
