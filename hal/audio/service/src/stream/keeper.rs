//! The thread that does for a stream what its real-time thread must not.
//!
//! The two share one lock, held only to move a value in or out. Binder threads never take it.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use anyhow::{anyhow, Result};
use ferrohal_audio_stream::{Backing, Controls, Link, Release, Supplier};
use ferrohal_platform::lock;

use super::links::{Cards, Open, Opener};
use super::worker::Bell;
use crate::hardware::{Endpoint, Hardware};

/// How often a device that is absent or busy is tried again.
const RETRY_INTERVAL: Duration = Duration::from_millis(250);
/// How long a driver may take to open or close once the stream is closing. Until then it has no
/// limit: one USB request can take five seconds, and the framework never reopens a failed output.
const CLOSING_PATIENCE: Duration = Duration::from_secs(1);

/// What binder threads and the keeper tell each other.
#[derive(Default)]
pub struct Wiring {
    endpoints: Mutex<Vec<Endpoint>>,
    news: AtomicBool,
    summary: Mutex<String>,
}

impl Wiring {
    /// Returns whether they differ from before.
    pub fn set_endpoints(&self, endpoints: Vec<Endpoint>) -> bool {
        let mut current = lock(&self.endpoints);
        let differ = *current != endpoints;
        *current = endpoints;
        self.news.fetch_or(differ, SeqCst);
        differ
    }

    pub fn set_summary(&self, summary: String) {
        *lock(&self.summary) = summary;
    }

    /// What the stream is on, or why it is on nothing.
    pub fn summary(&self) -> String {
        lock(&self.summary).clone()
    }
}

/// What passes between the two threads.
enum Tray<T> {
    Empty,
    Request(Option<Link<T>>, Release),
    Answer(Option<Link<T>>),
    Finished,
}

struct Hatch<T> {
    tray: Mutex<Tray<T>>,
    answered: Condvar,
}

/// The real-time thread's end. Dropping it ends the keeper.
pub struct Keeper<T> {
    hatch: Arc<Hatch<T>>,
    wiring: Arc<Wiring>,
    controls: Arc<Controls>,
    /// `None` once the keeper has failed to answer.
    thread: Option<Thread>,
}

impl<T: Send + 'static> Keeper<T> {
    pub fn spawn(
        opener: Opener,
        build: fn(&Opener, Cards) -> Result<T>,
        wiring: &Arc<Wiring>,
        controls: &Arc<Controls>,
        bell: Bell,
    ) -> Result<Self> {
        let hatch = Arc::new(Hatch { tray: Mutex::new(Tray::Empty), answered: Condvar::new() });
        wiring.set_summary(IN_STANDBY.into());
        let errands = Errands {
            opener,
            build,
            wiring: Arc::clone(wiring),
            bell,
            retry_at: None,
            found: None,
        };
        let theirs = Arc::clone(&hatch);
        let thread = thread::Builder::new()
            .name("audio-keeper".into())
            .spawn(move || errands.run(&theirs))?;
        let thread = Some(thread.thread().clone());
        Ok(Self { hatch, wiring: Arc::clone(wiring), controls: Arc::clone(controls), thread })
    }
}

impl<T: Send> Supplier<T> for Keeper<T> {
    fn has_news(&self) -> bool {
        self.wiring.news.load(SeqCst)
    }

    fn exchange(&mut self, old: Option<Link<T>>, why: Release) -> Option<Link<T>> {
        let thread = self.thread.as_ref()?;
        let mut tray = lock(&self.hatch.tray);
        *tray = Tray::Request(old, why);
        thread.unpark();
        let asked = Instant::now();
        while !self.controls.is_closing() || asked.elapsed() < CLOSING_PATIENCE {
            let waited = self.hatch.answered.wait_timeout(tray, RETRY_INTERVAL);
            tray = waited.unwrap_or_else(PoisonError::into_inner).0;
            if let Tray::Answer(link) = &mut *tray {
                return link.take();
            }
        }
        *tray = Tray::Finished;
        self.thread.take()?.unpark();
        None
    }
}

impl<T> Drop for Keeper<T> {
    fn drop(&mut self) {
        *lock(&self.hatch.tray) = Tray::Finished;
        self.thread.iter().for_each(Thread::unpark);
    }
}

const IN_STANDBY: &str = "no card is open";

/// A link, with the endpoints that it is for and a line for `dump`.
struct Made<T> {
    link: Link<T>,
    endpoints: Vec<Endpoint>,
    summary: String,
}

/// The keeper's own state.
struct Errands<T> {
    opener: Opener,
    build: fn(&Opener, Cards) -> Result<T>,
    wiring: Arc<Wiring>,
    bell: Bell,
    /// When to try the device again, while the stream is on a stand-in.
    retry_at: Option<Instant>,
    /// The device that a retry opened, until the stream comes for it.
    found: Option<Made<T>>,
}

