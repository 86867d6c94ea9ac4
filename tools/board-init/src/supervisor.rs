//! Starts services, and starts them again when they end.

use crate::rc::Service;
use crate::{link, properties, selinux};
use anyhow::{ensure, Context, Result};
use ferrohal_board_link::Message;
use ferrohal_platform::{lock, property};
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::Mutex;
use std::thread;

const TUNABLES_PROPERTY: &str = "ro.boot.ferrohal.glibc_tunables";

pub struct Supervisor {
    not_started: Mutex<Vec<Service>>,
}

impl Supervisor {
    pub fn new(services: Vec<Service>) -> Self {
        Self { not_started: Mutex::new(services) }
    }

    /// Starts a class, and returns the binder names that its services should register.
    pub fn start_class(&self, class: &str) -> Vec<String> {
        self.start_where(|service| !service.disabled && service.classes.iter().any(|c| c == class))
    }

    pub fn start(&self, name: &str) -> Result<()> {
        self.start_where(|service| service.name == name);
        Ok(())
    }

    fn start_where(&self, wanted: impl Fn(&Service) -> bool) -> Vec<String> {
        let mut interfaces = Vec::new();
        for service in lock(&self.not_started).extract_if(.., |service| wanted(service)) {
            interfaces.extend(service.interfaces.iter().cloned());
            thread::spawn(move || supervise(&service));
        }
        interfaces
    }
}

fn supervise(service: &Service) {
    loop {
        match run_once(service) {
            Ok(status) => link::log(format!("{} ended: {status}", service.name)),
            Err(error) => {
                return link::announce(format!("cannot start {}: {error:#}", service.name))
            }
        }
        let Some(delay) = service.restart_delay else { return };
        thread::sleep(delay);
    }
}

fn run_once(service: &Service) -> Result<ExitStatus> {
    let (mut command, name) = (logged(&service.command, &service.name)?, &service.name);
    command.env_clear().envs(service.environment.iter().cloned());
    command.envs(property::get(TUNABLES_PROPERTY).map(|tunables| ("GLIBC_TUNABLES", tunables)));
    service.credentials.apply_to(&mut command);
    selinux::choose_domain_of(&command.get_program().to_string_lossy())?;
    let mut child = command.spawn()?;
    drop(command);
    link::log(format!("{name} started as process {}", child.id()));
    properties::set(&format!("init.svc_debug_pid.{name}"), &child.id().to_string())?;
    properties::set(&format!("init.svc.{name}"), "running")?;
    let status = child.wait()?;
    properties::set(&format!("init.svc_debug_pid.{name}"), "")?;
    properties::set(&format!("init.svc.{name}"), "restarting")?;
    Ok(status)
}

/// A command whose output goes to the log `name`.
pub fn logged(words: &[String], name: &str) -> Result<Command> {
    let (program, arguments) = words.split_first().context("an empty command")?;
    let (reader, writer) = io::pipe()?;
    link::relay(reader, Message::Log(name.into()));
    let mut command = Command::new(program);
    command.args(arguments).stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer);
    Ok(command)
}

/// Starts a program that plays hardware, and waits until its devices exist.
pub fn start_helper(words: &[String]) -> Result<()> {
    let name = words.first().and_then(|program| Path::new(program).file_name()?.to_str());
    let name = name.context("an empty command")?;
    let mut child = logged(words, name)?.stdout(Stdio::piped()).spawn().context(name.to_owned())?;
    let mut output = BufReader::new(child.stdout.take().context("no output")?);
    ensure!(output.read_line(&mut String::new())? > 0, "{name} ended before it was ready");
    link::relay(output, Message::Log(name.into()));
    link::log(format!("{name} is ready"));
    thread::spawn(move || child.wait());
    Ok(())
}
