//! QEMU's command line.

use super::{host, Machine};
use ferrohal_board_link::LINK_PORT;
use std::path::Path;
use std::process::Command;

/// The timer check and the clock watchdog take a busy host for broken hardware.
const KERNEL_OPTIONS: &str = "console=ttyS0 quiet panic=-1 mitigations=off no_timer_check \
    tsc=reliable cryptomgr.notests";

pub fn command(machine: &Machine, ramdisk: &Path, link: &Path) -> Command {
    let mut qemu = host::tool("qemu-system-x86_64");
    qemu.args(["-nodefaults", "-no-user-config", "-no-reboot", "-display", "none", "-nic", "none"]);
    qemu.args(["-machine", "pc", "-cpu", "max", "-smp", "2", "-m", "1536"]);
    qemu.args(["-accel", if machine.options.kvm { "kvm" } else { "tcg,thread=multi" }]);
    qemu.arg("-kernel").arg(&machine.kernel.image).arg("-initrd").arg(ramdisk);
    let security = if machine.policy.is_some() { " security=selinux log_buf_len=4M" } else { "" };
    let clock = if machine.options.kvm { String::new() } else { clock_option() };
    qemu.args(["-append", &format!("{KERNEL_OPTIONS}{security}{clock}"), "-serial", "stdio"]);

    // The guest numbers virtio devices in this order: ports are /dev/vport0p*, disks vda to vdc.
    qemu.args(["-device", "virtio-serial-pci,max_ports=8"]);
    add_port(&mut qemu, LINK_PORT, link, "");
    for (number, socket) in &machine.hardware.ports {
        add_port(&mut qemu, *number, socket, ",reconnect=1");
    }
    let disks = &machine.disks;
    for (name, image, options) in [
        ("vendor", &disks.vendor, ",readonly=on"),
        ("persist", &disks.persist, ""),
        ("data", &disks.data, ""),
    ] {
        let drive = format!("if=none,id={name},driver=raw,file.filename={}{options}", value(image));
        qemu.args(["-drive", &drive, "-device", &format!("virtio-blk-pci,drive={name}")]);
    }
    add_share(&mut qemu, "usr", Path::new("/usr"), false);
    for (index, share) in machine.shares.iter().enumerate() {
        add_share(&mut qemu, &format!("share{index}"), &share.path, share.writable);
    }
    qemu
}

/// An emulated guest reads the host's time stamp counter. If it measures that counter's rate itself,
/// a busy host can make it err many times over, and then every time-out comes early.
#[cfg(target_arch = "x86_64")]
fn clock_option() -> String {
    use std::time::{Duration, Instant};
    let tightest_reading = || {
        let read = |_| {
            let before = Instant::now();
            // SAFETY: every x86-64 processor has the instruction.
            let ticks = unsafe { std::arch::x86_64::_rdtsc() };
            (before.elapsed(), before, ticks)
        };
        (0..8).map(read).fold((Duration::MAX, Instant::now(), 0), Ord::min)
    };
    let (_, start, first) = tightest_reading();
    std::thread::sleep(Duration::from_millis(50));
    let (_, end, last) = tightest_reading();
    let kilohertz = last.wrapping_sub(first) as f64 / (end - start).as_secs_f64() / 1e3;
    format!(" tsc_early_khz={kilohertz:.0}")
}

#[cfg(not(target_arch = "x86_64"))]
fn clock_option() -> String {
    String::new()
}

fn add_port(qemu: &mut Command, number: u8, socket: &Path, options: &str) {
    qemu.args(["-chardev", &format!("socket,id=port{number},path={}{options}", value(socket))]);
    qemu.args(["-device", &format!("virtserialport,nr={number},chardev=port{number}")]);
}

fn add_share(qemu: &mut Command, tag: &str, folder: &Path, writable: bool) {
    let access = if writable { "" } else { ",readonly=on" };
    let options = format!("security_model=none,multidevs=remap{access}");
    qemu.args(["-fsdev", &format!("local,id={tag},path={},{options}", value(folder))]);
    qemu.args(["-device", &format!("virtio-9p-pci,fsdev={tag},mount_tag={tag}")]);
}

/// A comma would start the next option.
fn value(path: &Path) -> String {
    path.display().to_string().replace(',', ",,")
}
