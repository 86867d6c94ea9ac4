//! The rule files: which facts decide each requirement.

use crate::check::Check;
use crate::requirement::Requirement;
use crate::{Verdict, Version};
use anyhow::{Context, Result};
use ferrohal_harness::Area;
use serde::Deserialize;
use std::collections::BTreeMap;

const FILES: [(Area, &str, &str); 8] = [
    (Area::Sensors, "sensors.toml", include_str!("../rules/sensors.toml")),
    (Area::Sensors, "sensors-motion.toml", include_str!("../rules/sensors-motion.toml")),
    (Area::Sensors, "sensors-hifi.toml", include_str!("../rules/sensors-hifi.toml")),
    (Area::Keys, "keys.toml", include_str!("../rules/keys.toml")),
    (Area::Audio, "audio.toml", include_str!("../rules/audio.toml")),
    (Area::Audio, "audio-latency.toml", include_str!("../rules/audio-latency.toml")),
    (Area::Audio, "effects.toml", include_str!("../rules/effects.toml")),
    (Area::Camera, "camera.toml", include_str!("../rules/camera.toml")),
];

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RuleFile {
    /// What each phrase of the table's `applies_if` column means.
    #[serde(default)]
    pub conditions: BTreeMap<String, Vec<Check>>,
    #[serde(default, rename = "rule")]
    pub rules: Vec<Rule>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rule {
    pub ids: Vec<String>,
    /// These two pick among rows that share an id.
    versions: Option<Vec<String>>,
    applies_if: Option<String>,
    /// All must hold.
    #[serde(default)]
    pub check: Vec<Check>,
    /// What to change if they do not.
    #[serde(default)]
    pub fix: String,
    /// For a row that cannot be checked: its verdict, and why.
    pub verdict: Option<Verdict>,
    #[serde(default)]
    pub reason: String,
}

impl Rule {
    pub fn covers(&self, row: &Requirement, version: Version) -> bool {
        self.ids.iter().any(|id| id == row.id)
            && self.versions.as_ref().is_none_or(|only| only.contains(&version.to_string()))
            && self.applies_if.as_ref().is_none_or(|only| only == row.applies_if)
    }
}

pub(crate) struct RuleBook(pub Vec<(Area, RuleFile)>);

impl RuleBook {
    pub fn load() -> Result<Self> {
        let parse = |(area, name, text)| Ok((area, toml_edit::de::from_str(text).context(name)?));
        FILES.into_iter().map(parse).collect::<Result<_>>().map(Self)
    }

    pub fn rules_for<'a>(
        &'a self,
        row: &'a Requirement,
        version: Version,
    ) -> impl Iterator<Item = &'a Rule> {
        self.files(row.area).flat_map(|file| &file.rules).filter(move |r| r.covers(row, version))
    }

    pub fn condition(&self, area: Area, phrase: &str) -> Option<&[Check]> {
        self.files(area).find_map(|file| file.conditions.get(phrase)).map(Vec::as_slice)
    }

    fn files(&self, area: Area) -> impl Iterator<Item = &RuleFile> {
        self.0.iter().filter(move |file| file.0 == area).map(|file| &file.1)
    }
}
