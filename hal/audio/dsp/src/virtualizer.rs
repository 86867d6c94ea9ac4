//! Loudspeakers heard over headphones, by a spherical model of the head.

use crate::parts::{copy_clean, ClipGuard, DelayLine, Glide, LowPass, Strength};
use crate::{Effect, Error, Format, Limit, Speaker};

/// A head's radius over the speed of sound.
const HEAD_RADIUS_MS: f32 = 0.255;
/// Above this, the head shades the far ear.
const SHADOW_HZ: f32 = 1_200.0;
/// Above this, the outer ears shade what is behind them.
const PINNA_HZ: f32 = 4_000.0;
const WALL_MS: f32 = 9.0;
const WALL_GAIN: f32 = 0.15;

/// The ways from one speaker to the two ears.
struct Source {
    channel: usize,
    near_ear: usize,
    near_gain: f32,
    /// The far ear's gain for highs, next to its gain for lows.
    shadow_gain: f32,
    pinna_gain: f32,
    far_delay: usize,
    shadow: LowPass,
    pinna: LowPass,
    line: DelayLine,
}

impl Source {
    fn new(channel: usize, speaker: Speaker, format: Format) -> Self {
        let [azimuth, elevation] =
            [speaker.azimuth, speaker.elevation].map(|degrees| f32::from(degrees).to_radians());
        let aside = speaker.side().map_or(0.0, |_| (azimuth.sin() * elevation.cos()).abs());
        let behind = (-azimuth.cos() * elevation.cos()).max(0.0);
        // Woodworth's formula for the way round a sphere.
        let far_delay = format.frames_in(HEAD_RADIUS_MS * (aside.asin() + aside));
        Self {
            channel,
            near_ear: speaker.side().unwrap_or(0),
            near_gain: 0.5 + 0.3 * aside,
            shadow_gain: 1.0 - 0.85 * aside.sqrt(),
            pinna_gain: 1.0 - 0.5 * behind,
            far_delay,
            shadow: LowPass::new(SHADOW_HZ, format),
            pinna: LowPass::new(PINNA_HZ, format),
            line: DelayLine::new(far_delay),
        }
    }

    fn add_to(&mut self, ears: &mut [f32; 2], sample: f32) {
        let arriving = self.pinna.shelve(sample, 1.0, self.pinna_gain);
        self.line.push(self.shadow.shelve(arriving, 1.0, self.shadow_gain));
        ears[self.near_ear] += self.near_gain * arriving;
        ears[1 - self.near_ear] += (1.0 - self.near_gain) * self.line.tap(self.far_delay);
    }
}

/// Renders every positioned channel into the front pair. Sound without that pair is left alone.
pub struct Virtualizer {
    format: Format,
    strength: Strength,
    on_headphones: bool,
    wet: Glide<1>,
    sources: Vec<Source>,
    /// Reflects only the difference between the ears, so that a centred voice is not coloured.
    wall: DelayLine,
    guard: ClipGuard,
}

impl Default for Virtualizer {
    fn default() -> Self {
        Self::new(Format::default(), Strength::default(), true)
    }
}

impl Virtualizer {
    /// From the input alone to the virtual speakers alone.
    pub const STRENGTH_PM: Limit<i32> = Strength::PER_MILLE;

    fn new(format: Format, strength: Strength, on_headphones: bool) -> Self {
        let speakers = format.input().speakers().enumerate();
        let sources =
            speakers.filter_map(|(channel, speaker)| Some(Source::new(channel, speaker?, format)));
        let mut virtualizer = Self {
            format,
            strength,
            on_headphones,
            wet: Glide::new([0.0], format),
            sources: sources.collect(),
            wall: DelayLine::new(format.frames_in(WALL_MS)),
            guard: ClipGuard::new(format),
        };
        virtualizer.aim();
        virtualizer
    }

    /// The current strength.
    pub fn strength_pm(&self) -> i32 {
        self.strength.per_mille()
    }

    /// Sets the strength.
    pub fn set_strength_pm(&mut self, strength_pm: i32) -> Result<(), Error> {
        self.strength = Strength::new(strength_pm)?;
        self.aim();
        Ok(())
    }

    /// Real speakers already reach both ears, so without headphones it fades to the input.
    pub fn set_on_headphones(&mut self, on_headphones: bool) {
        self.on_headphones = on_headphones;
        self.aim();
    }

    fn aim(&mut self) {
        self.wet.aim([if self.on_headphones { self.strength.share() } else { 0.0 }]);
    }
}

impl Effect for Virtualizer {
    fn set_format(&mut self, format: Format) -> Result<(), Error> {
        *self = Self::new(format.keeping_channels()?, self.strength, self.on_headphones);
        Ok(())
    }

    fn restart(&mut self) {
        self.wet.arrive();
        self.wall.clear();
        self.guard.clear();
        for source in &mut self.sources {
            source.shadow.clear();
            source.pinna.clear();
            source.line.clear();
        }
    }

    fn process(&mut self, input: &[f32], output: &mut [f32]) {
        copy_clean(input, output);
        let layout = self.format.input();
        if !layout.has_front_pair() {
            return;
        }
        let wall_delay = self.format.frames_in(WALL_MS);
        for frame in output.chunks_exact_mut(layout.channels()) {
            let [wet] = self.wet.advance();
            let mut ears = [0.0; 2];
            for source in &mut self.sources {
                let sample = &mut frame[source.channel];
                source.add_to(&mut ears, *sample);
                *sample *= 1.0 - wet;
            }
            self.wall.push(ears[0] - ears[1]);
            let reflection = WALL_GAIN * self.wall.tap(wall_delay);
            frame[0] += wet * (ears[0] + reflection);
            frame[1] += wet * (ears[1] - reflection);
        }
        self.guard.process(output);
    }
}
