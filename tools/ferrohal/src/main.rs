//! The `ferrohal` command.

fn main() -> std::process::ExitCode {
    ferrohal::main()
}