impl<T> Errands<T> {
    fn run(mut self, hatch: &Hatch<T>) {
        loop {
            let mut tray = lock(&hatch.tray);
            match std::mem::replace(&mut *tray, Tray::Empty) {
                Tray::Finished => return,
                Tray::Request(old, why) => {
                    drop(tray);
                    drop(old);
                    let answer = Tray::Answer(self.answer(why));
                    let mut tray = lock(&hatch.tray);
                    if let Tray::Empty = *tray {
                        *tray = answer;
                    }
                    drop(tray);
                    hatch.answered.notify_one();
                }
                untouched => {
                    *tray = untouched;
                    drop(tray);
                    self.rest();
                }
            }
        }
    }

    fn rest(&mut self) {
        match self.retry_at.map(|time| time.saturating_duration_since(Instant::now())) {
            None => thread::park(),
            Some(Duration::ZERO) => self.retry(),
            Some(time) => thread::park_timeout(time),
        }
    }

    fn retry(&mut self) {
        self.retry_at = None;
        match self.open(Hardware::reopen) {
            Ok(made) => {
                log::info!("the device is back: {}", made.summary);
                self.found = Some(made);
                self.wiring.news.store(true, SeqCst);
                self.bell.ring();
            }
            Err(error) => self.fail(&error),
        }
    }

    fn answer(&mut self, why: Release) -> Option<Link<T>> {
        self.wiring.news.store(false, SeqCst);
        self.retry_at = None;
        let found =
            self.found.take().filter(|found| found.endpoints == *lock(&self.wiring.endpoints));
        let made = match why {
            Release::Standby => {
                self.wiring.set_summary(IN_STANDBY.into());
                return None;
            }
            Release::Renew => found.map_or_else(|| self.open(Hardware::open), Ok),
            // Not reopened at once: a card that opens and then fails would take all the stream's time.
            Release::Failed => {
                found.ok_or_else(|| anyhow!("the card was unplugged, or stopped moving"))
            }
        };
        match made {
            Ok(Made { link, summary, .. }) => {
                self.wiring.set_summary(summary);
                Some(link)
            }
            Err(error) => {
                self.fail(&error);
                self.link(self.opener.void(), Backing::StandIn).ok()
            }
        }
    }

    fn open(&self, how: Open) -> Result<Made<T>> {
        let endpoints = lock(&self.wiring.endpoints).clone();
        let cards = self.opener.open(&endpoints, how)?;
        let summaries =
            [&cards.leader].into_iter().chain(&cards.followers).map(|card| card.summary.as_str());
        let summary = summaries.collect::<Vec<_>>().join(" + ");
        let backing = if endpoints.is_empty() { Backing::Unpatched } else { Backing::Device };
        Ok(Made { link: self.link(cards, backing)?, endpoints, summary })
    }

    fn link(&self, cards: Cards, backing: Backing) -> Result<Link<T>> {
        let extra_delay = cards.extra_delay;
        Ok(Link { path: (self.build)(&self.opener, cards)?, backing, extra_delay })
    }

    fn fail(&mut self, error: &anyhow::Error) {
        let summary = format!("waiting for its device: {error}");
        if summary != self.wiring.summary() {
            log::error!("a stream is {summary}");
            self.wiring.set_summary(summary);
        }
        self.retry_at = Some(Instant::now() + RETRY_INTERVAL);
    }
}

#[cfg(test)]
mod tests {
    use ferrohal_audio_convert::Encoding;
    use ferrohal_audio_stream::Direction;

    use super::super::worker::Queues;
    use super::*;
    use crate::frame::{Frame, Layout};

    fn keeper(build: fn(&Opener, Cards) -> Result<()>) -> Keeper<()> {
        let hardware = Arc::new(Hardware::new("snd".as_ref(), &Default::default()));
        let client = Frame { encoding: Encoding::S16, layout: Layout::STEREO, rate: 48000 };
        let opener = Opener { hardware, direction: Direction::Output, client };
        let controls = Arc::new(Controls::new(Arc::default(), 2));
        let bell = Queues::new(None).unwrap().bell().unwrap();
        Keeper::spawn(opener, build, &Arc::default(), &controls, bell).unwrap()
    }

    #[test]
    fn a_driver_that_outlasts_a_usb_time_out_does_not_end_the_stream() {
        let mut keeper = keeper(|_, _| {
            thread::sleep(Duration::from_millis(5500));
            Ok(())
        });
        assert!(keeper.exchange(None, Release::Renew).is_some());
    }

    #[test]
    fn a_closing_stream_leaves_a_hung_driver_behind() {
        let mut keeper = keeper(|_, _| loop {
            thread::park();
        });
        keeper.controls.close();
        assert!(keeper.exchange(None, Release::Renew).is_none());
    }
}
