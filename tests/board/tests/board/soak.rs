//! The short form of `make soak`.

use ferrohal_board_tests::repository;
use std::process::Command;

#[test]
fn busy_services_outlive_each_fault_once_and_lose_nothing() {
    let out = tempfile::tempdir().unwrap();
    let mut soak = Command::new(repository("target/release/ferrohal-soak"));
    let ended = soak.args(["--minutes", "0", "--out"]).arg(out.path()).output().unwrap();
    let [output, errors] = [&ended.stdout, &ended.stderr].map(|it| String::from_utf8_lossy(it));
    assert!(ended.status.success() && output.contains("with 2 power cuts"), "{output}{errors}");
}
