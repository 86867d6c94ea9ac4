//! A profile, through validation and the generator.

use ferrohal_board::{Board, INSTALLED_PATH};

const PROFILES: [&str; 3] = [
    include_str!("../../vendor/boards/virtual/board.toml"),
    include_str!("../../vendor/boards/raspberry-pi-5/board.toml"),
    include_str!("../../vendor/boards/tv-box/board.toml"),
];

/// Each example whole, and each of its paragraphs that is sound alone.
pub fn seeds() -> Vec<Vec<u8>> {
    let paragraphs = PROFILES.iter().flat_map(|profile| profile.split("\n\n"));
    let alone = paragraphs.map(|text| format!("[board]\nname = \"A\"\n{text}").into_bytes());
    let sound = alone.filter(|text| ferrohal::vendor_files(text).is_ok());
    PROFILES.map(Vec::from).into_iter().chain(sound).collect()
}

pub fn run(input: &[u8]) -> bool {
    let Ok(files) = ferrohal::vendor_files(input) else { return false };
    let board: Board = serde_json::from_str(&files[&INSTALLED_PATH[1..]]).unwrap();
    assert!(board.problems().is_empty(), "the services would refuse it");
    for (path, text) in &files {
        if path.ends_with(".xml") {
            xml::EventReader::from_str(text).into_iter().for_each(|event| drop(event.unwrap()));
        } else if !path.ends_with(".json") {
            assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "{path}: {text:?}");
        }
    }
    true
}
