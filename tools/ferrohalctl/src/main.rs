//! `ferrohalctl`: looks at a board's hardware and tries its HALs, on the board itself.

#![forbid(unsafe_code)]

mod probe;

use anyhow::Result;
use clap::Parser;
use std::io;
use std::path::PathBuf;
use std::process::ExitCode;

/// Looks at this board's hardware, and tries its HALs.
#[derive(Parser)]
#[command(name = "ferrohalctl", version)]
#[command(after_help = "Example:\n  ferrohalctl probe > /data/local/tmp/board.toml")]
enum Command {
    /// Print a draft board.toml for the devices that the kernel has found
    #[command(after_help = "Example:\n  ferrohalctl probe --root board-copy > board.toml")]
    Probe {
        /// Read the copy of another machine's /sys in DIR, and open no device
        #[arg(long, value_name = "DIR")]
        root: Option<PathBuf>,
    },
    #[cfg(feature = "sensors")]
    #[command(flatten)]
    Sensors(ferrohalctl_sensors::Command),
    #[cfg(feature = "keys")]
    #[command(flatten)]
    Keys(ferrohalctl_keys::Command),
    #[cfg(feature = "audio")]
    #[command(flatten)]
    Audio(ferrohalctl_audio::Command),
    #[cfg(feature = "camera")]
    #[command(flatten)]
    Camera(ferrohalctl_camera::Command),
    /// Print a shell's completion script
    #[cfg(not(target_os = "android"))]
    #[command(after_help = "Example:\n  source <(ferrohalctl completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn run(command: Command) -> Result<()> {
    match command {
        Command::Probe { root } => probe::print(root.as_deref()),
        #[cfg(feature = "sensors")]
        Command::Sensors(command) => ferrohalctl_sensors::run(command),
        #[cfg(feature = "keys")]
        Command::Keys(command) => ferrohalctl_keys::run(command),
        #[cfg(feature = "audio")]
        Command::Audio(command) => ferrohalctl_audio::run(command),
        #[cfg(feature = "camera")]
        Command::Camera(command) => ferrohalctl_camera::run(command),
        #[cfg(not(target_os = "android"))]
        Command::Completions { shell } => {
            let (mut command, mut script) =
                (<Command as clap::CommandFactory>::command(), Vec::new());
            clap_complete::generate(shell, &mut command, "ferrohalctl", &mut script);
            Ok(io::Write::write_all(&mut io::stdout(), &script)?)
        }
    }
}

fn main() -> ExitCode {
    ferrohal_platform::init_logging("ferrohalctl");
    let Err(error) = run(Command::parse()) else { return ExitCode::SUCCESS };
    // A reader such as `head` has seen all that it wants.
    if error.downcast_ref::<io::Error>().is_some_and(|e| e.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    eprintln!("ferrohalctl: {error:#}");
    ExitCode::from(2)
}
