//! The service manager, which knows what the VINTF manifest declares.

use crate::{files_in, link, selinux, supervisor};
use anyhow::{Context, Result};
use ferrohal_board_link::TOOLS_FOLDER;
use ferrohal_platform::scheduling::make_thread_real_time;
use nix::sched::{sched_setaffinity, CpuSet};
use nix::unistd::Pid;
use std::os::unix::net::UnixDatagram;
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{fs, thread};
use xml::reader::{EventReader, XmlEvent};

const CONFIGURATION: &str = "/etc/hub.toml";
const READY_SOCKET: &str = "/dev/hub-ready";
const PATIENCE: Duration = Duration::from_secs(60);

/// Starts `rsb_hub`, and returns the names that the manifest declares.
pub fn start() -> Result<Vec<String>> {
    let mut declared = Vec::new();
    for file in files_in("/vendor/etc/vintf/manifest")? {
        declared.extend(instances(&fs::read(&file)?).with_context(|| file.display().to_string())?);
    }
    fs::write(CONFIGURATION, configuration(&declared))?;

    let ready = UnixDatagram::bind(READY_SOCKET)?;
    ready.set_read_timeout(Some(PATIENCE))?;
    let words = [format!("{TOOLS_FOLDER}/rsb_hub"), format!("--config={CONFIGURATION}")];
    let mut hub = supervisor::logged(&words, "rsb_hub")?;
    let (started, pid) = mpsc::channel();
    thread::spawn(move || {
        let ending = selinux::choose_domain("u:r:servicemanager:s0").and_then(|()| {
            let mut hub = hub.env("NOTIFY_SOCKET", READY_SOCKET).spawn()?;
            started.send(hub.id())?;
            Ok(hub.wait()?)
        });
        // Nothing can be reached without it.
        eprintln!("init: the service manager ended: {ending:?}");
        std::process::exit(1)
    });
    ready.recv(&mut [0; 256]).context("the service manager did not start")?;
    put_deaths_first(pid.recv()?).context("cannot schedule the service manager")?;
    Ok(declared)
}

/// Android's service manager takes deaths and calls in their order. This one passes a death to
/// another thread, and meanwhile hands the dead service to a client that has just seen it die.
/// On one processor, with that thread at real-time priority, the order is kept.
fn put_deaths_first(hub: u32) -> Result<()> {
    let mut one = CpuSet::new();
    one.set(0)?;
    for entry in fs::read_dir(format!("/proc/{hub}/task"))? {
        let thread: i32 = entry?.file_name().to_string_lossy().parse()?;
        sched_setaffinity(Pid::from_raw(thread), &one)?;
        if thread as u32 != hub {
            make_thread_real_time(thread, 1)?;
        }
    }
    Ok(())
}

/// As on Android, a HAL that the manifest does not declare cannot be registered.
fn configuration(declared: &[String]) -> String {
    let rule =
        |name: &str, add| format!("[[rule]]\nname = {name:?}\nadd = {add:?}\nfind = \"any\"\n");
    let mut text = String::from("[global]\nlist = \"any\"\n");
    for name in declared {
        text += &format!("[[service]]\nname = {name:?}\n{}", rule(name, "any"));
    }
    text + &rule("android.hardware.*", "none") + &rule("*", "any")
}

fn instances(manifest: &[u8]) -> Result<Vec<String>> {
    let (mut package, mut text, mut found) = (String::new(), String::new(), Vec::new());
    for event in EventReader::new(manifest) {
        match event? {
            XmlEvent::Characters(characters) => text = characters,
            XmlEvent::EndElement { name } if name.local_name == "name" => package.clone_from(&text),
            XmlEvent::EndElement { name } if name.local_name == "fqname" => {
                found.push(format!("{package}.{text}"))
            }
            _ => {}
        }
    }
    Ok(found)
}

/// Waits for services to register. One that does not is named, and left for the tests to miss.
pub fn await_services(names: &[String]) {
    let start = Instant::now();
    for name in names {
        while binder::check_service(name).is_none() {
            if start.elapsed() > PATIENCE {
                link::announce(format!("{name} has not registered; see its log"));
                break;
            }
            thread::sleep(Duration::from_millis(40));
        }
    }
}
