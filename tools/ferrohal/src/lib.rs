//! `ferrohal`: from a board profile to vendor files, a booted image and a CDD verdict.

mod check;
mod declared;
mod generate;
mod machine;
mod profile;
mod replay;
mod report;
mod run;

#[doc(hidden)]
pub use generate::vendor_files;

use anyhow::Result;
use clap::{CommandFactory, Parser};
use std::io::{self, Write};
use std::process::ExitCode;

/// Gives a board with Linux drivers its Android 15 sensors, key, audio and camera HALs.
#[derive(Parser)]
#[command(
    name = "ferrohal",
    version,
    after_help = "\
Example:
  ferrohal run

Exit codes: 0 for success, 1 for a failed test or requirement, 2 for bad input or usage."
)]
enum Command {
    Run(run::Arguments),
    Generate(generate::Arguments),
    Check(check::Arguments),
    Report(report::Arguments),
    Replay(replay::Arguments),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(ferrohal completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Run(arguments) => run::run(arguments),
        Command::Generate(arguments) => generate::run(arguments),
        Command::Check(arguments) => check::run(arguments),
        Command::Report(arguments) => report::run(arguments),
        Command::Replay(arguments) => replay::run(arguments),
        Command::Completions { shell } => complete(shell),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("ferrohal: {error:#}");
        ExitCode::from(error.downcast_ref().map_or(2, machine::Stopped::exit_code))
    })
}

fn complete(shell: clap_complete::Shell) -> Result<ExitCode> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "ferrohal", &mut script);
    print(&script)?;
    Ok(ExitCode::SUCCESS)
}

/// Writes to standard output. A reader that has left, such as `head`, changes no exit code.
fn print(text: impl AsRef<[u8]>) -> io::Result<()> {
    let mut out = io::stdout();
    match out.write_all(text.as_ref()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}
