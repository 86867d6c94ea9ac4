//! A USB device's own output level. Android sets the volume in software, and many devices start
//! muted or at a whisper.

use ferrohal_alsa::{Mixer, Value};

/// The usual names. Others, such as `Mic Playback Volume`, are side tones.
const LEVELS: [&str; 5] = ["Master", "PCM", "Speaker", "Headphone", "Headset"];

/// Many devices have two controls of one name in series, and some have one that cannot be written.
pub fn turn_up(mixer: &Mixer) {
    for (name, index) in mixer.controls() {
        if name.split_once(" Playback ").is_some_and(|(stem, _)| LEVELS.contains(&stem)) {
            mixer.set(&name, index, Value::Maximum).unwrap_or_else(|error| log::warn!("{error}"));
        }
    }
}
