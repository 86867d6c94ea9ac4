//! `ferrohal generate`: every vendor file, from one profile.
//!
//! Each area adds what it needs to a [`Plan`], as plain data. `files` writes the plan in each of
//! Android's formats, so that no two of them can disagree.

mod audio;
mod camera;
mod effects;
mod features;
mod files;
mod keys;
mod makefiles;
mod plan;
mod sensors;
#[cfg(test)]
mod tests;

pub use files::VendorFiles;
pub use plan::*;

use crate::profile::Profile;
use anyhow::Result;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::ExitCode;

/// Write a board's vendor files
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  ferrohal generate board.toml --out device/acme/tablet/ferrohal"
)]
pub struct Arguments {
    /// The board's profile
    #[arg(value_name = "BOARD.toml")]
    board: PathBuf,
    /// The folder to write them to
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    let profile = Profile::read(&arguments.board)?;
    let plan = plan(&profile)?;
    profile.refuse(crate::check::contradictions(&profile.board, plan.feature_names())?)?;
    let files = VendorFiles::new(&profile.board, &plan)?;
    files.write(&arguments.out)?;
    let out = arguments.out.display();
    crate::print(format!(
        "Wrote {} files to {out}. With that path as seen from the top of the Android tree, add\n  \
         to the product:    $(call inherit-product, {out}/product.mk)\n  \
         to BoardConfig.mk: include {out}/board.mk\n",
        files.count()
    ))?;
    Ok(ExitCode::SUCCESS)
}

/// The files of a profile's text by their paths, for the fuzzer.
pub fn vendor_files(text: &[u8]) -> Result<BTreeMap<String, String>> {
    let profile = Profile::parse("board.toml", text)?;
    Ok(VendorFiles::new(&profile.board, &plan(&profile)?)?.0)
}

pub fn plan(profile: &Profile) -> Result<Plan> {
    let board = &profile.board;
    let mut plan = Plan { policy_folders: ["common"].into(), ..Plan::default() };
    for add in [sensors::add, keys::add, audio::add, effects::add, camera::add] {
        add(board, &mut plan);
    }
    profile.refuse(features::add_claims(&board.board, &mut plan))?;
    Ok(plan)
}
