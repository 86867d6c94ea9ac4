//! Fuzz targets for the parsers that we wrote. `make fuzz` runs them.
//!
//! Each module has `seeds`, which are sound inputs, and `run`, which says whether an input was
//! accepted. `run` panics if the parser does, or if what it accepted breaks a promise.

#![forbid(unsafe_code)]

pub mod iio;
mod keys;
pub mod metadata;
pub mod profile;
pub mod queue;
pub mod recording;

pub use keys::{blob as key_blob, messages as key_messages};

use std::path::Path;
use std::{env, fs};

/// Makes a module into a libFuzzer program.
#[macro_export]
macro_rules! entry_points {
    ($target:ident) => {
        libfuzzer_sys::fuzz_target!(init: $crate::sow($crate::$target::seeds), |input: &[u8]| {
            $crate::$target::run(input);
        });
    };
}

/// Adds seeds to the corpus, which is the first folder on libFuzzer's command line.
pub fn sow(seeds: fn() -> Vec<Vec<u8>>) {
    let Some(corpus) = env::args().skip(1).find(|word| Path::new(word).is_dir()) else { return };
    for (index, seed) in seeds().iter().enumerate() {
        fs::write(Path::new(&corpus).join(format!("seed-{index}")), seed).unwrap();
    }
}

#[cfg(test)]
mod tests {
    /// A target whose seeds are refused would only ever reach the parser's first check.
    macro_rules! seeds_are_accepted_and_noise_is_not {
        ($($target:ident)*) => {$(
            #[test]
            fn $target() {
                let seeds = crate::$target::seeds();
                assert!(!seeds.is_empty());
                for (index, seed) in seeds.iter().enumerate() {
                    assert!(crate::$target::run(seed), "seed {index} is refused");
                }
                assert!(!crate::$target::run(&[0xf7; 200]));
            }
        )*};
    }

    seeds_are_accepted_and_noise_is_not!(queue metadata key_blob key_messages iio profile recording);
}
