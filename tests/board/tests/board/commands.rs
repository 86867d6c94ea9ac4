//! What every command that people type offers.

use ferrohal_board_tests::repository;
use std::process::Command;

fn output(program: &str, arguments: &[&str]) -> String {
    let program = repository(&format!("target/release/{program}"));
    let ended = Command::new(program).args(arguments).output().unwrap();
    assert!(ended.status.success(), "{ended:?}");
    String::from_utf8(ended.stdout).unwrap()
}

fn subcommands(program: &str) -> Vec<String> {
    let help = output(program, &["--help"]);
    let list = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = list.map_while(|line| line.split_whitespace().next());
    names.filter(|name| *name != "help").map(String::from).collect()
}

#[test]
fn every_command_has_help_with_an_example_of_itself() {
    for program in ["ferrohal", "ferrohalctl", "ferrohal-vts", "ferrohal-soak"] {
        let subcommands = subcommands(program);
        for words in subcommands.iter().map(|name| vec![name.as_str()]).chain([vec![]]) {
            let help = output(program, &[&words[..], &["--help"]].concat());
            let example = help.split_once("\nExample").map_or("", |(_, example)| example);
            let typed = [&[program], &words[..]].concat().join(" ");
            assert!(example.contains(&typed), "{typed} has no example");
        }
    }
}

#[test]
fn bash_completes_every_subcommand() {
    for program in ["ferrohal", "ferrohalctl"] {
        let complete = format!("COMP_WORDS=({program} ''); COMP_CWORD=1; _{program} {program}");
        let script =
            output(program, &["completions", "bash"]) + &complete + "; echo ${COMPREPLY[@]}";
        let offered = Command::new("bash").args(["-c", &script]).output().unwrap().stdout;
        let (offered, subcommands) = (String::from_utf8(offered).unwrap(), subcommands(program));
        assert!(subcommands.len() > 5);
        for name in subcommands {
            assert!(offered.split_whitespace().any(|word| word == name), "{name}: {offered}");
        }
    }
}
