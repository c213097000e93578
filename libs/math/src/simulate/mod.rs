//! A simulated subject, for demonstrations and for tests with a known answer.
//!
//! A [`Schedule`] says when each cue comes. A [`Subject`] gives EEG, and responds to the cues that it is shown,
//! wherever they come from.
//!
//! ```
//! use brainloom_math::simulate::{Paradigm, Schedule, Settings, Subject};
//!
//! let settings = Settings::new(Paradigm::MotorImagery);
//! let mut subject = Subject::new(&settings);
//! let first = Schedule::new(&settings).next().unwrap();
//! let mut rows = vec![0.0; first.sample as usize * settings.channels];
//! subject.fill(&mut rows);
//! subject.show(first.class);
//! subject.fill(&mut rows);
//! ```

mod background;
mod head;
mod response;
mod schedule;
mod subject;
#[cfg(test)]
mod tests;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

pub use head::{Electrode, montage};
pub use schedule::{Cue, Schedule};
pub use subject::Subject;

/// The subject's task.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paradigm {
    /// Imagining a movement of the left or the right hand.
    MotorImagery,
    /// The same, or resting.
    MotorMulticlass,
    /// Looking at a light that flickers at 13, 17 or 21 Hz, or at none.
    Ssvep,
    /// Counting the rare flashes of a target among others.
    P300,
    /// Pressing a key with the left or the right hand, 0.63 s after each cue.
    MovementIntention,
    /// Being told whether an answer was right.
    ErrorPotentials,
}

impl Paradigm {
    /// Every paradigm.
    pub const ALL: [Self; 6] = [
        Self::MotorImagery,
        Self::MotorMulticlass,
        Self::Ssvep,
        Self::P300,
        Self::MovementIntention,
        Self::ErrorPotentials,
    ];

    /// Its name in graphs.
    pub fn name(self) -> &'static str {
        match self {
            Self::MotorImagery => "motor-imagery",
            Self::MotorMulticlass => "motor-multiclass",
            Self::Ssvep => "ssvep",
            Self::P300 => "p300",
            Self::MovementIntention => "movement-intention",
            Self::ErrorPotentials => "error-potentials",
        }
    }

    /// The labels of its cues, by class.
    pub fn classes(self) -> &'static [&'static str] {
        match self {
            Self::MotorImagery | Self::MovementIntention => &["left", "right"],
            Self::MotorMulticlass => &["left", "right", "rest"],
            Self::Ssvep => &["rest", "13Hz", "17Hz", "21Hz"],
            Self::P300 => &["target", "nontarget"],
            Self::ErrorPotentials => &["error", "correct"],
        }
    }

    /// See [`Paradigm::default_trials`].
    #[deprecated(note = "use `default_trials`")]
    pub fn usual_trials(self) -> u64 {
        self.default_trials()
    }

    /// A number of cues that is enough for five-fold cross-validation.
    pub fn default_trials(self) -> u64 {
        match self {
            Self::MotorImagery => 60,
            Self::MotorMulticlass => 90,
            Self::Ssvep => 64,
            Self::P300 => 900,
            Self::MovementIntention => 300,
            Self::ErrorPotentials => 120,
        }
    }

    fn default_channels(self) -> &'static [&'static str] {
        match self {
            Self::MotorImagery | Self::MotorMulticlass => {
                &["C3", "Cz", "C4", "FC3", "FC4", "CP3", "CP4", "C5", "C1", "C2", "C6", "Fp1", "Fp2", "Fz", "Pz", "Oz"]
            }
            Self::MovementIntention => &[
                "F3", "F1", "Fz", "F2", "F4", "FC5", "FC3", "FC1", "FCz", "FC2", "FC4", "FC6", "C5", "C3", "C1", "Cz",
                "C2", "C4", "C6", "CP5", "CP3", "CP1", "CPz", "CP2", "CP4", "CP6", "O1", "O2",
            ],
            Self::Ssvep => &["Oz", "O1", "O2", "PO3", "POz", "PO7", "PO8", "PO4"],
            Self::P300 => &["Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8"],
            Self::ErrorPotentials => &[
                "Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "FC1", "FCz", "FC2", "C3", "Cz", "C4", "CPz", "P3", "Pz",
                "P4", "O1", "O2",
            ],
        }
    }
}

/// Everything that decides what is simulated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    /// The task.
    pub paradigm: Paradigm,
    /// Seeds the head: where its sources lie, and the frequencies and latencies of their activity.
    pub subject: u64,
    /// Seeds the noise and the order of the trials.
    pub seed: u64,
    /// The strength of the response to a cue, from 0 to [`Settings::MAX_SNR`]. At 1, decoding is good but not perfect.
    pub snr: f64,
    /// Samples per second, within [`Settings::RATES`].
    pub rate: f64,
    /// The number of electrodes, at least one.
    pub channels: usize,
}

impl Settings {
    /// The rates in hertz that can be simulated.
    pub const RATES: std::ops::RangeInclusive<f64> = 64.0..=32_768.0;
    /// The strongest response.
    pub const MAX_SNR: f64 = 100.0;
    /// See [`Settings::MAX_SNR`].
    #[deprecated(note = "use `MAX_SNR`")]
    pub const MOST_SNR: f64 = Self::MAX_SNR;

    /// The usual settings for a paradigm.
    pub fn new(paradigm: Paradigm) -> Self {
        let rate = if paradigm == Paradigm::Ssvep { 256.0 } else { 250.0 };
        Self { paradigm, subject: 1, seed: 1, snr: 1.0, rate, channels: paradigm.default_channels().len() }
    }

    /// Each purpose has its own stream, so that drawing more for one changes no other.
    fn random(&self, purpose: RandomStream) -> Random {
        let head = Xoshiro256PlusPlus::seed_from_u64(self.subject.wrapping_mul(8).wrapping_add(purpose as u64));
        let mut head = Random(head);
        match purpose {
            RandomStream::Head => head,
            _ => Random(Xoshiro256PlusPlus::seed_from_u64(head.0.random::<u64>() ^ self.seed)),
        }
    }
}

#[derive(Clone, Copy)]
enum RandomStream {
    Head,
    Schedule,
    Background,
    Response,
    Sensors,
}

#[derive(Clone, Debug)]
struct Random(Xoshiro256PlusPlus);

impl Random {
    #[inline]
    fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.random::<f64>()
    }
}
