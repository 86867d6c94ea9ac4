//! What ports offer, from what cards report.

use ferrohal_alsa::Capabilities;
use ferrohal_audio_convert::Encoding;
use ferrohal_audio_stream::Direction;

use crate::frame::{Layout, Offer, ENCODINGS};
use crate::hardware::{encoding_of, nearest_first};

/// The rates that CDD 5.4.1 lists for capture.
pub const CAPTURE_RATES: [u32; 8] = [8000, 11025, 16000, 22050, 24000, 32000, 44100, 48000];
/// The limits of Android's mixer.
const MOST_CHANNELS: u32 = 12;
const HIGHEST_RATE: u32 = 192_000;

/// What more than two channels of a device are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Multichannel {
    /// Speakers, as over HDMI.
    Surround,
    /// Numbered sockets, as on a USB interface.
    Numbered,
}

/// A device's own offer. Each of the card's formats counts as the coarsest of Android's that holds it.
pub fn of_device(card: &Capabilities, direction: Direction, multichannel: Multichannel) -> Offer {
    let holder = |&format: &_| match encoding_of(format) {
        own if ENCODINGS.iter().any(|&(known, _)| known == own) => own,
        own if own.precision() <= 16 => Encoding::S16,
        own if own.precision() <= 24 => Encoding::S24,
        _ => Encoding::S32,
    };
    let held: Vec<Encoding> = card.formats.iter().map(holder).collect();
    let layout = |&count: &u32| match (count, multichannel) {
        (1, _) => Some(Layout::MONO),
        (2, _) => Some(Layout::STEREO),
        // The framework has no 7.1 input, and discards a HAL that lists one. No mix port of a
        // board's input takes more than stereo anyway.
        (_, Multichannel::Surround) if direction == Direction::Input => None,
        (6, Multichannel::Surround) => Some(Layout::SURROUND_5_1),
        (8, Multichannel::Surround) => Some(Layout::SURROUND_7_1),
        (3..=MOST_CHANNELS, Multichannel::Numbered) => Some(Layout::Numbered((1 << count) - 1)),
        _ => None,
    };
    let mut layouts: Vec<Layout> = card.channels.iter().filter_map(layout).collect();
    // The framework's mixer needs stereo, which we make of whatever the card has.
    if (layouts.is_empty() || direction == Direction::Output) && !layouts.contains(&Layout::STEREO)
    {
        layouts.push(Layout::STEREO);
    }
    let mut rates: Vec<u32> = card.rates.iter().map(|&rate| rate.min(HIGHEST_RATE)).collect();
    rates.dedup();
    let encodings = ENCODINGS.iter().map(|&(known, _)| known).filter(|known| held.contains(known));
    Offer { encodings: encodings.collect(), layouts, rates }
}

/// The primary output's offer. The framework takes the highest rate and count that it is offered,
/// so these are only the ones that the default device runs at.
pub fn of_primary_output(device: &Offer, rate: u32) -> Offer {
    let rate = nearest_first(&device.rates, rate).first().copied().unwrap_or(rate);
    Offer { encodings: plain_and_finest(device), ..Offer::plain(rate) }
}

/// The primary input's offer: the CDD's rates up to the slowest of its devices' best.
pub fn of_primary_input<'a>(default: &Offer, all: impl Iterator<Item = &'a Offer>) -> Offer {
    let ceiling = all.filter_map(|device| device.rates.last().copied()).min().unwrap_or(48000);
    let mut rates: Vec<u32> = CAPTURE_RATES.into_iter().filter(|&rate| rate <= ceiling).collect();
    if rates.is_empty() {
        rates.push(ceiling);
    }
    Offer {
        encodings: plain_and_finest(default),
        layouts: vec![Layout::MONO, Layout::STEREO],
        rates,
    }
}

/// The offer of a mapped buffer, where nothing can be converted. `None` if Android has no name for
/// any of the card's formats or channel counts.
pub fn of_mapped(card: &Capabilities, rate: u32, channels: u32) -> Option<Offer> {
    let native =
        |known: &Encoding| card.formats.iter().any(|&format| encoding_of(format) == *known);
    let encodings: Vec<Encoding> =
        ENCODINGS.iter().map(|&(known, _)| known).filter(native).collect();
    let layout = match *nearest_first(&card.channels, channels).first()? {
        1 => Layout::MONO,
        2 => Layout::STEREO,
        count @ 3..=MOST_CHANNELS => Layout::Numbered((1 << count) - 1),
        _ => return None,
    };
    let rates = vec![*nearest_first(&card.rates, rate).first()?];
    (!encodings.is_empty()).then_some(Offer { encodings, layouts: vec![layout], rates })
}

fn plain_and_finest(device: &Offer) -> Vec<Encoding> {
    let finest = device.encodings.last().copied().filter(|&finest| finest != Encoding::S16);
    [Encoding::S16].into_iter().chain(finest).collect()
}

#[cfg(test)]
mod tests {
    use ferrohal_alsa::Format;

    use super::*;

    fn card(formats: &[Format], channels: &[u32], rates: &[u32]) -> Capabilities {
        Capabilities { formats: formats.into(), channels: channels.into(), rates: rates.into() }
    }

    #[test]
    fn a_mono_microphone_of_one_rate_offers_just_that_and_nothing_above_it() {
        for (rate, count) in [(16000, 3), (44100, 7)] {
            let device = of_device(
                &card(&[Format::S16Le], &[1], &[rate]),
                Direction::Input,
                Multichannel::Numbered,
            );
            assert_eq!(device, Offer { layouts: vec![Layout::MONO], ..Offer::plain(rate) });
            let mix = of_primary_input(&device, [&device, &Offer::plain(48000)].into_iter());
            assert_eq!(mix.rates, CAPTURE_RATES[..count]);
        }
    }

    #[test]
    fn an_hdmi_port_of_subframes_offers_24_bit_surround_and_no_mapped_buffer() {
        let hdmi =
            card(&[Format::Iec958Le], &[2, 3, 4, 5, 6, 7, 8], &[44100, 48000, 192_000, 384_000]);
        let device = of_device(&hdmi, Direction::Output, Multichannel::Surround);
        assert_eq!(device.layouts, [Layout::STEREO, Layout::SURROUND_5_1, Layout::SURROUND_7_1]);
        assert_eq!(device.rates, [44100, 48000, 192_000]);
        let primary =
            Offer { encodings: vec![Encoding::S16, Encoding::S24], ..Offer::plain(48000) };
        assert_eq!(of_primary_output(&device, 48000), primary);
        assert_eq!(of_mapped(&hdmi, 48000, 2), None);
    }

    #[test]
    fn a_microphone_array_lists_no_layout_that_the_framework_lacks_for_inputs() {
        for channels in [&[2, 4, 6, 8][..], &[8]] {
            let array = card(&[Format::S32Le], channels, &[48000]);
            let device = of_device(&array, Direction::Input, Multichannel::Surround);
            assert_eq!(device.layouts, [Layout::STEREO]);
        }
    }

    #[test]
    fn a_four_channel_interface_also_takes_stereo() {
        let device = of_device(
            &card(&[Format::S32Le], &[4], &[96000]),
            Direction::Output,
            Multichannel::Numbered,
        );
        assert_eq!(device.layouts, [Layout::Numbered(0xf), Layout::STEREO]);
    }
}
